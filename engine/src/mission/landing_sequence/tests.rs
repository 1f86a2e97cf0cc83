//! What follows a descent that is broken off.

use super::*;
use crate::land::evaluator::Recheck;
use crate::mission::landing_tests::{candidate_at, empty_map, evaluation_of, quad_with_a_mid360};
use crate::mission::tests::at_rest;

fn descending() -> LandingSequence {
    let mut sequence = LandingSequence::new(quad_with_a_mid360());
    let target = Target::over(candidate_at(DVec3::ZERO, 0.0), &sequence.context);
    sequence.state = State::Touchdown(Descent::new(target, 0.0, &sequence.context));
    sequence.watch = SiteWatch::since(0.0);
    sequence
}

#[test]
fn a_site_is_shunned_after_a_go_around_unless_a_spot_beside_it_passes() {
    for (verdict, shunned) in [(Ok(candidate_at(DVec3::X * 2.0, 0.0)), 0), (Err(Refusal::ObjectUnderGear), 1)] {
        let mut sequence = descending();
        let recheck = Some(Recheck { of_m: DVec2::ZERO, verdict, seen_s: Some(5.0) });
        sequence.evaluation = Some(Evaluation { clock_s: 5.0, recheck, ..evaluation_of(false, Vec::new()) });
        let change = sequence.advance(&at_rest(DVec3::Z, 5.0), &empty_map(), true, &mut Vec::new());
        assert_eq!(change, Some((Phase::GoAround, "something lies on the site")));
        assert_eq!(sequence.request().given_up_m.len(), shunned);
    }
}

#[test]
fn one_site_cannot_use_up_every_attempt() {
    let mut sequence = descending();
    for _ in 0..6 {
        assert_eq!(sequence.choice.given_up_m, []);
        sequence.choice.give_up(DVec2::ZERO, true, &sequence.context);
        sequence.choice.allow_again();
    }
    assert_eq!(sequence.choice.given_up_m.len(), 1);
}

#[test]
fn a_blocked_go_around_ends_the_mission_only_if_it_is_still_near_the_ground() {
    for (short_m, phase) in [(1.0, Phase::Search), (2.5, Phase::Stopped)] {
        let mut sequence = descending();
        sequence.give_up("a test");
        let stuck_m = sequence.go_around().unwrap().top_m() - DVec3::Z * short_m;
        let progress = Progress { elapsed_s: 60.0, ..at_rest(stuck_m, 60.0) };
        assert_eq!(sequence.advance(&progress, &empty_map(), false, &mut Vec::new()).unwrap().0, phase);
    }
}

#[test]
fn a_go_around_turns_to_look_round_only_once_it_is_overdue() {
    let mut sequence = descending();
    sequence.give_up("a test");
    for (elapsed_s, turns) in [(5.0, false), (10.0, true)] {
        let progress = Progress { elapsed_s, ..at_rest(DVec3::Z, 0.0) };
        assert_eq!(sequence.advance(&progress, &empty_map(), false, &mut Vec::new()), None);
        let GuidanceCommand::Vertical { facing, .. } = sequence.guidance(&progress, None) else { panic!() };
        assert_eq!(facing.is_some_and(|facing| facing.y > 0.1), turns);
    }
}
