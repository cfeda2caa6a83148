//! How much room each slot, object and search has, and who gets it.
//!
//! Built-ins come first, then what holds authority, then the rest. What holds authority and finds
//! no room, even with a pass, is a spill, and counts as escaping there.

use super::rooms::{Room, Visit};
use super::{Passage, Terms};
use crate::js::old::facts::{FieldId, Origin, SlotId, ValueId, Weight};

const ROOM_FOR_ANY: usize = 2;
const ROOM_FOR_POTENT: usize = 12;
const ROOM_FOR_AMBIENT: usize = 64;
const ROOM_IF_TANGLED: usize = 3;
const LINKS_IF_TANGLED: u32 = 6;
const ROOM_FOR_PARENTS: u32 = 6;
const ROOM_FOR_HOLDERS: u32 = 12;
const ROOM_FOR_MEMBERS: u32 = 16;
/// How many items or parents an object takes where the source lists them one by one.
const ROOM_FOR_LISTED: u32 = 1000;

/// Which values a link lets in.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Door {
    Open,
    /// All but the module's own objects.
    Forwarded,
    /// The same, and only if they are potent.
    Namesake,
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
        let door = self.door(value, from, to, passage)?;
        let value = self.values.borrow_mut().doubted(value, passage)?;
        let value = self.carry(value, from, to, passage);
        if self.admit(to, value, door) {
            return Some(value);
        }
        self.turned_away.borrow_mut().push((to, value, door));
        None
    }

    /// What [`Self::send`] has found no room for since this was last called.
    pub fn turned_away(&self) -> Vec<(SlotId, ValueId, Door)> {
        self.turned_away.take()
    }

    /// `None` if there is no point in offering the value.
    fn door(&self, value: ValueId, from: SlotId, to: SlotId, passage: Passage) -> Option<Door> {
        let (origin, module) = (self.values.borrow().origin(value), self.module_of(to));
        let rooms = &mut *self.rooms.borrow_mut();
        if rooms.values_in(to) >= ROOM_IF_TANGLED
            && rooms.spend(module)
            && !origin.is_described()
            && (self.values.borrow().owner(value) == Some(module) || self.loan(value).is_some())
            && !self.visit_of(value, to).is_some_and(|it| rooms.has_pass(Room::Values(to), it))
        {
            return None;
        }
        match (passage, origin) {
            // Calling a method of a built-in never runs the program's method of that name.
            (Passage::Receiver, Origin::Ambient(_)) => None,
            // A guess is followed only for a built-in whose use shows whether the guess was right.
            (Passage::Guess, _) if origin != Origin::Ambient(Weight::Object) => {
                rooms.overlooked.extend(origin.is_described().then_some(from));
                None
            }
            (Passage::Forwarded, Origin::Object(home))
                if self.layout.slots[home] == self.layout.slots[self.place(from).0] =>
            {
                Some(Door::Open)
            }
            (Passage::Forwarded, _) => Some(Door::Forwarded),
            (Passage::Namesake, _) => Some(Door::Namesake),
            _ => Some(Door::Open),
        }
    }

    /// Whether a value gets into a slot, whatever it proves to hold.
    fn admit(&self, slot: SlotId, value: ValueId, door: Door) -> bool {
        if self.is_described(value) {
            return self.take(slot, value, ROOM_FOR_AMBIENT, ROOM_FOR_AMBIENT / 4);
        }
        let is_shut =
            door == Door::Namesake || door == Door::Forwarded && self.is_own_object(slot, value);
        !is_shut && self.take(slot, value, ROOM_FOR_ANY, 1)
    }

    pub fn admit_potent(&self, slot: SlotId, value: ValueId, door: Door) -> bool {
        let takes_pass = |visit| {
            let rooms = &mut *self.rooms.borrow_mut();
            rooms.use_pass(Room::Values(slot), visit) && rooms.take(slot, value, usize::MAX)
        };
        (door == Door::Open || !self.is_own_object(slot, value))
            && (self.take(slot, value, ROOM_FOR_POTENT, ROOM_IF_TANGLED)
                || self.visit_of(value, slot).is_some_and(takes_pass))
    }

    pub fn admit_armed(&self, slot: SlotId, value: ValueId) -> bool {
        self.take(slot, value, ROOM_FOR_POTENT, ROOM_IF_TANGLED + 1)
    }

    /// Whether an object has room for one more parent, which it then has by way of one slot only.
    pub fn admit_parent(&self, object: ValueId, from: SlotId, parent: ValueId) -> bool {
        let most = self.room_for_parents(object, from, parent, ROOM_FOR_PARENTS);
        let bare = self.bare(parent);
        bare != object
            && self.rooms.borrow_mut().inherited.insert((object, bare))
            && self.fits(Room::Parents(object), most, || self.visit_of(parent, self.home(object)?))
    }

    /// Whether the search of `object` goes on to a parent.
    pub fn may_search(
        &self,
        object: ValueId,
        field: FieldId,
        from: SlotId,
        parent: ValueId,
    ) -> bool {
        let most = self.room_for_parents(object, from, parent, ROOM_FOR_HOLDERS);
        self.fits(Room::Holders(object, field), most, || self.visit_of(parent, self.home(object)?))
    }

    /// Whether an object has room for one more slot as its member.
    pub fn may_store(&self, object: ValueId, field: FieldId, from: SlotId) -> bool {
        let most = match field {
            FieldId::PARENT if self.is_building_at(from) => ROOM_FOR_LISTED,
            // Every package sees what a built-in inherits, so that only a plain assignment counts.
            FieldId::PARENT if self.is_named(object) => return false,
            _ if self.is_listed(object, field, from) => ROOM_FOR_LISTED,
            _ => 2 * ROOM_FOR_MEMBERS,
        };
        let room = Room::Stores(self.identity(object), field);
        self.member_fits(room, most, (field, from), || self.home(object))
    }

    /// Whether the search of `object` takes the member that `from` holds.
    pub fn may_find(&self, object: ValueId, field: FieldId, from: SlotId) -> bool {
        let is_listed = self.is_listed(object, field, from);
        let most = if is_listed { ROOM_FOR_LISTED } else { ROOM_FOR_MEMBERS };
        self.member_fits(Room::Members(object, field), most, (field, from), || self.home(object))
    }

    /// Whether `to` takes one more link from a member of `object`.
    pub fn may_link(&self, object: ValueId, field: FieldId, from: SlotId, to: SlotId) -> bool {
        let is_tangled = self.rooms.borrow_mut().spend(self.module_of(to));
        let most = match is_tangled {
            true => LINKS_IF_TANGLED,
            false if self.is_listed(object, field, from) => ROOM_FOR_LISTED,
            false => 2 * ROOM_FOR_MEMBERS,
        };
        self.member_fits(Room::Links(to), most, (field, from), || Some(to))
    }

    fn take(&self, slot: SlotId, value: ValueId, most: usize, most_if_tangled: usize) -> bool {
        let rooms = &mut *self.rooms.borrow_mut();
        let is_tangled = rooms.is_tangled(self.module_of(slot));
        rooms.take(slot, value, if is_tangled { most_if_tangled } else { most })
    }

    fn fits(&self, room: Room, most: u32, visit: impl FnOnce() -> Option<Visit>) -> bool {
        let rooms = &mut *self.rooms.borrow_mut();
        rooms.count(room, most) || visit().is_some_and(|visit| rooms.use_pass(room, visit))
    }

    fn member_fits(
        &self,
        room: Room,
        most: u32,
        (field, from): (FieldId, SlotId),
        to: impl FnOnce() -> Option<SlotId>,
    ) -> bool {
        let visit = || Some(Visit { from: self.place(from).0, to: self.place(to()?).0 });
        let fits = self.fits(room, most, visit);
        if !fits && field != FieldId::AMBIENTS {
            self.rooms.borrow_mut().overlooked.insert(from);
        }
        fits
    }

    fn visit_of(&self, value: ValueId, to: SlotId) -> Option<Visit> {
        match self.values.borrow().origin(value) {
            Origin::Object(from) | Origin::Function(from, _) => {
                Some(Visit { from, to: self.place(to).0 })
            }
            Origin::Ambient(_) => None,
        }
    }

    fn room_for_parents(&self, object: ValueId, from: SlotId, parent: ValueId, usual: u32) -> u32 {
        let is_built = self.home(object).is_some_and(|home| self.is_building_at(home));
        match is_built && self.is_building_at(from) {
            true => ROOM_FOR_LISTED,
            false if self.is_described(parent) => 2 * usual,
            false => usual,
        }
    }

    /// Whether `field` is meant to have many members, and the size of the source bounds them:
    /// they are stored as a module is built, or by the very code that makes the object.
    fn is_listed(&self, object: ValueId, field: FieldId, from: SlotId) -> bool {
        let code_of = |slot| {
            let (written, frame) = self.place(slot);
            (self.layout.slots[written], frame)
        };
        (field.is_scan() || field == self.layout.elements)
            && (self.is_building_at(from) || self.home(object).map(code_of) == Some(code_of(from)))
    }

    fn is_own_object(&self, slot: SlotId, value: ValueId) -> bool {
        let origin = self.values.borrow().origin(value);
        matches!(origin, Origin::Object(home) if self.layout.module_of(home) == self.module_of(slot))
    }
}
