//! What the counts of a lidar's packets mean for its user. Each message follows the words "sensor 1".

use super::mid360_set_up::{CONTROL_PORT, describe_refusal};
use super::{Connection, PacketCounts, SensorSource, SetUpAnswer};

/// About this many packets come from a Mid-360 in a second, and this many messages from its ROS driver.
const PACKETS_PER_S: u64 = 2000;
const MESSAGES_PER_S: u64 = 10;

impl SensorSource {
    /// Why a sensor that has no fresh rays has none. `None` if its counts do not show why.
    pub(crate) fn fault(&self, counts: &PacketCounts) -> Option<String> {
        self.udp().map_or_else(|| fault_in_rays(counts), |connection| connection.fault(counts))
    }

    /// Why a lidar must not be flown, though its rays come.
    pub fn disqualification(&self, counts: &PacketCounts) -> Option<String> {
        let recent = if self.udp().is_some() { PACKETS_PER_S } else { MESSAGES_PER_S };
        counts.hid_unfired_beam_at.filter(|&at| counts.packets_read - at < recent).map(|_| {
            "has a field-of-view mask that cannot be told from open air; switch it off in the lidar, and use `mask`"
                .to_owned()
        })
    }
}

fn fault_in_rays(counts: &PacketCounts) -> Option<String> {
    if counts.rays_read > counts.rays_tagged_noise + counts.rays_unfired {
        None
    } else if counts.rays_masked > 0 {
        Some("has no ray that passes its `mask`".to_owned())
    } else if counts.rays_tagged_noise > 0 {
        Some("sees only rain, fog or dust".to_owned())
    } else if counts.rays_unfired > 0 {
        Some("fires no beam; widen the field of view that is set in the lidar".to_owned())
    } else {
        None
    }
}

impl Connection {
    /// Why a lidar that has no fresh rays has none. `None` if its packets do not show why.
    pub fn fault(&self, counts: &PacketCounts) -> Option<String> {
        let Self { listen, sender, .. } = self;
        if let Some(SetUpAnswer::Refused { return_code, key }) = counts.set_up {
            return Some(describe_refusal(return_code, key));
        }
        if counts.packets_read > 0 && counts.set_up == Some(SetUpAnswer::Unanswered) {
            return Some(format!("has no fresh rays, and {}", self.unanswered()));
        }
        if counts.packets_read > 0 {
            return fault_in_rays(counts);
        }
        if counts.packets_malformed > 0 {
            return Some("sends packets that its `driver` cannot read".to_owned());
        }
        if counts.set_up == Some(SetUpAnswer::Accepted) {
            return Some(format!("accepted its set-up, but has sent no points to {listen}"));
        }
        if let Some(other) = counts.last_foreign_sender {
            return Some(format!("has packets, but not from its `sender`, {sender}; the last came from {other}"));
        }
        if counts.set_up == Some(SetUpAnswer::Unanswered) {
            return Some(format!("has sent nothing to {listen}, and {}", self.unanswered()));
        }
        if counts.misses_broadcasts {
            return Some(format!(
                "has sent nothing to {listen}, where its broadcasts cannot be heard; set it to send to that address"
            ));
        }
        Some(format!("has sent nothing to {listen}"))
    }

    /// What is wrong with the set-up of a lidar whose points do come. The text changes only when the cause does.
    pub fn set_up_warning(&self, counts: &PacketCounts) -> Option<String> {
        const CARTESIAN: &str = "it goes on sending Cartesian points";
        if counts.packets_read == 0 {
            return None;
        }
        match counts.set_up {
            Some(SetUpAnswer::Refused { return_code, key }) if counts.stays_cartesian => {
                Some(format!("{}; {CARTESIAN}", describe_refusal(return_code, key)))
            }
            Some(SetUpAnswer::Refused { return_code, key }) => Some(describe_refusal(return_code, key)),
            _ if !counts.stays_cartesian => None,
            Some(SetUpAnswer::Accepted) => Some(format!("accepted its set-up, but has not applied it; {CARTESIAN}")),
            _ => Some(format!("{}; {CARTESIAN}", self.unanswered())),
        }
    }

    fn unanswered(&self) -> String {
        format!("does not answer the set-up command at {}:{CONTROL_PORT}", self.sender)
    }
}
