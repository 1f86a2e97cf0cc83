//! Tests of the information gain map.

use super::*;

fn information(goal_m: Option<DVec2>, now_s: f64, priors: &[Prior]) -> InformationMap {
    let mut map = map_of(Lander::rmax(), &Backend::CPU, &flat_ground(30.0));
    map.aim(goal_m, None).unwrap();
    let assessment = finish(&mut map);
    map.information(&assessment, now_s, priors)
}

#[test]
fn unseen_ground_is_worth_more_near_the_goal_and_where_a_site_is_expected() {
    let prior = Prior { centre_m: DVec2::new(0.0, -120.0), radius_m: 15.0 };
    let map = information(Some(DVec2::ZERO), 0.0, &[prior]);
    let [seen, near, far, expected, beyond] =
        [(1.0, 1.0), (40.0, 40.0), (0.0, 120.0), (0.0, -121.0), (165.0, 165.0)].map(|at_m| map.gain_at(at_m.into()));
    assert_eq!((seen, beyond), (0.0, 0.5));
    assert!(near > far && far > beyond && (expected - far - 3.5).abs() < 0.01, "{near} {far} {expected}");
}

#[test]
fn seen_ground_slowly_becomes_worth_another_look() {
    assert!((0.031..0.032).contains(&information(None, 100.0, &[]).gain_at(DVec2::ONE)));
}
