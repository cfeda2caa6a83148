//! The count of what each slot, object and search has taken, which keeps flow linear in the size
//! of the program. [`super::admission`] says how much each may take.

use crate::ids::IdVec;
use crate::js::old::facts::{FieldId, Layout, ModuleId, ScopeId, SlotId, ValueId};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use std::sync::Arc;

/// A module that has caused this many steps for each slot, on top of a number that any module may
/// cause, is so tangled that more would tell nothing.
const PER_SLOT: usize = 1;
const PER_MODULE: usize = 2000;

/// How many full rooms take what comes from one place in the source. So the last of a long list of
/// plugins is followed like the first, and what gets everywhere still stops.
const PASSES: u8 = 6;
/// How many do so in other files, even in a tangled module, each from a few places in that file.
const PASSES_ABROAD: u8 = 32;
const GUESTS_PER_FILE: u32 = 2;

/// What can be full.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Room {
    Values(SlotId),
    /// The links from members to a reader.
    Links(SlotId),
    Parents(ValueId),
    Stores(ValueId, FieldId),
    /// The objects that a search looks in, and the stores that it finds.
    Holders(ValueId, FieldId),
    Members(ValueId, FieldId),
}

/// A way into a full room: from a slot of the facts, to a room that is written at another.
#[derive(Clone, Copy)]
pub struct Visit {
    pub from: SlotId,
    pub to: SlotId,
}

/// What links have brought to a slot.
#[derive(Debug, Default)]
struct Taken {
    values: SmallVec<[ValueId; 4]>,
    links: u32,
}

#[derive(Debug, Default)]
pub struct Rooms {
    layout: Arc<Layout>,
    files: IdVec<ScopeId, ScopeId>,
    /// For each slot, the place of its record in `taken`. The first record is that of an empty slot.
    places: Vec<u32>,
    taken: Vec<Taken>,
    counts: FxHashMap<Room, u32>,
    /// The work that each module may still cause.
    left: Vec<usize>,
    passes_used: IdVec<SlotId, u8>,
    guests: FxHashMap<(Room, ScopeId), u32>,
    /// `(object, parent)`
    pub inherited: FxHashSet<(ValueId, ValueId)>,
    /// The members that some object or reader had no room for.
    pub overlooked: FxHashSet<SlotId>,
}

impl Rooms {
    pub fn new(layout: &Arc<Layout>) -> Self {
        let modules = layout.scopes.values().map(|scope| usize::from(scope.module) + 1).max();
        let mut left = vec![PER_MODULE; modules.unwrap_or(0)];
        for &scope in layout.slots.values() {
            left[usize::from(layout.scopes[scope].module)] += PER_SLOT;
        }
        let (files, passes_used) = (layout.files(), vec![0; layout.slots.len()].into());
        let taken = vec![Taken::default()];
        Self { layout: Arc::clone(layout), taken, files, left, passes_used, ..Self::default() }
    }

    /// Counts one step of work, and tells whether the module is tangled.
    pub fn spend(&mut self, module: ModuleId) -> bool {
        let left = &mut self.left[usize::from(module)];
        *left = left.saturating_sub(1);
        *left == 0
    }

    pub fn is_tangled(&self, module: ModuleId) -> bool {
        self.left[usize::from(module)] == 0
    }

    pub fn values_in(&self, slot: SlotId) -> usize {
        self.places.get(usize::from(slot)).map_or(0, |&at| self.taken[at as usize].values.len())
    }

    /// Whether a slot that has room for `most` takes the value. A yes is never taken back.
    pub fn take(&mut self, slot: SlotId, value: ValueId, most: usize) -> bool {
        let held = &mut self.taken_by(slot).values;
        if held.contains(&value) {
            return true;
        }
        let fits = held.len() < most;
        if fits {
            held.push(value);
        }
        fits
    }

    /// Whether a room for `most` takes one more.
    pub fn count(&mut self, room: Room, most: u32) -> bool {
        let count = match room {
            Room::Links(slot) => &mut self.taken_by(slot).links,
            _ => self.counts.entry(room).or_default(),
        };
        *count += 1;
        *count <= most
    }

    pub fn has_pass(&self, room: Room, visit: Visit) -> bool {
        let used = self.passes_used[visit.from];
        used < PASSES && !self.is_tangled(self.layout.module_of(visit.to))
            || used < PASSES_ABROAD && {
                let file = self.file_of(visit.from);
                let guests = || self.guests.get(&(room, file)).copied().unwrap_or(0);
                file != self.file_of(visit.to) && guests() < GUESTS_PER_FILE
            }
    }

    /// Whether a full room takes one more after all.
    pub fn use_pass(&mut self, room: Room, visit: Visit) -> bool {
        let has_pass = self.has_pass(room, visit);
        if has_pass {
            let file = self.file_of(visit.from);
            self.passes_used[visit.from] += 1;
            *self.guests.entry((room, file)).or_default() += 1;
        }
        has_pass
    }

    fn taken_by(&mut self, slot: SlotId) -> &mut Taken {
        let slot = usize::from(slot);
        if slot >= self.places.len() {
            self.places.resize(slot + 1, 0);
        }
        if self.places[slot] == 0 {
            self.places[slot] = self.taken.len() as u32;
            self.taken.push(Taken::default());
        }
        &mut self.taken[self.places[slot] as usize]
    }

    fn file_of(&self, slot: SlotId) -> ScopeId {
        self.files[self.layout.slots[slot]]
    }
}
