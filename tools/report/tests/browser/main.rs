//! Opens rendered reports in headless Chromium.
#![cfg(test)]
#![cfg(unix)]

mod chromium;
mod pages;

use std::sync::LazyLock;

use chromium::findings;
use hedgehop_report::{FlightReport, flight_report_html};
use pages::{HOSTILE, campaign_html, flight_html, landing_html};
use serde_json::{Value, json};

const SURVEY_CORNER_M: [f64; 2] = [770_564.0, 6_277_590.0];
const NO_PROBE: &str = "() => null";

static PAGES: LazyLock<Value> = LazyLock::new(|| {
    let faults = r#"<img src="planted.png"><script>throw new Error("planted")</script>"#;
    let pages = [
        ("flight", flight_html(SURVEY_CORNER_M), "probeOrbit"),
        ("near-zero", flight_html([0.0; 2]), "look"),
        ("empty", flight_report_html(&FlightReport::default()), "look"),
        ("landing", landing_html(), NO_PROBE),
        ("campaign", campaign_html(), NO_PROBE),
        ("faulty", campaign_html() + faults, NO_PROBE),
    ];
    findings(&pages, &[])
});

/// What `probeOrbit` saw.
fn orbited() -> &'static Value {
    let page = &PAGES["flight"];
    assert!(page["found"].is_object(), "the probe failed: {}", page["problems"]);
    &page["found"]
}

fn pixels(step: &str, hue: &str) -> u64 {
    orbited()[step][hue].as_u64().unwrap()
}

#[test]
fn no_report_raises_an_error_or_asks_for_anything() {
    for name in ["flight", "near-zero", "empty", "landing", "campaign"] {
        assert_eq!(PAGES[name]["problems"], json!([]), "{name}");
    }
}

#[test]
fn an_error_or_a_request_would_be_noticed() {
    let problems = PAGES["faulty"]["problems"].to_string();
    assert!(problems.contains("Error: planted") && problems.contains("asked for file"), "{problems}");
}

#[test]
fn hostile_names_stay_text_in_every_report() {
    // Some show in more than one place, as a title does.
    for (name, times) in [("flight", 9), ("landing", 9), ("campaign", 8)] {
        let texts = PAGES[name]["texts"].as_array().unwrap();
        let shown = texts.iter().filter(|text| text.as_str().unwrap().contains(HOSTILE));
        assert_eq!(shown.count(), times, "{name}: {texts:?}");
        // Two of the scripts are the test's.
        assert_eq!([&PAGES[name]["images"], &PAGES[name]["scripts"]], [0, 4], "{name}");
    }
}

#[test]
fn the_3d_view_draws_the_world_the_map_the_track_and_the_sites() {
    for (hue, min) in [("ground", 3000), ("mappedGround", 3000), ("cells", 3000), ("track", 200), ("sites", 50)] {
        assert!(pixels("end", hue) > min, "too little of {hue}: {}", orbited()["end"]);
    }
}

#[test]
fn mouse_touch_and_keys_each_move_the_view_and_reset_restores_it() {
    let found = orbited();
    let mut hashes = vec![&found["end"]["hash"]];
    for name in ["drag", "rightDrag", "wheel", "pinch", "arrow", "shiftArrow"] {
        let seen = &found["moved"][name];
        assert!(!hashes.contains(&&seen["hash"]) && seen["cells"].as_u64().unwrap() > 0, "{name}: {seen}");
        hashes.push(&seen["hash"]);
    }
    let sites = |name: &str| found["moved"][name]["sites"].as_u64().unwrap();
    assert!(sites("wheel") < pixels("end", "sites"), "scrolling down must zoom out");
    assert_eq!(found["reset"], found["end"]);
}

#[test]
fn the_slider_takes_the_3d_view_back_in_time() {
    for hue in ["mappedGround", "cells", "track"] {
        assert!((1..pixels("end", hue) / 2).contains(&pixels("early", hue)), "{hue}: {}", orbited());
    }
    assert_eq!([pixels("early", "sites"), pixels("end", "plan")], [0, 0]);
    assert!(pixels("early", "plan") > 50);
}

#[test]
fn following_keeps_the_vehicle_in_the_middle() {
    for (step, follows) in [("early", false), ("following", true), ("followingLater", true)] {
        let seen = &orbited()[step];
        assert_eq!([&seen["follows"], &seen["vehicleInMiddle"]], [follows; 2], "{step}");
    }
}

#[test]
fn the_switch_for_mapped_cells_hides_them_in_3d() {
    for hue in ["mappedGround", "cells"] {
        assert!(pixels("mapHidden", hue) < pixels("followingLater", hue) / 20, "{hue}: {}", orbited());
    }
}

#[test]
fn survey_coordinates_give_the_same_picture_as_small_ones() {
    assert_eq!(PAGES["near-zero"]["found"], orbited()["end"]);
}

#[test]
fn without_webgl_the_view_says_so_and_the_rest_works() {
    let pages = findings(&[("no-webgl", flight_html(SURVEY_CORNER_M), "probeWithoutWebGl")], &["--disable-3d-apis"]);
    assert_eq!(pages["no-webgl"]["problems"], json!([]));
    let found = &pages["no-webgl"]["found"];
    let card = found["card"].as_str().unwrap();
    assert!(card.contains("needs WebGL") && !card.contains("Reset"), "{card}");
    assert_eq!(found["painted"], json!([true, true, true]));
    assert_eq!(found["time"], "5.0 / 20.0 s");
}
