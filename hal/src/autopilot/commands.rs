//! Commands, sent again until they are acknowledged.

use crate::mavlink::messages::{CommandAck, CommandLong, result};

const RESEND_S: f64 = 0.5;
const MAX_SENDS: u8 = 5;
const MAX_WAITING: usize = 16;

#[derive(Default)]
pub(super) struct Commands {
    /// Each with when it is next due. An acknowledgement names only the command, so those of one kind go in turn.
    waiting: Vec<(CommandLong, f64)>,
    /// The kinds whose last command was refused or never answered.
    failed: Vec<u16>,
}

impl Commands {
    pub(super) fn add(&mut self, command: CommandLong) {
        let key = |it: &CommandLong| (it.command, it.params.map(f32::to_bits));
        if self.waiting.len() < MAX_WAITING && self.waiting.iter().all(|(other, _)| key(other) != key(&command)) {
            self.failed.retain(|&kind| kind != command.command);
            self.waiting.push((command, f64::MIN));
        }
    }

    pub(super) fn cancel(&mut self, kinds: &[u16]) {
        self.waiting.retain(|(command, _)| !kinds.contains(&command.command));
    }

    pub(super) fn has_failed(&self, kind: u16) -> bool {
        self.failed.contains(&kind)
    }

    pub(super) fn acknowledge(&mut self, ack: &CommandAck, now_s: f64) {
        let Some(index) = self.waiting.iter().position(|(command, _)| command.command == ack.command) else { return };
        match ack.result {
            result::IN_PROGRESS => self.waiting[index].1 = now_s + 4.0 * RESEND_S,
            outcome => self.finish(index, outcome == result::ACCEPTED),
        }
    }

    /// Those to send now.
    pub(super) fn due(&mut self, now_s: f64) -> Vec<CommandLong> {
        while let Some(index) =
            self.waiting.iter().position(|(it, due_s)| it.confirmation >= MAX_SENDS && now_s >= *due_s)
        {
            self.finish(index, false);
        }
        let (mut kinds, mut due) = (Vec::new(), Vec::new());
        for (command, due_s) in &mut self.waiting {
            if !kinds.contains(&command.command) && now_s >= *due_s {
                due.push(*command);
                (command.confirmation, *due_s) = (command.confirmation + 1, now_s + RESEND_S);
            }
            kinds.push(command.command);
        }
        due
    }

    fn finish(&mut self, index: usize, is_accepted: bool) {
        let kind = self.waiting.remove(index).0.command;
        self.failed.retain(|&other| other != kind);
        self.failed.extend((!is_accepted).then_some(kind));
    }
}
