//! Status events, which go to the terminal, the ground station and the log.

use hedgehop_engine::{Event, LegOutcome, Phase};

pub(crate) const WAYPOINT_REACHED: &str = "waypoint-reached";

/// The severity of a status event.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Level {
    /// The flight goes as planned.
    Info,
    /// The flight does not go as planned.
    Warning,
}

/// Something that an operator should know.
#[derive(Clone, Debug, PartialEq)]
pub struct StatusEvent {
    /// The event's severity.
    pub level: Level,
    /// A stable name for programs to match, such as `link-lost`.
    pub name: String,
    /// A sentence for people to read.
    pub text: String,
}

impl StatusEvent {
    pub(crate) fn info(name: &str, text: impl Into<String>) -> Self {
        Self { level: Level::Info, name: name.to_owned(), text: text.into() }
    }

    pub(crate) fn warning(name: &str, text: impl Into<String>) -> Self {
        Self { level: Level::Warning, ..Self::info(name, text) }
    }

    /// Describes an engine event for the operator. Returns `None` for a routine one.
    pub fn of(event: &Event) -> Option<Self> {
        Some(match event {
            Event::LegEnded { leg, outcome: LegOutcome::Reached, .. } => {
                Self::info(WAYPOINT_REACHED, format!("Reached waypoint {}", leg + 1))
            }
            Event::LegEnded { leg, reason, .. } => {
                Self::warning("waypoint-missed", format!("Gave up waypoint {}: {reason}", leg + 1))
            }
            Event::PhaseChanged { phase: Phase::Search, reason, .. } => {
                Self::info("searching", format!("Searching for a site: {reason}"))
            }
            Event::SiteChosen { site_m, .. } => {
                Self::info("site-chosen", format!("Approaching a site at {:.1}", site_m))
            }
            Event::PhaseChanged { phase: Phase::Touchdown, .. } => {
                Self::info("descending", "Descending on to the site")
            }
            Event::PhaseChanged { phase: Phase::GoAround, reason, .. } => {
                Self::warning("going-around", format!("Going around: {reason}"))
            }
            Event::PhaseChanged { phase: Phase::NoSite, reason, .. } => {
                Self::warning("no-site", format!("Holding with no site: {reason}"))
            }
            Event::PhaseChanged { phase: Phase::Stopped, reason, .. } => {
                Self::warning("stopped", format!("Stopped near the ground: {reason}"))
            }
            Event::InputStale => Self::warning("input-stale", "The input is stale: braking"),
            Event::InputFresh => Self::info("input-fresh", "The input is fresh again"),
            Event::SensorBlind { sensor, is_blind: true, .. } => Self::warning(
                "sensor-blind",
                format!("Sensor {} shows no open air ahead: it is covered, or has nothing in range", sensor + 1),
            ),
            Event::SensorBlind { sensor, .. } => {
                Self::info("sensor-clear", format!("Sensor {} sees ahead again", sensor + 1))
            }
            Event::PoseJumped => Self::warning("pose-jumped", "The pose jumped: braking"),
            Event::ResponseChanged { horizontal_fraction, vertical_fraction, .. } => {
                let [horizontal, vertical] = [horizontal_fraction, vertical_fraction].map(|fraction| 100.0 * fraction);
                if horizontal.min(vertical) < 100.0 {
                    let brakes = format!("{horizontal:.0}% of its brakes horizontally, and {vertical:.0}% vertically");
                    Self::warning(
                        "response-slow",
                        format!("It answers more slowly than described: counting on {brakes}"),
                    )
                } else {
                    Self::info("response-normal", "It answers as described again")
                }
            }
            Event::GaveUp { cause, .. } => Self::warning("gave-up", format!("Going on without it, because {cause}")),
            Event::FellBack { cause, .. } => {
                Self::warning("fell-back", format!("Going on with the CPU, because {cause}"))
            }
            _ => return None,
        })
    }
}
