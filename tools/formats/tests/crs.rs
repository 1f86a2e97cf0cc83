//! From a survey's coordinates to WGS 84. The expected places are from PROJ 9.5.1.
#![cfg(test)]

mod common;
#[path = "../../../tests/data/public_data.rs"]
mod public_data;

use common::{keys, projection, wkt, write};
use hedgehop_formats::{Crs, GeoFeature, geojson, read_crs};
use las::Vlr;
use public_data::public_data;
use serde_json::{Value, json};

const OREGON_FEET: &str = r#"PROJCS["Oregon",GEOGCS["a",DATUM["D_North_American_1983",
    SPHEROID["GRS_1980",6378137,298.257222101]],PRIMEM["Greenwich",0],UNIT["Degree",0.0174532925199433]],
    PROJECTION["Lambert_Conformal_Conic_2SP"],PARAMETER["standard_parallel_1",43],
    PARAMETER["standard_parallel_2",45.5],PARAMETER["latitude_of_origin",41.75],PARAMETER["central_meridian",-120.5],
    PARAMETER["false_easting",1312335.958],PARAMETER["false_northing",0],UNIT["foot",0.3048]]"#;

fn crs_under(records: Vec<Vlr>) -> Option<Crs> {
    let file = tempfile::NamedTempFile::with_suffix(".las").unwrap();
    write(file.path(), 1, records, []);
    read_crs(file.path()).unwrap()
}

fn epsg(code: u16) -> Option<Crs> {
    crs_under(vec![keys(&[(3072, code)])])
}

#[track_caller]
fn assert_places(crs: &Crs, position_m: [f64; 2], expected_deg: [f64; 2], tolerance_m: f64) {
    let [longitude, latitude] = crs.longitude_latitude_deg(position_m).unwrap();
    let error_deg = ((longitude - expected_deg[0]) * latitude.to_radians().cos()).hypot(latitude - expected_deg[1]);
    assert!(error_deg * 111_320.0 < tolerance_m, "{}: {longitude}, {latitude}", crs.name());
}

#[test]
fn national_grids_convert_from_metres_whatever_their_unit_and_datum() {
    for (code, position_m, expected_deg) in [
        (2154, [484700.0, 6632700.0], [0.17854365, 46.75980092]),
        (32723, [194300.0, 8249100.0], [-47.85365546, -15.81817990]),
        (6339, [494000.0, 4877000.0], [-123.07489519, 44.04613770]),
        (2263, [300000.0, 65000.0], [-74.00000000, 40.75200992]),
        (27700, [530000.0, 180000.0], [-0.12835394, 51.50399083]),
        (28992, [121000.0, 487000.0], [4.88797076, 52.36982621]),
        (2056, [2683000.0, 1248000.0], [8.53769030, 47.37760722]),
        (31370, [149000.0, 170000.0], [4.35455471, 50.84041051]),
        (27572, [601000.0, 2428000.0], [2.35012412, 48.85034590]),
        (2193, [1749000.0, 5428000.0], [174.77933613, -41.28569926]),
    ] {
        let crs = epsg(code).unwrap();
        assert_places(&crs, position_m, expected_deg, 0.1);
        assert!(crs.is_same_as(&crs), "{code}");
    }
}

#[test]
fn one_system_is_the_same_as_a_code_as_text_and_as_keys() {
    let mut spelt_out = keys(&[(3072, 32767), (2050, 6269), (3075, 8), (3076, 9002)]);
    let parameter_keys = [3078, 3079, 3085, 3084, 3086, 3087];
    spelt_out
        .data
        .extend((0..).zip(parameter_keys).flat_map(|(at, key)| [key, 34736, 1, at]).flat_map(u16::to_le_bytes));
    let numbers = projection(34736, [43.0, 45.5, 41.75, -120.5, 1312335.958, 0.0].map(f64::to_le_bytes).concat());
    assert!(crs_under(vec![spelt_out.clone()]).is_none(), "the parameters are missing");

    let text = crs_under(vec![wkt(OREGON_FEET)]).unwrap();
    assert_eq!((text.name(), epsg(2991).unwrap().name()), ("Oregon", "NAD83 / Oregon LCC (m)"));
    for same in [epsg(2991), epsg(2992), crs_under(vec![spelt_out, numbers])] {
        assert!(text.is_same_as(&same.unwrap()));
    }
    assert!(!epsg(32631).unwrap().is_same_as(&epsg(32632).unwrap()));
    assert!(!text.is_same_as(&crs_under(vec![wkt(&OREGON_FEET.replace("45.5", "45.4"))]).unwrap()));
}

