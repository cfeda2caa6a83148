//! The terms that the flow rules build as they run: frames, their slots, and their values.
//!
//! Datalog has no constructors, so the rules call these to name a term. Where the facts have no
//! layout, every one of them is the identity.

mod admission;
mod frames;
mod links;
mod policy;
mod rooms;
mod values;

pub use admission::Door;
pub use frames::{Call, Closure, FrameId, Frames, Passing, Purpose, ROOT};
pub use links::{Found, Passage, Way, lent};
pub use values::{Loan, Maker, Value, Values};

use crate::js::old::facts::{
    FieldId, Layout, LoanId, Manner, ModuleId, ONWARD, Origin, RECEIVER, ScopeId, ScopeKind,
    SiteId, SlotId, ValueId, Weight,
};
use rooms::Rooms;
use rustc_hash::FxHashSet;
use std::cell::{Cell, RefCell};
use std::sync::Arc;

#[derive(Debug)]
pub struct Terms {
    layout: Arc<Layout>,
    frames: RefCell<Frames>,
    values: RefCell<Values>,
    rooms: RefCell<Rooms>,
    turned_away: RefCell<Vec<(SlotId, ValueId, Door)>>,
    is_second_variant: Cell<bool>,
}

/// There is one `Terms` in a run, which the rules get as a relation of one row.
impl PartialEq for Terms {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Eq for Terms {}

impl std::hash::Hash for Terms {
    fn hash<H: std::hash::Hasher>(&self, _: &mut H) {}
}

impl Terms {
    pub fn new(layout: &Arc<Layout>) -> Self {
        Self {
            layout: Arc::clone(layout),
            frames: Frames::new(Arc::clone(layout)).into(),
            values: Values::new(Arc::clone(layout)).into(),
            rooms: Rooms::new(layout).into(),
            turned_away: RefCell::default(),
            is_second_variant: Cell::new(false),
        }
    }

    pub fn finish(self) -> (Frames, Values) {
        (self.frames.into_inner(), self.values.into_inner())
    }

    /// Makes ready for another run, and returns the members that some reader had no room for.
    pub fn empty_rooms(&self) -> FxHashSet<SlotId> {
        self.rooms.replace(Rooms::new(&self.layout)).overlooked
    }

    /// Guards a rule that has exactly two recursive atoms, and is written once in each order.
    ///
    /// crepe runs such a rule twice a round: first for the new rows of its first atom, and then
    /// for those of its second, scanning the whole first relation to find them. That scan is
    /// quadratic on long chains. This is true only on the first run; the twin rule does the rest.
    pub fn newest_first(&self) -> bool {
        !self.is_second_variant.replace(!self.is_second_variant.get())
    }

    /// The slot of the facts that `slot` is a copy of, and the frame that it is in.
    pub fn place(&self, slot: SlotId) -> (SlotId, FrameId) {
        self.frames.borrow().place(slot)
    }

    fn module_of(&self, slot: SlotId) -> ModuleId {
        self.frames.borrow().module_of(slot)
    }

    pub fn locate(&self, slot: SlotId, frame: FrameId) -> SlotId {
        self.frames.borrow().locate(slot, frame)
    }

    pub fn resolve(&self, field: FieldId, frame: FrameId, is_store: bool) -> Option<FieldId> {
        self.frames.borrow().resolve(field, frame, is_store)
    }

    pub fn is_resting(&self, frame: FrameId) -> bool {
        self.frames.borrow().is_resting(frame)
    }

    pub fn scope(&self, frame: FrameId) -> ScopeId {
        self.frames.borrow().get(frame).closure.scope
    }

    pub fn resting(&self, scope: ScopeId, around: FrameId) -> FrameId {
        self.frames.borrow_mut().resting(Closure { scope, around })
    }

    pub fn keyed(&self, slot: SlotId, key: FieldId) -> Option<FrameId> {
        (!key.is_hidden()).then(|| self.frames.borrow_mut().keyed(slot, key))
    }

    /// Whether `inner` is a receiver that a call supplies, so that its home is not wanted.
    pub fn is_supplied(&self, inner: SlotId, frame: FrameId) -> bool {
        self.frames.borrow().has_receiver(frame)
            && self.layout.scopes[self.layout.slots[inner]].receiver == Some(inner)
    }

    pub fn written(&self, value: ValueId) -> ValueId {
        self.values.borrow().get(value).written
    }

    pub fn bare(&self, value: ValueId) -> ValueId {
        self.values.borrow().bare(value)
    }

    pub fn loan(&self, value: ValueId) -> Option<LoanId> {
        self.values.borrow().get(value).loan
    }

    /// The value that `slot`, in `frame`, creates.
    pub fn create(&self, written: ValueId, slot: SlotId, frame: FrameId) -> ValueId {
        if self.layout.is_empty() {
            return written;
        }
        let maker = match self.layout.values[written] {
            Origin::Ambient(_) => Maker::Module(self.layout.module_of(slot)),
            _ => Maker::Frame(frame),
        };
        self.values.borrow_mut().intern(Value { written, maker, loan: None, doubt: 0 })
    }

    pub fn is_potent_ambient(&self, value: ValueId) -> bool {
        !self.layout.is_empty() && self.values.borrow().origin(value).is_potent_ambient()
    }

    pub fn forwards(&self, site: SiteId) -> bool {
        self.layout.sites[site].forwards
    }

