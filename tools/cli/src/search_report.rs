//! Turns a flight's search for a landing site into what `report.html` shows.

use hedgehop_engine::Landing;
use hedgehop_report::{InformationFrame, SearchReport, SiteChoice, SiteInterval};
use hedgehop_sim::{Choice, InformationGainFrame, SearchRecord};

use crate::words::name_of;

pub(crate) fn search_report(record: &SearchRecord, landing: &Landing) -> SearchReport {
    let frame = |&InformationGainFrame { time_s, min_corner_m, cell_m, columns, ref gains }: &InformationGainFrame| {
        InformationFrame { time_s, min_corner_m: min_corner_m.into(), cell_m, columns, gains: gains.clone() }
    };
    let choice = |choice: &Choice| SiteChoice {
        from_s: choice.from_s,
        until_s: choice.given_up.map(|(time_s, _)| time_s),
        approach_start_m: choice.approach_start_m.into(),
        site_m: choice.site_m.into(),
    };
    let sites = record.sites.iter().map(|it| SiteInterval {
        position_m: it.position_m.into(),
        from_s: it.from_s,
        until_s: it.until_s,
    });
    let phases = record.phases.iter().map(|&(time_s, phase, _)| (time_s, name_of(phase).replace('-', " ")));
    SearchReport {
        goal_m: landing.goal_m.into(),
        radius_m: landing.radius_m,
        priors: landing.priors.iter().map(|prior| (prior.centre_m.into(), prior.radius_m)).collect(),
        frames: record.frames.iter().map(frame).collect(),
        sites: sites.collect(),
        choices: record.choices.iter().map(choice).collect(),
        phases: phases.collect(),
    }
}
