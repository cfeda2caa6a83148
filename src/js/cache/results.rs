//! The signature and the outcome of each unit, under a hash of all that solving it can look at.
//!
//! That is its own scripts, the signatures of the units that those import, and the signatures of the
//! units that any of these signatures name. These units are its *horizon*. A key has no path and no
//! number of the run: it names a unit by its position in the horizon. So it holds for the same
//! packages in another project, and a change goes no further than the signatures that it changes.

use super::numbering::{Lazy, Packed, pack, unpack};
use super::{Bytes, Digest, Store, digest, encode};
use crate::js::memory::Remembered;
use crate::js::names::Names;
use crate::js::script::{ReadScript, inputs};
use crate::js::signature::Signature;
use crate::js::solve::Outcome;
use crate::js::units::Units;
use crate::js::value::UnitId;
use crate::support::groups::{reachable, sorted};
use crate::support::threads::lock;
use oxc_index::IndexVec;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use std::sync::{Arc, Mutex, OnceLock};

pub struct Results<'a> {
    store: &'a Store,
    units: &'a Units,
    names: &'a Names,
    /// Each is set when its unit is done, which is before any dependent starts.
    signatures: IndexVec<UnitId, OnceLock<Fingerprint>>,
    unpacked: Arc<Unpacked>,
}

/// The signatures that earlier runs of a server took from the cache. They hold the numbers of names,
/// files and units, and so last only while those stay.
#[derive(Default)]
pub struct Unpacked(Mutex<FxHashMap<UnitId, (Fingerprint, Lazy<Signature>)>>);

/// What the key of a dependent needs of a packed value.
#[derive(Clone, PartialEq)]
struct Fingerprint {
    digest: Digest,
    units: Vec<UnitId>,
}

impl Fingerprint {
    fn of(packed: &Packed) -> Self {
        Self { digest: blake3::hash(&packed.bytes).into(), units: packed.units.clone() }
    }
}

/// Where the result of a unit is, or belongs.
pub struct Slot {
    unit: UnitId,
    key: Digest,
    /// In order, with the unit itself.
    horizon: Vec<UnitId>,
}

#[derive(Serialize, Deserialize)]
struct Entry<'a> {
    /// That of the signature, which most runs only hand on.
    digest: Digest,
    /// With each of the two, the positions of its units in the horizon.
    #[serde(borrow)]
    signature: (Bytes<'a>, Vec<usize>),
    outcome: (Bytes<'a>, Vec<usize>),
}

fn positions(units: &[UnitId], horizon: &[UnitId]) -> Vec<usize> {
    let position = |unit| horizon.binary_search(unit).expect("a unit knows only its horizon");
    units.iter().map(position).collect()
}

impl<'a> Results<'a> {
    pub fn new(
        store: &'a Store,
        units: &'a Units,
        names: &'a Names,
        memory: Option<&Remembered>,
    ) -> Self {
        let signatures = units.is_project.indices().map(|_| OnceLock::new()).collect();
        let numbers = || digest(&Vec::from_iter(units.files.iter().map(|it| (it.0.0, it.1.0))));
        let unpacked = memory.map(|it| it.signatures.get_or(numbers(), Unpacked::default));
        Self { store, units, names, signatures, unpacked: unpacked.unwrap_or_default() }
    }

    /// The unit's dependencies must be done.
    pub fn slot(&self, unit: UnitId, scripts: &[ReadScript]) -> Slot {
        let own =
            pack(&(unit, self.units.is_project[unit], inputs(scripts)), self.names, self.units);
        let own = Fingerprint::of(&own);
        let seen_of = |it: UnitId| match it == unit {
            true => &own,
            false => self.signatures[it].get().expect("dependencies come first"),
        };
        let horizon = sorted(reachable([unit], |it| seen_of(it).units.iter().copied()), |it| it);
        let seen = horizon.iter().map(|&it| seen_of(it));
        let seen = Vec::from_iter(seen.map(|it| (it.digest, positions(&it.units, &horizon))));
        Slot { unit, key: self.store.key("unit", &(positions(&[unit], &horizon), seen)), horizon }
    }

    pub fn get(&self, slot: &Slot) -> Option<(Lazy<Signature>, Outcome)> {
        let entry = self.store.entries.get(&slot.key)?;
        let Entry { digest, signature, outcome } = postcard::from_bytes(&entry).ok()?;
        let units_at = |positions: Vec<usize>| {
            Option::<Vec<_>>::from_iter(positions.iter().map(|&it| slot.horizon.get(it).copied()))
        };
        let outcome = unpack(outcome.0.0, &units_at(outcome.1)?, self.names, &self.units.files)?;
        let found = Fingerprint { digest, units: units_at(signature.1)? };
        let found = self.signatures[slot.unit].get_or_init(|| found);
        let known = lock(&self.unpacked.0).get(&slot.unit).filter(|it| it.0 == *found).cloned();
        let signature = known.map(|it| it.1).unwrap_or_else(|| {
            let packed = Packed { bytes: signature.0.0.to_vec(), units: found.units.clone() };
            let new = Lazy::packed(packed, self.units);
            lock(&self.unpacked.0).insert(slot.unit, (found.clone(), new.clone()));
            new
        });
        Some((signature, outcome))
    }

    /// Gives the signature back: packed, which is far smaller, if no unit needs it.
    pub fn put(&self, slot: &Slot, signature: Signature, outcome: &Outcome) -> Lazy<Signature> {
        let packed = pack(&signature, self.names, self.units);
        let Fingerprint { digest, .. } =
            *self.signatures[slot.unit].get_or_init(|| Fingerprint::of(&packed));
        if self.store.keeps_own_code || !self.units.is_project[slot.unit] {
            let outcome = pack(outcome, self.names, self.units);
            let [signature, outcome] = [&packed, &outcome]
                .map(|Packed { bytes, units }| (Bytes(bytes), positions(units, &slot.horizon)));
            self.store.entries.put(&slot.key, &encode(&Entry { digest, signature, outcome }));
        }
        match self.units.dependents.get(slot.unit) {
            [] => Lazy::packed(packed, self.units),
            _ => Lazy::new(signature),
        }
    }
}
