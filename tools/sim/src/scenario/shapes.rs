//! The `[world]` table of a scenario file.

use std::path::{Path, PathBuf};

use glam::DVec3;
use hedgehop_config::require_between;
use hedgehop_formats::Units;
use hedgehop_world::Shape;
use serde::Deserialize;

const MAX_COORDINATE_M: f64 = 1e8;
const MAX_SIZE_M: f64 = 1e5;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub(super) struct WorldTable {
    #[serde(default)]
    clouds: Vec<String>,
    pub units: Option<Units>,
    pub ground: Option<f64>,
    #[serde(default, rename = "box")]
    boxes: Vec<BoxTable>,
    #[serde(default, rename = "pole")]
    poles: Vec<PoleTable>,
    #[serde(default, rename = "wire")]
    wires: Vec<WireTable>,
    #[serde(default, rename = "ball")]
    balls: Vec<BallTable>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct BoxTable {
    min: [f64; 3],
    max: [f64; 3],
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct PoleTable {
    base: [f64; 3],
    height: f64,
    radius: f64,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct WireTable {
    from: [f64; 3],
    to: [f64; 3],
    diameter: f64,
    #[serde(default)]
    sag: f64,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct BallTable {
    centre: [f64; 3],
    radius: f64,
}

pub(super) fn require_point(key: &str, point: [f64; 3]) -> Result<DVec3, String> {
    for value in point {
        require_between(key, value, -MAX_COORDINATE_M, MAX_COORDINATE_M)?;
    }
    Ok(DVec3::from_array(point))
}

fn require_size(key: &str, size_m: f64) -> Result<f64, String> {
    require_between(key, size_m, 0.001, MAX_SIZE_M).map(|()| size_m)
}

fn each<Table>(
    name: &str,
    tables: &[Table],
    shape: impl Fn(&Table) -> Result<Shape, String>,
) -> Result<Vec<Shape>, String> {
    (1..)
        .zip(tables)
        .map(|(number, table)| shape(table).map_err(|problem| format!("world.{name} number {number}, {problem}")))
        .collect()
}

impl WorldTable {
    pub(super) fn shapes(&self) -> Result<Vec<Shape>, String> {
        if let Some(z_m) = self.ground {
            require_between("world.ground", z_m, -MAX_COORDINATE_M, MAX_COORDINATE_M)?;
        }
        let boxes = each("box", &self.boxes, |table| {
            let min_m = require_point("min", table.min)?;
            let max_m = require_point("max", table.max)?;
            let problem = || format!("max: {:?} must be above min, {:?}, on all three axes", table.max, table.min);
            max_m.cmpgt(min_m).all().then_some(Shape::Box { min_m, max_m }).ok_or_else(problem)
        })?;
        let poles = each("pole", &self.poles, |table| {
            let height_m = require_size("height", table.height)?;
            let radius_m = require_size("radius", table.radius)?;
            Ok(Shape::Pole { base_m: require_point("base", table.base)?, height_m, radius_m })
        })?;
        let wires = each("wire", &self.wires, |table| {
            let from_m = require_point("from", table.from)?;
            let to_m = require_point("to", table.to)?;
            require_size("the distance between from and to", from_m.distance(to_m))?;
            require_between("diameter (in metres)", table.diameter, 0.0005, 1.0)?;
            require_between("sag", table.sag, 0.0, from_m.distance(to_m).ceil())?;
            Ok(Shape::Wire { from_m, to_m, diameter_m: table.diameter, sag_m: table.sag })
        })?;
        let balls = each("ball", &self.balls, |table| {
            Ok(Shape::Ball {
                centre_m: require_point("centre", table.centre)?,
                radius_m: require_size("radius", table.radius)?,
            })
        })?;
        Ok([boxes, poles, wires, balls].concat())
    }

    pub(super) fn clouds_from(&self, folder: &Path) -> Result<Vec<PathBuf>, String> {
        let find = |name: &String| {
            // A scenario written on Windows should open anywhere.
            let found = [name.clone(), name.replace('\\', "/")]
                .map(|name| folder.join(name))
                .into_iter()
                .find(|path| path.exists());
            match found {
                Some(path) if !name.is_empty() => Ok(path),
                _ => Err(format!(
                    "world.clouds: there is no file or folder {:?}; give a path relative to this file",
                    folder.join(name)
                )),
            }
        };
        self.clouds.iter().map(find).collect()
    }
}
