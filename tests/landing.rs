//! `hedgehop land`.

use las::{Builder, Point, Writer};

use super::*;

/// A flat square with no coordinate system, west and south of the origin.
fn flat_survey(side_m: f64, spacing_m: f64, class: u8) -> Vec<u8> {
    let mut writer =
        Writer::new(std::io::Cursor::new(Vec::new()), Builder::from((1, 2)).into_header().unwrap()).unwrap();
    let per_side = (side_m / spacing_m) as u32;
    for number in 0..per_side * per_side {
        let [x, y] = [number % per_side, number / per_side].map(|step| -spacing_m * (f64::from(step) + 0.5));
        let classification = las::point::Classification::new(class).unwrap();
        writer.write_point(Point { x, y, z: 50.0, classification, ..Point::default() }).unwrap();
    }
    writer.into_inner().unwrap().into_inner()
}

#[test]
fn it_ranks_sites_into_the_wind_and_near_the_goal() {
    let dir = TestDir::new().with("pad.las", flat_survey(60.0, 0.3, 2)).with("out/sites.geojson", "of another survey");
    let summary = dir.json(&["land", "pad.las", "--goal", "-30,-30", "--wind", "225", "--out", "out"], 0);
    let table = dir.read("out/sites.csv");
    assert!(table.starts_with("x,y,z,heading_deg,slope_deg,approach_deg,score,"));
    let rows: Vec<Vec<f64>> =
        table.lines().skip(1).map(|row| row.split(',').map(|n| n.parse().unwrap()).collect()).collect();
    assert_eq!(summary["sites"], rows.len());
    assert!(rows.is_sorted_by(|a, b| a[6] >= b[6]) && rows.iter().all(|row| row[2..6] == [50.0, 225.0, 0.0, 225.0]));
    assert!((12.0..16.0).contains(&(rows[0][0] + 30.0).hypot(rows[0][1] + 30.0)), "{:?}", rows[0]);
    assert!(dir.read("out/report.html").contains("Best sites") && !dir.path("out/sites.geojson").exists());
}

#[test]
fn no_site_is_a_result_that_says_why() {
    let dir = TestDir::new().with("sparse.las", flat_survey(60.0, 1.0, 2)).with("lake.las", flat_survey(30.0, 0.3, 9));
    let verdict = dir.json(&["land", "sparse.las"], 1)["verdict"].to_string();
    assert!(verdict.contains("too sparse to judge: it has 1.0 points/m², and needs 4"), "{verdict}");
    assert_eq!(dir.json(&["land", "lake.las"], 1)["refusals"][0]["reason"], "water");
    assert_eq!(dir.read("hedgehop-out/sites.csv").lines().count(), 1);
}

#[test]
fn a_vehicle_file_gives_the_gear() {
    let wheels = "base = \"little-bird\"\n[landing]\nrotor_radius_m = 8\n\
                  gear = { kind = \"wheels\", feet_m = [[2, 0], [-1, 1.2], [-1, -1.2]], foot_length_m = 0.3 }\n";
    let dir = TestDir::new().with("pad.las", flat_survey(30.0, 0.3, 2)).with("big.toml", wheels);
    let sites = |vehicle: &str| dir.json(&["land", "pad.las", "--vehicle", vehicle], 0)["sites"].clone();
    assert_eq!([sites("little-bird"), sites("big.toml")], [64, 16]);
}

#[test]
fn bad_input_names_its_cause_and_writes_nothing() {
    let pad = flat_survey(30.0, 0.3, 2);
    let dir = TestDir::new().with("cut.las", &pad[..pad.len() / 2]).with("pad.las", pad);
    let dir = dir.with("tilt.toml", "base = \"rmax\"\n[landing]\nmax_tilt_deg = 50\n");
    let dir = dir.with("typo.toml", "base = \"rmax\"\n[landing]\nglide_dg = 10\n");
    let cases: [(&[&str], &str); 6] = [
        (&["missing.laz"], "missing.laz"),
        (&["cut.las"], "cut.las"),
        (&["pad.las", "--goal", "2.35,48.85"], "outside the survey, which has x from -30 to 0"),
        (&["pad.las", "--wind", "nan"], "wind"),
        (&["pad.las", "--vehicle", "tilt.toml"], "landing.max_tilt_deg"),
        (&["pad.las", "--vehicle", "typo.toml"], "glide_deg"),
    ];
    for (arguments, cause) in cases {
        let error = dir.json(&[&["land"], arguments].concat(), 2)["error"].to_string();
        assert!(error.contains(cause) && !dir.path("hedgehop-out").exists(), "{error}");
    }
}

#[test]
#[ignore = "needs HEDGEHOP_DATA"]
fn the_rmax_finds_the_village_plot_on_both_back_ends() {
    let (dir, village) = (TestDir::new(), public_data_path("sites/ign_village.laz"));
    for backend in ["cpu", "gpu"] {
        let best =
            &dir.json(&["land", &village, "--vehicle", "rmax", "--backend", backend, "--out", backend], 0)["best"];
        assert!((best["x"].as_f64().unwrap() - 870_262.0).hypot(best["y"].as_f64().unwrap() - 6_617_097.0) < 10.0);
    }
    assert!(dir.read("cpu/sites.csv") == dir.read("gpu/sites.csv"));
    let map: Value = serde_json::from_str(&dir.read("cpu/sites.geojson")).unwrap();
    let [longitude, latitude] =
        [0, 1].map(|axis| map["features"][0]["geometry"]["coordinates"][axis].as_f64().unwrap());
    assert!((longitude - 5.22584).abs() < 2e-4 && (latitude - 46.63234).abs() < 2e-4, "{longitude} {latitude}");
}
