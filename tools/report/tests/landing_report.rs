//! Reads rendered landing reports back as a browser would.
#![cfg(test)]

mod common;

use common::{assert_self_contained, assert_unpacks_to, data_in};
use hedgehop_report::CellVerdict::{self, Refused, Site};
use hedgehop_report::{InformationLayer, LandingCell, LandingReport, RankedSite, Reason, landing_report_html};
use serde_json::json;

const CORNER_M: [f64; 2] = [484_650.0, 6_632_631.0];

fn cell(column: u32, row: u32, verdict: CellVerdict) -> LandingCell {
    let centre_m = [CORNER_M[0] + 3.0 * f64::from(column) + 1.5, CORNER_M[1] + 3.0 * f64::from(row) + 1.5];
    LandingCell { centre_m, verdict }
}

fn report_of(cells: Vec<LandingCell>) -> LandingReport {
    let reason = |label: &str| Reason { label: label.into(), explanation: format!("It is {label}.") };
    let reasons = ["steep", "rough", "wet"].map(reason).into();
    LandingReport { cell_size_m: 3.0, reasons, cells, ..LandingReport::default() }
}

#[test]
fn every_string_stays_text() {
    let text = || "</script><img>".to_owned();
    let html = landing_report_html(&LandingReport {
        reasons: vec![Reason { label: text(), explanation: text() }; 2],
        sites: vec![RankedSite { facts: vec![(text(), text())], ..RankedSite::default() }],
        ..report_of(vec![cell(0, 0, Refused { reason: 0 })])
    });
    // A reason that refused nothing shows its label alone.
    assert_eq!(html.matches("&lt;/script&gt;&lt;img&gt;").count(), 5);
    assert!(!html.contains("<img") && !html.contains("innerHTML"));
}

#[test]
fn an_empty_report_says_so_and_needs_nothing_outside_itself() {
    let html = landing_report_html(&LandingReport::default());
    assert!(html.contains("No cells were judged.") && html.contains("No site was accepted."));
    assert_self_contained(&html);
}

#[test]
fn cells_in_any_order_become_runs_from_the_south_west() {
    let data = data_in(&landing_report_html(&report_of(vec![
        cell(0, 0, Refused { reason: 2 }),
        cell(100_000, 7, Site { score: 9.0 }),
        cell(3, 0, Refused { reason: 3 }),
        cell(1, 0, Site { score: 0.424 }),
        cell(1, 0, Refused { reason: 0 }),
        LandingCell { centre_m: [f64::NAN, 0.0], verdict: Site { score: 0.5 } },
    ])));
    let cells = &data["cells"];
    assert_eq!(data["originM"], json!([CORNER_M[0] + 2.0, CORNER_M[1] + 2.0]));
    assert_eq!(cells["minCornerM"], json!([-2.0, -2.0]));
    assert_unpacks_to(&cells["runRows"], &[0.0, 0.0, 7.0], 0.0);
    assert_unpacks_to(&cells["runColumns"], &[0.0, 3.0, 100_000.0], 0.0);
    assert_unpacks_to(&cells["runLengths"], &[2.0, 1.0, 1.0], 0.0);
    assert_unpacks_to(&cells["codes"], &[2.0, 128.0 + 42.0, 127.0, 128.0 + 100.0], 0.0);
}

#[test]
fn cells_with_no_size_are_not_placed() {
    for cell_size_m in [0.0, -3.0, f64::NAN, f64::INFINITY] {
        let report = LandingReport { cell_size_m, ..report_of(vec![cell(4, 4, Site { score: 0.5 })]) };
        assert_unpacks_to(&data_in(&landing_report_html(&report))["cells"]["codes"], &[], 0.0);
    }
}

#[test]
fn the_legend_counts_each_verdict_with_the_commonest_reason_first() {
    let verdict = |column| match column {
        0 => Refused { reason: usize::MAX },
        1..=20 => Refused { reason: 0 },
        21..=150 => Refused { reason: 1 },
        _ => Site { score: 0.5 },
    };
    let html = landing_report_html(&report_of((0..200).map(|column| cell(column, 0, verdict(column))).collect()));
    let lines = [
        "Accepted</b><span>49 · 24%",
        "rough</b><span>130 · 65%</span><small>It is rough.",
        "steep</b><span>20 · 10%",
        "Other</b><span>1 · &lt;1%",
        "No cell refused for: wet.",
    ];
    assert!(lines.map(|line| html.find(line).expect(line)).is_sorted());
}

#[test]
fn each_site_keeps_its_row_and_its_paths() {
    let site = |east_m: f64, score: &str, walk_points| RankedSite {
        position_m: [CORNER_M[0] + east_m, CORNER_M[1], 101.5],
        facts: vec![("Score".into(), score.into())],
        approach_m: vec![[CORNER_M[0] + east_m, CORNER_M[1] - 150.25, 130.0]],
        walk_m: vec![[CORNER_M[0], CORNER_M[1], 100.0]; walk_points],
        ..RankedSite::default()
    };
    let sites = vec![site(0.25, "0.9", 0), site(30.0, "0.8", 2)];
    let html = landing_report_html(&LandingReport { sites, goal_m: Some(CORNER_M), ..LandingReport::default() });
    assert!(html.contains("<th>Rank</th><th>Score</th>") && html.contains("<td>2</td><td>0.8</td>"));
    let data = data_in(&html);
    assert_unpacks_to(&data["sitePositions"]["x"], &[0.25, 30.0], 0.001);
    assert_unpacks_to(&data["approaches"]["points"]["y"], &[-150.25; 2], 0.001);
    assert_eq!((&data["walks"]["starts"], &data["goalM"]), (&json!([0, 0, 2]), &json!([0.0, 0.0])));
}

#[test]
fn gains_are_placed_row_by_row_whatever_the_stated_size() {
    let packed = |columns, rows| {
        let gain = vec![0.1, f32::NAN, 0.3, 0.4, 0.5];
        let information = Some(InformationLayer { min_corner_m: [6.0, 9.0], columns, rows, gain });
        data_in(&landing_report_html(&LandingReport { information, ..report_of(vec![]) }))["information"].take()
    };
    let square = packed(2, 2);
    assert_eq!(square["minCornerM"], json!([6.0, 9.0]));
    assert_unpacks_to(&square["runLengths"], &[1.0, 2.0], 0.0);
    assert_unpacks_to(&square["codes"], &[10.0, 30.0, 40.0], 0.0);
    assert_unpacks_to(&packed(2, usize::MAX)["runRows"], &[0.0, 1.0, 2.0], 0.0);
    assert_unpacks_to(&packed(0, 5)["codes"], &[], 0.0);
}

#[test]
fn half_a_million_cells_cost_under_a_byte_and_a_half_each() {
    let cells = (0..500_000).map(|i| cell(i % 700, i / 700, Refused { reason: i as usize % 3 })).collect();
    assert!(landing_report_html(&report_of(cells)).len() < 750_000);
}
