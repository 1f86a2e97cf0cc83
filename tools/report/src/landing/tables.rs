//! The legend of verdicts and the table of sites. The scripts find their rows by `data-code` and `data-site`.

use std::cmp::Reverse;

use super::data::{OTHER_REASON_CODE, cell_code};
use super::model::{LandingReport, RankedSite};
use crate::html::escape;

/// The accepted cells, then the reasons with the commonest first. Reasons that refused nothing share a line.
pub(super) fn verdict_items(report: &LandingReport) -> String {
    if report.cells.is_empty() {
        return r#"<li class="empty">No cells were judged.</li>"#.to_owned();
    }
    let mut counts = [0; 256];
    for cell in &report.cells {
        counts[usize::from(cell_code(cell.verdict, report.reasons.len()))] += 1;
    }
    let count_of = |code: u8| counts[usize::from(code)];
    let listed = (0..OTHER_REASON_CODE).zip(&report.reasons);
    let mut reasons: Vec<_> =
        listed.clone().map(|(code, reason)| (code, reason.label.as_str(), reason.explanation.as_str())).collect();
    reasons.push((OTHER_REASON_CODE, "Other", "Refused for a reason that is not listed."));
    reasons.retain(|&(code, ..)| count_of(code) > 0);
    reasons.sort_by_key(|&(code, ..)| Reverse(count_of(code)));

    let total = report.cells.len();
    let accepted = total - reasons.iter().map(|&(code, ..)| count_of(code)).sum::<usize>();
    let mut items = verdict_item("site", "Accepted", "Holds a site. Darker is better.", accepted, total);
    for (code, label, explanation) in reasons {
        items += &verdict_item(&code.to_string(), label, explanation, count_of(code), total);
    }
    let unused: Vec<_> = listed.filter(|&(code, _)| count_of(code) == 0).map(|(_, reason)| &*reason.label).collect();
    if !unused.is_empty() {
        items += &format!(r#"<li class="empty">No cell refused for: {}.</li>"#, escape(&unused.join("; ")));
    }
    items
}

fn verdict_item(code: &str, label: &str, explanation: &str, count: usize, total: usize) -> String {
    let (label, explanation) = (escape(label), escape(explanation));
    let percentage = match 100.0 * count as f64 / total as f64 {
        percent if count > 0 && percent < 1.0 => "&lt;1".to_owned(),
        percent if count < total && percent > 99.0 => "&gt;99".to_owned(),
        percent => format!("{percent:.0}"),
    };
    format!(
        r#"<li data-code="{code}"><label><input type="checkbox" checked><i></i><b>{label}</b><span>{count} · {percentage}%</span><small>{explanation}</small></label></li>"#
    )
}

pub(super) fn site_table(sites: &[RankedSite]) -> String {
    let Some(best) = sites.first() else {
        return r#"<p class="empty">No site was accepted.</p>"#.to_owned();
    };
    let head: String = best.facts.iter().map(|(label, _)| format!("<th>{}</th>", escape(label))).collect();
    let row = |(index, site): (usize, &RankedSite)| {
        let values: String = site.facts.iter().map(|(_, value)| format!("<td>{}</td>", escape(value))).collect();
        format!(r#"<tr data-site="{index}" tabindex="0"><td>{}</td>{values}</tr>"#, index + 1)
    };
    let rows: String = sites.iter().enumerate().map(row).collect();
    format!("<table><thead><tr><th>Rank</th>{head}</tr></thead><tbody>{rows}</tbody></table>")
}
