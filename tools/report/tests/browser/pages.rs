//! A small report of each kind, in which every string that a user can set is hostile.

use hedgehop_report::{
    CampaignReport, CellVerdict, Event, FlightReport, LandingCell, LandingReport, Leg, MappedCell, Plan, RankedSite,
    Reason, Sample, SearchReport, SiteChoice, SiteInterval, Table, Terrain, campaign_report_html, flight_report_html,
    landing_report_html,
};

pub(crate) const HOSTILE: &str = r#"</script></title><img src=x onerror="throw 1"><!--<script>&lt;"#;

/// Twenty seconds east over flat ground, mapping it and a wall.
pub(crate) fn flight_html(corner_m: [f64; 2]) -> String {
    let at = |east_m: f64, north_m: f64, z_m: f64| [corner_m[0] + east_m, corner_m[1] + north_m, z_m];
    let flat = |east_m: f64, north_m: f64| [corner_m[0] + east_m, corner_m[1] + north_m];
    let sample = |time_s: f64| Sample {
        time_s,
        position_m: at(10.3 + 4.0 * time_s, 20.7, 115.0),
        heading_deg: 90.0,
        clearance_m: 5.0,
        ..Sample::default()
    };
    let cell = |east_m: f64, north_m, z_m| MappedCell {
        centre_m: at(east_m, north_m, z_m),
        from_s: east_m / 5.0,
        until_s: None,
    };
    let odd_m = |count: u32| (0..count).map(|i| f64::from(2 * i + 1));
    let ground = odd_m(50).flat_map(|east_m| odd_m(20).map(move |north_m| cell(east_m, north_m, 99.5)));
    let wall = odd_m(50).flat_map(|east_m| odd_m(4).map(move |up_m| cell(east_m, 39.0, 104.0 + up_m)));
    let site =
        |east_m: f64| SiteInterval { position_m: at(70.0 + 1.5 * east_m, 8.0, 100.0), from_s: 12.0, until_s: None };
    let choice = SiteChoice {
        from_s: 14.0,
        until_s: None,
        approach_start_m: at(50.0, 2.0, 112.0),
        site_m: at(70.0, 2.0, 100.0),
    };
    let heights_m = vec![100.0; 50 * 30];
    flight_report_html(&FlightReport {
        title: HOSTILE.into(),
        verdict: HOSTILE.into(),
        facts: vec![(HOSTILE.into(), HOSTILE.into())],
        vehicle_radius_m: 2.0,
        terrain: Terrain {
            min_corner_m: corner_m,
            step_m: 2.0,
            columns: 50,
            rows: 30,
            solid_top_z_m: heights_m.clone(),
            top_z_m: heights_m,
        },
        wires_m: vec![vec![at(40.0, 0.0, 108.0), at(40.0, 60.0, 108.0)]],
        cell_size_m: 2.0,
        mapped: ground.chain(wall).collect(),
        samples: (0..=20).map(f64::from).map(sample).collect(),
        plans: vec![
            Plan { time_s: 0.0, path_m: vec![at(30.0, 20.0, 115.0), at(90.0, 10.0, 118.0)] },
            Plan { time_s: 19.0, path_m: Vec::new() },
        ],
        legs: vec![Leg { waypoint_m: at(90.0, 20.0, 115.0), outcome: HOSTILE.into(), end_time_s: 20.0 }],
        events: vec![Event { time_s: 3.0, text: HOSTILE.into() }],
        search: Some(SearchReport {
            goal_m: flat(75.0, 25.0),
            radius_m: 22.0,
            priors: vec![(flat(80.0, 30.0), 5.0)],
            sites: odd_m(6).map(site).collect(),
            choices: vec![choice],
            phases: vec![(0.0, HOSTILE.into())],
            ..SearchReport::default()
        }),
        ..FlightReport::default()
    })
}

pub(crate) fn landing_html() -> String {
    let facts = vec![(HOSTILE.to_owned(), HOSTILE.to_owned())];
    landing_report_html(&LandingReport {
        title: HOSTILE.into(),
        verdict: HOSTILE.into(),
        facts: facts.clone(),
        cell_size_m: 3.0,
        reasons: vec![Reason { label: HOSTILE.into(), explanation: HOSTILE.into() }],
        cells: vec![LandingCell { centre_m: [0.0; 2], verdict: CellVerdict::Refused { reason: 0 } }],
        sites: vec![RankedSite { facts, ..RankedSite::default() }],
        ..LandingReport::default()
    })
}

pub(crate) fn campaign_html() -> String {
    campaign_report_html(&CampaignReport {
        title: HOSTILE.into(),
        verdict: HOSTILE.into(),
        facts: vec![(HOSTILE.into(), HOSTILE.into())],
        tables: vec![Table { title: HOSTILE.into(), rows: vec![vec![HOSTILE.into()]; 2] }],
        ..CampaignReport::default()
    })
}
