//! The `indoor` family: closed buildings, in proportion to the narrowest gap that the equipment is rated for.
//!
//! Every length here is a multiple of that gap, until the building is scaled.

use glam::{DVec2, DVec3, IVec2, dvec2, dvec3};
use hedgehop_world::Shape;
use rand::RngExt;
use rand::seq::SliceRandom;
use rand_pcg::Pcg64;

const WALL: f64 = 0.15;
const DOOR_WIDTHS: std::ops::Range<f64> = 1.0..1.5;
const DOOR_HEIGHT: f64 = 1.8;
const STOREY_HEIGHTS: std::ops::Range<f64> = 2.3..2.8;
const STAIR_SLOPES_DEG: std::ops::Range<f64> = 28.0..35.0;
const STEPS_PER_FLIGHT: u32 = 8;

struct Building<'a> {
    random: &'a mut Pcg64,
    /// The least side of a room. It holds the disc that is assumed to be free around the start.
    min_room: f64,
    height: f64,
    boxes: Vec<[DVec3; 2]>,
}

/// Makes the building of this leg, and returns the leg's ends with it. The legs take the five layouts in turn.
pub(super) fn building(
    number: u32,
    gap_m: f64,
    start_clearance_m: f64,
    random: &mut Pcg64,
) -> ([DVec3; 2], Vec<Shape>) {
    let height = random.random_range(STOREY_HEIGHTS);
    let min_room = (2.0 * start_clearance_m / gap_m + 0.5).max(3.2);
    let mut building = Building { random, min_room, height, boxes: Vec::new() };
    let mut ends = match number % 5 {
        0 => building.rooms(IVec2::new(3, 2)),
        1 => building.rooms(IVec2::new(4, 1)),
        2 => building.aisles(),
        3 => building.tunnel(),
        _ => building.stairwell(),
    };
    let boxes = building.boxes;
    if random.random_bool(0.5) {
        ends.reverse();
    }
    // The walls fall anywhere on the voxels, and the leg runs in any of the four directions.
    let shift_m = dvec2(random.random(), random.random());
    let turn = [DVec2::X, DVec2::Y, DVec2::NEG_X, DVec2::NEG_Y][random.random_range(0..4)];
    let placed_m = |point: DVec3| (turn.rotate(point.truncate()) * gap_m + shift_m).extend(point.z * gap_m);
    let shape = |corners: [DVec3; 2]| {
        let [one_m, other_m] = corners.map(placed_m);
        Shape::Box { min_m: one_m.min(other_m), max_m: one_m.max(other_m) }
    };
    (ends.map(placed_m), boxes.into_iter().map(shape).collect())
}

