//! Hedgehop's WGSL compute stages.
