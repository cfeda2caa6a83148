//! How many values a slot takes from links, which keeps flow linear in the size of the program.
//!
//! Built-ins come first, then what holds authority, then the rest. What holds authority and finds
//! no room is a spill, and counts as escaping there.

use super::{Passage, Terms};
use crate::facts::{FieldId, Layout, ModuleId, Origin, SlotId, ValueId, Weight};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

const ROOM_FOR_ANY: usize = 2;
const ROOM_FOR_POTENT: usize = 12;
const ROOM_FOR_AMBIENT: usize = 64;
/// How many parents an object takes from code that does not build a module's exports.
const ROOM_FOR_PARENTS: u32 = 6;
/// A module that has caused this many steps for each slot, on top of a number that any module may
/// cause, is so tangled that more would tell nothing. From then on it has room for few.
const PER_SLOT: usize = 1;
const PER_MODULE: usize = 2000;

/// How many parents, or items, an object takes from code that builds a module's exports.
const ROOM_FOR_EXPORTS: u32 = 1000;
const ROOM_IF_TANGLED: usize = 3;
const LINKS_IF_TANGLED: u32 = 6;
/// How many objects one search looks in, and how many stores it finds.
const ROOM_FOR_HOLDERS: u32 = 12;
const ROOM_FOR_MEMBERS: u32 = 16;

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
    slots: FxHashMap<SlotId, Admitted>,
    inherited: FxHashSet<(ValueId, ValueId)>,
    parents: FxHashMap<ValueId, u32>,
    stores: FxHashMap<(ValueId, FieldId), u32>,
    /// The work that each module may still cause.
    left: Vec<usize>,
    /// How many holders a search has come to, how many members it has found, and how many links a slot has.
    holders: FxHashMap<(ValueId, FieldId), u32>,
    members: FxHashMap<(ValueId, FieldId), u32>,
    links: FxHashMap<SlotId, u32>,
    turned_away: Vec<(SlotId, ValueId, Room)>,
    pub overlooked: FxHashSet<SlotId>,
}

