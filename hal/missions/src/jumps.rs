//! Unrolls a mission's loops.

use std::collections::HashMap;

use crate::{Item, command};

const MAX_STEPS: usize = 200_000;
/// An endless loop is written out this many times.
pub(crate) const LAPS: usize = 3;

/// The items in the order in which they are run.
pub(crate) struct Run {
    pub items: Vec<Item>,
    /// If it ends in an endless loop: the number of the jump, and where the last lap begins among `items`.
    pub endless: Option<(u32, usize)>,
}

/// How things stood when an endless jump was last taken.
#[derive(Clone, Copy)]
struct Visit {
    items_run: usize,
    counted_jumps_taken: usize,
    laps: usize,
}

fn lands(command: u16) -> bool {
    matches!(command, command::LAND | command::RETURN_TO_LAUNCH)
}

fn ends_the_flight(command: u16) -> bool {
    lands(command) || command == command::LOITER_UNLIMITED
}

/// A warning, if the run ends before items that it never came to.
pub(crate) fn cut_short(items: &[Item], run: &[Item]) -> Option<String> {
    let last = run.last().filter(|last| ends_the_flight(last.command))?;
    let furthest = run.iter().map(|item| item.number).max()?;
    let next = items.iter().map(|item| item.number).filter(|&number| number > furthest).min()?;
    Some(format!("Mission item {} ends the flight, so those from {next} on are not flown", last.number))
}

/// Runs the items up to the one that ends the flight. A landing does not, if a take-off is the next thing to be flown.
pub(crate) fn unrolled(items: &[Item]) -> Result<Run, String> {
    // A vehicle must not go on arming by itself for ever, and a fault in what follows a landing need not be met.
    let lands_for_ever =
        |run: &Run| run.endless.is_some_and(|(_, lap)| run.items[lap..].iter().any(|item| lands(item.command)));
    let Some(mut run) = run_of(items, true).ok().filter(|run| !lands_for_ever(run)) else {
        return run_of(items, false);
    };
    let last_landing = run.items.iter().rposition(|item| lands(item.command));
    if let Some(last) = last_landing.filter(|&last| run.items[last..].iter().all(|it| it.command != command::TAKE_OFF))
    {
        run.items.truncate(last + 1);
        run.endless = None;
    }
    Ok(run)
}

/// As on ArduPilot and PX4, a jump is taken so many times in the whole mission, however often it is come to.
fn run_of(items: &[Item], may_take_off_again: bool) -> Result<Run, String> {
    let mut is_landed = false;
    let (mut by_number, mut by_tag) = (HashMap::new(), HashMap::new());
    for (index, item) in items.iter().enumerate().rev() {
        by_number.insert(i64::from(item.number), index);
        if item.command == command::TAG {
            by_tag.insert(item.params[0] as i64, index);
        }
    }
    let (mut run, mut taken, mut next) = (Vec::new(), vec![0.0; items.len()], 0);
    let (mut visits, mut counted_jumps_taken) = (HashMap::<usize, Visit>::new(), 0);
    for _ in 0..MAX_STEPS {
        let Some(item) = items.get(next) else { return Ok(Run { items: run, endless: None }) };
        let (number, [target, repeats, ..]) = (item.number, item.params);
        match item.command {
            command::JUMP | command::JUMP_TO_TAG => {
                let (targets, kind) =
                    if item.command == command::JUMP { (&by_number, "item") } else { (&by_tag, "tag") };
                let lost = || format!("mission item {number} is a jump to {kind} {target}, and there is none");
                let index = *targets.get(&(target as i64)).ok_or_else(lost)?;
                if repeats < 0.0 {
                    // With no counted jump taken since the last visit, every further lap is the same.
                    let last = visits.get(&next).filter(|last| last.counted_jumps_taken == counted_jumps_taken);
                    let laps = last.map_or(1, |last| last.laps + 1);
                    if let Some(last) = last.filter(|_| laps == LAPS) {
                        return Ok(Run { items: run, endless: Some((number, last.items_run)) });
                    }
                    visits.insert(next, Visit { items_run: run.len(), counted_jumps_taken, laps });
                    next = index;
                } else if taken[next] + 1.0 <= repeats {
                    taken[next] += 1.0;
                    counted_jumps_taken += 1;
                    next = index;
                } else {
                    next += 1;
                }
            }
            flown if is_landed && command::needs_flight(flown) => return Ok(Run { items: run, endless: None }),
            ending if ends_the_flight(ending) && !(lands(ending) && may_take_off_again) => {
                run.push(*item);
                return Ok(Run { items: run, endless: None });
            }
            _ => {
                is_landed = lands(item.command) || (is_landed && item.command != command::TAKE_OFF);
                if item.command != command::TAG {
                    run.push(*item);
                }
                next += 1;
            }
        }
    }
    Err(format!("the mission runs more than {MAX_STEPS} items; repeat its jumps less often"))
}
