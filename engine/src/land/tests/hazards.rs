//! Ground that looks better than it is.

use super::*;

fn assert_kept_clear_of(hazard: impl Fn(DVec2) -> Option<f64>) {
    let points_m = ground(42.0, |at_m| hazard(at_m).or(Some(0.0)));
    let sites = assess(&points_m, None, None).sites;
    assert!(sites.len() > 40, "{}", sites.len());
    let raised_m: Vec<_> = points_m.iter().filter(|point_m| point_m.z > 0.0).collect();
    assert!(!raised_m.is_empty());
    for site in &sites {
        for at_m in raised_m.iter().map(|point_m| in_body_m(site, point_m.truncate())) {
            let is_under_tail = (-4.8..0.0).contains(&at_m.x) && at_m.y.abs() < 0.3;
            assert!(at_m.length() > 1.4 && !is_under_tail, "{site:?}");
        }
    }
}

#[test]
fn no_site_has_a_rail_or_a_rock_under_its_gear_or_tail() {
    assert_kept_clear_of(|at_m| ((at_m.y - 0.3 * at_m.x - 1.0).abs() < 0.05).then_some(0.1));
    for rock_m in [DVec2::ZERO, DVec2::splat(1.5), DVec2::new(0.7, -2.1)] {
        assert_kept_clear_of(|at_m| (at_m.distance(rock_m) < 0.2).then_some(0.3));
    }
}

#[test]
fn thinning_keeps_the_one_point_that_marks_an_object() {
    let mut points_m: Vec<_> = ground(72.0, |_| Some(0.0)).iter().map(|point_m| *point_m / 4.0).collect();
    points_m.insert(points_m.len() / 2, DVec3::new(1.5, 1.5, 0.1));
    let sites = assess(&points_m, None, None).sites;
    assert!(sites.len() > 4 && sites.iter().all(|site| site.position_m.truncate().distance(DVec2::splat(1.5)) > 1.4));
}

#[test]
fn a_patch_that_gave_a_tenth_of_its_echoes_is_never_a_site() {
    // Dense enough for the patch to pass every other test.
    for spacing_fraction in [1.0, 0.3] {
        let mut random = Pcg64::seed_from_u64(2);
        let is_pond = |at_m: DVec2| at_m.length() < 11.0;
        let all_m = flat_ground(48.0 / spacing_fraction).into_iter().map(|point_m| point_m * spacing_fraction);
        let points_m: Vec<_> =
            all_m.filter(|point_m| !is_pond(point_m.truncate()) || random.random_bool(0.1)).collect();
        let assessment = assess(&points_m, None, None);
        assert_eq!(verdict_at(&assessment, DVec2::ONE), Err(Refusal::MissingEchoes));
        assert!(assessment.sites.len() > 20 && assessment.sites.iter().all(|site| site.position_m.length() > 12.4));
    }
}

#[test]
fn points_classed_as_water_are_never_a_site() {
    let mut map = map_of(Lander::little_bird(), &Backend::CPU, &[]);
    for point_m in flat_ground(36.0) {
        assert!(map.push_point(0.0, point_m, point_m.x > 1.0));
    }
    let assessment = finish(&mut map);
    assert_eq!(verdict_at(&assessment, DVec2::splat(7.0)), Err(Refusal::Water));
    assert!(assessment.sites.len() > 10 && assessment.sites.iter().all(|site| site.position_m.x < -0.4));
}

#[test]
fn a_flat_roof_has_no_ground_path_from_the_street() {
    let points_m = ground(45.0, |at_m| Some(if at_m.abs().max_element() < 16.0 { 10.0 } else { 0.0 }));
    assert!(assess(&points_m, None, None).sites.iter().any(|site| site.position_m.z > 9.9));
    let assessment = assess(&points_m, Some(DVec2::new(-20.0, 0.0)), None);
    assert_eq!((assessment.sites.len(), verdict_at(&assessment, DVec2::ONE)), (0, Err(Refusal::NoGroundPath)));
}

