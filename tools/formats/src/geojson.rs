//! GeoJSON as RFC 7946 defines it.

use serde_json::{Map, Value, json};

use crate::Crs;

const HEIGHT_PROPERTY: &str = "survey_z_m";

/// A place, a path or an area in a survey's own coordinates.
#[derive(Clone, Debug, Default)]
pub struct GeoFeature {
    /// One point makes a `Point` and more a `LineString`. None makes a feature with no geometry.
    pub points_m: Vec<[f64; 3]>,
    /// The points go anticlockwise round a `Polygon`.
    pub is_outline: bool,
    /// The feature's GeoJSON properties.
    pub properties: Map<String, Value>,
}

/// A `FeatureCollection` in WGS 84, or `None` if any point cannot be converted.
///
/// Coordinates are longitude and latitude alone. A third would be read as a height over the ellipsoid, from which a
/// survey's heights differ by up to 100 m, so those go in the property `survey_z_m`: a number for a point, a list for
/// a line.
pub fn geojson(crs: &Crs, features: &[GeoFeature]) -> Option<String> {
    let features: Vec<Value> = features.iter().map(|feature| convert(crs, feature)).collect::<Option<_>>()?;
    Some(format!("{}\n", json!({ "type": "FeatureCollection", "features": features })))
}

fn convert(crs: &Crs, feature: &GeoFeature) -> Option<Value> {
    // Eight decimals of a degree and three of a metre are both a millimetre.
    let place_deg = |&[x, y, _]: &[f64; 3]| Some(crs.longitude_latitude_deg([x, y])?.map(|deg| rounded(deg, 1e8)));
    let places_deg: Vec<[f64; 2]> = feature.points_m.iter().map(place_deg).collect::<Option<_>>()?;
    let heights_m: Vec<f64> = feature.points_m.iter().map(|point| rounded(point[2], 1e3)).collect();
    let (geometry, heights_m) = match places_deg.as_slice() {
        [] => (Value::Null, Value::Null),
        [place_deg] => (json!({ "type": "Point", "coordinates": place_deg }), json!(heights_m[0])),
        [first_deg, ..] if feature.is_outline => {
            let ring_deg: Vec<_> = places_deg.iter().chain([first_deg]).collect();
            (json!({ "type": "Polygon", "coordinates": [ring_deg] }), json!(heights_m))
        }
        _ => (json!({ "type": "LineString", "coordinates": places_deg }), json!(heights_m)),
    };
    let mut properties = feature.properties.clone();
    properties.entry(HEIGHT_PROPERTY).or_insert(heights_m);
    Some(json!({ "type": "Feature", "geometry": geometry, "properties": properties }))
}

fn rounded(value: f64, steps_per_unit: f64) -> f64 {
    (value * steps_per_unit).round() / steps_per_unit
}
