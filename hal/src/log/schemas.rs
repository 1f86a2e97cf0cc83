//! Each topic, with the JSON schema of its messages. Foxglove knows its own kinds by their names.

use serde_json::{Map, Value, json};

use super::{EVENT_TOPIC, START_TOPIC, STEP_TOPIC};

pub(super) const TRANSFORM_TOPIC: &str = "/tf";
pub(super) const SCAN_TOPIC: &str = "/scan";
pub(super) const MAP_TOPIC: &str = "/map/newly_occupied";
pub(super) const PLAN_TOPIC: &str = "/plan";
pub(super) const PRISMS_TOPIC: &str = "/prisms";

fn object(fields: &[(&str, &Value)]) -> Value {
    let properties: Map<_, _> = fields.iter().map(|&(name, schema)| (name.to_owned(), schema.clone())).collect();
    json!({ "type": "object", "properties": properties })
}

fn list(items: &Value) -> Value {
    json!({ "type": "array", "items": items })
}

/// The topic, the name of its schema, and the schema.
pub(super) fn topics() -> [(&'static str, &'static str, Value); 8] {
    let [number, integer, text, flag] = &["number", "integer", "string", "boolean"].map(|kind| json!({ "type": kind }));
    let bytes = &json!({ "type": "string", "contentEncoding": "base64" });
    let time = &object(&[("sec", integer), ("nsec", integer)]);
    let vector = &object(&[("x", number), ("y", number), ("z", number)]);
    let rotation = &object(&[("x", number), ("y", number), ("z", number), ("w", number)]);
    let pose = &object(&[("position", vector), ("orientation", rotation)]);
    let cloud = object(&[
        ("timestamp", time),
        ("frame_id", text),
        ("pose", pose),
        ("point_stride", integer),
        ("fields", &list(&object(&[("name", text), ("offset", integer), ("type", integer)]))),
        ("data", bytes),
    ]);
    let transform = [
        ("timestamp", time),
        ("parent_frame_id", text),
        ("child_frame_id", text),
        ("translation", vector),
        ("rotation", rotation),
    ];
    let note =
        [("timestamp", time), ("level", integer), ("message", text), ("name", text), ("file", text), ("line", integer)];
    let command = &object(&[
        ("forward_left_up_mps", &list(number)),
        ("east_north_up_mps", &list(number)),
        ("yaw_rate_rps", number),
        ("expires_s", number),
        ("guard_intervened", flag),
    ]);
    let any = &object(&[]);
    [
        (
            START_TOPIC,
            "hedgehop.Start",
            object(&[("time_s", number), ("config", any), ("mission", any), ("backend", text)]),
        ),
        (
            STEP_TOPIC,
            "hedgehop.Step",
            object(&[("number", integer), ("time_s", number), ("arrivals", &list(text)), ("command", command)]),
        ),
        (EVENT_TOPIC, "foxglove.Log", object(&note)),
        (TRANSFORM_TOPIC, "foxglove.FrameTransform", object(&transform)),
        (SCAN_TOPIC, "foxglove.PointCloud", cloud.clone()),
        (MAP_TOPIC, "foxglove.PointCloud", cloud),
        (PRISMS_TOPIC, "hedgehop.Prisms", object(&[("timestamp", time), ("packet", bytes)])),
        (
            PLAN_TOPIC,
            "foxglove.PosesInFrame",
            object(&[("timestamp", time), ("frame_id", text), ("poses", &list(pose))]),
        ),
    ]
}
