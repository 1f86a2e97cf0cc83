//! Publishes the map, the path and the state, for RViz.

use glam::DVec3;
use hedgehop_engine::Pose;
use hedgehop_ros::{Header, write};

use super::clock::unix_s;
use super::dds::{Participant, Publication};
use super::{FRAME, OdometryFrame};
use crate::StatusEvent;

pub(crate) const MAP_TOPIC: &str = "/hedgehop/map";
/// This keeps a message to 600 kB.
const MAX_VOXELS: usize = 50_000;
const TEXT_HEIGHT_M: f64 = 0.3;
const TEXT_ABOVE_M: f64 = 1.0;
/// A subscriber that hangs, or has left the Wi-Fi, holds up the others once it is this many messages behind.
const DEPTH: i32 = 64;
const MAP_DEPTH: i32 = 2;

/// What the supervisor shows of the vehicle.
pub(crate) struct VehicleState {
    /// One word for what it is doing.
    pub name: &'static str,
    pub pose: Option<Pose>,
    pub odometry_frame: Option<OdometryFrame>,
}

/// Something to show. Positions are in the engine's world frame.
pub(crate) enum Update {
    State(VehicleState),
    Event(StatusEvent),
    Path(Vec<DVec3>),
    /// The centres of the occupied voxels.
    Map(Vec<DVec3>),
}

pub(crate) struct Display {
    map: Publication,
    path: Publication,
    pose: Publication,
    state: Publication,
    events: Publication,
    marker: Publication,
    transforms: Publication,
    position_m: DVec3,
    last_event: String,
}

impl Display {
    pub(crate) fn new(participant: &Participant) -> Result<Self, String> {
        let advertise = |topic: &str, type_name: &str| participant.advertise(topic, type_name, DEPTH);
        Ok(Self {
            map: participant.advertise(MAP_TOPIC, "sensor_msgs/msg/PointCloud2", MAP_DEPTH)?,
            path: advertise("/hedgehop/path", "nav_msgs/msg/Path")?,
            pose: advertise("/hedgehop/pose", "geometry_msgs/msg/PoseStamped")?,
            state: advertise("/hedgehop/state", "std_msgs/msg/String")?,
            events: advertise("/hedgehop/events", "std_msgs/msg/String")?,
            marker: advertise("/hedgehop/marker", "visualization_msgs/msg/Marker")?,
            transforms: advertise("/tf", "tf2_msgs/msg/TFMessage")?,
            position_m: DVec3::ZERO,
            last_event: String::new(),
        })
    }

    pub(crate) fn show(&mut self, update: Update) {
        let header = Header { stamp_s: unix_s(), frame: FRAME };
        match update {
            Update::State(state) => self.show_state(header, &state),
            Update::Event(StatusEvent { name, text, .. }) => {
                self.events.publish(write::string(&format!("{name}: {text}")));
                self.last_event = text;
            }
            Update::Path(points_m) => self.path.publish(write::path(header, &points_m)),
            Update::Map(mut voxels_m) => {
                if voxels_m.len() > MAX_VOXELS {
                    let distance_m2 = |voxel_m: &DVec3| voxel_m.distance_squared(self.position_m);
                    voxels_m.select_nth_unstable_by(MAX_VOXELS, |a, b| distance_m2(a).total_cmp(&distance_m2(b)));
                    voxels_m.truncate(MAX_VOXELS);
                }
                self.map.publish(write::point_cloud(header, &voxels_m));
            }
        }
    }

    fn show_state(&mut self, header: Header<'_>, state: &VehicleState) {
        self.state.publish(write::string(state.name));
        if let Some(pose) = state.pose {
            self.position_m = pose.position_m;
            self.pose.publish(write::pose_stamped(header, pose.position_m, pose.world_from_body));
        }
        let (above_m, text) =
            (self.position_m + DVec3::Z * TEXT_ABOVE_M, format!("{}\n{}", state.name, self.last_event));
        self.marker.publish(write::text_marker(header, above_m, TEXT_HEIGHT_M, &text));
        // Our frame is the child, because the odometry's may have a parent already.
        if let Some(frame) = state.odometry_frame.as_ref().filter(|frame| !["", FRAME].contains(&frame.name.as_str())) {
            let odometry_from_world = frame.world_from_odometry.inverse();
            let (parent, origin_m) = (Header { frame: &frame.name, ..header }, odometry_from_world * -frame.origin_m);
            self.transforms.publish(write::transform(parent, FRAME, origin_m, odometry_from_world));
        }
    }
}