#[test]
fn what_could_be_misplaced_is_not_converted() {
    // NAD27, ED50, Israel, west-and-south axes, Web Mercator, degrees, and no such code.
    for code in [26715, 23031, 2039, 2053, 3857, 4326, 1] {
        assert!(epsg(code).is_none(), "{code}");
    }
    for (from, to) in [
        ("D_North_American_1983", "D_Israel"),
        ("6378137,298.257222101", "6378206.4,294.9786982"),
        ("298.257222101]", "298.257222101],TOWGS84[-48,55,52]"),
        ("Lambert_Conformal_Conic_2SP", "Bonne"),
        ("0.3048]", "1.0]"),
        ("0.3048]", r#"0.3048],AXIS["x",WEST],AXIS["y",SOUTH]"#),
        ("0.3048]", r#"0.3048],EXTENSION["PROJ4","+proj=merc +a=6378137 +b=6378137 +to_meter=0.3048"]"#),
        ("PRIMEM[", &"A[".repeat(30_000)),
    ] {
        assert!(crs_under(vec![wkt(&OREGON_FEET.replace(from, to))]).is_none(), "{from} as {to:.60}");
    }
    assert!((0..OREGON_FEET.len()).all(|length| crs_under(vec![wkt(&OREGON_FEET[..length])]).is_none()));
    for position_m in [[f64::NAN, 0.0], [0.0, f64::INFINITY], [5e7, 0.0], [5e5, 1e9]] {
        assert_eq!(epsg(32631).unwrap().longitude_latitude_deg(position_m), None, "{position_m:?}");
    }
}

#[test]
fn a_folder_has_a_system_only_if_its_tiles_agree() {
    let folder = tempfile::tempdir().unwrap();
    for (name, code, agree) in [("a.las", 2154, true), ("b.las", 2154, true), ("c.las", 32631, false)] {
        write(&folder.path().join(name), 1, vec![keys(&[(3072, code)])], []);
        assert_eq!(read_crs(folder.path()).unwrap().is_some(), agree, "{name}");
    }
    assert!(read_crs(&folder.path().join("d.las")).unwrap_err().to_string().contains("no such file"));
}

#[test]
fn geojson_has_longitude_first_and_heights_among_the_properties() {
    let (crs, site_m, site_deg) = (epsg(2154).unwrap(), [484700.0, 6632700.0, 101.5], [0.17854365, 46.75980092]);
    let feature = |points_m| GeoFeature {
        points_m,
        is_outline: false,
        properties: [("rank".into(), json!(1))].into_iter().collect(),
    };
    let text = geojson(&crs, &[feature(vec![site_m]), feature(vec![[700000.0, 6600000.0, 9.0], site_m])]).unwrap();
    let expected = |kind: &str, coordinates: Value, heights_m: Value| {
        let geometry = json!({ "type": kind, "coordinates": coordinates });
        json!({ "type": "Feature", "geometry": geometry, "properties": { "rank": 1, "survey_z_m": heights_m } })
    };
    let features = [
        expected("Point", json!(site_deg), json!(101.5)),
        expected("LineString", json!([[3.0, 46.5], site_deg]), json!([9.0, 101.5])),
    ];
    assert_eq!(text.parse::<Value>().unwrap(), json!({ "type": "FeatureCollection", "features": features }));
    assert_eq!(geojson(&crs, &[feature(vec![site_m, [f64::NAN; 3]])]), None);
}

#[test]
#[ignore = "needs HEDGEHOP_DATA"]
fn public_surveys_are_where_proj_puts_them() {
    let crs_of = |name: &str| read_crs(&public_data(name)).unwrap();
    for (name, position_m, expected_deg, tolerance_m) in [
        ("sites/ign_field.laz", [484649.36, 6632629.73], [0.17791349, 46.75915232], 0.01),
        ("sites/ign_village.laz", [870200.01, 6617083.28], [5.22502137, 46.63223086], 0.01),
        ("sites/ign_town", [770500.0, 6277500.0], [3.87277038, 43.59304998], 0.01),
        // PROJ shifts NAD83(HARN) by 1.3 m here; Hedgehop takes every NAD83 as WGS 84.
        ("sites/autzen_trim.laz", [193853.336, 258755.449], [-123.07339516, 44.04990616], 1.5),
        ("formats/las/laspy/1_4_w_evlr.laz", [516343.951, 553668.084], [-106.06872993, 35.99224861], 0.01),
        ("formats/las/pdal/test_epsg_4326.las", [289813.959, 4320978.721], [-83.4276, 39.0126], 0.01),
        ("formats/las/pdal/mvk-thin.las", [623317.783, 386335.135], [-91.15373697, 32.98193757], 0.01),
    ] {
        assert_places(&crs_of(name).unwrap(), position_m, expected_deg, tolerance_m);
    }
    for name in ["lone-star.copc.laz", "lots_of_vlr.las", "1.2-with-color.las"] {
        assert!(crs_of(&format!("formats/las/pdal/{name}")).is_none(), "{name}");
    }
}
