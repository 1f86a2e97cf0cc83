//! The default scenario: a round trip through a village.

use glam::dvec3;
use hedgehop_engine::Mission;

use super::built_in::{building, power_line, tree};
use super::{Scenario, Wind};

pub(super) fn village() -> Scenario {
    // The high street runs east from the start, and a wire hangs across it at flying height.
    let mut shapes = power_line([95.0, -15.0], [95.0, 15.0], 9.0).to_vec();
    for (number, west) in (0..).zip([30.0, 52.0, 74.0, 102.0, 124.0, 146.0]) {
        shapes.push(building([west, 14.0], [west + 15.0, 26.0], 9.0 + f64::from(number * 3 % 5)));
        shapes.push(building([west + 2.0, -27.0], [west + 16.0, -14.0], 8.0 + f64::from(number * 2 % 7)));
    }
    // A church and the trees of its green stand in the way north.
    shapes.push(building([172.0, 52.0], [196.0, 66.0], 13.0));
    shapes.push(building([186.0, 55.0], [194.0, 63.0], 30.0));
    let green =
        [[172.0, 24.0], [208.0, 30.0], [215.0, 72.0], [166.0, 86.0], [203.0, 95.0], [222.0, 8.0], [214.0, -18.0]];
    shapes.extend((0..).zip(green).flat_map(|(number, at)| tree(at, 12.0 + f64::from(number * 5 % 6))));
    // The tight spot: the way west is an 11 m alley between two tall mills.
    shapes.push(building([95.0, 127.5], [120.0, 170.0], 26.0));
    shapes.push(building([95.0, 76.0], [120.0, 116.5], 26.0));
    // A back lane, a barn and an orchard lie on the way home.
    shapes.extend(
        [[52.0, 44.0], [76.0, 46.0], [128.0, 44.0]]
            .map(|[west, south]| building([west, south], [west + 14.0, south + 11.0], 9.0)),
    );
    shapes.push(building([8.0, 72.0], [34.0, 86.0], 10.0));
    shapes.extend(
        (0..9)
            .flat_map(|number| tree([-14.0 + 13.0 * f64::from(number % 3), 34.0 + 11.0 * f64::from(number / 3)], 9.0)),
    );

    let waypoints_m =
        vec![dvec3(185.0, 0.0, 8.0), dvec3(180.0, 120.0, 8.0), dvec3(35.0, 124.0, 8.0), dvec3(0.0, 0.0, 8.0)];
    let scenario = Scenario::over_level_ground("village", dvec3(0.0, 0.0, 8.0), Mission::new(waypoints_m, 6.0), shapes);
    Scenario { wind: Wind { from_deg: 250.0, speed: 4.0, gust: 1.5 }, ..scenario }
}
