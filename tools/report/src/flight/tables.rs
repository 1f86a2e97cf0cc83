//! The table of legs and the list of events. `timeline.js` makes anything with `data-time-s` a jump to that time.

use super::model::{Event, FlightReport, Sample, in_time_order};
use crate::html::{escape, tenths};

pub(super) fn leg_rows(report: &FlightReport) -> String {
    if report.legs.is_empty() {
        return r#"<tr><td colspan="8" class="empty">No legs.</td></tr>"#.to_owned();
    }
    let samples = in_time_order(&report.samples, |sample| sample.time_s);
    let mut start_s = samples.first().map_or(0.0, |sample| sample.time_s);
    let mut rows = String::new();
    for (number, leg) in (1..).zip(&report.legs) {
        let end_s = leg.end_time_s;
        let flown: Vec<&Sample> =
            samples.iter().copied().filter(|sample| (start_s..=end_s).contains(&sample.time_s)).collect();
        let top_speed_mps = flown.iter().map(|sample| sample.speed_mps).fold(f64::NAN, f64::max);
        let min_clearance_m = flown.iter().map(|sample| sample.clearance_m).fold(f64::NAN, f64::min);
        let figures = [end_s, end_s - start_s, length_m(&flown), top_speed_mps, min_clearance_m]
            .map(|figure| format!("<td>{}</td>", tenths(figure)))
            .concat();
        let waypoint = leg.waypoint_m.map(tenths).join(", ");
        let class = if leg.reached() { "good" } else { "bad" };
        let outcome = escape(&leg.outcome);
        rows += &format!(
            r#"<tr data-time-s="{end_s}" tabindex="0"><td>{number}</td><td>{waypoint}</td><td><span class="tag {class}">{outcome}</span></td>{figures}</tr>"#
        );
        if end_s.is_finite() {
            start_s = end_s;
        }
    }
    rows
}

fn length_m(samples: &[&Sample]) -> f64 {
    let step_m = |pair: &[&Sample]| {
        let [x, y, z] = std::array::from_fn(|axis| pair[1].position_m[axis] - pair[0].position_m[axis]);
        x.hypot(y).hypot(z)
    };
    samples.windows(2).map(step_m).filter(|step_m| step_m.is_finite()).fold(0.0, |sum_m, step_m| sum_m + step_m)
}

pub(super) fn event_items(events: &[Event]) -> String {
    if events.is_empty() {
        return r#"<li class="empty">No events.</li>"#.to_owned();
    }
    let undated = events.iter().filter(|event| !event.time_s.is_finite());
    let item = |event: &Event| {
        let (time_s, text) = (event.time_s, escape(&event.text));
        format!(r#"<li data-time-s="{time_s}" tabindex="0"><b>{} s</b><span>{text}</span></li>"#, tenths(time_s))
    };
    in_time_order(events, |event| event.time_s).into_iter().chain(undated).map(item).collect()
}