#[test]
fn an_echo_from_the_foot_of_a_wall_gives_no_way_on_to_its_roof() {
    let mut points_m = ground(45.0, |at_m| Some(if at_m.x > -9.0 { 10.0 } else { 0.0 }));
    // One in each cell along the wall, which passes for noise under the roof.
    points_m.extend((-7..7).map(|cell| DVec3::new(-8.95, 3.0 * f64::from(cell) + 1.5, 0.5)));
    let quad = |goal_m: Option<DVec2>| {
        let mut map = map_of(Lander::quad(), &Backend::CPU, &points_m);
        map.aim(goal_m, None).unwrap();
        finish(&mut map).sites.iter().filter(|site| site.position_m.z > 9.0 && site.position_m.x < -6.0).count()
    };
    assert!(quad(None) > 0 && quad(Some(DVec2::new(-18.0, 0.0))) == 0);
}

#[test]
fn a_wall_whose_foot_is_more_and_more_hidden_is_no_stair_to_its_roof() {
    // The street is seen only south of the building. Along the west wall, the lowest return rises by 1.3 m in each cell.
    let is_roof = |at_m: DVec2| at_m.x > -8.6 && at_m.y > 0.0;
    let mut points_m = ground(45.0, |at_m| if is_roof(at_m) { Some(5.5) } else { (at_m.y < 0.0).then_some(0.0) });
    for step in 0..60 {
        let y_m = 0.1 + 0.2 * f64::from(step);
        points_m.extend([1.0 + 1.3 * (y_m / 3.0).floor(), 5.5].map(|z_m| DVec3::new(-8.8, y_m, z_m)));
    }
    let on_the_roof = |goal_m: Option<DVec2>| {
        let mut map = map_of(Lander::quad(), &Backend::CPU, &points_m);
        map.aim(goal_m, None).unwrap();
        finish(&mut map).sites.iter().filter(|site| site.position_m.z > 5.0).count()
    };
    assert!(on_the_roof(None) > 0 && on_the_roof(Some(DVec2::new(0.0, -15.0))) == 0);
}

#[test]
fn the_walk_goes_round_a_wall_and_no_site_is_near_the_goal() {
    let points_m = ground(90.0, |at_m| Some(if (at_m.x - 1.5).abs() < 0.4 && at_m.y < 30.0 { 2.0 } else { 0.0 }));
    let goal_m = DVec2::new(-20.0, 0.0);
    let assessment = assess(&points_m, Some(goal_m), None);
    assert!(assessment.sites.iter().all(|site| site.position_m.truncate().distance(goal_m) >= 12.0));
    assert!(assessment.sites[0].position_m.x < 0.0);
    let beyond = assessment.sites.iter().find(|site| site.position_m.distance(DVec3::X * 20.0) < 3.0).unwrap();
    let walk_m = assessment.walk_to_m(beyond);
    assert!(walk_m.iter().any(|point_m| point_m.y > 30.0) && (70.0..90.0).contains(&beyond.walk_m.unwrap()));
    assert_eq!((walk_m[0].truncate(), walk_m.last()), (goal_m, Some(&beyond.position_m)));
}

#[test]
fn a_fence_is_climbed_only_when_that_is_allowed_and_a_wall_never() {
    let sites_beyond = |height_m: f64, climbs_fences: bool| {
        let points_m = ground(42.0, |at_m| Some(if (at_m.x - 1.5).abs() < 0.2 { height_m } else { 0.0 }));
        // The barrier goes on beyond the ground, so that no path slips round its ends.
        let ends_m =
            (-400..400).map(|step| DVec3::new(1.5, 0.1 * f64::from(step), 0.0)).filter(|at_m| at_m.y.abs() > 21.0);
        let ends_m = ends_m.flat_map(|at_m| [at_m - DVec3::X, at_m + DVec3::X, at_m.with_z(height_m)]);
        let mut map = map_of(Lander::quad(), &Backend::CPU, &points_m.into_iter().chain(ends_m).collect::<Vec<_>>());
        map.aim(Some(DVec2::new(-10.0, 0.0)), None).unwrap();
        map.climbs_fences = climbs_fences;
        finish(&mut map).sites.iter().filter(|site| site.position_m.x > 1.5).count()
    };
    assert!(sites_beyond(1.4, true) > 20);
    assert_eq!((sites_beyond(1.4, false), sites_beyond(2.1, true)), (0, 0));
}

