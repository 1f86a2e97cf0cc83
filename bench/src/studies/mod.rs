//! Studies of the planners. They compare results, not times, and print tables in Markdown.

mod mooney;
mod voxels;

use std::path::Path;

use clap::ValueEnum;

use crate::Outcome;

#[derive(Clone, Copy, ValueEnum)]
pub(crate) enum Study {
    /// Each planner on the published voxel problems
    Voxels,
    /// Masking, speed and acceleration, beside Mooney and Costello's tables
    Mooney,
}

impl Study {
    /// Returns whether its checks held.
    pub(crate) fn run(self, data: &Path, is_small: bool) -> Outcome<bool> {
        match self {
            Self::Voxels => voxels::run(&data.join("voxel"), if is_small { 3 } else { 200 }),
            Self::Mooney => mooney::run(is_small),
        }
    }
}

fn print_head(columns: &[&str]) {
    println!("\n| {} |\n{}|", columns.join(" | "), "|---".repeat(columns.len()));
}
