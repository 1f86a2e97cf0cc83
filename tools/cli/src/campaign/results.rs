//! A campaign's results: their files, and the merging of shards.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use hedgehop_formats::{FileError, OutputDir, read_text};
use hedgehop_report::{CampaignReport, Table, campaign_report_html};
use hedgehop_sim::campaign::{LegResult, Settings};
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::search_statistics::SearchStatistics;
use super::statistics::{LegStatistics, Statistics};
use crate::failure::{DONE, GOAL_NOT_MET, Verdict};
use crate::words::{fact_lines, name_of};

pub(super) const FORMAT_VERSION: u32 = 1;
const SPEED_BAND_MPS: f64 = 2.0;

#[derive(Serialize, Deserialize)]
pub(super) struct Results {
    pub version: u32,
    pub settings: Settings,
    pub backend: String,
    pub adapter: String,
    pub results: Vec<LegResult>,
}

fn file_of(leg: &LegResult) -> String {
    format!("failure-{}.toml", leg.leg)
}

impl Results {
    fn read(folder: &Path) -> Result<Self, FileError> {
        let path = if folder.is_file() { folder.to_owned() } else { folder.join("summary.json") };
        let read = serde_json::from_str::<Self>(&read_text(&path)?).map_err(|error| error.to_string());
        let known = read.and_then(|read| {
            if read.version == FORMAT_VERSION { Ok(read) } else { Err(format!("version {}", read.version)) }
        });
        known.map_err(|cause| {
            FileError::new(&path, format!("is not a campaign summary that this Hedgehop reads: {cause}"))
        })
    }

    pub(super) fn merge(first: &Path, others: &[PathBuf]) -> Result<Self, FileError> {
        let mut merged = Self::read(first)?;
        for folder in others {
            let shard = Self::read(folder)?;
            if shard.settings != merged.settings {
                let problem =
                    format!("was flown with other settings than {}; merge shards of one campaign", first.display());
                return Err(FileError::new(folder, problem));
            }
            for (names, name) in [(&mut merged.backend, shard.backend), (&mut merged.adapter, shard.adapter)] {
                if !names.split(" + ").any(|known| known == name) {
                    *names += &format!(" + {name}");
                }
            }
            merged.results.extend(shard.results);
        }
        Ok(merged)
    }

    fn grouped<Key: Ord, T: Statistics>(
        &self,
        title: &str,
        key: impl Fn(&LegResult) -> Option<(Key, String)>,
    ) -> (Table, BTreeMap<String, T>) {
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for leg in &self.results {
            if let Some(key) = key(leg) {
                groups.entry(key).or_default().push(leg);
            }
        }
        let statistics: Vec<_> = groups.into_iter().map(|((_, name), legs)| (name, T::of(legs.into_iter()))).collect();
        let headings = [title].into_iter().chain(T::HEADINGS.iter().copied()).map(str::to_owned).collect();
        let rows = statistics.iter().map(|(name, statistics)| [vec![name.clone()], statistics.cells()].concat());
        let table =
            Table { title: format!("By {}", title.to_lowercase()), rows: [headings].into_iter().chain(rows).collect() };
        (table, statistics.into_iter().collect())
    }

    fn failures(&self) -> Table {
        let row = |leg: &LegResult| {
            vec![
                file_of(leg),
                name_of(leg.family),
                format!("{:.1} m/s", leg.speed_mps),
                format!("{:.0} s", leg.time_s),
                leg.reason.clone(),
            ]
        };
        let headings = ["Scenario", "Family", "Commanded", "Ended after", "Why"].map(str::to_owned).to_vec();
        let rows = self.results.iter().filter(|leg| leg.scenario.is_some()).map(row);
        Table { title: "Failures".to_owned(), rows: [headings].into_iter().chain(rows).collect() }
    }

    pub(super) fn write(self, out: &OutputDir, folder: &Path) -> Result<Verdict, FileError> {
        if self.settings.is_of_searches {
            self.write_as::<SearchStatistics>(out, folder)
        } else {
            self.write_as::<LegStatistics>(out, folder)
        }
    }

    fn write_as<T: Statistics>(mut self, out: &OutputDir, folder: &Path) -> Result<Verdict, FileError> {
        self.results.sort_by_key(|leg| leg.leg);
        self.results.dedup_by_key(|leg| leg.leg);
        let (all, settings) = (T::of(self.results.iter()), &self.settings);
        let band = |leg: &LegResult| {
            let from_mps = (leg.speed_mps / SPEED_BAND_MPS).floor() * SPEED_BAND_MPS;
            Some((from_mps as u32, format!("{from_mps} to {} m/s", from_mps + SPEED_BAND_MPS)))
        };
        let (families, by_family) = self.grouped::<_, T>("Family", |leg| Some((leg.family, name_of(leg.family))));
        let (speeds, by_speed) = self.grouped::<_, T>("Speed", band);
        let (faults, by_fault) = self.grouped::<_, T>("Fault", |leg| leg.fault.clone().map(|fault| ((), fault)));
        let shard_note = if self.results.len() < settings.legs as usize {
            format!(" of the campaign's {}", settings.legs)
        } else {
            String::new()
        };
        let (passed, verdict) = all.verdict(&shard_note);
        let report = CampaignReport {
            title: format!("{} with {}", settings.vehicle, settings.sensors.join(" and ")),
            passed,
            verdict,
            facts: (T::HEADINGS.iter().map(|&heading| heading.to_owned()).zip(all.cells()).skip(5))
                .chain([
                    ("Aircraft model".to_owned(), name_of(settings.dynamics)),
                    ("Severity".to_owned(), settings.severity.to_string()),
                    ("Seed".to_owned(), settings.seed.to_string()),
                    ("Back end".to_owned(), format!("{} ({})", self.backend, self.adapter)),
                ])
                .collect(),
            tables: [families, speeds, faults, self.failures()]
                .into_iter()
                .filter(|table| table.rows.len() > 1)
                .collect(),
        };
        let breakdown =
            json!({ "simulated": true, "by_family": by_family, "by_speed": by_speed, "by_fault": by_fault });
        let parts = [json!(all), breakdown, json!(self)];
        let json: serde_json::Value = parts
            .iter()
            .filter_map(|part| part.as_object())
            .flatten()
            .map(|(key, value)| (key.clone(), value.clone()))
            .collect();
        let mut files: Vec<_> =
            self.results.iter().filter_map(|leg| Some((file_of(leg), leg.scenario.clone()?))).collect();
        files.extend([
            ("report.html".to_owned(), campaign_report_html(&report)),
            ("summary.json".to_owned(), format!("{json:#}\n")),
        ]);
        out.write_all(&files.iter().map(|(name, text)| (name.as_str(), text.as_bytes())).collect::<Vec<_>>())?;

        let facts = fact_lines(report.facts, 18);
        let text = format!("{}{facts}\nOpen {}", report.verdict, folder.join("report.html").display());
        Ok(Verdict { status: if report.passed { DONE } else { GOAL_NOT_MET }, text, json })
    }
}
