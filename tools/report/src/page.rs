//! The shell that every kind of report shares: header, styles, data block and common scripts.

use serde::Serialize;

use crate::html::escape;

const STYLE: &str = concat!(include_str!("../web/shared/page.css"), include_str!("../web/shared/views.css"));

const SHARED_SCRIPT: &str = concat!(
    include_str!("../web/shared/unpack.js"),
    include_str!("../web/shared/numbers.js"),
    include_str!("../web/shared/palette.js"),
    include_str!("../web/shared/surface.js"),
    include_str!("../web/shared/marks.js"),
    include_str!("../web/shared/gestures.js"),
    include_str!("../web/shared/axes.js"),
    include_str!("../web/shared/timeline.js"),
    include_str!("../web/shared/terrain.js"),
    include_str!("../web/shared/terrain_section.js"),
    include_str!("../web/shared/cell_layer.js"),
    include_str!("../web/shared/plan_view.js"),
    include_str!("../web/shared/time_plot.js"),
);

/// The browser itself then refuses any request that the page might make.
const CONTENT_POLICY: &str = "default-src 'none'; style-src 'unsafe-inline'; script-src 'unsafe-inline'";

/// `style`, `body_html` and `script` are trusted; every other string is escaped.
pub(crate) struct Page<'a, Data> {
    /// What kind of report this is, shown above the title.
    pub(crate) kind: &'a str,
    pub(crate) title: &'a str,
    pub(crate) passed: bool,
    pub(crate) verdict: &'a str,
    pub(crate) facts: &'a [(String, String)],
    /// Rules that follow the shared ones.
    pub(crate) style: &'a str,
    pub(crate) body_html: &'a str,
    pub(crate) data: Data,
    pub(crate) script: &'a str,
}

impl<Data: Serialize> Page<'_, Data> {
    pub(crate) fn render(&self) -> String {
        let facts: String = self
            .facts
            .iter()
            .map(|(label, value)| format!("<div><dt>{}</dt><dd>{}</dd></div>", escape(label), escape(value)))
            .collect();
        let (status_class, status) = if self.passed { ("good", "Passed") } else { ("bad", "Failed") };
        format!(
            include_str!("../web/shared/page.html"),
            policy = CONTENT_POLICY,
            shared_style = STYLE,
            style = self.style,
            kind = escape(self.kind),
            title = escape(self.title),
            status_class = status_class,
            status = status,
            verdict = escape(self.verdict),
            facts = facts,
            body = self.body_html,
            data = script_safe_json(&self.data),
            shared_script = SHARED_SCRIPT,
            script = self.script,
        )
    }
}

/// With no `<` left, no string can close the script element or open a comment in it.
fn script_safe_json(data: &impl Serialize) -> String {
    // Only maps with non-string keys fail to serialise, and report data has none.
    serde_json::to_string(data).map_or_else(|_| "null".to_owned(), |json| json.replace('<', "\\u003c"))
}
