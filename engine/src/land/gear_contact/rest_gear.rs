//! The CPU implementation of `stages/rest_gear.wgsl`.

use bytemuck::Zeroable;
use glam::{IVec2, IVec3, IVec4, Vec3Swizzles, Vec4Swizzles};
use rayon::prelude::*;

use super::shape::{LATTICE_LIMIT, SLOPE_BITS, STATIONS};
use super::{GearContact, HEADINGS, OBJECT_UNDER_BODY, OBJECT_UNDER_GEAR, OFF_SURFACE, Scene, Shape};

const ROTATION_BITS: i32 = 14;
/// The sine of each heading.
const SINES: [i32; HEADINGS] = [0, 11_585, 16_384, 11_585, 0, -11_585, -16_384, -11_585];
const NO_HEIGHT: i32 = -1_000_000;
const MAX_SLOPE: i32 = 8192;

/// The highest ground at each station, and the ground's mean along each contact.
struct Supports {
    stations: [IVec3; STATIONS],
    /// Twice the area under each contact line's ground profile, and the profile's length.
    profiles: [IVec2; 4],
    faults: u32,
}

pub(super) fn rest_gear(shape: &Shape, scenes: &[&Scene]) -> Vec<[GearContact; HEADINGS]> {
    let contact_at_each_heading = |turned: &mut Vec<IVec3>, scene: &&Scene| {
        std::array::from_fn(|heading| {
            turned.clear();
            turned.extend(scene.vertices.iter().map(|&vertex| in_body(vertex, heading)));
            let mut gear_contact = settle(shape, &find_supports(shape, turned, &scene.triangles));
            check_body(shape, &scene.blocks, heading, &mut gear_contact);
            gear_contact
        })
    };
    scenes.par_iter().map_init(Vec::new, contact_at_each_heading).collect()
}

/// Rotates a point into the body frame (FLU: forward, left, up).
fn in_body(point: IVec4, heading: usize) -> IVec3 {
    let forward = IVec2::new(SINES[heading], SINES[(heading + 2) % HEADINGS]);
    let turned = IVec2::new(forward.dot(point.xy()), forward.perp_dot(point.xy()));
    ((turned + (1 << (ROTATION_BITS - 1))) >> ROTATION_BITS).extend(point.z)
}

/// Where an edge crosses a contact's line, as forward and up. Both triangles of an edge get the same answer.
fn crossing(a: IVec3, b: IVec3, left_mm: i32) -> IVec2 {
    let (right, left) = if a.y < b.y { (a, b) } else { (b, a) };
    right.xz() + (left.xz() - right.xz()) * (left_mm - right.y) / (left.y - right.y)
}

fn find_supports(shape: &Shape, vertices: &[IVec3], triangles: &[[u16; 4]]) -> Supports {
    let mut supports =
        Supports { stations: [IVec3::new(0, 0, NO_HEIGHT); STATIONS], profiles: [IVec2::ZERO; 4], faults: 0 };
    for triangle in triangles {
        let [a, b, c] = [0, 1, 2].map(|corner| vertices[usize::from(triangle[corner])]);
        for (contact, &[_, _, left_mm, _]) in shape.contacts_mm[..shape.contact_count as usize].iter().enumerate() {
            let (apex, one, other) = match [a, b, c].map(|corner| corner.y > left_mm) {
                [true, true, true] | [false, false, false] => continue,
                [a_is_left, b_is_left, _] if a_is_left == b_is_left => (c, a, b),
                [a_is_left, _, c_is_left] if a_is_left == c_is_left => (b, c, a),
                _ => (a, b, c),
            };
            supports.add(shape, contact, crossing(apex, one, left_mm), crossing(apex, other, left_mm));
        }
    }
    supports
}

impl Supports {
    /// Adds one straight piece of the ground profile under a contact line.
    fn add(&mut self, shape: &Shape, contact: usize, one: IVec2, other: IVec2) {
        let [back_mm, front_mm, left_mm, _] = shape.contacts_mm[contact];
        let (aft, fore) = if one.x < other.x { (one, other) } else { (other, one) };
        let (from_mm, to_mm) = (aft.x.max(back_mm), fore.x.min(front_mm));
        if from_mm >= to_mm {
            return;
        }
        let per_contact = shape.stations_per_contact() as i32;
        for along_mm in [from_mm, to_mm] {
            let true_qmm = aft.y + (fore.y - aft.y) * (along_mm - aft.x) / (fore.x - aft.x);
            let height_qmm = true_qmm.clamp(-LATTICE_LIMIT, LATTICE_LIMIT);
            self.faults |= if height_qmm == true_qmm { 0 } else { OBJECT_UNDER_GEAR };
            self.profiles[contact].x += height_qmm * (to_mm - from_mm);
            // The ends have stations of their own.
            let station =
                i32::from(along_mm > back_mm) + (along_mm - back_mm) * (per_contact - 2) / (front_mm - back_mm);
            let highest = &mut self.stations[contact * per_contact as usize + station as usize];
            let support = (IVec2::new(along_mm, left_mm) >> shape.lattice_shift).extend(height_qmm);
            // Ties go as they do in the shader, which packs these two into one word.
            if (support.z, support.x as u16) > (highest.z, highest.x as u16) {
                *highest = support;
            }
        }
        self.profiles[contact].y += to_mm - from_mm;
    }
}

