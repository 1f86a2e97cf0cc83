//! `hedgehop land`.

use std::collections::HashMap;

use glam::{DVec2, DVec3};
use hedgehop_engine::Backend;
use hedgehop_engine::land::{Lander, LandingMap, Refusal, TiledMap};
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

/// Ground round the corner where four tiles meet, with hazards in one tile that decide the sites in another.
fn four_tiles() -> Vec<DVec3> {
    let mut points_m = Vec::new();
    for number in 0..400 * 400 {
        let [x, y] = [number % 400, number / 400].map(|step| 0.375 * f64::from(step - 200) + 0.125);
        let is_wall = (5.0..6.0).contains(&x) && y < 45.0;
        let is_tower = (x + 50.0).hypot(y - 40.0) < 3.0;
        // This pond fills its tile, so only the other tiles show that its returns are few.
        let is_pond = x < 0.0 && y < 0.0;
        if !is_pond || number % 7 == 0 {
            let rise_m = if is_tower { 40.0 } else { f64::from(number % 3) * f64::from(is_wall) };
            points_m.push(DVec3::new(x, y, f64::from(number / 400) / 256.0 + rise_m));
        }
    }
    points_m
}

#[test]
fn tiles_give_what_one_map_gives() {
    let (points_m, goal_m) = (four_tiles(), Some(DVec2::new(-20.0, 20.0)));
    let mut whole = LandingMap::new(Lander::little_bird(), &Backend::CPU, 100_000).unwrap();
    whole.aim(goal_m, Some(270.0)).unwrap();
    let mut tiled = TiledMap::new(Lander::little_bird(), &Backend::CPU, goal_m, Some(270.0)).unwrap();
    let mut tiles = HashMap::<_, Vec<_>>::new();
    for &point_m in &points_m {
        let is_water = point_m.truncate().distance(DVec2::new(40.0, 0.0)) < 2.0;
        whole.push_point(0.0, point_m, is_water);
        tiled.pack(point_m, is_water, |tile, point| tiles.entry(tile).or_default().push(point));
    }
    whole.evaluate(usize::MAX).unwrap();
    let expected = whole.assess();
    let counted: usize = tiles.iter().map(|(&tile, points)| tiled.summarise(tile, points.iter().copied())).sum();
    assert_eq!((tiles.len(), counted), (4, expected.cells.len()));
    let results: Vec<_> = tiles.iter().map(|(&tile, points)| tiled.assess(tile, points.iter().copied())).collect();
    assert_eq!(results.iter().map(|result| result.sites.len()).sum::<usize>(), expected.sites.len());
    assert!(results.iter().flat_map(|result| &result.sites).all(|site| expected.sites.contains(site)));
    assert!(results.iter().flat_map(|result| &result.cells).all(|cell| expected.cells.contains(cell)));
    let (joined, information) = tiled.finish(expected.sites.clone(), expected.cells.clone());
    assert!(joined == expected && information == whole.information(&expected, 0.0, &[]));

    for refusal in [Refusal::MissingEchoes, Refusal::Water, Refusal::NearGoal] {
        assert!(expected.cells.iter().any(|cell| cell.verdict == Err(refusal)), "{refusal:?}");
    }
    let behind_the_wall = expected.sites.iter().find(|site| site.position_m.x > 9.0 && site.position_m.y < -9.0);
    assert!(joined.walk_to_m(behind_the_wall.unwrap()).iter().any(|at_m| at_m.y > 45.0));
}

fn xyz_of(points_m: impl IntoIterator<Item = DVec3>) -> String {
    points_m.into_iter().map(|at_m| format!("{} {} {}\n", at_m.x, at_m.y, at_m.z)).collect()
}

