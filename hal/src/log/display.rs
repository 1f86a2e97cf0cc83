//! The messages for visualisation: the vehicle, some of its returns, the map, the plan and the status events.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use glam::{DQuat, DVec3};
use hedgehop_engine::{Echo, Event};
use serde_json::{Value, json};

use super::StepEntry;
use super::entry::Call;
use super::schemas::{MAP_TOPIC, PLAN_TOPIC, PRISMS_TOPIC, SCAN_TOPIC, TRANSFORM_TOPIC};
use crate::{Level, StatusEvent};

const WORLD: &str = "world";
const BODY: &str = "body";
const SHOWN_ECHOES_PER_STEP: usize = 100;
const FLOAT32: u8 = 7;
const INFO: u8 = 2;
pub(super) const WARNING: u8 = 3;

fn timestamp(time_ns: u64) -> Value {
    json!({ "sec": time_ns / 1_000_000_000, "nsec": time_ns % 1_000_000_000 })
}

fn vector(DVec3 { x, y, z }: DVec3) -> Value {
    json!({ "x": x, "y": y, "z": z })
}

fn rotation(rotation: DQuat) -> Value {
    json!({ "x": rotation.x, "y": rotation.y, "z": rotation.z, "w": rotation.w })
}

fn unturned(position_m: DVec3) -> Value {
    json!({ "position": vector(position_m), "orientation": rotation(DQuat::IDENTITY) })
}

/// Points are single precision, so they are given from the first of them.
fn cloud(time_ns: u64, frame: &str, points_m: &[DVec3]) -> Option<Value> {
    let origin_m = *points_m.first()?;
    let coordinates = points_m.iter().flat_map(|&point_m| (point_m - origin_m).as_vec3().to_array());
    let fields =
        [("x", 0), ("y", 4), ("z", 8)].map(|(name, offset)| json!({ "name": name, "offset": offset, "type": FLOAT32 }));
    Some(json!({
        "timestamp": timestamp(time_ns), "frame_id": frame, "pose": unturned(origin_m), "point_stride": 12,
        "fields": fields, "data": BASE64_STANDARD.encode(coordinates.flat_map(f32::to_le_bytes).collect::<Vec<_>>()),
    }))
}

pub(super) fn of_note(time_ns: u64, StatusEvent { level, name, text }: &StatusEvent) -> Value {
    let level = if *level == Level::Warning { WARNING } else { INFO };
    json!({ "timestamp": timestamp(time_ns), "level": level, "message": text, "name": name, "file": "", "line": 0 })
}

/// Returns a step's messages, each with its topic. `mounts_m` are the sensors' positions on the vehicle.
pub(super) fn of_step(time_ns: u64, step: &StepEntry, mounts_m: &[DVec3]) -> Vec<(&'static str, Value)> {
    let mut messages = Vec::new();
    messages.extend(step.pose().map(|pose| {
        let transform = json!({
            "timestamp": timestamp(time_ns), "parent_frame_id": WORLD, "child_frame_id": BODY,
            "translation": vector(pose.position_m), "rotation": rotation(pose.world_from_body),
        });
        (TRANSFORM_TOPIC, transform)
    }));
    let mut echoes_m = Vec::new();
    for call in &step.calls {
        let Call::Rays { sensor, packed } = call else { continue };
        // An odd stride shares no factor with the number of lasers.
        for ray in packed.0.iter().step_by((packed.0.len() / SHOWN_ECHOES_PER_STEP) | 1).map(|ray| ray.ray()) {
            if let (Echo::Hit { range_m }, Some(&mount_m)) = (ray.echo, mounts_m.get(*sensor)) {
                echoes_m.push(mount_m + (ray.direction_body * range_m).as_dvec3());
            }
        }
    }
    messages.extend(cloud(time_ns, BODY, &echoes_m).map(|cloud| (SCAN_TOPIC, cloud)));
    messages.extend(step.events.iter().filter_map(|event| match event {
        Event::MapChanged { occupied_m, .. } => Some((MAP_TOPIC, cloud(time_ns, WORLD, occupied_m)?)),
        Event::Planned { path_m, .. } => {
            let poses: Vec<_> = path_m.iter().map(|&point_m| unturned((point_m * 100.0).round() / 100.0)).collect();
            Some((PLAN_TOPIC, json!({ "timestamp": timestamp(time_ns), "frame_id": WORLD, "poses": poses })))
        }
        Event::PrismsChanged { packet, .. } => {
            Some((PRISMS_TOPIC, json!({ "timestamp": timestamp(time_ns), "packet": BASE64_STANDARD.encode(packet) })))
        }
        _ => None,
    }));
    messages
}
