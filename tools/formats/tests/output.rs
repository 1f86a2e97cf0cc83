//! Results are written whole or not at all.
#![cfg(test)]

use std::fs;

use hedgehop_formats::OutputDir;

#[test]
fn nothing_is_left_on_disk_until_there_are_results() {
    let root = tempfile::tempdir().unwrap();
    let path = root.path().join("runs/first");
    let output = OutputDir::prepare(&path).unwrap();
    assert_eq!(fs::read_dir(&root).unwrap().count(), 0);
    output.write_all(&[("a.csv", b"1"), ("b.json", b"2")]).unwrap();
    assert_eq!(fs::read_dir(&path).unwrap().count(), 2);
    assert_eq!(fs::read(path.join("b.json")).unwrap(), b"2");
}

#[test]
fn a_file_in_the_way_is_found_early() {
    let file = tempfile::NamedTempFile::new().unwrap();
    for path in [file.path(), &file.path().join("below")] {
        assert!(OutputDir::prepare(path).unwrap_err().to_string().contains("is a file, not a folder"));
    }
}

#[test]
fn one_failure_keeps_all_the_earlier_results() {
    let root = tempfile::tempdir().unwrap();
    fs::write(root.path().join("a.csv"), "old").unwrap();
    fs::create_dir(root.path().join("b.json")).unwrap();
    let result = OutputDir::prepare(root.path()).unwrap().write_all(&[("a.csv", b"new"), ("b.json", b"new")]);
    assert!(result.unwrap_err().to_string().contains("b.json"));
    assert_eq!(fs::read(root.path().join("a.csv")).unwrap(), b"old");
    assert_eq!(fs::read_dir(&root).unwrap().count(), 2);
}

#[test]
fn a_replaced_file_has_ordinary_permissions() {
    let root = tempfile::tempdir().unwrap();
    let path = root.path().join("gains.toml");
    fs::write(&path, "old").unwrap();
    let ordinary = fs::metadata(&path).unwrap().permissions();
    OutputDir::prepare(root.path()).unwrap().write_all(&[("gains.toml", b"new")]).unwrap();
    assert_eq!(fs::read(&path).unwrap(), b"new");
    assert_eq!(fs::metadata(&path).unwrap().permissions(), ordinary);
}
