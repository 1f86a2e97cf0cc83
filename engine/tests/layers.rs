//! Keeps the engine's layers in order, by reading what each source file imports.
#![cfg(test)]

use std::path::{Path, PathBuf};

/// From the bottom up. A module may import only from lower layers, and not from its neighbours in its own.
const LAYERS: [&[&str]; 9] = [
    &["types"],
    &["gpu", "simd"],
    &["worker"],
    &["distance", "map"],
    &["avoid", "land", "plan"],
    &["mission"],
    &["engine"],
    &["check", "offline", "simulation"],
    &["internals"],
];

fn layer_of(module: &str) -> Option<usize> {
    LAYERS.iter().position(|layer| layer.contains(&module))
}

fn sources(folder: &Path) -> Vec<PathBuf> {
    let paths = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    paths.flat_map(|path| if path.is_dir() { sources(&path) } else { vec![path] }).collect()
}

/// What a file names that its layer may not. `depth` is how many `super`s lead from the file to the crate's root.
fn violations(module: &str, depth: usize, source: &str) -> Vec<String> {
    let layer = layer_of(module).unwrap_or_else(|| panic!("give the module {module} a layer"));
    let mut found = Vec::new();
    for line in source.lines().filter(|line| !line.trim_start().starts_with("//")) {
        // An indented import is in a module of tests, which is one level deeper.
        let to_root = "super::".repeat(depth + usize::from(line.trim_start() != line && line.contains("use ")));
        for prefix in ["crate::", to_root.as_str()] {
            for (index, _) in line.match_indices(prefix) {
                let name: String =
                    line[index + prefix.len()..].chars().take_while(|&it| it.is_alphanumeric() || it == '_').collect();
                // A re-export at the crate's root hides its layer, so that is refused too.
                if name != module && layer_of(&name).is_none_or(|other| other >= layer) {
                    found.push(line.trim().to_owned());
                }
            }
        }
    }
    found
}

#[test]
fn each_layer_imports_only_from_those_below_it() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
    let (mut found, mut files) = (Vec::new(), 0);
    for path in sources(&root) {
        let relative = path.strip_prefix(&root).unwrap().with_extension("");
        let parts: Vec<_> = relative.iter().map(|part| part.to_str().unwrap()).collect();
        // The tests of the whole engine use it as a caller does, and those of the shaders' layouts name every stage.
        if parts == ["lib"] || parts == ["engine", "tests"] || parts == ["gpu", "layout_tests"] {
            continue;
        }
        let depth = parts.len() - usize::from(parts.last() == Some(&"mod"));
        let lines = violations(parts[0], depth, &std::fs::read_to_string(&path).unwrap());
        found.extend(lines.into_iter().map(|line| format!("{}: {line}", relative.display())));
        files += 1;
    }
    assert!(files > 150 && found.is_empty(), "in {files} files: {found:#?}");
}

#[test]
fn it_notices_an_import_from_above_from_beside_and_by_way_of_the_root() {
    for line in
        ["use crate::mission::Mission;", "crate::avoid::f()", "use crate::Engine;", "use super::super::land::Site;"]
    {
        assert_eq!(violations("plan", 2, line), [line]);
    }
    assert!(violations("plan", 2, "use crate::map::MapUpdate;\nuse super::Plan;").is_empty());
}
