//! End-to-end tests of the `hedgehop` binary.
#![cfg(test)]

mod bad_input;
mod campaign;
mod commands;
mod envelope;
mod files;
mod firmware_rules;
mod landing;
mod lidars;
mod logs;
mod maps;
mod missions;
mod onboard;
mod onboard_rig;
mod plan;
mod planted;
#[path = "data/public_data.rs"]
mod public_data;
#[path = "../tools/formats/tests/common/raster.rs"]
mod raster;
mod stored;

use std::path::{Path, PathBuf};
use std::process::{Command, Output};

use serde_json::Value;
use tempfile::TempDir;

const SHORT_HOP: &str = "start = [0, 0, 8]\nwaypoints = [[30, 0, 8]]\n[world]\nground = 0\n";

/// A temporary folder in which to run the binary.
struct TestDir(TempDir);

impl TestDir {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    fn with(self, name: &str, contents: impl AsRef<[u8]>) -> Self {
        std::fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    fn command(&self, arguments: &[&str]) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_hedgehop"));
        command.args(arguments).current_dir(&self.0);
        command
    }

    /// Runs with `--json`, and checks the exit status.
    fn json(&self, arguments: &[&str], status: i32) -> Value {
        let output = self.command(arguments).arg("--json").output().unwrap();
        assert_eq!(output.status.code(), Some(status), "{}", text_of(&output));
        serde_json::from_slice(&output.stdout).unwrap()
    }
}

fn text_of(output: &Output) -> String {
    String::from_utf8_lossy(&[&output.stdout[..], &output.stderr].concat()).into_owned()
}

/// Returns the path of a public file as text, for use as an argument.
fn public_data_path(name: &str) -> String {
    public_data::public_data(name).display().to_string()
}
