//! Which clouds of a recording can be placed, in which world frame and by which poses.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use hedgehop_ros::bare;

use super::contents::{CloudStream, CloudTally, PoseStream};
use super::frames::{Frames, Link, Route};
use super::messages::Kind;
use crate::track::Pose;
use crate::words::list;

/// What ROS's conventions and the common SLAM packages call frames that are fixed to the ground.
const GROUND_FRAMES: [&str; 6] = ["map", "odom", "world", "earth", "utm", "camera_init"];
/// FAST-LIO and its kin give the pose of the lidar's own IMU in this frame, and publish no transform to the lidar.
const LIO_FRAME: &str = "camera_init";
const BODY_FRAME: &str = "base_link";
/// Topics with these in their names hold where a vehicle should be, not where it is.
const COMMAND_WORDS: [&str; 6] = ["goal", "setpoint", "target", "initialpose", "command", "cmd"];

type Clouds = BTreeMap<CloudStream, CloudTally>;

#[derive(Default)]
pub(super) struct Placement {
    pub(super) frames: Frames,
    pub(super) world_frame: String,
    pub(super) routes: BTreeMap<CloudStream, Route>,
    /// For clouds that are in a fixed frame already, the route from the frame that carried their sensor.
    pub(super) origins: BTreeMap<CloudStream, Route>,
    pub(super) warnings: Vec<String>,
    /// Point clouds in these frames were registered before they were recorded, so the frame's origin is not the sensor.
    ground_frames: BTreeSet<String>,
    /// The first odometry that moves, whether or not /tf says the same.
    odometry: Option<PoseStream>,
}

impl Placement {
    pub(super) fn new(
        poses: BTreeMap<PoseStream, Vec<(f64, Pose)>>,
        clouds: &Clouds,
        chosen_frame: Option<&str>,
    ) -> Result<Self, String> {
        let mut placement = Self::default();
        let spare = placement.join_frames(poses)?;
        let mut sensors: Vec<_> = clouds.iter().filter(|(_, tally)| tally.has_xyz).collect();
        sensors.sort_by_key(|(stream, tally)| (placement.ground_frames.contains(&stream.frame), Reverse(tally.points)));
        let mut sensor = sensors.first().map_or("", |(stream, _)| &stream.frame);
        let mut is_carried = false;
        for (stream, _) in sensors.iter().filter(|(stream, _)| !placement.ground_frames.contains(&stream.frame)) {
            if placement.frames.is_carried(&stream.frame)? {
                sensor = &stream.frame;
                is_carried = true;
                break;
            }
        }
        let chosen_frame = chosen_frame.map(bare);
        // Under `base_link` only a gimbal can have moved, so the vehicle still needs its poses.
        let is_registered = placement.ground_frames.contains(sensor);
        if chosen_frame != Some(sensor)
            && !is_registered
            && (!is_carried || placement.frames.top_of(sensor)? == BODY_FRAME)
        {
            placement.assume_carrier(sensor, spare)?;
        }
        placement.world_frame = placement.choose_world(sensor, chosen_frame, clouds)?;
        placement.find_routes(clouds, chosen_frame.is_some())?;
        Ok(placement)
    }

    /// Joins frames by /tf, then by odometry where /tf does not. Returns the poses that name no child.
    fn join_frames(&mut self, poses: BTreeMap<PoseStream, Vec<(f64, Pose)>>) -> Result<Vec<Link>, String> {
        let mut streams: Vec<_> = poses.into_iter().collect();
        streams.sort_by_key(|(stream, samples)| (stream.kind, Reverse(samples.len())));
        let mut spare = Vec::new();
        for (stream, samples) in streams {
            let link = Link::new(stream, samples);
            let PoseStream { kind, topic, parent, child } = link.stream.clone();
            if kind != Kind::Transforms && COMMAND_WORDS.iter().any(|word| topic.contains(word)) {
                continue;
            }
            if link.moves() {
                self.ground_frames.extend(GROUND_FRAMES.map(str::to_owned));
                if kind == Kind::Odometry {
                    self.ground_frames.insert(parent.clone());
                }
                if (kind == Kind::Odometry || parent == LIO_FRAME) && !child.is_empty() {
                    self.odometry.get_or_insert_with(|| link.stream.clone());
                }
            }
            if kind == Kind::Transforms {
                let is_repeat = self.frames.has_parent(&child)
                    && self.frames.links().iter().any(|old| old.stream.child == child && old.stream.parent == parent);
                if !is_repeat && (self.frames.has_parent(&child) || !self.frames.join(link)?) {
                    self.warnings.push(format!(
                        "`{parent}` to `{child}` on {topic} was ignored: it makes a loop or gives a second parent"
                    ));
                }
            } else if child.is_empty() {
                spare.push(link);
            } else if !self.frames.is_carried(&child)? {
                self.frames.join(link)?;
            }
        }
        Ok(spare)
    }

