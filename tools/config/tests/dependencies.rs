//! A real flight must not depend on the simulator.
#![cfg(test)]

use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};

fn in_workspace(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
}

/// The source files of a module, given its path without an extension.
fn files_of(module: &Path) -> Vec<PathBuf> {
    let mut files = Vec::new();
    if module.with_extension("rs").is_file() {
        files.push(module.with_extension("rs"));
    }
    if module.is_dir() {
        for entry in fs::read_dir(module).unwrap() {
            files.extend(files_of(&entry.unwrap().path().with_extension("")));
        }
    }
    files
}

/// Everything that is reachable from `start`, itself included.
fn reachable(start: &str, neighbours: impl Fn(&str) -> Vec<String>) -> BTreeSet<String> {
    let mut found = BTreeSet::new();
    let mut pending = vec![start.to_owned()];
    while let Some(name) = pending.pop() {
        if found.insert(name.clone()) {
            pending.extend(neighbours(&name));
        }
    }
    found
}

/// Cargo turns a feature on for every crate in a build if one asks for it, so the compiler alone would not notice.
fn assert_names_no_feature(file: &Path, source: &str) {
    for line in source.lines().filter(|line| !line.trim_start().starts_with("//")) {
        let is_import = line.contains("hedgehop_engine") && line.contains("simulation");
        let names_one =
            is_import || ["simulation::", "internals", "unguarded_engine"].iter().any(|it| line.contains(it));
        assert!(!names_one, "{}: {line}", file.display());
    }
}

#[test]
fn the_on_board_crate_neither_turns_on_nor_names_a_feature_of_the_engine() {
    for package in ["hal", "hal/missions", "tools/config", "tools/cli"] {
        let manifest: toml::Table =
            fs::read_to_string(in_workspace(package).join("Cargo.toml")).unwrap().parse().unwrap();
        assert_eq!(manifest["dependencies"]["hedgehop-engine"].get("features"), None, "{package}");
    }
    let files = files_of(&in_workspace("hal/src"));
    for file in files.iter().filter(|file| !file.to_str().unwrap().ends_with("tests.rs")) {
        assert_names_no_feature(file, &fs::read_to_string(file).unwrap());
    }
    assert!(files.len() > 50);
}

#[test]
fn neither_fly_nor_a_module_that_it_uses_names_the_simulator() {
    let modules = reachable("fly", |module| {
        let files = files_of(&in_workspace("tools/cli/src").join(module));
        assert!(!files.is_empty(), "`crate::{module}` is not a module; import as `crate::module::item`");
        let mut used = Vec::new();
        for file in files {
            let source = fs::read_to_string(&file).unwrap();
            assert!(!source.contains("hedgehop_sim"), "{} names the simulator", file.display());
            assert_names_no_feature(&file, &source);
            for path in source.split("crate::").skip(1) {
                used.push(path.chars().take_while(|&letter| letter.is_alphanumeric() || letter == '_').collect());
            }
        }
        used
    });
    assert!(modules.contains("options"), "the imports were not followed: {modules:?}");
}

#[test]
fn the_crates_that_fly_uses_do_not_depend_on_the_simulator() {
    let lock: toml::Table = fs::read_to_string(in_workspace("Cargo.lock")).unwrap().parse().unwrap();
    let dependencies_of = |name: &str| {
        let mut names = Vec::new();
        for package in lock["package"].as_array().unwrap() {
            if package["name"].as_str() == Some(name)
                && let Some(dependencies) = package.get("dependencies")
            {
                // An entry also has a version if the lock file holds several.
                let entries = dependencies.as_array().unwrap().iter().map(|entry| entry.as_str().unwrap());
                names.extend(entries.map(|entry| entry.split(' ').next().unwrap().to_owned()));
            }
        }
        names
    };
    for name in ["hedgehop-config", "hedgehop-hal", "hedgehop-world"] {
        let dependencies = reachable(name, dependencies_of);
        assert!(dependencies.contains("glam"), "the dependencies of {name} were not followed");
        assert!(!dependencies.contains("hedgehop-sim"), "{name} depends on the simulator");
    }
}
