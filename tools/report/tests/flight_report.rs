//! Reads rendered reports back as a browser would.
#![cfg(test)]

mod common;

use common::assert_unpacks_to;
use hedgehop_report::{Event, FlightReport, Leg, MappedCell, Plan, Sample, Terrain, flight_report_html};
use serde_json::{Value, json};

fn page_data(report: &FlightReport) -> Value {
    common::data_in(&flight_report_html(report))
}

fn sample(time_s: f64, position_m: [f64; 3]) -> Sample {
    Sample { time_s, position_m, ..Sample::default() }
}

#[test]
fn every_string_stays_text() {
    let text = r#"</script><img src='x'> & "{data}""#;
    let html = flight_report_html(&FlightReport {
        title: text.into(),
        verdict: text.into(),
        facts: vec![(text.into(), text.into())],
        legs: vec![Leg { outcome: text.into(), ..Leg::default() }],
        events: vec![Event { time_s: 1.0, text: text.into() }],
        ..FlightReport::default()
    });
    // The title shows twice.
    assert_eq!(html.matches("&lt;/script&gt;&lt;img src=&#39;x&#39;&gt; &amp; &quot;{data}&quot;").count(), 7);
    assert_eq!(html.matches("</script").count(), 2);
    assert!(!html.contains("<img") && !html.contains("innerHTML"));
}

#[test]
fn the_page_refers_to_nothing_outside_itself() {
    common::assert_self_contained(&flight_report_html(&FlightReport::default()));
}

#[test]
fn the_header_names_the_kind_of_flight_and_gives_the_verdict() {
    for (passed, status) in [(true, ">Passed<"), (false, ">Failed<")] {
        let html = flight_report_html(&FlightReport { kind: "Simulated flight", passed, ..FlightReport::default() });
        assert!(html.contains("Simulated flight") && html.contains(status));
    }
}

#[test]
fn survey_coordinates_survive_packing() {
    let samples = vec![
        sample(0.0, [770_564.13, 6_277_590.27, 31.5]),
        sample(1.0, [770_600.77, 6_277_601.19, 33.25]),
        sample(2.0, [770_900.01, 6_287_590.33, 40.0]),
    ];
    let data = page_data(&FlightReport { samples, ..FlightReport::default() });
    let positions = &data["samples"]["positions"];
    assert_eq!(data["originM"], json!([770_564.0, 6_277_590.0]));
    assert_eq!(positions["x"]["encoding"], "u16");
    assert_unpacks_to(&positions["x"], &[0.13, 36.77, 336.01], 0.003);
    assert_eq!(positions["y"]["encoding"], "f32", "10 km is too far for 16 bits");
    assert_unpacks_to(&positions["y"], &[0.27, 11.19, 10_000.33], 0.001);
    assert_unpacks_to(&positions["z"], &[31.5, 33.25, 40.0], 0.001);
}

#[test]
fn samples_are_sorted_and_bad_numbers_become_gaps() {
    let samples = vec![
        Sample { clearance_m: f64::INFINITY, ..sample(2.0, [f64::NAN, 0.0, 0.0]) },
        sample(f64::NAN, [9.0; 3]),
        Sample { clearance_m: -0.25, ..sample(1.0, [0.5, 0.0, 0.0]) },
    ];
    let data = page_data(&FlightReport { samples, ..FlightReport::default() });
    assert_unpacks_to(&data["samples"]["timeS"], &[1.0, 2.0], 0.0);
    assert_unpacks_to(&data["samples"]["clearanceM"], &[-0.25, f64::NAN], 0.0);
    assert_unpacks_to(&data["samples"]["positions"]["x"], &[-0.5, f64::NAN], 0.0);
}

#[test]
fn an_empty_plan_keeps_its_place() {
    let plan = |time_s, points| Plan { time_s, path_m: vec![[1.0; 3]; points] };
    let plans = vec![plan(0.0, 2), plan(1.0, 0), plan(2.0, 3)];
    let data = page_data(&FlightReport { plans, ..FlightReport::default() });
    assert_eq!(data["plans"]["starts"], json!([0, 2, 2, 5]));
    assert_unpacks_to(&data["planTimesS"], &[0.0, 1.0, 2.0], 0.0);
}

#[test]
fn a_short_raster_is_padded_and_an_empty_one_left_out() {
    let (solid_top_z_m, top_z_m) = (vec![1.0, 2.0, 3.0, 4.0], vec![5.0]);
    let terrain = Terrain { min_corner_m: [0.0; 2], step_m: 1.0, columns: 2, rows: usize::MAX, solid_top_z_m, top_z_m };
    let data = page_data(&FlightReport { terrain, ..FlightReport::default() });
    assert_eq!(data["terrain"]["rows"], 2);
    assert_unpacks_to(&data["terrain"]["topZM"], &[5.0, f64::NAN, f64::NAN, f64::NAN], 0.0);
    assert!(page_data(&FlightReport::default())["terrain"].is_null());
}

#[test]
fn each_leg_is_measured_from_the_end_of_the_last() {
    let flown = |time_s, x, speed_mps, clearance_m| Sample { speed_mps, clearance_m, ..sample(time_s, [x, 0.0, 0.0]) };
    let leg = |outcome: &str, end_time_s| Leg { waypoint_m: [0.0; 3], outcome: outcome.into(), end_time_s };
    let html = flight_report_html(&FlightReport {
        samples: vec![flown(0.0, 0.0, 9.0, 1.0), flown(2.0, 10.0, 5.0, 4.0), flown(5.0, 22.0, 6.0, 3.5)],
        legs: vec![leg("reached", 2.0), leg("timeout", 5.0)],
        ..FlightReport::default()
    });
    assert!(html.contains(r#"good">reached</span></td><td>2.0</td><td>2.0</td><td>10.0</td><td>9.0</td><td>1.0</td>"#));
    assert!(html.contains(r#"bad">timeout</span></td><td>5.0</td><td>3.0</td><td>12.0</td><td>6.0</td><td>3.5</td>"#));
}

#[test]
fn a_mapped_cell_costs_under_fourteen_bytes() {
    let cell = |i: u32| MappedCell {
        centre_m: [f64::from(i % 600), f64::from(i / 600), 0.5],
        from_s: f64::from(i) / 100.0,
        until_s: None,
    };
    let html = flight_report_html(&FlightReport { mapped: (0..60_000).map(cell).collect(), ..FlightReport::default() });
    assert!(html.len() - flight_report_html(&FlightReport::default()).len() < 14 * 60_000);
}
