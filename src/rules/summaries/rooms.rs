//! How many values a slot takes from links, which keeps flow linear in the size of the program.
//!
//! Built-ins come first, then what holds authority, then the rest. What holds authority and finds
//! no room is a spill, and counts as escaping there.

use super::{Passage, Terms};
use crate::facts::{FieldId, Layout, ModuleId, Origin, SlotId, ValueId, Weight};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

static ROOM_FOR_ANY: std::sync::LazyLock<usize> =
    std::sync::LazyLock::new(|| super::knob("ROOM_FOR_ANY", 3));
static ROOM_FOR_POTENT: std::sync::LazyLock<usize> =
    std::sync::LazyLock::new(|| super::knob("ROOM_FOR_POTENT", 12));
const ROOM_FOR_AMBIENT: usize = 64;
/// How many parents an object takes from code that does not build a module's exports.
static ROOM_FOR_PARENTS: std::sync::LazyLock<usize> =
    std::sync::LazyLock::new(|| super::knob("ROOM_FOR_PARENTS", 6));
/// A module whose slots have taken this many values each, on top of a number that any module may
/// take, is so tangled that more would tell nothing. From then on it has room for few.
static PER_SLOT: std::sync::LazyLock<usize> =
    std::sync::LazyLock::new(|| super::knob("PER_SLOT", 3));
static PER_MODULE_: std::sync::LazyLock<usize> =
    std::sync::LazyLock::new(|| super::knob("PER_MODULE_", 5000));

const ROOM_FOR_EXPORTS: u32 = 1000;
static TANGLED: std::sync::LazyLock<usize> = std::sync::LazyLock::new(|| super::knob("TANGLED", 3));
static TANGLED_LINKS: std::sync::LazyLock<usize> =
    std::sync::LazyLock::new(|| super::knob("TANGLED_LINKS", 6));
static HOLDERS: std::sync::LazyLock<usize> =
    std::sync::LazyLock::new(|| super::knob("HOLDERS", 12));
static MEMBERS: std::sync::LazyLock<usize> =
    std::sync::LazyLock::new(|| super::knob("MEMBERS", 16));

/// Which values a link lets in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Room {
    Open,
    /// All but the module's own objects.
    Forwarded,
    /// The same, and only if they are potent.
    Namesake,
}

type Admitted = SmallVec<[ValueId; 4]>;

#[derive(Debug, Default)]
pub struct Rooms {
    slots: Vec<Admitted>,
    parents: FxHashMap<ValueId, Admitted>,
    /// The work that each module may still cause.
    left: Vec<usize>,
    /// How many holders a search has come to, how many members it has found, and how many links a slot has.
    holders: FxHashMap<(ValueId, FieldId), u32>,
    members: FxHashMap<(ValueId, FieldId), u32>,
    links: FxHashMap<SlotId, u32>,
    pub overlooked: FxHashSet<SlotId>,
}

impl Rooms {
    pub fn new(layout: &Layout) -> Self {
        let modules = layout.scopes.values().map(|scope| usize::from(scope.module) + 1).max();
        let mut left = vec![*PER_MODULE_; modules.unwrap_or(0)];
        layout
            .slots
            .values()
            .for_each(|&scope| left[usize::from(layout.scopes[scope].module)] += *PER_SLOT);
        Self { left, ..Self::default() }
    }

    /// Counts one step of work, and tells whether the module is tangled.
    fn spend(&mut self, module: ModuleId) -> bool {
        let left = &mut self.left[usize::from(module)];
        *left = left.saturating_sub(1);
        *left == 0
    }
}

fn count<K: std::hash::Hash + Eq>(counts: &mut FxHashMap<K, u32>, key: K, most: u32) -> bool {
    let count = counts.entry(key).or_default();
    *count += 1;
    *count <= most
}

/// The answer for a value that got in never changes.
fn take(held: &mut Admitted, value: ValueId, room: usize) -> bool {
    held.contains(&value) || {
        let fits = held.len() < room;
        held.extend(fits.then_some(value));
        fits
    }
}

impl Terms {
    /// The value as it gets to the end of a link, unless there is no point in offering it.
    pub fn send(
        &self,
        value: ValueId,
        from: SlotId,
        to: SlotId,
        passage: Passage,
    ) -> Option<(ValueId, Room)> {
        if self.layout.is_empty() {
            return Some((value, Room::Open));
        }
        let (origin, owner) =
            (self.values.borrow().origin(value), self.values.borrow().owner(value));
        let (source, module) = (self.place(from).0, self.frames.borrow().module_of(to));
        let mut rooms = self.rooms.borrow_mut();
        let is_full = rooms.slots.get(usize::from(to)).is_some_and(|held| held.len() >= *TANGLED);
        if is_full
            && rooms.spend(module)
            && !matches!(origin, Origin::Ambient(Weight::Described))
            && (owner == Some(module) || self.loan(value).is_some())
        {
            return None;
        }
        let is_made_here = matches!(origin, Origin::Object(home) if self.layout.slots[home] == self.layout.slots[source]);
        let room = match passage {
            Passage::Forwarded if !is_made_here => Room::Forwarded,
            Passage::Namesake => Room::Namesake,
            _ => Room::Open,
        };
        Some((self.carry(value, from, to, passage), room))
    }