/// The plane through three points, as its slopes and its height at the origin, all times twice their area.
fn facet([a, b, c]: [IVec3; 3]) -> (IVec3, i32) {
    let normal = (b - a).cross(c - a);
    let weights = IVec3::new(b.xy().perp_dot(c.xy()), c.xy().perp_dot(a.xy()), a.xy().perp_dot(b.xy()));
    ((-normal.xy()).extend(weights.dot(IVec3::new(a.z, b.z, c.z))), normal.z)
}

/// Rests the gear on the face of the supports' upper hull that lies under the centre of mass, by the simplex method.
fn settle(shape: &Shape, supports: &Supports) -> GearContact {
    let (per_contact, count) = (shape.stations_per_contact(), shape.contact_count as usize);
    let mut gear_contact = GearContact { faults: supports.faults, ..GearContact::zeroed() };
    let is_on_surface = |stations: &[IVec3]| stations[0].z.min(stations[per_contact - 1].z) > NO_HEIGHT;
    if !supports.stations.chunks_exact(per_contact).all(is_on_surface) {
        return GearContact { faults: OFF_SURFACE, ..gear_contact };
    }
    let mut corners = shape.first_stations.map(|station| supports.stations[station as usize]);
    for _ in 0..STATIONS {
        let (plane, area) = facet(corners);
        let mut worst = (0, IVec3::ZERO);
        for &station in supports.stations.iter().filter(|station| station.z > NO_HEIGHT) {
            // Divided by four, so that the difference cannot overflow.
            let excess = ((station.z * area - plane.z) >> 2) - (plane.xy().dot(station.xy()) >> 2);
            worst = if excess > worst.0 { (excess, station) } else { worst };
        }
        if worst.0 == 0 {
            break;
        }
        let keeps_centre = |&leaving: &usize| {
            let [b, c] = [1, 2].map(|step| corners[(leaving + step) % 3].xy());
            let (before, after) = (c.perp_dot(worst.1.xy()), worst.1.xy().perp_dot(b));
            before >= 0 && after >= 0 && before + after + b.perp_dot(c) > 0
        };
        let Some(leaving) = (0..3).find(keeps_centre) else { break };
        corners[leaving] = worst.1;
    }
    let (plane, area) = facet(corners);
    let slope = plane.xy() * (1 << SLOPE_BITS) / area.max(1);
    gear_contact.slope = slope.clamp(IVec2::splat(-MAX_SLOPE), IVec2::splat(MAX_SLOPE)).into();
    gear_contact.height_qmm = plane.z / area.max(1);
    for (&[back_mm, front_mm, left_mm, _], profile) in shape.contacts_mm[..count].iter().zip(supports.profiles) {
        let middle_mm = IVec2::new((back_mm + front_mm) / 2, left_mm);
        gear_contact.gap_qmm += gear_height_qmm(shape, &gear_contact, middle_mm) - profile.x / (2 * profile.y);
    }
    gear_contact.gap_qmm /= count as i32;
    gear_contact
}

fn gear_height_qmm(shape: &Shape, gear_contact: &GearContact, at_mm: IVec2) -> i32 {
    gear_contact.height_qmm + (IVec2::from(gear_contact.slope).dot(at_mm) >> (SLOPE_BITS + shape.lattice_shift))
}

fn check_body(shape: &Shape, blocks: &[IVec4], heading: usize, gear_contact: &mut GearContact) {
    let mut blocks_under_belly = 0;
    gear_contact.rises_qmm = [NO_HEIGHT; 3];
    for &block in blocks {
        let top = in_body(block, heading);
        for (part, [back_mm, front_mm, half_width_mm, _]) in shape.parts_mm.into_iter().enumerate() {
            let nearest_mm = top.xy().clamp(IVec2::new(back_mm, -half_width_mm), IVec2::new(front_mm, half_width_mm));
            let is_rotor = part == 2;
            // Every block is within the swept disc.
            if !is_rotor && top.xy().distance_squared(nearest_mm) > shape.block_reach_mm.pow(2) {
                continue;
            }
            let rise_qmm = top.z - gear_height_qmm(shape, gear_contact, nearest_mm);
            gear_contact.rises_qmm[part] = gear_contact.rises_qmm[part].max(rise_qmm);
            gear_contact.faults |= if block.w != 0 && !is_rotor { OBJECT_UNDER_BODY } else { 0 };
            if part == 0 {
                gear_contact.depth_qmm -= rise_qmm;
                blocks_under_belly += 1;
            }
        }
    }
    gear_contact.depth_qmm /= blocks_under_belly.max(1);
}
