//! ROS 1 and ROS 2 recordings.

mod clocks;
mod contents;
mod deskew;
mod frames;
mod info;
mod messages;
mod placement;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use hedgehop_formats::FileError;

use clocks::clock_offset;
use contents::{CloudStream, Contents, PoseStream};
use frames::Route;
pub use info::{RecordingInfo, TopicInfo, recording_info};
use messages::Kind;
use placement::Placement;

use crate::Options;
use crate::bag::read_messages;
use crate::poses::{self, TRAJECTORY_FRAME};
use crate::scan::ScanBuilder;
use crate::words::list;

/// These are how the types of Velodyne's, Ouster's, Hesai's and RoboSense's raw packets end.
const PACKET_TYPES: [&str; 5] = ["/VelodyneScan", "/PacketMsg", "/PandarScan", "/UdpFrame", "/RslidarPacket"];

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
    let Placement { frames, world_frame, routes, origins, warnings, .. } =
        Placement::new(contents.poses, &contents.clouds, options.frame.as_deref()).map_err(refuse)?;
    rays.stats.world_frame = world_frame;
    rays.stats.warnings.extend(warnings);

    let route_in_motion = |stream: &CloudStream| origins.get(stream).or(routes.get(stream));
    let mut offsets_s = BTreeMap::new();
    for (stream, tally) in &contents.clouds {
        // The link that is nearest the sensor is its odometry. Those beyond it may be stamped ahead.
        if let Some((link, span)) = route_in_motion(stream).and_then(|route| frames.spans_on(route).next()) {
            let lag_s = contents.pose_lags_s.get(&(link.topic.clone(), link.parent.clone())).copied().unwrap_or(0.0);
            let clock = clock_offset(&stream.topic, tally, span, lag_s);
            offsets_s.insert(stream, clock.offset_s);
            rays.stats.warnings.extend(clock.warning);
        }
    }

    let topics: BTreeSet<_> = routes.keys().map(|stream| &stream.topic).collect();
    let mut placed = BTreeSet::new();
    for path in paths {
        read_messages(path, &mut |message| {
            let topic = &message.channel.topic;
            if messages::kind_of(message.channel) != Some(Kind::Cloud) || !topics.contains(topic) {
                return Ok(());
            }
            let cloud = messages::cloud(message)?;
            let stream = CloudStream { topic: topic.clone(), frame: cloud.frame.to_owned() };
            let time_s = cloud.time_s + offsets_s.get(&stream).unwrap_or(&0.0);
            let pose_by = |route: Option<&Route>| frames.transform_at(route?, time_s);
            let has_pose = match (routes.get(&stream), pose_by(routes.get(&stream)).zip(pose_by(origins.get(&stream))))
            {
                (_, Some((world_from_cloud, world_from_sensor))) => {
                    let sensor_m = world_from_sensor.translation;
                    cloud.points.for_each(|point_m| rays.add_registered_echo(sensor_m, &world_from_cloud, point_m));
                    true
                }
                (Some(route), _) if !origins.contains_key(&stream) => {
                    deskew::add_rays(topic, &cloud, time_s, (&frames, route), rays)
                }
                _ => {
                    rays.stats.dropped.no_pose += cloud.points.count();
                    false
                }
            };
            rays.end_scan();
            if has_pose {
                placed.insert(stream);
            }
            Ok(())
        })?;
    }

    let unplaced = contents.clouds.iter().filter(|(stream, _)| !placed.contains(stream));
    for (topic, span, route) in
        unplaced.filter_map(|(key, tally)| Some((&key.topic, tally.span, route_in_motion(key)?)))
    {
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
    let packets = contents.topics.iter().find(|(_, type_name)| PACKET_TYPES.iter().any(|end| type_name.ends_with(end)));
    match (&options.topic, packets) {
        (Some(topic), _) => format!("has no PointCloud2 points on {topic}{cut}; give --topic a cloud among {topics}"),
        (None, Some((topic, type_name))) => format!(
            "holds a lidar's raw packets, on {topic} ({type_name}), and no point cloud{cut}; play it through the lidar's \
             ROS driver, and record the cloud that it publishes"
        ),
        (None, None) => format!(
            "has no sensor_msgs/PointCloud2 or Livox CustomMsg points in ROS 1 or CDR encoding{cut}; \
             record the point cloud that the lidar's driver publishes. It holds {topics}"
        ),
    }
}
