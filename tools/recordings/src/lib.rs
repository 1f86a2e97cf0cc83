//! Lidar recordings read as rays, and maps written for other tools.
//!
//! [`read_recording`] streams ROS recordings, surveys with a trajectory, and scans with poses. Every failure is a
//! [`FileError`](hedgehop_formats::FileError) that names the file, the cause and the remedy.

mod inputs;
mod mcap;
mod octomap;
mod ply;
mod posed_scans;
mod poses;
mod recording;
mod scan;
mod survey;
mod track;
mod words;

pub use mcap::{RecordingInfo, TopicInfo, recording_info};
pub use octomap::octomap_bt;
pub use ply::ply;
pub use recording::{Options, read_recording};
pub use scan::{Dropped, ReadStats, Scan};
