//! Hedgehop's offline HTML report.
