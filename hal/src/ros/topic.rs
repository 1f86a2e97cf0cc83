//! A topic that is listened to: who publishes it, what is lost, and why nothing comes.

use super::dds::{Participant, Subscription};

const LOOK_PERIOD_S: f64 = 0.25;
const SILENCE_S: f64 = 1.0;
/// A driver that restarts is one change of publisher. Two changes as close as this are two publishers.
const RIVALRY_S: f64 = 2.0;

/// What a publisher offers.
pub(crate) struct Offer {
    /// The message's type, as ROS names it.
    pub type_name: String,
    #[cfg_attr(not(feature = "ros2"), expect(dead_code, reason = "only DDS reads it"))]
    pub is_reliable: bool,
}

/// One message, with its encapsulation header.
pub(crate) struct Sample {
    pub publisher: [u8; 16],
    pub sequence: i64,
    pub bytes: Vec<u8>,
}

/// Listens to a stream of measurements. Its publisher decides their type.
pub(crate) struct Listener<Kind> {
    topic: String,
    kind_of: fn(&str) -> Option<Kind>,
    depth: i32,
    subscription: Option<(Subscription, Kind)>,
    /// When to look at the topic's publishers next, if it stays silent.
    look_s: f64,
    /// The last message's publisher and sequence number.
    last: Option<([u8; 16], i64)>,
    /// When the publisher last changed, and when it did before that.
    changes_s: [f64; 2],
    /// The messages that were published and never came.
    pub lost: u64,
}

impl<Kind: Copy> Listener<Kind> {
    /// `kind_of` takes the name of a type, and gives `None` if that cannot be read.
    pub(crate) fn new(topic: &str, kind_of: fn(&str) -> Option<Kind>, depth: i32) -> Self {
        let changes_s = [f64::NEG_INFINITY; 2];
        Self {
            topic: topic.to_owned(),
            kind_of,
            depth,
            subscription: None,
            look_s: 0.0,
            last: None,
            changes_s,
            lost: 0,
        }
    }

    /// Returns the next message, if one has come. From time to time, an error says why none can be had.
    pub(crate) fn poll(&mut self, participant: &Participant, now_s: f64) -> Result<Option<(Kind, Vec<u8>)>, String> {
        if let Some((subscription, kind)) = &self.subscription
            && let Some(Sample { publisher, sequence, bytes }) = subscription.take()
        {
            self.look_s = now_s + SILENCE_S;
            match self.last.replace((publisher, sequence)) {
                Some((other, _)) if other != publisher => self.changes_s = [now_s, self.changes_s[0]],
                Some((_, before)) => self.lost += sequence.saturating_sub(before).saturating_sub(1).max(0) as u64,
                None => {}
            }
            if now_s - self.changes_s[1] < RIVALRY_S {
                return Err(format!("has more than one publisher on {}", self.topic));
            }
            return Ok(Some((*kind, bytes)));
        }
        if now_s >= self.look_s {
            self.look_s = now_s + LOOK_PERIOD_S;
            self.look(participant, now_s)?;
        }
        Ok(None)
    }

    fn look(&mut self, participant: &Participant, now_s: f64) -> Result<(), String> {
        let (topic, offers) = (&self.topic, participant.offers(&self.topic));
        let readable = offers.iter().find_map(|offer| Some((offer, (self.kind_of)(&offer.type_name)?)));
        match (readable, offers.first()) {
            (_, None) => {
                Err(format!("has no publisher on {topic}; check the name, the domain and the discovery range"))
            }
            (None, Some(other)) => Err(format!("cannot read {topic}, which is a {}", other.type_name)),
            (Some(_), _) if self.subscription.is_some() => Err(format!("has a publisher on {topic}, but no messages")),
            (Some((offer, kind)), _) => {
                self.subscription = Some((participant.subscribe(topic, offer, self.depth)?, kind));
                self.look_s = now_s + SILENCE_S;
                Ok(())
            }
        }
    }
}
