//! ROS 1 and ROS 2 recordings in MCAP files.

mod contents;
mod frames;
mod info;
mod messages;
mod placement;
mod ros;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use hedgehop_formats::FileError;

use contents::{CloudStream, Contents, PoseStream};
pub use info::{RecordingInfo, TopicInfo, recording_info};
use messages::read_messages;
use placement::Placement;
use ros::Kind;

use crate::Options;
use crate::poses::{self, TRAJECTORY_FRAME};
use crate::scan::ScanBuilder;
use crate::words::list;

/// Reads the files as parts of one recording, since only the first part of a split one may have /tf_static.
pub(crate) fn read(
    first: &Path,
    paths: &[PathBuf],
    options: &Options,
    rays: &mut ScanBuilder,
) -> Result<(), FileError> {
    let refuse = |message: String| FileError::new(first, message);
    if options.units.is_some() {
        rays.warn("--units was ignored, since ROS clouds are in metres".to_owned());
    }
    let mut contents = Contents::default();
    for path in paths {
        if let Some(cut) = read_messages(path, &mut |message| contents.add(message, options.topic.as_deref()))? {
            rays.warn(cut);
        }
    }
    if contents.clouds.is_empty() {
        return Err(refuse(why_no_clouds(&contents, options, &rays.stats.warnings)));
    }
    if let Some(trajectory) = &options.trajectory {
        let stream = trajectory_stream(&contents).map_err(refuse)?;
        let poses = poses::read(trajectory)?;
        poses.need_rotations()?;
        contents.poses = BTreeMap::from([(stream, poses.timed()?)]);
    }
    for topic in &contents.topics_with_bad_poses {
        rays.warn(format!("some poses on {topic} are not finite or have no unit quaternion, and were ignored"));
    }
    let Placement { frames, world_frame, routes, warnings, .. } =
        Placement::new(contents.poses, &contents.clouds, options.frame.as_deref()).map_err(refuse)?;
    rays.stats.world_frame = world_frame;
    rays.stats.warnings.extend(warnings);

    let topics: BTreeSet<_> = routes.keys().map(|stream| &stream.topic).collect();
    let mut placed = BTreeSet::new();
    for path in paths {
        read_messages(path, &mut |message| {
            let topic = &message.channel.topic;
            if ros::kind_of(message.channel) != Some(Kind::Cloud) || !topics.contains(topic) {
                return Ok(());
            }
            let cloud = ros::cloud(message)?;
            let stream = CloudStream { topic: topic.clone(), frame: cloud.frame.to_owned() };
            match routes.get(&stream).and_then(|route| frames.transform_at(route, cloud.time_s)) {
                Some(world_from_sensor) => {
                    cloud.points.for_each(|point| rays.add_echo(&world_from_sensor, point));
                    rays.end_scan();
                    placed.insert(stream);
                }
                None => rays.stats.dropped.no_pose += cloud.points.count(),
            }
            Ok(())
        })?;
    }

    let unplaced = contents.clouds.iter().filter(|(stream, _)| !placed.contains(stream));
    for (topic, span, route) in unplaced.filter_map(|(key, tally)| Some((&key.topic, tally.span, routes.get(key)?))) {
        let spans = frames.spans_on(route).map(|(link, span)| format!("`{}` on {} {span}", link.child, link.topic));
        let mismatch = format!(
            "no cloud on {topic} has a pose at its time: the clouds span {span}, and {}; \
             stamp the lidar and the poses by the same clock",
            list(spans)
        );
        if placed.is_empty() {
            return Err(refuse(mismatch));
        }
        rays.warn(mismatch);
    }
    Ok(())
}

/// A trajectory file stands in for all the recording's own poses, as those of the sensor.
fn trajectory_stream(contents: &Contents) -> Result<PoseStream, String> {
    let sensors: BTreeSet<_> = contents.clouds.keys().map(|stream| &stream.frame).collect();
    match sensors.first() {
        Some(&sensor) if sensors.len() == 1 => Ok(PoseStream {
            kind: Kind::Transforms,
            topic: "the trajectory".to_owned(),
            parent: TRAJECTORY_FRAME.to_owned(),
            child: sensor.clone(),
        }),
        _ => Err(format!(
            "has clouds in several frames, and a trajectory follows one; give --topic one of {}",
            list(contents.clouds.keys().map(|stream| &stream.topic))
        )),
    }
}

fn why_no_clouds(contents: &Contents, options: &Options, cuts: &[String]) -> String {
    let topics = list(contents.topics.iter().map(|(topic, type_name)| format!("{topic} ({type_name})")));
    let cut = if cuts.is_empty() { "" } else { " before the place where it is cut off" };
    match &options.topic {
        Some(topic) => format!("has no PointCloud2 points on {topic}{cut}; give --topic a cloud among {topics}"),
        None => format!(
            "has no sensor_msgs/PointCloud2 points in ROS 1 or CDR encoding{cut}; \
             record the point cloud that the lidar's driver publishes. It holds {topics}"
        ),
    }
}
