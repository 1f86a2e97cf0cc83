//! The report of a campaign, which is only tables.

use crate::html::escape;
use crate::page::Page;

/// A titled table of formatted figures.
#[derive(Clone, Debug, Default)]
pub struct Table {
    /// The table's caption.
    pub title: String,
    /// The headings, and then each row.
    pub rows: Vec<Vec<String>>,
}

/// Everything that the report of a campaign shows.
#[derive(Clone, Debug, Default)]
pub struct CampaignReport {
    /// The campaign's name.
    pub title: String,
    /// Whether every leg did what it could.
    pub passed: bool,
    /// The outcome in a sentence.
    pub verdict: String,
    /// Labels and formatted values for the header.
    pub facts: Vec<(String, String)>,
    /// The tables, in the order shown.
    pub tables: Vec<Table>,
}

/// Renders the whole of `report.html`.
pub fn campaign_report_html(CampaignReport { title, passed, verdict, facts, tables }: &CampaignReport) -> String {
    let card = |table: &Table| {
        let row = |cells: &Vec<String>, tag: &str| {
            format!(
                "<tr>{}</tr>",
                cells.iter().map(|cell| format!("<{tag}>{}</{tag}>", escape(cell))).collect::<String>()
            )
        };
        let head: String = table.rows.iter().take(1).map(|cells| row(cells, "th")).collect();
        let body: String = table.rows.iter().skip(1).map(|cells| row(cells, "td")).collect();
        let title = format!(r#"<div class="card-head"><h2>{}</h2></div>"#, escape(&table.title));
        format!(r#"<section class="card">{title}<table><thead>{head}</thead><tbody>{body}</tbody></table></section>"#)
    };
    let body_html = &tables.iter().map(card).collect::<String>();
    Page {
        kind: "Simulated campaign",
        title,
        passed: *passed,
        verdict,
        facts,
        style: "",
        body_html,
        data: (),
        script: "",
    }
    .render()
}
