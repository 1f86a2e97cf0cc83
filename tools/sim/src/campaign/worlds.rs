//! The families of procedurally generated worlds.

use glam::{DVec2, DVec3};
use hedgehop_world::Shape;
use rand::RngExt;
use rand_pcg::Pcg64;
use serde::{Deserialize, Serialize};

use super::geometry::{gap_m, segment_distance_m};

/// No obstacle stands this near the start, so the disc that the engine assumes free is really free.
pub(super) const START_CLEARANCE_M: f64 = 19.0;
pub(super) const GOAL_CLEARANCE_M: f64 = 4.5;
/// The world reaches this far to each side of the leg, and beyond its ends.
const REACH_M: f64 = 90.0;

/// A kind of world.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Family {
    /// Blocks of buildings, with trees and wires in the streets.
    Town,
    /// Trees in stands and clearings.
    Forest,
    /// Poles, masts and 6 mm wires.
    Wires,
    /// Cul-de-sacs and canyons.
    Canyons,
    /// Hills with trees on them.
    Hills,
    /// Bridges and canopies.
    Overhangs,
    /// A point cloud that the user supplies.
    Survey,
    /// One 6 mm wire across a short leg, within half a metre of its height.
    LevelWires,
    /// Fence wires across a field. It is for searches.
    LowWires,
    /// Rooms, doors, aisles, a tunnel and a stairwell, in proportion to the vehicle.
    Indoor,
}

impl Family {
    /// The families that a campaign flies by default.
    pub const MADE: [Self; 6] = [Self::Town, Self::Forest, Self::Wires, Self::Canyons, Self::Hills, Self::Overhangs];
}

struct Builder<'a> {
    ends_m: [DVec3; 2],
    random: &'a mut Pcg64,
    shapes: Vec<Shape>,
}

fn block(low_m: DVec2, high_m: DVec2, [bottom_m, top_m]: [f64; 2]) -> Shape {
    Shape::Box { min_m: low_m.min(high_m).extend(bottom_m), max_m: low_m.max(high_m).extend(top_m) }
}