#[test]
fn climbing_fences_leads_on_to_no_stack() {
    // Its edges lie inside cells, which then read as walls.
    let points_m = ground(42.0, |at_m| Some(if at_m.abs().max_element() < 6.8 { 1.3 } else { 0.0 }));
    let mut map = map_of(Lander::quad(), &Backend::CPU, &points_m);
    let mut sites_on_top = |goal_m: Option<DVec2>| {
        map.aim(goal_m, None).unwrap();
        map.climbs_fences = true;
        finish(&mut map).sites.iter().filter(|site| site.position_m.z > 1.0).count()
    };
    assert!(sites_on_top(None) > 0 && sites_on_top(Some(DVec2::new(-18.0, 0.0))) == 0);
}

#[test]
fn a_wire_over_the_approach_gives_another_approach() {
    let course_deg = |points_m: &[DVec3]| {
        let sites = assess(points_m, None, Some(90.0)).sites;
        sites.iter().find(|site| site.position_m.distance(DVec3::new(1.5, 1.5, 0.0)) < 0.1).unwrap().approach_deg
    };
    let mut points_m = flat_ground(30.0);
    assert_eq!(course_deg(&points_m), 90.0);
    points_m.extend(wire(DVec3::new(-35.0, -20.0, 9.0), DVec3::new(-35.0, 20.0, 9.0)));
    assert!(cells::turn_deg(course_deg(&points_m), 90.0) >= 45.0);
}

#[test]
fn a_wire_or_a_branch_above_the_pad_leaves_no_site_under_it() {
    for height_m in [3.0, 12.0, 80.0, 400.0] {
        let mut points_m = flat_ground(36.0);
        points_m.extend(wire(DVec3::new(-18.0, 0.4, height_m), DVec3::new(18.0, 0.4, height_m)));
        points_m.push(DVec3::new(0.0, 10.0, height_m));
        let is_clear = |site: &Site| {
            (site.position_m.y - 0.4).abs() > 4.15 && site.position_m.truncate().distance(DVec2::Y * 10.0) > 4.15
        };
        let assessment = assess(&points_m, None, None);
        assert!(!assessment.sites.is_empty() && assessment.sites.iter().all(is_clear), "{height_m}");
        assert_eq!(verdict_at(&assessment, DVec2::new(10.0, -1.0)), Err(Refusal::Rotor), "{height_m}");
    }
}

#[test]
fn four_degrees_is_accepted_and_six_refused() {
    let slope = |degrees: f64| assess(&ground(30.0, |at_m| Some(at_m.x * degrees.to_radians().tan())), None, None);
    assert!((slope(4.0).sites[0].slope_deg - 4.0).abs() < 0.01);
    assert!(slope(6.0).cells.iter().all(|cell| cell.verdict == Err(Refusal::Steep)));
}

#[test]
fn a_noise_point_under_the_ground_spoils_nothing() {
    let (mut points_m, goal_m) = (flat_ground(42.0), Some(DVec2::splat(-13.0)));
    let places = |points_m: &[DVec3]| assess(points_m, goal_m, None).sites.iter().map(|site| site.position_m).collect();
    let clean_m: Vec<_> = places(&points_m);
    points_m.extend([DVec3::new(1.0, 1.0, -40.0), DVec3::new(-13.0, -13.0, -3.0)]);
    assert!(clean_m.len() > 50 && places(&points_m) == clean_m);
}

#[test]
fn each_site_says_what_could_hide_between_its_points() {
    let hole_m = DVec2::splat(1.5);
    let hidden_m = |diameter_m: f64| {
        let sites =
            assess(&ground(30.0, |at_m| (at_m.distance(hole_m) > 0.5 * diameter_m).then_some(0.0)), None, None).sites;
        sites.iter().find(|site| site.position_m.truncate().distance(hole_m) < 1.3).map(|site| site.hidden_object_m)
    };
    assert!((0.42..0.7).contains(&hidden_m(0.0).unwrap()) && (1.2..1.5).contains(&hidden_m(1.2).unwrap()));
    assert_eq!(hidden_m(1.8), None);
}
