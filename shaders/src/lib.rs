//! Hedgehop's WGSL compute stages, validated at build time. Each has a CPU implementation of the same name in the
//! engine.
//!
//! This crate is internal to `hedgehop-engine`, and its API may change in any release.

/// One compute stage. Its entry point is `main`, in groups of [`GROUP_SIZE`] threads.
#[derive(Clone, Copy, Debug)]
pub struct Stage {
    /// The name of the stage's file, and of its CPU implementation.
    pub name: &'static str,
    /// Its WGSL, with the imports filled in.
    pub source: &'static str,
}

/// Threads in each workgroup of every stage that runs more than one group.
pub const GROUP_SIZE: u32 = 64;

macro_rules! stages {
    ($($constant:ident = $name:literal),* $(,)?) => {
        $(
            #[doc = concat!("`stages/", $name, ".wgsl`")]
            pub const $constant: Stage =
                Stage { name: $name, source: include_str!(concat!(env!("OUT_DIR"), "/", $name, ".wgsl")) };
        )*
        /// Every stage.
        pub const ALL: &[Stage] = &[$($constant),*];
    };
}

stages! {
    CLEAR_CELLS = "clear_cells",
    PLACE_RAYS = "place_rays",
    CHOOSE_RAYS = "choose_rays",
    CAST_RAYS = "cast_rays",
    APPLY_EVIDENCE = "apply_evidence",
    FIND_OBSTACLES = "find_obstacles",
    RENDER_RANGE = "render_range",
    LAPLACE_SMOOTH = "laplace_smooth",
    LAPLACE_RESTRICT = "laplace_restrict",
    LAPLACE_PROLONG = "laplace_prolong",
    LAPLACE_COARSE_CYCLE = "laplace_coarse_cycle",
    LAPLACE_CARRY = "laplace_carry",
    LAPLACE_OPEN = "laplace_open",
    LAPLACE_TRACE = "laplace_trace",
    REST_GEAR = "rest_gear",
}
