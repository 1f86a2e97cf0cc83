//! Commands, sent again until they are acknowledged.

use crate::mavlink::messages::{CommandAck, CommandLong, command, result};

const RESEND_S: f64 = 0.5;
const MAX_SENDS: u8 = 5;
const MAX_WAITING: usize = 16;
/// The commands that move the vehicle or change its mode.
const FLIGHT_COMMANDS: [u16; 3] = [command::SET_MODE, command::ARM, command::TAKE_OFF];

#[derive(Default)]
pub(super) struct Commands {
    /// Each command has the time when it is next due, or `None` for at once.
    /// An acknowledgement names only the command, so those of one kind go in turn.
    waiting: Vec<(CommandLong, Option<f64>)>,
    /// The kinds whose last command was refused or never answered.
    failed: Vec<u16>,
}

impl Commands {
    pub(super) fn add(&mut self, command: CommandLong) {
        let key = |it: &CommandLong| (it.command, it.params.map(f32::to_bits));
        if self.waiting.len() < MAX_WAITING && self.waiting.iter().all(|(other, _)| key(other) != key(&command)) {
            self.failed.retain(|&kind| kind != command.command);
            self.waiting.push((command, None));
        }
    }

    pub(super) fn cancel_flight_commands(&mut self) {
        self.waiting.retain(|(command, _)| !FLIGHT_COMMANDS.contains(&command.command));
    }

    /// Gives up the flight commands that were sent. They may have been obeyed and then undone by the pilot while the
    /// link was down.
    pub(super) fn fail_sent_flight_commands(&mut self) {
        self.fail_where(|command, _| FLIGHT_COMMANDS.contains(&command.command) && command.confirmation > 0);
    }

    fn fail_where(&mut self, is_lost: impl Fn(&CommandLong, Option<f64>) -> bool) {
        while let Some(index) = self.waiting.iter().position(|(command, due_s)| is_lost(command, *due_s)) {
            self.finish(index, false);
        }
    }

    pub(super) fn has_failed(&self, kind: u16) -> bool {
        self.failed.contains(&kind)
    }

    pub(super) fn acknowledge(&mut self, ack: &CommandAck, now_s: f64) {
        let Some(index) = self.waiting.iter().position(|(command, _)| command.command == ack.command) else { return };
        match ack.result {
            result::IN_PROGRESS => self.waiting[index].1 = Some(now_s + 4.0 * RESEND_S),
            outcome => self.finish(index, outcome == result::ACCEPTED),
        }
    }

    /// Returns the commands to send now. A flight command waits for a fresh heartbeat, or it could override a pilot's
    /// switch.
    pub(super) fn due(&mut self, now_s: f64, is_mode_just_heard: bool) -> Vec<CommandLong> {
        let is_due = |due_s: Option<f64>| due_s.is_none_or(|due_s| now_s >= due_s);
        self.fail_where(|command, due_s| command.confirmation >= MAX_SENDS && is_due(due_s));
        let (mut kinds, mut due) = (Vec::new(), Vec::new());
        for (command, due_s) in &mut self.waiting {
            if !kinds.contains(&command.command)
                && is_due(*due_s)
                && (is_mode_just_heard || !FLIGHT_COMMANDS.contains(&command.command))
            {
                due.push(*command);
                command.confirmation += 1;
                *due_s = Some(now_s + RESEND_S);
            }
            kinds.push(command.command);
        }
        due
    }

    fn finish(&mut self, index: usize, is_accepted: bool) {
        let kind = self.waiting.remove(index).0.command;
        self.failed.retain(|&other| other != kind);
        if !is_accepted {
            self.failed.push(kind);
        }
    }
}