#[test]
fn the_table_of_several_tiles_is_in_the_order_of_one_map() {
    let mut whole = LandingMap::new(Lander::quad(), &Backend::CPU, 100_000).unwrap();
    assert!(four_tiles().into_iter().all(|point_m| whole.push_point(0.0, point_m, false)));
    whole.evaluate(usize::MAX).unwrap();
    let (sites, dir) = (whole.assess().sites, TestDir::new().with("field.xyz", xyz_of(four_tiles())));
    assert_eq!(dir.json(&["land", "field.xyz", "--vehicle", "quad", "--backend", "cpu"], 0)["sites"], sites.len());
    let table = dir.read("hedgehop-out/sites.csv");
    assert!(sites.len() > 1000 && table.lines().count() == sites.len() + 1);
    for (row, site) in table.lines().skip(1).zip(sites) {
        let numbers: Vec<f64> = row.split(',').take(3).map(|number| number.parse().unwrap()).collect();
        assert!(DVec3::from_slice(&numbers).distance(site.position_m) < 0.001, "{row}");
    }
}

#[test]
fn the_limit_is_on_the_area_with_points_and_not_on_their_bounds() {
    let spread = |per_side: u32, step_m: f64| {
        xyz_of(
            (0..per_side * per_side)
                .map(|n| DVec3::new(f64::from(n % per_side), f64::from(n / per_side), 0.0) * step_m),
        )
    };
    // The limit is met before the damaged last line is.
    let dir = TestDir::new().with("far.xyz", spread(3, 1e5)).with("wide.xyz", spread(470, 48.0) + "1 2");
    assert_eq!(dir.json(&["land", "far.xyz", "--backend", "cpu"], 1)["cells"], 9);
    let error = dir.json(&["land", "wide.xyz", "--backend", "cpu"], 2)["error"].to_string();
    assert!(error.contains("wide.xyz: takes the survey past the limit of 500 km²"), "{error}");
}

/// Runs `land` for the quad on a surface model of 80 × 80 pixels at 44° north, and returns the summary.
fn land_on_raster(dir: &TestDir, epsg: u16, z_m_at: fn(u16) -> f32, status: i32) -> Value {
    let heights_m: Vec<_> = (0..80 * 80).map(|pixel| z_m_at(pixel % 80)).collect();
    let corner_m = if epsg == 3857 { [-13_692_300.0, 5_465_400.0] } else { [500_000.0, 4_872_000.0] };
    let raster = raster::raster(&heights_m, 80, corner_m, &[[3072, epsg]], Default::default()).unwrap();
    std::fs::write(dir.path("dsm.tif"), raster).unwrap();
    dir.json(&["land", "dsm.tif", "--vehicle", "quad", "--backend", "cpu"], status)
}

#[test]
fn a_surface_model_has_sites_and_says_what_it_cannot_show() {
    let dir = TestDir::new();
    let summary = land_on_raster(&dir, 32610, |_| 100.0, 0);
    assert_eq!((&summary["best"]["z"], &summary["crs"]), (&100.0.into(), &"WGS 84 / UTM zone 10N".into()));
    assert!(summary["warnings"][0].to_string().contains("cannot show wires"));
    assert!(dir.read("hedgehop-out/report.html").contains("a raster cannot show them"));
}

#[test]
fn neither_web_mercator_nor_missing_heights_make_a_site() {
    let dir = TestDir::new();
    // 4.5° on the map is 6.3° on the ground.
    let slope = |column| 100.0 + 0.5 * f32::from(column) * 4.5_f32.to_radians().tan();
    land_on_raster(&dir, 32610, slope, 0);
    let summary = land_on_raster(&dir, 3857, slope, 1);
    assert_eq!(
        (&summary["refusals"][0]["reason"], &summary["crs"]),
        (&"steep".into(), &"WGS 84 / UTM zone 10N".into())
    );
    let half_missing = |column| if column < 40 { 100.0 + 0.07 * f32::from(column) } else { -9999.0 };
    assert!(land_on_raster(&dir, 32610, half_missing, 1)["warnings"][1].to_string().contains("(-9999.0) at 3200"));
}
