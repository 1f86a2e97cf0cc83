//! The layouts of ROS messages, shared by the live ROS 2 link and by recordings. This crate does no I/O.
//!
//! A reader starts after the message's [`Header`]. It borrows the message's bytes, so a false length costs nothing.

mod header;
mod image;
mod livox;
mod point_cloud;
mod pose;
pub mod write;

pub use header::{Header, bare};
pub use hedgehop_mcap::{Decoder, ParseError};
pub use image::{CameraInfo, DepthImage};
pub use livox::is_livox_type;
pub use point_cloud::{LivoxMarks, Point, Points};
pub use pose::read_pose;
