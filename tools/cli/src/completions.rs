//! `hedgehop completions`.

use clap::{Args, Command};
use clap_complete::Shell;
use serde_json::json;

use crate::failure::{DONE, Verdict};

#[derive(Args)]
#[command(after_help = "Example:\n  source <(hedgehop completions bash)")]
pub(crate) struct Arguments {
    shell: Shell,
}

pub(crate) fn run(Arguments { shell }: &Arguments, mut command: Command) -> Verdict {
    let mut script = Vec::new();
    clap_complete::generate(*shell, &mut command, "hedgehop", &mut script);
    let text = String::from_utf8_lossy(&script).into_owned();
    Verdict { status: DONE, json: json!({ "script": text }), text }
}
