//! Prints what each cloud on the command line holds.

use std::path::PathBuf;

use hedgehop_formats::{FileError, cloud_info};

fn main() -> std::process::ExitCode {
    let print = |path: PathBuf| cloud_info(&path, None).map(|info| println!("{info:?}"));
    let errors: Vec<FileError> = std::env::args_os().skip(1).filter_map(|path| print(path.into()).err()).collect();
    errors.iter().for_each(|error| eprintln!("{error}"));
    u8::from(!errors.is_empty()).into()
}