impl Builder<'_> {
    fn draw(&mut self, min: f64, max: f64) -> f64 {
        self.random.random_range(min..max)
    }

    fn offset_m(&mut self, min_m: f64, max_m: f64) -> DVec2 {
        DVec2::new(self.draw(min_m, max_m), self.draw(min_m, max_m))
    }

    /// Adds all of a thing, or if any of it is too near an end, none.
    fn add(&mut self, shapes: &[Shape]) {
        let [start_m, goal_m] = self.ends_m;
        if shapes
            .iter()
            .all(|shape| gap_m(shape, start_m) > START_CLEARANCE_M && gap_m(shape, goal_m) > GOAL_CLEARANCE_M)
        {
            self.shapes.extend(shapes);
        }
    }

    /// The corners of the squares of this side that lie around the leg.
    fn plots_m(&mut self, side_m: f64) -> Vec<DVec2> {
        let [start_m, goal_m] = self.ends_m.map(DVec3::truncate);
        let low_m = start_m.min(goal_m) - REACH_M - self.offset_m(0.0, side_m);
        let counts = ((start_m.max(goal_m) + REACH_M - low_m) / side_m).ceil().as_uvec2();
        let plots_m =
            (0..counts.element_product()).map(|n| low_m + glam::uvec2(n % counts.x, n / counts.x).as_dvec2() * side_m);
        plots_m.filter(|&plot_m| segment_distance_m(self.ends_m, plot_m + 0.5 * side_m) < REACH_M).collect()
    }

    /// A place near the leg for each so many metres of it.
    fn along_m(&mut self, spacing_m: f64) -> Vec<DVec2> {
        let [start_m, goal_m] = self.ends_m.map(DVec3::truncate);
        let count = (start_m.distance(goal_m) / spacing_m).ceil();
        let at_m =
            |n: u32| start_m.lerp(goal_m, (f64::from(n) + self.draw(0.3, 0.7)) / count) + self.offset_m(-6.0, 6.0);
        (0..count as u32).map(at_m).collect()
    }

    fn tree(&mut self, foot_m: DVec3, tallest_m: f64) {
        let height_m = self.draw(7.0, tallest_m);
        let radius_m = height_m * self.draw(0.15, 0.3);
        let trunk = Shape::Pole { base_m: foot_m, height_m: height_m - radius_m, radius_m: 0.25 };
        self.add(&[trunk, Shape::Ball { centre_m: foot_m + DVec3::Z * (height_m - radius_m), radius_m }]);
    }

    /// One span, with up to three wires one above another.
    fn span(&mut self, from_m: DVec2, to_m: DVec2, height_m: f64, wires: u32) {
        let sag_m = self.draw(0.005, 0.025) * from_m.distance(to_m);
        let poles = [from_m, to_m].map(|at_m| Shape::Pole { base_m: at_m.extend(0.0), height_m, radius_m: 0.15 });
        let wire =
            |z_m: f64| Shape::Wire { from_m: from_m.extend(z_m), to_m: to_m.extend(z_m), diameter_m: 0.006, sag_m };
        self.add(&(0..wires).map(|n| wire(height_m - 1.2 * f64::from(n))).chain(poles).collect::<Vec<_>>());
    }

    fn town(&mut self) {
        let (side_m, tallest_m) = (self.draw(32.0, 50.0), self.draw(12.0, 30.0));
        for plot_m in self.plots_m(side_m) {
            let low_m = plot_m + self.offset_m(6.0, 11.0);
            let high_m = plot_m + side_m - self.offset_m(6.0, 11.0);
            let height_m = self.draw(5.0, tallest_m);
            let wire_m = self.draw(7.0, 11.0);
            let chance = self.draw(0.0, 1.0);
            if chance < 0.8 {
                self.add(&[block(low_m, high_m, [0.0, height_m])])
            } else {
                self.tree(low_m.extend(0.0), 18.0)
            }
            if chance < 0.2 {
                self.span(plot_m + 4.0, plot_m + 4.0 + DVec2::AXES[usize::from(chance < 0.1)] * side_m, wire_m, 1);
            }
        }
    }

    fn forest(&mut self) {
        let side_m = self.draw(11.0, 22.0);
        let tallest_m = self.draw(14.0, 26.0);
        let phases = self.offset_m(0.0, 6.3);
        for plot_m in self
            .plots_m(side_m)
            .into_iter()
            .filter(|plot_m| (plot_m / 23.0 + phases).map(f64::sin).element_product() > -0.3)
        {
            let foot_m = (plot_m + self.offset_m(0.0, side_m)).extend(0.0);
            self.tree(foot_m, tallest_m);
        }
    }

    fn wires(&mut self) {
        let leg_rad = (self.ends_m[1] - self.ends_m[0]).truncate().to_angle();
        for crossing_m in self.along_m(70.0) {
            let span_m = DVec2::from_angle(leg_rad + self.draw(0.4, 2.74)) * self.draw(35.0, 70.0);
            let height_m = self.draw(7.0, 15.0);
            let wires = self.random.random_range(1..=3);
            let shift = self.draw(0.0, 1.0);
            for spans in (-3..3).map(|number| f64::from(number) + shift) {
                self.span(crossing_m + span_m * spans, crossing_m + span_m * (spans + 1.0), height_m, wires);
            }
        }
        for plot_m in self.plots_m(45.0) {
            let base_m = (plot_m + self.offset_m(0.0, 45.0)).extend(0.0);
            let height_m = self.draw(8.0, 30.0);
            self.add(&[Shape::Pole { base_m, height_m, radius_m: 0.08 }]);
        }
    }

    /// Two walls along the axis nearest the leg's, and more often than not one across their far end.
    fn canyons(&mut self) {
        let way_m = (self.ends_m[1] - self.ends_m[0]).truncate();
        let ahead =
            if way_m.x.abs() > way_m.y.abs() { DVec2::X * way_m.x.signum() } else { DVec2::Y * way_m.y.signum() };
        for middle_m in self.along_m(130.0) {
            let along_m = ahead * self.draw(12.0, 30.0);
            let half_m = self.draw(8.0, 20.0);
            let heights_m = [0.0, self.draw(18.0, 60.0)];
            let is_closed = self.random.random_bool(0.6);
            let inner_m = ahead.perp() * half_m;
            let outer_m = ahead.perp() * (half_m + self.draw(2.0, 15.0));
            let sides = [1.0, -1.0]
                .map(|side| block(middle_m - along_m + side * inner_m, middle_m + along_m + side * outer_m, heights_m));
            let end = block(middle_m + along_m - outer_m, middle_m + along_m + outer_m + 3.0 * ahead, heights_m);
            self.add(&[sides[0], sides[1], end][..2 + usize::from(is_closed)]);
        }
    }

    /// Each is the cap of a ball.
    fn hills(&mut self) {
        for top_m in [self.along_m(120.0), self.plots_m(110.0)].concat() {
            let (foot_m, steepness) = (self.draw(22.0, 70.0), self.draw(0.2, 0.55));
            let height_m = foot_m * steepness;
            let radius_m = (foot_m * foot_m + height_m * height_m) / (2.0 * height_m);
            let centre_m = top_m.extend(height_m - radius_m);
            let shapes_before = self.shapes.len();
            self.add(&[Shape::Ball { centre_m, radius_m }]);
            for _ in 0..6 * (self.shapes.len() - shapes_before) {
                let offset_m = self.offset_m(-0.6 * foot_m, 0.6 * foot_m);
                self.tree(
                    centre_m + offset_m.extend((radius_m * radius_m - offset_m.length_squared()).sqrt() - 0.3),
                    14.0,
                );
            }
        }
    }

    /// Decks on piers, some long as bridges are and some broad as canopies.
    fn overhangs(&mut self) {
        for middle_m in self.along_m(65.0) {
            let (long_m, short_m) = (self.draw(15.0, 50.0), self.draw(3.0, 15.0));
            let half_m =
                if self.random.random_bool(0.5) { DVec2::new(long_m, short_m) } else { DVec2::new(short_m, long_m) };
            let (bottom_m, depth_m) = (self.draw(6.0, 16.0), self.draw(0.5, 6.0));
            let corners_m = [half_m, -half_m, half_m.with_x(-half_m.x), half_m.with_y(-half_m.y)];
            let piers = corners_m.map(|corner_m| {
                block(middle_m + 0.85 * corner_m - 0.5, middle_m + 0.85 * corner_m + 0.5, [0.0, bottom_m])
            });
            self.add(
                &[&piers[..], &[block(middle_m - half_m, middle_m + half_m, [bottom_m, bottom_m + depth_m])]].concat(),
            );
        }
    }
}

pub(super) fn make(family: Family, ends_m: [DVec3; 2], random: &mut Pcg64) -> Vec<Shape> {
    let mut builder = Builder { ends_m, random, shapes: Vec::new() };
    match family {
        Family::Town => builder.town(),
        Family::Forest => builder.forest(),
        Family::Wires => builder.wires(),
        Family::Canyons => builder.canyons(),
        Family::Hills => builder.hills(),
        Family::Overhangs => builder.overhangs(),
        Family::Survey | Family::LevelWires | Family::LowWires | Family::Indoor => {}
    }
    builder.shapes
}