impl Building<'_> {
    fn draw(&mut self, min: f64, max: f64) -> f64 {
        self.random.random_range(min..max)
    }

    fn room_side(&mut self) -> f64 {
        self.min_room + self.draw(0.0, 1.5)
    }

    fn flying_z(&mut self) -> f64 {
        self.draw(0.9, 1.3)
    }

    fn add(&mut self, low: DVec2, high: DVec2, [bottom, top]: [f64; 2]) {
        if high.cmpgt(low + 0.01).all() && top > bottom {
            self.boxes.push([low.extend(bottom), high.extend(top)]);
        }
    }

    /// The outer walls and the roof, around a floor from the origin to `size`.
    fn shell(&mut self, size: DVec2, top: f64) {
        let (low, high) = (DVec2::splat(-WALL), size + WALL);
        self.add(low, high, [top, top + WALL]);
        for axis in DVec2::AXES {
            self.add(low, high * axis.perp().abs(), [0.0, top]);
            self.add(size * axis + low * axis.perp().abs(), high, [0.0, top]);
        }
    }

    /// A wall that runs from `from` for `length` along `axis`, with or without a door somewhere in it.
    fn wall(&mut self, from: DVec2, axis: DVec2, length: f64, has_door: bool) {
        let across = axis.perp().abs() * WALL;
        let width = if has_door { self.random.random_range(DOOR_WIDTHS) } else { 0.0 };
        let before = self.draw(2.0 * WALL, length - width - 2.0 * WALL);
        let [first_jamb, second_jamb] = [before, before + width].map(|along| from + axis * along);
        self.add(from, first_jamb + across, [0.0, self.height]);
        self.add(first_jamb, second_jamb + across, [DOOR_HEIGHT, self.height]);
        self.add(second_jamb, from + axis * length + across, [0.0, self.height]);
    }

    /// A grid of furnished rooms. Their doors form a random spanning tree, so some rooms are dead ends.
    fn rooms(&mut self, counts: IVec2) -> [DVec3; 2] {
        let side = dvec2(self.room_side(), self.room_side());
        self.shell(side * counts.as_dvec2(), self.height);
        let rooms: Vec<_> = (0..counts.y).flat_map(|y| (0..counts.x).map(move |x| IVec2::new(x, y))).collect();
        let mut walls: Vec<_> = rooms.iter().flat_map(|&room| IVec2::AXES.map(|step| (room, room + step))).collect();
        walls.retain(|(_, next)| next.cmplt(counts).all());
        walls.shuffle(self.random);
        let mut groups: Vec<_> = (0..rooms.len()).collect();
        for (room, next) in walls {
            let [one, other] = [room, next].map(|it| groups[(it.y * counts.x + it.x) as usize]);
            for group in groups.iter_mut().filter(|group| **group == other) {
                *group = one;
            }
            let along = (next - room).as_dvec2().perp().abs();
            self.wall(next.as_dvec2() * side, along, side.dot(along), one != other);
        }
        for room in &rooms[1..rooms.len() - 1] {
            let table = (room.as_dvec2() + 0.5) * side + dvec2(self.draw(-0.6, 0.0), self.draw(-0.6, 0.0));
            let top = self.draw(0.5, 1.6);
            self.add(table, table + 0.6, [0.0, top]);
        }
        [DVec2::splat(0.5), counts.as_dvec2() - 0.5].map(|middle| (middle * side).extend(self.flying_z()))
    }

    /// Racks from the floor to the roof, each broken by one cross aisle. The leg runs diagonally across them.
    fn aisles(&mut self) -> [DVec3; 2] {
        let (bay, length, rack) = (self.room_side(), self.draw(7.0, 10.0), self.draw(0.5, 0.9));
        let mut y = 0.0;
        for _ in 0..4 {
            y += self.random.random_range(DOOR_WIDTHS) + 0.2;
            let (gap_x, gap) = (bay + self.draw(1.0, length - 2.5), self.random.random_range(DOOR_WIDTHS));
            self.add(dvec2(bay, y), dvec2(gap_x, y + rack), [0.0, self.height]);
            self.add(dvec2(gap_x + gap, y), dvec2(bay + length, y + rack), [0.0, self.height]);
            y += rack;
        }
        let size = dvec2(2.0 * bay + length, (y + 1.4).max(bay));
        self.shell(size, self.height);
        [DVec2::splat(0.5 * bay), size - 0.5 * bay].map(|end| end.extend(self.flying_z()))
    }

    /// A square tunnel with two right-angled bends, between two rooms.
    fn tunnel(&mut self) -> [DVec3; 2] {
        let (room, bore) = (self.room_side(), self.random.random_range(DOOR_WIDTHS) + 0.2);
        let (bend_x, shift) = (room + self.draw(2.0, 5.0), self.draw(2.5, 4.0));
        let far_x = bend_x + bore + self.draw(2.0, 5.0);
        let size = dvec2(far_x + room, room + shift);
        self.shell(size, self.height);
        let near_y = 0.5 * (room - bore);
        let far_y = near_y + shift;
        for [low, high] in [
            [dvec2(room, 0.0), dvec2(bend_x + bore, near_y)],
            [dvec2(bend_x + bore, 0.0), dvec2(far_x, far_y)],
            [dvec2(room, near_y + bore), dvec2(bend_x, size.y)],
            [dvec2(bend_x, far_y + bore), dvec2(far_x, size.y)],
        ] {
            self.add(low, high, [0.0, self.height]);
        }
        self.add(dvec2(room, 0.0), dvec2(far_x, size.y), [0.0, 0.3]);
        self.add(dvec2(room, 0.0), dvec2(far_x, size.y), [0.3 + bore, self.height]);
        [DVec2::splat(0.5 * room), size - 0.5 * room].map(|end| end.extend(self.flying_z()))
    }

    /// Two rooms, one above the other, joined by two flights of stairs and a half landing.
    fn stairwell(&mut self) -> [DVec3; 2] {
        let width = self.random.random_range(DOOR_WIDTHS) + 0.2;
        let room = self.room_side().max(2.0 * width + WALL);
        let (storey, top) = (self.height + WALL, 2.0 * self.height + WALL);
        let run = 0.5 * storey / self.random.random_range(STAIR_SLOPES_DEG).to_radians().tan();
        let (landing_x, back_y) = (room + run, 2.0 * width + WALL);
        self.shell(dvec2(landing_x + width, room), top);
        self.add(DVec2::ZERO, DVec2::splat(room), [self.height, storey]);
        self.add(dvec2(room, back_y), dvec2(landing_x + width, room), [0.0, top]);
        self.add(dvec2(room, width), dvec2(landing_x, width + WALL), [0.0, top]);
        self.add(dvec2(room - WALL, 0.0), dvec2(room, width), [storey, top]);
        self.add(dvec2(landing_x, 0.0), dvec2(landing_x + width, back_y), [0.0, 0.5 * storey]);
        for step in 0..STEPS_PER_FLIGHT {
            let [from, to] = [step, step + 1].map(|it| f64::from(it) / f64::from(STEPS_PER_FLIGHT));
            self.add(dvec2(room + from * run, 0.0), dvec2(room + to * run, width), [0.0, 0.5 * to * storey]);
            let (low, high) = (dvec2(landing_x - to * run, width + WALL), dvec2(landing_x - from * run, back_y));
            self.add(low, high, [0.0, 0.5 * (1.0 + to) * storey]);
        }
        [0.0, storey].map(|floor| dvec3(0.5 * room, 0.5 * room, floor + self.flying_z()))
    }
}