impl Rooms {
    pub fn new(layout: &Layout) -> Self {
        let modules = layout.scopes.values().map(|scope| usize::from(scope.module) + 1).max();
        let mut left = vec![PER_MODULE; modules.unwrap_or(0)];
        layout
            .slots
            .values()
            .for_each(|&scope| left[usize::from(layout.scopes[scope].module)] += PER_SLOT);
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
    /// The value as it gets to the end of a link, if there is room for it there.
    pub fn send(
        &self,
        value: ValueId,
        from: SlotId,
        to: SlotId,
        passage: Passage,
    ) -> Option<ValueId> {
        if self.layout.is_empty() {
            return Some(value);
        }
        let (value, room) = self.offer(value, from, to, passage)?;
        let is_admitted = self.admit(to, value, room);
        self.rooms.borrow_mut().turned_away.extend((!is_admitted).then_some((to, value, room)));
        is_admitted.then_some(value)
    }

    /// What [`Self::send`] has found no room for since this was last called.
    pub fn turned_away(&self) -> Vec<(SlotId, ValueId, Room)> {
        std::mem::take(&mut self.rooms.borrow_mut().turned_away)
    }

    /// The value as it gets to the end of a link, unless there is no point in offering it.
    fn offer(
        &self,
        value: ValueId,
        from: SlotId,
        to: SlotId,
        passage: Passage,
    ) -> Option<(ValueId, Room)> {
        let (origin, owner) =
            (self.values.borrow().origin(value), self.values.borrow().owner(value));
        let (source, module) = (self.place(from).0, self.frames.borrow().module_of(to));
        let mut rooms = self.rooms.borrow_mut();
        let is_full = rooms.slots.get(&to).is_some_and(|held| held.len() >= ROOM_IF_TANGLED);
        if is_full
            && rooms.spend(module)
            && !origin.is_described()
            && (owner == Some(module) || self.loan(value).is_some())
        {
            return None;
        }
        // Calling a method of a built-in never runs the program's method of that name.
        if passage == Passage::Receiver && matches!(origin, Origin::Ambient(_)) {
            return None;
        }
        // A guess is followed only for a built-in whose use shows whether the guess was right.
        if passage == Passage::Guess && origin != Origin::Ambient(Weight::Object) {
            rooms.overlooked.extend(origin.is_described().then_some(from));
            return None;
        }
        let is_made_here = matches!(origin, Origin::Object(home) if self.layout.slots[home] == self.layout.slots[source]);
        let room = match passage {
            Passage::Forwarded if !is_made_here => Room::Forwarded,
            Passage::Namesake => Room::Namesake,
            _ => Room::Open,
        };
        drop(rooms);
        let value = self.values.borrow_mut().doubted(value, passage)?;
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
        let is_built = self.is_built(object) && self.is_building_at(from);
        let most = if is_built {
            ROOM_FOR_EXPORTS
        } else {
            ROOM_FOR_HOLDERS * (1 + u32::from(self.is_described(parent)))
        };
        let rooms = &mut *self.rooms.borrow_mut();
        count(&mut rooms.holders, (object, field), most)
    }

    /// Whether the search of `object` takes the member that `from` holds.
    pub fn may_find(&self, object: ValueId, field: FieldId, from: SlotId) -> bool {
        let is_table = self.is_plural(field) && self.is_building_at(from);
        let rooms = &mut *self.rooms.borrow_mut();
        let fits = count(
            &mut rooms.members,
            (object, field),
            if is_table { ROOM_FOR_EXPORTS } else { ROOM_FOR_MEMBERS },
        );
        rooms.overlooked.extend((!fits && field != FieldId::AMBIENTS).then_some(from));
        fits
    }

    /// Whether `to` takes one more link from a member.
    pub fn may_link(&self, from: SlotId, to: SlotId, field: FieldId) -> bool {
        let (module, is_built) = (self.frames.borrow().module_of(to), self.is_building_at(from));
        let rooms = &mut *self.rooms.borrow_mut();
        let most = match rooms.spend(module) {
            true => LINKS_IF_TANGLED,
            false if is_built && self.is_plural(field) => ROOM_FOR_EXPORTS,
            false => 2 * ROOM_FOR_MEMBERS,
        };
        let fits = count(&mut rooms.links, to, most);
        rooms.overlooked.extend((!fits && field != FieldId::AMBIENTS).then_some(from));
        fits
    }

    /// Whether a value gets into a slot, whatever it proves to hold.
    fn admit(&self, slot: SlotId, value: ValueId, room: Room) -> bool {
        if self.is_described(value) {
            return self.take(slot, value, ROOM_FOR_AMBIENT, ROOM_FOR_AMBIENT / 4);
        }
        let is_shut =
            room == Room::Namesake || room == Room::Forwarded && self.is_own_object(slot, value);
        !is_shut && self.take(slot, value, ROOM_FOR_ANY, 1)
    }

    pub fn admit_potent(&self, slot: SlotId, value: ValueId, room: Room) -> bool {
        (room == Room::Open || !self.is_own_object(slot, value))
            && self.take(slot, value, ROOM_FOR_POTENT, ROOM_IF_TANGLED)
    }

    pub fn admit_armed(&self, slot: SlotId, value: ValueId) -> bool {
        self.take(slot, value, ROOM_FOR_POTENT, ROOM_IF_TANGLED + 1)
    }

    /// Whether an object has room for one more parent, which it then has by way of one slot only.
    pub fn admit_parent(&self, object: ValueId, from: SlotId, parent: ValueId) -> bool {
        let most = match self.is_built(object) && self.is_building_at(from) {
            true => ROOM_FOR_EXPORTS,
            false if self.is_described(parent) => 2 * ROOM_FOR_PARENTS,
            false => ROOM_FOR_PARENTS,
        };
        let (rooms, bare) = (&mut *self.rooms.borrow_mut(), self.bare(parent));
        bare != object
            && rooms.inherited.insert((object, bare))
            && count(&mut rooms.parents, object, most)
    }

    /// Whether an object has room for one more slot as its member.
    pub fn may_store(&self, object: ValueId, field: FieldId, from: SlotId) -> bool {
        let is_table =
            (self.is_plural(field) || field == FieldId::PARENT) && self.is_building_at(from);
        // Every package sees what a built-in inherits, so that only a plain assignment counts.
        if field == FieldId::PARENT && !is_table && self.is_named(object) {
            return false;
        }
        let rooms = &mut *self.rooms.borrow_mut();
        let fits = count(
            &mut rooms.stores,
            (self.identity(object), field),
            if is_table { ROOM_FOR_EXPORTS } else { 2 * ROOM_FOR_MEMBERS },
        );
        rooms.overlooked.extend((!fits && field != FieldId::AMBIENTS).then_some(from));
        fits
    }

    fn is_built(&self, object: ValueId) -> bool {
        self.home(object).is_some_and(|home| self.is_building_at(home))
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
        let is_tangled = rooms.left[usize::from(self.frames.borrow().module_of(slot))] == 0;
        take(
            rooms.slots.entry(slot).or_default(),
            value,
            if is_tangled { room_if_tangled } else { room },
        )
    }
}
