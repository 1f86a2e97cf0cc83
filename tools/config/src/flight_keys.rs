//! The keys that have the same meaning in a scenario file and in the config of `hedgehop fly`.

/// Declares a struct for a file's top-level table, with the shared flight keys and the fields given to the macro. The
/// calling crate must depend on `serde` and `hedgehop_engine`.
#[macro_export]
macro_rules! flight_table {
    (struct $table:ident { $($own:tt)* }) => {
        #[derive(serde::Deserialize)]
        #[serde(deny_unknown_fields)]
        struct $table {
            #[serde(rename = "version")]
            _version: Option<serde::de::IgnoredAny>,
            $($own)*
            speed: Option<f64>,
            ceiling: Option<f64>,
            hover: Option<f64>,
            #[serde(default)]
            masking: f64,
            terrain_height: Option<f64>,
            arrival_radius: Option<f64>,
            planner: Option<hedgehop_engine::PlannerKind>,
            tracker: Option<hedgehop_engine::Tracker>,
            #[serde(default)]
            grid: hedgehop_engine::GridCosts,
            gains: Option<std::path::PathBuf>,
            margin: Option<f64>,
            start_clearance: Option<f64>,
            scan_matching: Option<bool>,
            #[serde(default)]
            map: $crate::MapTable,
            objective: Option<String>,
            mission: Option<std::path::PathBuf>,
            land: Option<$crate::LandTable>,
        }

        impl $table {
            fn mission(&self, waypoints_m: &[[f64; 3]], default_speed_mps: f64) -> hedgehop_engine::Mission {
                let waypoints_m = waypoints_m.iter().map(|&waypoint_m| waypoint_m.into()).collect();
                let mut mission = hedgehop_engine::Mission::new(waypoints_m, self.speed.unwrap_or(default_speed_mps));
                mission.ceiling_z_m = self.ceiling;
                mission.hover_s = self.hover;
                mission.arrival_radius_m = self.arrival_radius;
                mission.masking = self.masking;
                mission.terrain_height_m = self.terrain_height;
                mission
            }

            /// Gains are Dodger's, so a file that gives them and names no tracker is flown by Dodger.
            fn tracker(&self) -> Option<hedgehop_engine::Tracker> {
                self.tracker.or(self.gains.is_some().then_some(hedgehop_engine::Tracker::Dodger))
            }

            fn gains(&self, folder: &std::path::Path) -> Result<hedgehop_engine::Gains, String> {
                let gains = self.gains.as_ref().map(|name| $crate::load_gains(&folder.join(name))).transpose();
                gains.map(Option::unwrap_or_default).map_err(|error| format!("gains: {error}"))
            }
        }
    };
}