    /// Whether the search of `object` goes on to a parent.
    pub fn may_search(
        &self,
        object: ValueId,
        field: FieldId,
        from: SlotId,
        parent: ValueId,
    ) -> bool {
        let is_built = self.home(object).is_some_and(|home| self.is_building_at(home))
            && self.is_building_at(from);
        let most = if is_built { ROOM_FOR_EXPORTS } else { *HOLDERS as u32 };
        let rooms = &mut *self.rooms.borrow_mut();
        let fits = self.is_described(parent) || count(&mut rooms.holders, (object, field), most);
        rooms.overlooked.extend((!fits).then_some(from));
        fits
    }

    /// Whether the search of `object` takes the member that `from` holds.
    pub fn may_find(&self, object: ValueId, field: FieldId, from: SlotId) -> bool {
        let is_table = self.is_plural(field) && self.is_building_at(from);
        let rooms = &mut *self.rooms.borrow_mut();
        let fits = count(
            &mut rooms.members,
            (object, field),
            if is_table { ROOM_FOR_EXPORTS } else { *MEMBERS as u32 },
        );
        rooms.overlooked.extend((!fits).then_some(from));
        fits
    }

    /// Whether `to` takes one more link from a member.
    pub fn may_link(&self, from: SlotId, to: SlotId, field: FieldId) -> bool {
        let (module, is_built) = (self.frames.borrow().module_of(to), self.is_building_at(from));
        let rooms = &mut *self.rooms.borrow_mut();
        let most = match rooms.spend(module) {
            true => *TANGLED_LINKS as u32,
            false if is_built && self.is_plural(field) => ROOM_FOR_EXPORTS,
            false => 2 * *MEMBERS as u32,
        };
        let fits = count(&mut rooms.links, to, most);
        rooms.overlooked.extend((!fits).then_some(from));
        fits
    }

    /// Whether a value gets into a slot, whatever it proves to hold.
    pub fn admit(&self, slot: SlotId, value: ValueId, room: Room) -> bool {
        if self.layout.is_empty() {
            return true;
        }
        if self.is_described(value) {
            return self.take(slot, value, ROOM_FOR_AMBIENT, ROOM_FOR_AMBIENT / 4);
        }
        let is_shut =
            room == Room::Namesake || room == Room::Forwarded && self.is_own_object(slot, value);
        !is_shut && self.take(slot, value, *ROOM_FOR_ANY, 1)
    }

    pub fn admit_potent(&self, slot: SlotId, value: ValueId, room: Room) -> bool {
        (room == Room::Open || !self.is_own_object(slot, value))
            && self.take(slot, value, *ROOM_FOR_POTENT, *TANGLED)
    }

    pub fn admit_armed(&self, slot: SlotId, value: ValueId) -> bool {
        self.take(slot, value, *ROOM_FOR_POTENT, *TANGLED + 1)
    }

    /// Whether an object has room for one more parent. A module's exports always have.
    pub fn admit_parent(&self, object: ValueId, from: SlotId, parent: ValueId) -> bool {
        let take = || {
            take(
                self.rooms.borrow_mut().parents.entry(object).or_default(),
                parent,
                *ROOM_FOR_PARENTS,
            )
        };
        self.bare(parent) != object
            && (self.is_described(parent) || self.is_building_at(from) || take())
    }

    /// Whether a read of `field` is meant to find many members.
    fn is_plural(&self, field: FieldId) -> bool {
        field.is_scan() || field == self.layout.elements
    }

    fn is_own_object(&self, slot: SlotId, value: ValueId) -> bool {
        let origin = self.values.borrow().origin(value);
        matches!(origin, Origin::Object(home) if self.layout.module_of(home) == self.frames.borrow().module_of(slot))
    }

    fn take(&self, slot: SlotId, value: ValueId, room: usize, room_if_tangled: usize) -> bool {
        let rooms = &mut *self.rooms.borrow_mut();
        if rooms.slots.len() <= usize::from(slot) {
            rooms.slots.resize(usize::from(slot) + 1, Admitted::new());
        }
        let is_tangled = rooms.left[usize::from(self.frames.borrow().module_of(slot))] == 0;
        take(
            &mut rooms.slots[usize::from(slot)],
            value,
            if is_tangled { room_if_tangled } else { room },
        )
    }
}