    pub fn is_everywhere(&self, value: ValueId) -> bool {
        !self.layout.is_empty()
            && self.values.borrow().origin(value) == Origin::Ambient(Weight::Everywhere)
    }

    /// Whether a value is ambient, and no stand-in for a member that is not known.
    pub fn is_described(&self, value: ValueId) -> bool {
        !self.layout.is_empty() && self.values.borrow().origin(value).is_described()
    }

    pub fn is_building_at(&self, slot: SlotId) -> bool {
        self.frames.borrow().is_building_at(slot)
    }

    /// What members are stored on: every module's name for an ambient value means the same one.
    pub fn identity(&self, value: ValueId) -> ValueId {
        let values = self.values.borrow();
        match values.get(value) {
            Value { written, maker: Maker::Module(_), .. } => written,
            _ => values.bare(value),
        }
    }

    /// The member or result `written` of an ambient value, if it is potent and `source` was named.
    pub fn derive(
        &self,
        written: ValueId,
        source: ValueId,
        loan: Option<LoanId>,
        to: SlotId,
    ) -> Option<ValueId> {
        let mut values = self.values.borrow_mut();
        let maker = values.get(source).maker;
        let here = self.frames.borrow().module_of(to);
        let loan = loan.filter(|&loan| values.borrowers.contains(&(loan, here)));
        let is_potent = values.origin(written).is_potent_ambient();
        // A member that is picked at run time is in doubt, unless it goes into a module's exports.
        let frames = self.frames.borrow();
        let is_keyed = matches!(frames.get(frames.place(to).1).purpose, Purpose::Key(_));
        let is_picked = is_keyed || values.origin(written) == Origin::Ambient(Weight::StandIn);
        let doubt = u8::from(is_picked && !frames.is_building_at(to));
        (is_potent && matches!(maker, Maker::Module(_)))
            .then(|| values.intern(Value { written, maker, loan, doubt }))
    }

    /// The slot in which a value was created.
    pub fn home(&self, value: ValueId) -> Option<SlotId> {
        let values = self.values.borrow();
        match (values.origin(value), values.get(value).maker) {
            (Origin::Object(slot) | Origin::Function(slot, _), Maker::Frame(frame)) => {
                Some(self.locate(slot, frame))
            }
            _ => None,
        }
    }

    /// The function whose own code runs in `scope` and `frame`, whatever it is called with.
    pub fn function_at_rest(&self, mut scope: ScopeId, mut frame: FrameId) -> Option<ValueId> {
        let frames = self.frames.borrow();
        loop {
            let around = frames.get(frame).closure.around;
            match self.layout.scopes[scope].kind {
                ScopeKind::Function(written) if frames.is_resting(frame) => {
                    let value =
                        Value { written, maker: Maker::Frame(around), loan: None, doubt: 0 };
                    return Some(self.values.borrow_mut().intern(value));
                }
                ScopeKind::Region => (scope, frame) = (self.layout.scopes[scope].parent?, around),
                _ => return None,
            }
        }
    }

    pub fn function_around(&self, slot: SlotId) -> Option<ValueId> {
        let (written, frame) = self.place(slot);
        self.function_at_rest(self.layout.slots[written], frame)
    }

    /// The frame that a call runs in before anything is known of its arguments.
    pub fn enter(&self, call: Call, function: ValueId) -> Option<(FrameId, Passing)> {
        if self.layout.is_empty() {
            return Some((ROOT, Passing::Everything));
        }
        let closure = self.values.borrow().closure(function)?;
        let mut frames = self.frames.borrow_mut();
        if self.has_one_caller(call, function) {
            return Some((frames.resting(closure), Passing::Everything));
        }
        Some(frames.on_call(call, closure))
    }

    /// The frame that a call runs in once its argument at `position` is known to matter.
    pub fn summarise(
        &self,
        call: Call,
        function: ValueId,
        position: u32,
    ) -> Option<(FrameId, Passing)> {
        let closure = self.values.borrow().closure(function)?;
        let mut frames = self.frames.borrow_mut();
        match position {
            RECEIVER => Some((frames.on_receiver(call, closure)?, Passing::Receiver)),
            _ => Some((frames.on_argument(call, closure), Passing::Everything)),
        }
    }

    pub fn needs_instance(&self, call: Call, class: ValueId) -> bool {
        let closure = self.values.borrow().closure(class);
        closure.is_none_or(|closure| self.frames.borrow().needs_instance(call, closure.scope))
    }

    /// A callback is already particular to the call that handed it over.
    fn has_one_caller(&self, call: Call, function: ValueId) -> bool {
        self.layout.sites[call.site].manner == Manner::InPlace || self.loan(function).is_some()
    }
}

/// Whether the argument at one position can be the parameter at another.
pub fn feeds(argument: u32, parameter: u32) -> bool {
    if argument == RECEIVER || parameter == RECEIVER {
        return argument == parameter;
    }
    match (argument.checked_sub(ONWARD), parameter.checked_sub(ONWARD)) {
        (None, None) => argument == parameter,
        (Some(first), None) => first <= parameter,
        (None, Some(first)) => first <= argument,
        (Some(_), Some(_)) => true,
    }
}

impl Passing {
    pub fn includes(self, position: u32) -> bool {
        self == Self::Everything || self == Self::Receiver && position == RECEIVER
    }
}
