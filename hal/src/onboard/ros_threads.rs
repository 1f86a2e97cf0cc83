//! The threads that read and write ROS 2's topics. A large cloud or a large map never holds up the odometry.

use std::io;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::thread;
use std::time::{Duration, Instant};

use crossbeam_channel::{Receiver, Sender, bounded};
use hedgehop_ros::{Header, write};

use super::threads::{MAX_WAITING, SCAN_PERIOD, Shared, Workers, hand_over};
use super::{RunSummary, Settings, VelocitySupervisor};
use crate::StatusEvent;
use crate::lidar::{Scan, SensorSource};
use crate::mavlink::FrameCounts;
use crate::ros::dds::{Participant, Publication, Subscription};
use crate::ros::display::{Display, MAP_TOPIC, Update};
use crate::ros::topic::{Listener, Offer};
use crate::ros::{Arrival, Goal, OdometryFeed, OdometrySource, RosInput, SensorFeed, SensorMessage, unix_s};

const POLL_PERIOD: Duration = Duration::from_millis(2);
const MAP_PERIOD: Duration = Duration::from_millis(500);
/// These are the numbers of messages that may wait. An older cloud would be too late for the guard.
const CLOUD_DEPTH: i32 = 4;
const POSE_DEPTH: i32 = 32;
/// DDS has given up a dead subscriber long before it is this many commands behind, so it cannot hold up the others.
const COMMAND_DEPTH: i32 = 8000;

/// The supervisor's ends of the queues to and from these threads.
pub(super) struct RosQueues {
    pub inputs: Receiver<RosInput>,
    pub updates: Sender<Update>,
}

pub(super) fn start(
    settings: &Settings,
    participant: &Arc<Participant>,
    scans: &Sender<Scan>,
    workers: &mut Workers,
) -> io::Result<RosQueues> {
    for (index, (source, &sensor)) in settings.lidars.iter().zip(&settings.engine.sensors).enumerate() {
        let SensorSource::Topic(source) = source else { continue };
        let listener = Listener::new(&source.topic, SensorMessage::of_type, CLOUD_DEPTH);
        let (feed, participant, scans) =
            (SensorFeed::new(index, sensor, source.clone()), participant.clone(), scans.clone());
        workers.spawn(&format!("sensor {}", index + 1), move |shared| {
            read_sensor(feed, listener, &participant, &scans, shared);
        })?;
    }
    let ((input_sender, inputs), (updates, update_queue)) = (bounded(MAX_WAITING), bounded(MAX_WAITING));
    let ros = settings.ros.clone().unwrap_or_default();
    if let Some(source) = ros.odometry {
        let (participant, inputs) = (participant.clone(), input_sender.clone());
        workers.spawn("odometry", move |shared| read_odometry(source, &participant, &inputs, shared))?;
    }
    if let Some(topic) = ros.goal_topic {
        // A goal's publisher may wait for a subscriber, so this one does not wait for a publisher.
        let offer = Offer { type_name: "geometry_msgs/msg/PoseStamped".to_owned(), is_reliable: true };
        let goals = participant.subscribe(&topic, &offer, 1).map_err(io::Error::other)?;
        workers.spawn("goal", move |shared| read_goals(&goals, &input_sender, shared))?;
    }
    let (display, participant) = (Display::new(participant).map_err(io::Error::other)?, participant.clone());
    workers.spawn("display", move |shared| show(display, &update_queue, &participant, shared))?;
    Ok(RosQueues { inputs, updates })
}

fn read_sensor(
    mut feed: SensorFeed,
    mut listener: Listener<SensorMessage>,
    participant: &Participant,
    scans: &Sender<Scan>,
    shared: &Shared,
) {
    let mut camera_info = None;
    while !shared.is_over() {
        match listener.poll(participant, shared.now_s()) {
            Ok(Some((kind, message))) => {
                if kind == SensorMessage::Depth {
                    let kind_of = |name: &str| (name == "sensor_msgs/msg/CameraInfo").then_some(());
                    let info = camera_info.get_or_insert_with(|| Listener::new(&feed.camera_info_topic(), kind_of, 1));
                    if let Ok(Some(((), message))) = info.poll(participant, shared.now_s()) {
                        feed.receive_camera_info(&message);
                    }
                }
                feed.receive(kind, &message, Arrival::at(shared.now_s()));
            }
            Ok(None) => {
                thread::sleep(POLL_PERIOD);
                continue;
            }
            Err(fault) => feed.scan.fault = Some(fault),
        }
        feed.scan.counts.messages_lost = listener.lost;
        hand_over(&mut feed.scan, scans);
    }
}

