//! The receiving end of the radio link.

use std::collections::BTreeMap;

use crate::decode::{Decoded, decode};
use crate::packet::PacketError;
use crate::prism::{Placement, Prism};
use crate::zone::ZoneKey;

/// A copy of a [`crate::Model`]'s prisms, built from all its updates in turn.
#[derive(Default)]
#[doc(alias("decoder", "receiver"))]
pub struct Replica {
    prisms: BTreeMap<(ZoneKey, u32), Prism>,
    placement: Option<Placement>,
    sequence: u64,
}

impl Replica {
    /// Applies a packet from [`crate::Update::encode`]. A model's first packet replaces all that came before.
    ///
    /// # Errors
    ///
    /// A packet that is cut, corrupt, out of order or of another version is refused, and changes nothing.
    pub fn receive(&mut self, packet: &[u8]) -> Result<(), PacketError> {
        let Decoded { sequence, placement, changes } = decode(packet)?;
        // A model that was started again sends all that it has.
        if sequence == 1 && !changes.is_empty() && changes.iter().all(|change| change.removed.is_empty()) {
            *self = Self::default();
        }
        let expected = self.sequence.wrapping_add(u64::from(!changes.is_empty()));
        if sequence != expected {
            return Err(PacketError::OutOfOrder { expected, found: sequence });
        }
        let mut removed = changes.iter().flat_map(|change| change.removed.iter().map(|&number| (change.key, number)));
        if !removed.all(|id| self.prisms.contains_key(&id)) {
            return Err(PacketError::Corrupt("it removes a prism that was never sent"));
        }
        for change in changes {
            for number in change.removed {
                self.prisms.remove(&(change.key, number));
            }
            self.prisms.extend(change.written.into_iter().map(|(number, prism)| ((change.key, number), prism)));
        }
        self.sequence = sequence;
        self.placement = Some(placement);
        Ok(())
    }

    /// The prisms, in the same order as the model gives them.
    pub fn prisms(&self) -> impl Iterator<Item = &Prism> {
        self.prisms.values()
    }

    /// Returns the placement in the last packet that was accepted.
    pub fn placement(&self) -> Option<Placement> {
        self.placement
    }
}
