//! Lidar recordings read as rays, and maps written for other tools.
//!
//! [`read_recording`] streams ROS recordings, surveys with a trajectory, and scans with poses. Every failure is a
//! [`FileError`](hedgehop_formats::FileError) that names the file, the cause and the remedy.

mod bag;
mod inputs;
mod octomap;
mod ply;
mod posed_scans;
mod poses;
mod recording;
mod ros;
mod scan;
mod stamped_scans;
mod survey;
mod track;
mod words;

pub use inputs::is_ros_recording;
pub use octomap::octomap_bt;
pub use ply::ply;
pub use recording::{Options, read_recording};
pub use ros::{RecordingInfo, TopicInfo, recording_info};
pub use scan::{Dropped, ReadStats, Scan};