    /// Moves the sensor by poses that no transform ties to it, which is likelier right than standing still.
    fn assume_carrier(&mut self, sensor: &str, spare: Vec<Link>) -> Result<(), String> {
        let has_body = self.frames.route(sensor, BODY_FRAME)?.is_some();
        let top = self.frames.top_of(sensor)?.to_owned();
        let carried = if has_body { BODY_FRAME } else { &top };
        let link = match (spare.into_iter().find(Link::moves), self.odometry.clone()) {
            (_, Some(PoseStream { topic, child, .. })) if self.frames.route(sensor, &child)?.is_none() => {
                let stream = PoseStream { kind: Kind::Transforms, topic, parent: child, child: carried.to_owned() };
                Link::new(stream, vec![(0.0, Pose::IDENTITY)])
            }
            (Some(mut link), _) => {
                link.stream.child = carried.to_owned();
                link
            }
            _ => return Ok(()),
        };
        let warning = format!(
            "no transform ties the poses on {} to the sensor, so they were taken as those of `{carried}`",
            link.stream.topic
        );
        if self.frames.join(link)? {
            self.warnings.push(warning);
        }
        Ok(())
    }

    fn choose_world(&self, sensor: &str, chosen_frame: Option<&str>, clouds: &Clouds) -> Result<String, String> {
        let mut names = self.frames.names();
        names.extend(clouds.keys().map(|stream| stream.frame.as_str()));
        match (chosen_frame, self.frames.top_of(sensor)?) {
            (Some(chosen), _) if names.contains(chosen) => Ok(chosen.to_owned()),
            (Some(chosen), _) => Err(format!("has no frame `{chosen}`; give --frame one of {}", list(names))),
            // These are far from the site, and in `earth` z is not up.
            (None, "earth" | "utm") if self.frames.route(sensor, "map")?.is_some() => Ok("map".to_owned()),
            (None, top) => Ok(top.to_owned()),
        }
    }

    fn find_routes(&mut self, clouds: &Clouds, world_was_chosen: bool) -> Result<(), String> {
        let world = &self.world_frame;
        let mut moving_elsewhere = self.frames.links().iter().find(|link| link.moves() && !world_was_chosen);
        for link in self.frames.links().iter().filter(|link| link.moves()) {
            if self.frames.route(world, &link.stream.child)?.is_some() {
                moving_elsewhere = None;
            }
        }
        let (mut left_out, mut registered) = (Vec::new(), Vec::new());
        for (stream @ CloudStream { topic, frame }, tally) in clouds {
            match (self.frames.route(frame, world)?, moving_elsewhere) {
                _ if !tally.has_xyz => left_out.push(format!("{topic} has no fields x, y and z; record one that has")),
                _ if self.ground_frames.contains(frame) => registered.push(stream),
                (_, Some(Link { stream: PoseStream { parent, child, .. }, .. })) => left_out.push(format!(
                    "`{child}` moves in `{parent}`, but no transform joins it to `{frame}` of {topic}; \
                     record /tf_static too, or give --frame {frame} if the sensor stood still"
                )),
                (None, _) => left_out.push(format!(
                    "no transforms join `{frame}` of {topic} to `{world}`; \
                     record /tf and /tf_static, or give another --frame"
                )),
                (Some(route), None) => {
                    if !self.frames.links_on(&route).any(Link::moves) {
                        self.warnings.push(format!(
                            "no moving transform places {topic} in `{world}`, so its sensor was taken to stand still"
                        ));
                    }
                    let odometry = self.frames.links_on(&route).find(|link| link.stream.kind == Kind::Odometry);
                    self.warnings.extend(odometry.map(|link| {
                        format!(
                            "/tf does not move `{}`, so its poses came from {}",
                            link.stream.child, link.stream.topic
                        )
                    }));
                    self.routes.insert(stream.clone(), route);
                }
            }
        }
        if self.routes.is_empty() {
            self.place_registered(&mut registered, clouds)?;
        }
        for CloudStream { topic, frame } in registered {
            left_out.push(format!(
                "{topic} is already in the fixed frame `{frame}`, which hides where the sensor was; use the lidar's own topic"
            ));
        }
        if self.routes.is_empty() {
            return Err(format!("has no clouds that can be placed: {}", list(left_out)));
        }
        self.warnings.extend(left_out.into_iter().map(|cause| format!("clouds were left out: {cause}")));
        Ok(())
    }

    /// Takes one of the registered topics, with the rays starting where the odometry says that the sensor was.
    fn place_registered(&mut self, registered: &mut Vec<&CloudStream>, clouds: &Clouds) -> Result<(), String> {
        // Rays from one place to a whole map would pass through its walls.
        let is_scan = |stream: &CloudStream| {
            let name = stream.topic.rsplit('/').next().unwrap_or_default().to_lowercase();
            !name.contains("map") && !name.contains("surround")
        };
        let rank =
            |stream: &CloudStream| (stream.topic.contains("registered"), clouds.get(stream).map(|it| it.messages));
        let Some(stream) = registered.iter().copied().filter(|it| is_scan(it)).max_by_key(|it| rank(it)) else {
            return Ok(());
        };
        let mut moving = self.frames.links().iter().filter(|link| link.moves()).map(|link| &link.stream);
        let Some(carrier) = self.odometry.as_ref().or(moving.next().filter(|_| moving.next().is_none())) else {
            return Ok(());
        };
        let routes = (
            self.frames.route(&stream.frame, &self.world_frame)?,
            self.frames.route(&carrier.child, &self.world_frame)?,
        );
        if let (Some(route), Some(origin)) = routes {
            self.warnings.push(format!(
                "{} is already in the fixed frame `{}`, so its rays were taken to start at `{}`, as {} gives it",
                stream.topic, stream.frame, carrier.child, carrier.topic
            ));
            self.routes.insert(stream.clone(), route);
            self.origins.insert(stream.clone(), origin);
            registered.retain(|other| *other != stream);
        }
        Ok(())
    }
}
