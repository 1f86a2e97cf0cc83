//! Reads the search in rendered flight reports back as a browser would.
#![cfg(test)]

mod common;

use common::assert_unpacks_to;
use hedgehop_report::{
    FlightReport, InformationFrame, Sample, SearchReport, SiteChoice, SiteInterval, flight_report_html,
};
use serde_json::{Value, json};

fn page(search: Option<SearchReport>) -> String {
    let samples = vec![Sample { position_m: [770_000.0, 6_277_000.0, 30.0], ..Sample::default() }];
    flight_report_html(&FlightReport { samples, search, ..FlightReport::default() })
}

fn search_data(search: SearchReport) -> Value {
    common::data_in(&page(Some(search)))["search"].take()
}

fn frame(time_s: f64, columns: usize, gains: Vec<f32>) -> InformationFrame {
    InformationFrame { time_s, min_corner_m: [770_010.5, 6_276_980.0], cell_m: 3.0, columns, gains }
}

#[test]
fn a_flight_with_no_search_carries_none_of_it() {
    let html = page(None);
    assert!(common::data_in(&html).get("search").is_none());
    assert!(!html.contains("class SearchOverlay") && !html.contains(".phases"));
}

#[test]
fn the_page_refers_to_nothing_outside_itself() {
    let html = page(Some(SearchReport::default()));
    assert!(html.contains("class SearchOverlay"));
    common::assert_self_contained(&html);
}

#[test]
fn phases_are_sorted_and_their_labels_stay_text() {
    let text = r#"</script><img src='x'><!-- & "{data}""#;
    let phases = vec![(9.0, text.into()), (f64::NAN, "Undated".into()), (2.0, "Search".into())];
    let html = page(Some(SearchReport { phases, ..SearchReport::default() }));
    let data = &common::data_in(&html)["search"];
    assert_eq!(data["phaseLabels"], json!(["Search", text]));
    assert_unpacks_to(&data["phaseTimesS"], &[2.0, 9.0], 0.0);
    assert_eq!(html.matches("</script").count(), 2);
    assert!(!html.contains("<img") && !html.contains("innerHTML"));
}

#[test]
fn circles_count_from_the_flights_origin_and_a_bad_radius_is_zero() {
    let priors = vec![([769_990.0, 6_277_005.0], -4.0)];
    let goal_m = [770_100.5, 6_277_050.0];
    let data = search_data(SearchReport { goal_m, radius_m: 90.0, priors, ..SearchReport::default() });
    assert_eq!(data["area"], json!({"x": 100.5, "y": 50.0, "radiusM": 90.0}));
    assert_eq!(data["priors"], json!([{"x": -10.0, "y": 5.0, "radiusM": 0.0}]));
}

#[test]
fn sites_and_choices_are_sorted_and_keep_their_ends() {
    let at = |east_m: f64| [770_000.0 + east_m, 6_277_000.0, 0.0];
    let intervals = [(3.0, 8.0, None), (6.0, 2.0, Some(5.0))];
    let sites = intervals.map(|(x, from_s, until_s)| SiteInterval { position_m: at(x), from_s, until_s }).to_vec();
    let choice = |(x, from_s, until_s)| SiteChoice { from_s, until_s, approach_start_m: at(x + 40.0), site_m: at(x) };
    let data = search_data(SearchReport { sites, choices: intervals.map(choice).to_vec(), ..SearchReport::default() });
    for intervals in [&data["sites"], &data["choices"]] {
        assert_unpacks_to(&intervals["positions"]["x"], &[6.0, 3.0], 0.001);
        assert_unpacks_to(&intervals["fromS"], &[2.0, 8.0], 0.0);
        assert_unpacks_to(&intervals["untilS"], &[5.0, f64::NAN], 0.0);
    }
    assert_unpacks_to(&data["approachStarts"]["x"], &[46.0, 43.0], 0.001);
}

#[test]
fn gains_become_runs_in_which_only_seen_ground_is_zero() {
    let varied = vec![0.0, f32::NAN, 0.01, 2.7, 99.0];
    let frames = vec![frame(2.0, 2, varied), frame(1.0, 6, vec![0.5; 18])];
    let data = &search_data(SearchReport { frames, ..SearchReport::default() })["frames"];
    assert_unpacks_to(&data["runs"], &[0x2f, 0x21, 0x01, 0x10, 0xb0, 0xf0].map(f64::from), 0.0);
    assert_unpacks_to(&data["runEnds"], &[2.0, 6.0], 0.0);
    assert_unpacks_to(&data["rows"], &[3.0, 3.0], 0.0);
    assert_unpacks_to(&data["westM"], &[10.5; 2], 0.0);
    assert_unpacks_to(&data["southM"], &[-20.0; 2], 0.0);
}

#[test]
fn frames_that_cannot_be_drawn_are_left_out() {
    let good = || frame(1.0, 2, vec![0.5; 4]);
    let frames = vec![
        InformationFrame { time_s: f64::NAN, ..good() },
        InformationFrame { min_corner_m: [f64::NAN, 0.0], ..good() },
        InformationFrame { cell_m: 0.0, ..good() },
        InformationFrame { columns: 0, ..good() },
        InformationFrame { columns: usize::MAX, ..good() },
        frame(3.0, 1000, [0.0, 1.0].repeat(500_000)),
        good(),
    ];
    assert_unpacks_to(&search_data(SearchReport { frames, ..SearchReport::default() })["frames"]["timeS"], &[1.0], 0.0);
}

#[test]
fn the_longest_and_noisiest_search_is_thinned_evenly_to_under_a_megabyte() {
    let frames = (0..1000).map(|second| frame(f64::from(second), 70, [0.0, 2.7].repeat(70 * 35))).collect();
    let site = |i| SiteInterval { position_m: [f64::from(i); 3], from_s: f64::from(i) / 5.0, until_s: Some(1000.0) };
    let html = page(Some(SearchReport { frames, sites: (0..5000).map(site).collect(), ..SearchReport::default() }));
    assert!(html.len() - page(None).len() < 1_000_000);
    let kept_s: Vec<f64> = (0..1000).step_by(9).map(f64::from).collect();
    assert_unpacks_to(&common::data_in(&html)["search"]["frames"]["timeS"], &kept_s, 0.0);
}
