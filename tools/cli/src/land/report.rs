//! Turns an assessment into what `report.html` shows.

use hedgehop_engine::land::{CellReport, InformationMap, Refusal, Site};
use hedgehop_report::{CellVerdict, InformationLayer, LandingCell, LandingReport, RankedSite, Reason};

use super::sites::{BEST_SITES, arrays};
use super::summary::Summary;

/// These take the report's first colours, which suit them, and keep them from one survey to the next.
const FIRST_COLOURED: [Refusal; 8] = [
    Refusal::TooSparse,
    Refusal::Rough,
    Refusal::Tall,
    Refusal::Steep,
    Refusal::ObjectUnderGear,
    Refusal::Water,
    Refusal::Rotor,
    Refusal::NoApproach,
];

pub(super) fn landing_report(summary: &Summary<'_>) -> LandingReport {
    let Summary { arguments, lander, survey, findings, .. } = *summary;
    let assessment = &findings.assessment;
    let mut refusals = FIRST_COLOURED.to_vec();
    refusals.extend(summary.refusals().iter().map(|&(refusal, _)| refusal).filter(|it| !FIRST_COLOURED.contains(it)));
    let reason =
        |refusal: &Refusal| Reason { label: refusal.label().to_owned(), explanation: refusal.explanation().to_owned() };
    let cell = |cell: &CellReport| LandingCell {
        centre_m: cell.centre_m.into(),
        verdict: match cell.verdict {
            Ok(score) => CellVerdict::Site { score },
            Err(refusal) => CellVerdict::Refused { reason: refusals.iter().take_while(|&&it| it != refusal).count() },
        },
    };
    let ranked = |site: &Site| RankedSite {
        position_m: site.position_m.into(),
        heading_deg: site.heading_deg,
        facts: facts_of(site),
        approach_m: arrays(&site.flight_path_m[..2]),
        abort_m: arrays(&site.flight_path_m[1..]),
        walk_m: arrays(&assessment.walk_to_m(site)),
    };
    let names = arguments.clouds.iter().take(3).map(|cloud| cloud.file_stem().unwrap_or_default().to_string_lossy());
    LandingReport {
        title: names.collect::<Vec<_>>().join(", "),
        passed: !assessment.sites.is_empty(),
        verdict: summary.verdict(),
        facts: summary.facts(),
        terrain: survey.height_map.clone().terrain(),
        cell_size_m: findings.drawn_cell_m,
        reasons: refusals.iter().map(reason).collect(),
        cells: assessment.cells.iter().map(cell).collect(),
        sites: assessment.sites.iter().take(BEST_SITES).map(ranked).collect(),
        goal_m: arguments.goal.map(Into::into),
        no_land_radius_m: lander.no_land_radius_m,
        rotor_radius_m: lander.rotor_radius_m,
        wind_from_deg: arguments.wind,
        information: findings.information.as_ref().map(layer_of),
    }
}

fn layer_of(information: &InformationMap) -> InformationLayer {
    let max_gain = information.gains().iter().copied().fold(f32::MIN_POSITIVE, f32::max);
    InformationLayer {
        min_corner_m: information.min_corner_m().into(),
        columns: information.columns(),
        rows: information.gains().len() / information.columns(),
        gain: information.gains().iter().map(|gain| gain / max_gain).collect(),
    }
}

fn facts_of(site: &Site) -> Vec<(String, String)> {
    let facts = [
        ("Score", format!("{:.3}", site.score)),
        ("Position", format!("{:.1}, {:.1}, {:.1}", site.position_m.x, site.position_m.y, site.position_m.z)),
        ("Heading", format!("{}°", site.heading_deg)),
        ("Approach", format!("{}°", site.approach_deg)),
        ("Abort", format!("{}°", site.abort_deg)),
        ("Slope", format!("{:.1}°", site.slope_deg)),
        ("Could hide", format!("{:.2} m", site.hidden_object_m)),
        ("Approach unseen", format!("{:.0}%", 100.0 * site.unseen_approach)),
    ];
    let walk = site.walk_m.map(|walk_m| ("Walk", format!("{walk_m:.0} m")));
    facts.into_iter().chain(walk).map(|(label, value)| (label.to_owned(), value)).collect()
}