fn read_odometry(source: OdometrySource, participant: &Participant, inputs: &Sender<RosInput>, shared: &Shared) {
    let mut listener = Listener::new(&source.topic, |name| (name == "nav_msgs/msg/Odometry").then_some(()), POSE_DEPTH);
    let mut feed = OdometryFeed::new(source);
    while !shared.is_over() {
        let read = match listener.poll(participant, shared.now_s()) {
            Ok(Some(((), message))) => feed.receive(&message, Arrival::at(shared.now_s())),
            Ok(None) => {
                thread::sleep(POLL_PERIOD);
                continue;
            }
            Err(fault) => Err(fault),
        };
        if let Some(read) = read.transpose() {
            inputs.try_send(read.map_or_else(RosInput::OdometryFault, RosInput::Odometry)).ok();
        }
    }
}

/// It takes one goal in each period, so a flood of them cannot crowd out the odometry.
fn read_goals(goals: &Subscription, inputs: &Sender<RosInput>, shared: &Shared) {
    while !shared.is_over() {
        if let Some(newest) = std::iter::from_fn(|| goals.take()).take(MAX_WAITING).last() {
            inputs.try_send(RosInput::Goal(Goal::read(&newest.bytes))).ok();
        }
        thread::sleep(SCAN_PERIOD);
    }
}

fn show(mut display: Display, updates: &Receiver<Update>, participant: &Participant, shared: &Shared) {
    let mut asked = Instant::now();
    while !(shared.is_over() && updates.is_empty()) {
        if let Ok(update) = updates.recv_timeout(SCAN_PERIOD) {
            display.show(update);
        }
        // Listing the voxels takes the control loop's time, so that is done only for a subscriber.
        if asked.elapsed() >= MAP_PERIOD {
            asked = Instant::now();
            shared.wants_map.store(participant.has_subscriber(MAP_TOPIC), Relaxed);
        }
    }
}

pub(super) fn advertise_commands(participant: &Participant, topic: &str) -> io::Result<Publication> {
    participant.advertise(topic, "geometry_msgs/msg/TwistStamped", COMMAND_DEPTH).map_err(io::Error::other)
}

/// Takes the place of the link's thread, if there is no MAVLink link.
pub(super) fn command(
    mut supervisor: VelocitySupervisor,
    commands: &Publication,
    mut workers: Workers,
    cautions: Vec<StatusEvent>,
) -> RunSummary {
    for note in cautions {
        supervisor.announce(note, workers.shared.now_s());
    }
    let ending = loop {
        thread::sleep(2 * POLL_PERIOD);
        let now_s = workers.shared.now_s();
        for input in workers.ros_inputs() {
            supervisor.receive_from_ros(input, now_s);
        }
        for report in workers.reports() {
            supervisor.receive_report(report);
        }
        if workers.is_interrupted() {
            supervisor.interrupt(now_s);
        }
        if let Some(ending) = workers.death() {
            supervisor.abandon(ending, now_s);
        }
        let tick = supervisor.tick(now_s);
        if let Some((command, frame)) = tick.command.zip(supervisor.frame()) {
            let header = Header { stamp_s: unix_s(), frame: &frame.name };
            commands.publish(write::twist_stamped(header, command.velocity_mps, command.yaw_rate_rps));
        }
        workers.pass_on(tick.control_input, tick.notes, || supervisor.state(), now_s);
        if let Some(ending) = tick.ending {
            break ending;
        }
    };
    workers.shut_down();
    let VelocitySupervisor { report, worst_gap_s, .. } = supervisor;
    RunSummary { ending, report, worst_setpoint_gap_s: worst_gap_s, frames: FrameCounts::default(), foreign_senders: 0 }
}
