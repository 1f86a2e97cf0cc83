//! The occupied cells, and the prisms that enclose them.

use std::collections::BTreeMap;

use glam::{DVec3, IVec3};

use crate::clearance::Sweep;
use crate::prism::Prism;
use crate::update::Update;
use crate::zone::{Zone, ZoneKey, corner_of, key_of};

/// How far from zero a cell may be, which leaves room to add to any coordinate.
pub(crate) const EXTENT: i32 = 1 << 30;

/// Occupied cells, and prisms that enclose every one that was held at the last [`Self::refresh`].
#[derive(Default)]
pub struct Model {
    zones: BTreeMap<ZoneKey, Zone>,
    /// The sequence number of the last update that was not empty.
    sequence: u64,
}

impl Model {
    /// Marks a cell as occupied or free. A cell more than 2^30 from zero on any axis is ignored.
    pub fn set(&mut self, cell: IVec3, is_occupied: bool) {
        if cell.min_element() < -EXTENT || cell.max_element() > EXTENT {
            return;
        }
        let key = key_of(cell.truncate());
        if is_occupied {
            self.zones.entry(key).or_default().set(cell, true);
        } else if let Some(zone) = self.zones.get_mut(&key) {
            zone.set(cell, false);
            if zone.is_vacant() {
                self.zones.remove(&key);
            }
        }
    }

    /// Forgets the cells outside the box from `min` up to but not including `max`. Prisms follow at the next refresh.
    pub fn keep_within(&mut self, min: IVec3, max: IVec3) {
        self.zones.retain(|&key, zone| {
            let corner = corner_of(key).extend(0);
            zone.keep_within(min.saturating_sub(corner), max.saturating_sub(corner));
            !zone.is_vacant()
        });
    }

    /// Rebuilds the zones whose cells have changed. Prisms that come out as they were are not in the update.
    pub fn refresh(&mut self) -> Update {
        let dirty = self.zones.iter_mut().filter(|(_, zone)| zone.is_dirty);
        let (changes, touched): (Vec<_>, Vec<_>) = dirty.filter_map(|(&key, zone)| zone.rebuild(key)).unzip();
        self.zones.retain(|_, zone| !zone.is_vacant());
        self.sequence = self.sequence.wrapping_add(u64::from(!changes.is_empty()));
        Update { sequence: self.sequence, changes, touched }
    }

    /// Whether a segment stays more than `clearance` from every prism.
    ///
    /// It errs towards `false`: the shape swept is an upright cylinder that holds the ball. It is also `false` for
    /// anything not finite, or for an end more than 2^30 from zero.
    pub fn is_clear(&self, from: DVec3, to: DVec3, clearance: f64) -> bool {
        let Some(sweep) = Sweep::new(from, to, clearance) else { return false };
        let (first, last) = (key_of(sweep.min.truncate()), key_of(sweep.max.truncate()));
        // No prism reaches out of its zone.
        let zones = self.zones.range(first..=last).filter(|(key, _)| (first[1]..=last[1]).contains(&key[1]));
        !zones.map(|(_, zone)| &zone.stored).any(|stored| stored.iter().any(|stored| sweep.intersects(stored)))
    }

    /// The prisms as of the last refresh, in the same order as a [`crate::Replica`] gives them.
    pub fn prisms(&self) -> impl Iterator<Item = &Prism> {
        self.zones.values().flat_map(|zone| &zone.stored).map(|stored| &stored.prism)
    }

    /// How many occupied cells are held.
    pub fn cell_count(&self) -> usize {
        self.zones.values().map(Zone::cell_count).sum()
    }
}
