//! Joins each stage with the shared pieces that it imports, and fails the build if naga rejects it.

use std::error::Error;
use std::fs;
use std::path::PathBuf;

use naga::valid::{Capabilities, ValidationFlags, Validator};

fn with_imports(stage: &str) -> Result<String, Box<dyn Error>> {
    let mut joined = String::new();
    for line in stage.lines() {
        match line.strip_prefix("// import ") {
            Some(piece) => joined += &fs::read_to_string(format!("shared/{piece}.wgsl"))?,
            None => joined += line,
        }
        joined.push('\n');
    }
    Ok(joined)
}

fn validate(source: &str) -> Result<(), String> {
    let module = naga::front::wgsl::parse_str(source).map_err(|error| error.emit_to_string(source))?;
    let mut validator = Validator::new(ValidationFlags::all(), Capabilities::empty());
    validator.validate(&module).map(drop).map_err(|error| error.emit_to_string(source))
}

fn main() -> Result<(), Box<dyn Error>> {
    println!("cargo::rerun-if-changed=stages");
    println!("cargo::rerun-if-changed=shared");
    let out_dir = PathBuf::from(std::env::var("OUT_DIR")?);
    for entry in fs::read_dir("stages")? {
        let entry = entry?;
        let source = with_imports(&fs::read_to_string(entry.path())?)?;
        if let Err(message) = validate(&source) {
            eprintln!("{message}");
            return Err(format!("{} is not valid WGSL", entry.path().display()).into());
        }
        fs::write(out_dir.join(entry.file_name()), source)?;
    }
    Ok(())
}
