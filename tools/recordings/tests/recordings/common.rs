//! Reading files that a test has just written.

use std::path::PathBuf;

use glam::DVec3;
use hedgehop_recordings::{Options, ReadStats, read_recording};
use tempfile::TempDir;

pub(crate) type Rays = Vec<[DVec3; 2]>;
pub(crate) type Outcome = Result<(Rays, ReadStats), String>;

pub(crate) fn put(folder: &TempDir, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
    let path = folder.path().join(name);
    std::fs::write(&path, bytes).unwrap();
    path
}

pub(crate) fn read(paths: &[PathBuf], options: &Options) -> Outcome {
    let mut rays_m = Vec::new();
    let stats = read_recording(paths, options, |scan| rays_m.extend(&scan.rays_m));
    stats.map(|stats| (rays_m, stats)).map_err(|error| error.to_string())
}

#[track_caller]
pub(crate) fn assert_rays(found_m: &[[DVec3; 2]], expected_m: &[[DVec3; 2]]) {
    let mut ends = found_m.as_flattened().iter().zip(expected_m.as_flattened());
    let is_same = found_m.len() == expected_m.len() && ends.all(|(a, b)| a.abs_diff_eq(*b, 1e-4));
    assert!(is_same, "{found_m:?} is not {expected_m:?}");
}

#[track_caller]
pub(crate) fn assert_refused(outcome: Outcome, words: &[&str]) {
    let error = outcome.unwrap_err();
    assert!(words.iter().all(|word| error.contains(word)), "{error}");
}

#[track_caller]
pub(crate) fn assert_warns(stats: &ReadStats, words: &str) {
    assert!(stats.warnings.iter().any(|warning| warning.contains(words)), "{:?}", stats.warnings);
}
