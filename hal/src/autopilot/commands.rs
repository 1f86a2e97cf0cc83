//! Commands, sent again until they are acknowledged.

use crate::mavlink::Message;
use crate::mavlink::messages::{CommandAck, CommandInt, CommandLong, command, result};

const RESEND_S: f64 = 0.5;
const MAX_SENDS: u8 = 5;
const MAX_WAITING: usize = 16;
/// The commands that move the vehicle or change its mode.
const FLIGHT_COMMANDS: [u16; 3] = [command::SET_MODE, command::ARM, command::TAKE_OFF];

struct Waiting {
    /// The `MAV_CMD`. An acknowledgement names only this, so the commands of one kind go in turn.
    kind: u16,
    message: Message,
    sends: u8,
    /// When it is next due. `None` means at once.
    due_s: Option<f64>,
}

impl Waiting {
    fn is_due(&self, now_s: f64) -> bool {
        self.due_s.is_none_or(|due_s| now_s >= due_s)
    }

    fn is_for_flight(&self) -> bool {
        FLIGHT_COMMANDS.contains(&self.kind)
    }
}

#[derive(Default)]
pub(super) struct Commands {
    waiting: Vec<Waiting>,
    /// The kinds whose last command was refused or never answered.
    failed: Vec<u16>,
}

impl Commands {
    pub(super) fn add(&mut self, command: CommandLong) {
        let key = |it: &CommandLong| (it.command, it.params.map(f32::to_bits));
        let is_same = |other: &Waiting| matches!(&other.message, Message::CommandLong(it) if key(it) == key(&command));
        if !self.waiting.iter().any(is_same) {
            self.push(command.command, command.into());
        }
    }

    /// Adds a command whose latitude and longitude need more digits than a `COMMAND_LONG` has.
    pub(super) fn add_with_place(&mut self, command: CommandInt) {
        self.push(command.command, command.into());
    }

    fn push(&mut self, kind: u16, message: Message) {
        self.failed.retain(|&other| other != kind);
        if self.waiting.len() < MAX_WAITING {
            self.waiting.push(Waiting { kind, message, sends: 0, due_s: None });
        } else {
            self.failed.push(kind);
        }
    }

    pub(super) fn cancel_flight_commands(&mut self) {
        self.waiting.retain(|command| !command.is_for_flight());
    }

    /// Gives up the flight commands that were sent. They may have been obeyed and then undone by the pilot while the
    /// link was down.
    pub(super) fn fail_sent_flight_commands(&mut self) {
        self.fail_where(|command| command.is_for_flight() && command.sends > 0);
    }

    fn fail_where(&mut self, is_lost: impl Fn(&Waiting) -> bool) {
        while let Some(index) = self.waiting.iter().position(&is_lost) {
            self.finish(index, false);
        }
    }

    pub(super) fn is_waiting(&self, kind: u16) -> bool {
        self.waiting.iter().any(|command| command.kind == kind)
    }

    pub(super) fn has_failed(&self, kind: u16) -> bool {
        self.failed.contains(&kind)
    }

    pub(super) fn acknowledge(&mut self, ack: &CommandAck, now_s: f64) {
        let Some(index) = self.waiting.iter().position(|command| command.kind == ack.command) else { return };
        match ack.result {
            result::IN_PROGRESS => self.waiting[index].due_s = Some(now_s + 4.0 * RESEND_S),
            outcome => self.finish(index, outcome == result::ACCEPTED),
        }
    }

    /// Returns the commands to send now. A flight command waits for a fresh heartbeat, or it could override a pilot's
    /// switch.
    pub(super) fn due(&mut self, now_s: f64, is_mode_just_heard: bool) -> Vec<Message> {
        self.fail_where(|command| command.sends >= MAX_SENDS && command.is_due(now_s));
        let (mut kinds, mut due) = (Vec::new(), Vec::new());
        for command in &mut self.waiting {
            if !kinds.contains(&command.kind)
                && command.is_due(now_s)
                && (is_mode_just_heard || !command.is_for_flight())
            {
                if let Message::CommandLong(long) = &mut command.message {
                    long.confirmation = command.sends;
                }
                due.push(command.message);
                command.sends += 1;
                command.due_s = Some(now_s + RESEND_S);
            }
            kinds.push(command.kind);
        }
        due
    }

    fn finish(&mut self, index: usize, is_accepted: bool) {
        let kind = self.waiting.remove(index).kind;
        self.failed.retain(|&other| other != kind);
        if !is_accepted {
            self.failed.push(kind);
        }
    }
}
