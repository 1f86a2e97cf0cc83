//! Holds the authority: it takes control only when handed it, brakes when anything fails, and yields to the pilot.

use std::sync::Arc;

use hedgehop_engine::Mission;
use hedgehop_missions::Route;

use super::helm::Helm;
use super::phases::Phase;
use super::standby::Standby;
use super::watch::ModeWatch;
use super::{Briefing, Ending, Outcome, Report, Settings};
use crate::Note;
use crate::autopilot::{Home, Session};
use crate::log::{Entry, Log};

const ONBOARD_COMPUTER: u8 = 191;
/// A chattering autopilot cannot make the notes grow between turns.
const MAX_NOTES: usize = 64;

/// The side of the program that faces the autopilot.
pub struct Conductor {
    pub(super) settings: Arc<Settings>,
    pub(super) session: Session,
    pub(super) helm: Helm,
    pub(super) phase: Phase,
    pub(super) standby: Standby,
    /// When the phase began.
    pub(super) since_s: f64,
    /// When it is next time to repeat what the phase asks for.
    pub(super) again_s: f64,
    /// When the link was last up.
    pub(super) linked_s: f64,
    /// From the time that it takes control.
    pub(super) modes: Option<ModeWatch>,
    pub(super) route: Option<(Home, Route)>,
    /// The route's, from the time that it is flown. Every briefing shares this one copy.
    pub(super) mission: Option<Arc<Mission>>,
    pub(super) report: Report,
    /// Those of the last route, which have been announced.
    cautions: Vec<String>,
    log: Option<Log>,
    notes: Vec<Note>,
}

/// What one turn gave.
pub struct Turn {
    /// For the autopilot.
    pub frames: Vec<Vec<u8>>,
    /// For the control loop.
    pub briefing: Briefing,
    /// For the operator.
    pub notes: Vec<Note>,
    /// Once it is all over.
    pub ending: Option<Ending>,
}

impl Conductor {
    /// Its clock starts at zero.
    pub fn new(settings: Arc<Settings>, log: Option<Log>) -> Self {
        Self {
            session: Session::new([settings.system_id, ONBOARD_COMPUTER], settings.signing_key),
            settings,
            helm: Helm::default(),
            phase: Phase::Standby,
            standby: Standby::default(),
            since_s: 0.0,
            again_s: 0.0,
            linked_s: 0.0,
            modes: None,
            route: None,
            mission: None,
            report: Report { time_s: f64::MIN, ..Report::default() },
            cautions: Vec::new(),
            log,
            notes: Vec::new(),
        }
    }

    /// Takes bytes from the link. Returns whether the autopilot spoke.
    pub fn receive(&mut self, bytes: &[u8], now_s: f64) -> bool {
        let has_spoken = self.session.receive(bytes, now_s);
        self.session.take_notes().into_iter().for_each(|note| self.keep(note, now_s));
        has_spoken
    }

    /// Takes a step's report.
    pub fn hear(&mut self, mut report: Report) {
        for note in std::mem::take(&mut report.notes) {
            self.session.say(&note);
            self.notes.push(note);
        }
        report.advice.take().into_iter().for_each(|advice| self.session.advise(*advice));
        (self.helm.setpoint, self.report) = (report.setpoint, report);
    }

    /// The operator wants it to end.
    pub fn interrupt(&mut self, now_s: f64) {
        let outcome = if self.modes.is_some() { Outcome::GoalNotMet } else { Outcome::Done };
        self.abandon(Ending::new(outcome, "interrupted", "Told to stop"), now_s);
    }

    /// Brakes, if it has control, and then ends.
    pub fn abandon(&mut self, ending: Ending, now_s: f64) {
        match self.phase {
            Phase::Leaving(_) | Phase::Over(_) => {}
            Phase::Standby => self.enter(Phase::Over(ending), now_s),
            _ => self.enter(Phase::Leaving(ending), now_s),
        }
    }

    /// Decides what to tell the autopilot. Call it every few milliseconds, after [`Conductor::receive`].
    pub fn turn(&mut self, now_s: f64) -> Turn {
        if let Some(ending) = self.lost_authority() {
            self.enter(Phase::Over(ending), now_s);
        }
        self.linked_s = if self.session.telemetry.mode.is_some() { now_s } else { self.linked_s };
        if let Some(next) = self.next_phase(now_s) {
            self.enter(next, now_s);
        }
        if let Some(note) = self.helm.steer(self.steering(), &mut self.session, now_s) {
            self.announce(note, now_s);
        }
        let briefing = Briefing {
            poses: self.session.take_poses(),
            autopilot_offset_s: self.session.telemetry.clock.offset_s(),
            mission: self.mission.clone(),
            is_paused: !matches!(self.phase, Phase::Flying) || self.helm.pauses_engine(),
        };
        let ending = if let Phase::Over(ending) = &self.phase { Some(ending.clone()) } else { None };
        Turn { frames: self.session.outgoing(now_s), briefing, notes: std::mem::take(&mut self.notes), ending }
    }

    fn lost_authority(&mut self) -> Option<Ending> {
        let telemetry = &self.session.telemetry;
        let (mode, modes) = telemetry.mode.zip(self.modes.as_mut())?;
        match self.phase {
            Phase::Over(_) => None,
            Phase::Landing if telemetry.is_landed == Some(true) || !telemetry.is_armed => None,
            _ if !modes.allows(mode) => {
                let text = format!("The pilot or a failsafe changed the mode to {mode}: no more commands");
                Some(Ending::new(Outcome::GoalNotMet, "taken-over", text))
            }
            Phase::Arming | Phase::Leaving(_) => None,
            _ => {
                (!telemetry.is_armed).then(|| Ending::new(Outcome::GoalNotMet, "disarmed", "The vehicle was disarmed"))
            }
        }
    }

    /// Takes this as the route to fly, and says whatever is new among its cautions.
    pub(super) fn adopt(&mut self, (home, route): (Home, Route), now_s: f64) {
        let told = std::mem::replace(&mut self.cautions, route.warnings.clone());
        for caution in route.warnings.iter().filter(|caution| !told.contains(caution)) {
            self.announce(Note::warning("caution", caution), now_s);
        }
        self.route = Some((home, route));
    }

    /// Tells the ground station too.
    pub(super) fn announce(&mut self, note: Note, now_s: f64) {
        self.session.say(&note);
        self.keep(note, now_s);
    }

    fn keep(&mut self, note: Note, now_s: f64) {
        self.log.iter().for_each(|log| log.add(Entry::Note(now_s, note.clone())));
        self.notes.extend((self.notes.len() < MAX_NOTES).then_some(note));
    }
}
