//! What a scenario allows, but its author probably did not mean.

use glam::DVec3;
use hedgehop_config::Lidar;
use hedgehop_world::World;

use super::Scenario;
use crate::lidar::Surfaces;

const SAMPLE_SPACING_M: f64 = 0.5;
/// No sensor's blind zone reaches further.
const MAX_UNSEEN_RADIUS_M: f64 = 40.0;
const MIN_WIRE_RANGE_FRACTION: f64 = 0.95;

impl Scenario {
    /// Returns warnings about settings that are valid but probably unintended.
    pub fn warnings(&self, world: &World) -> Vec<String> {
        let unguarded = (!self.has_guard).then(|| "the guard is off, as it never can be on board".to_owned());
        let warnings = [
            unguarded,
            self.too_little_clearance(),
            self.overrated_sensor(),
            self.too_high_for_returns(world),
            self.obstacle_in_assumed_free_zone(world),
            self.beyond_survey(world),
            self.outside_fence(),
        ];
        self.cautions.iter().chain(world.warnings()).cloned().chain(warnings.into_iter().flatten()).collect()
    }

    fn too_little_clearance(&self) -> Option<String> {
        let radius_m = self.start_clearance_m?;
        let needed_m = self.engine_config().needed_start_clearance_m();
        (radius_m < needed_m - 2.0 * self.engine_config().map.cell_size_m).then(|| {
            format!(
                "start_clearance is {radius_m} m, but the sensors need about {needed_m:.0} m; the vehicle may be \
                 unable to leave the start"
            )
        })
    }

    fn outside_fence(&self) -> Option<String> {
        let point_m = self.points_m().into_iter().find(|&point_m| self.mission.fence.room_m(point_m) < 0.0)?;
        Some(format!(
            "{point_m:.1} is outside the geofence, which the vehicle does not leave; move the one or the other"
        ))
    }

    fn too_high_for_returns(&self, world: &World) -> Option<String> {
        let max_m = self.engine_config().envelope().ok()?.max_height_m?;
        self.points_m().iter().any(|&point_m| world.distance_m(point_m, 2.0 * max_m) > max_m).then(|| {
            format!(
                "the flight goes over {max_m:.0} m from any surface, where the lidar has no returns and the vehicle stops; \
                 fly lower, or tilt the lidar further down"
            )
        })
    }

    fn overrated_sensor(&self) -> Option<String> {
        let surfaces = Surfaces::of(self);
        (1..).zip(&self.lidars).find_map(|(number, lidar)| {
            let true_m = surfaces.range_on_wire_m(lidar, lidar.sensor.thinnest_wire_m);
            (true_m < MIN_WIRE_RANGE_FRACTION * lidar.sensor.wire_range_m).then(|| {
                format!(
                    "sensor {number} has a wire_range_m of {}, but in this world it detects such a wire only to {true_m:.0} m; \
                     the vehicle may hit one",
                    lidar.sensor.wire_range_m
                )
            })
        })
    }

    fn obstacle_in_assumed_free_zone(&self, world: &World) -> Option<String> {
        let (radius_m, [bottom_m, top_m]) = self.engine_config().vouched_disc_m();
        let samples_m = |from_m: f64, to_m: f64| {
            (0..=((to_m - from_m) / SAMPLE_SPACING_M) as u32).map(move |n| from_m + SAMPLE_SPACING_M * f64::from(n))
        };
        let reach_m = radius_m.min(MAX_UNSEEN_RADIUS_M);
        let offsets_m = samples_m(-reach_m, reach_m).flat_map(|x| {
            samples_m(-reach_m, reach_m).flat_map(move |y| samples_m(bottom_m, top_m).map(move |z| DVec3::new(x, y, z)))
        });
        let is_unseen = |offset_m: &DVec3| {
            // The vehicle turns to face a point before it flies there.
            let ahead = DVec3::new(offset_m.truncate().length(), 0.0, offset_m.z).normalize_or_zero();
            let is_blind = |Lidar { sensor, .. }: &Lidar| {
                let elevation_deg = (sensor.body_from_sensor().inverse() * ahead).z.asin().to_degrees();
                offset_m.length() < sensor.blind_range_m
                    || (elevation_deg - sensor.field_middle_deg).abs() > 0.5 * sensor.vertical_field_deg
            };
            offset_m.truncate().length() <= radius_m && self.lidars.iter().all(is_blind)
        };
        let is_taken = |offset_m: &DVec3| world.distance_m(self.start_m + *offset_m, 1.0) < 0.7 * SAMPLE_SPACING_M;
        let nearest_m = offsets_m.filter(is_unseen).filter(is_taken).map(DVec3::length).min_by(f64::total_cmp)?;
        Some(format!(
            "something lies about {nearest_m:.0} m from the start, where the sensors are blind and the air \
             is assumed to be free; the vehicle may hit it, or be unable to leave"
        ))
    }

    /// Returns a warning if the mission leaves the surveyed area.
    pub fn beyond_survey(&self, world: &World) -> Option<String> {
        let (low_m, high_m) = world.survey_bounds_m()?;
        let is_outside = |point_m: &&DVec3| point_m.clamp(low_m, high_m).truncate() != point_m.truncate();
        if self.mission.landing.as_ref().is_some_and(|landing| is_outside(&&landing.goal_m.extend(0.0))) {
            return Some("land.goal lies beyond the survey, where there is no ground to land on".to_owned());
        }
        let outside = self.mission.waypoints_m.iter().chain([&self.start_m]).filter(is_outside).count();
        (outside > 0).then(|| {
            format!("the start and waypoints include {outside} beyond the survey, where there is only bare ground")
        })
    }
}
