//! Scenes, and geometry that shares no code with the crate's own.

mod clearance;
mod enclosure;
mod link;
mod shapes;

use glam::{DVec2, DVec3, IVec2, IVec3, ivec3};
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

use crate::{Model, Placement, Prism};

const PLACEMENT: Placement = Placement { origin_m: DVec3::new(12.5, -40.0, 3.0), yaw_rad: 0.3, cell_size_m: 0.5 };

fn seeded(seed: u64) -> Pcg64 {
    Pcg64::seed_from_u64(seed)
}

fn cells_in(min: [i32; 3], max: [i32; 3]) -> impl Iterator<Item = IVec3> {
    let layer = move |z| (min[1]..max[1]).flat_map(move |y| (min[0]..max[0]).map(move |x| ivec3(x, y, z)));
    (min[2]..max[2]).flat_map(layer)
}

fn filled(cells: impl IntoIterator<Item = IVec3>) -> Model {
    let mut model = Model::default();
    for cell in cells {
        model.set(cell, true);
    }
    model
}

fn built(cells: impl IntoIterator<Item = IVec3>) -> Model {
    let mut model = filled(cells);
    model.refresh();
    model
}

fn random_cell(rng: &mut Pcg64, reach: i32) -> IVec3 {
    ivec3(rng.random_range(-reach..reach), rng.random_range(-reach..reach), rng.random_range(-8..8))
}

/// A ball with some of its cells missing.
fn blob(rng: &mut Pcg64) -> Vec<IVec3> {
    let (centre, radius, density) = (random_cell(rng, 40), rng.random_range(1..8), rng.random_range(0.2..1.0));
    let ball = cells_in([-8; 3], [8; 3]).filter(|offset| offset.length_squared() <= radius * radius);
    ball.filter(|_| rng.random_bool(density)).map(|offset| centre + offset).collect()
}

/// Turned buildings and round trees on a hillside: filled in, or as the patchy surfaces that a lidar sees.
fn town(is_solid: bool, slope: f64) -> Vec<IVec3> {
    let is_matter = |cell: IVec3| {
        let (plot, at) = (cell.truncate() / 25, (cell.truncate() % 25 - 12).as_dvec2());
        let height = f64::from(cell.z) - 3.0 - (f64::from(cell.x) * slope).floor();
        let kind = plot.x * 7 + plot.y * 3;
        let is_tree = (at.length() < 1.0 && height < 8.0) || at.extend(height - 11.0).length() < 5.0;
        let within = DVec2::from_angle(f64::from(kind % 4) * 0.35).rotate(at).abs();
        let is_building = within.x < 9.0 && within.y < 6.0 && cell.z < 20 + kind % 13;
        height < 0.0 || if kind % 3 == 0 { is_tree } else { is_building }
    };
    let matter = cells_in([0; 3], [150, 100, 40]).filter(|&cell| is_matter(cell));
    if is_solid {
        return matter.collect();
    }
    let mut rng = seeded(9);
    let faces = [IVec3::X, IVec3::Y, IVec3::Z, IVec3::NEG_X, IVec3::NEG_Y];
    let surface = matter.filter(|&cell| faces.iter().any(|&face| !is_matter((cell + face).max(IVec3::ZERO))));
    let mut seen = |cell| [rng.random_bool(0.7).then_some(cell), rng.random_bool(0.2).then_some(cell + IVec3::Z)];
    surface.flat_map(&mut seen).flatten().collect()
}

fn edges(prism: &Prism) -> impl Iterator<Item = (IVec2, IVec2)> {
    prism.outline.iter().copied().zip(prism.outline.iter().copied().cycle().skip(1))
}

/// By counting the edges that pass above the point.
fn is_inside(prism: &Prism, point: DVec3) -> bool {
    let passes_above = |&(a, b): &(IVec2, IVec2)| {
        let (a, b) = (a.as_dvec2() - point.truncate(), b.as_dvec2() - point.truncate());
        (a.x < 0.0) != (b.x < 0.0) && a.y - a.x * (b.y - a.y) / (b.x - a.x) > 0.0
    };
    (f64::from(prism.bottom)..f64::from(prism.top)).contains(&point.z)
        && edges(prism).filter(passes_above).count() % 2 == 1
}

fn is_open(model: &Model, cell: IVec3) -> bool {
    !model.prisms().any(|prism| is_inside(prism, cell.as_dvec3() + 0.5))
}

fn area(prism: &Prism) -> f64 {
    edges(prism).map(|(a, b)| f64::from((a - prism.outline[0]).perp_dot(b - a)) / 2.0).sum()
}
