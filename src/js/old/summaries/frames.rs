//! Frames: the copies of a scope that keep one call of a helper apart from the others.
//!
//! Every function has a *resting* frame, which stands for the calls that bring it nothing. A call
//! that brings authority gets a frame of its own, with fresh slots. Past the budgets below it
//! shares the resting frame, which loses precision and no flow.

use super::policy::Budget;
use crate::ids::{IdVec, ids};
use crate::js::old::facts::{FieldId, Layout, ModuleId, ScopeId, SiteId, SlotId};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::sync::Arc;

ids! {
    /// A copy of a scope's slots.
    FrameId,
}

/// The resting frame of all the code as it is written. Its slots are those of the facts.
pub const ROOT: FrameId = FrameId(0);

/// Which of a site's arguments go into a frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Passing {
    Nothing,
    Receiver,
    Everything,
}

/// A site as it runs in one frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Call {
    pub site: SiteId,
    pub frame: FrameId,
}

/// A function's body with the frame in which the function was created.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Closure {
    pub scope: ScopeId,
    pub around: FrameId,
}

/// Why a frame was made.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Purpose {
    Resting,
    Call(Call),
    /// The calls on the receiver that this slot holds.
    Receiver(SlotId),
    Key(FieldId),
    /// The calls from one module that bring nothing.
    Client(ModuleId),
}

#[derive(Clone, Debug)]
pub struct Frame {
    pub closure: Closure,
    pub purpose: Purpose,
    /// The modules whose calls led here, the first of which pays for the frame.
    pub clients: SmallVec<[ModuleId; 4]>,
    pub(super) caller: FrameId,
    pub(super) first_slot: u32,
    pub(super) depth: u8,
    pub(super) eagerness: u8,
    /// Where its receiver was first read from, if a call supplied one.
    pub(super) receiver: Option<SlotId>,
}

#[derive(Debug, Default)]
pub struct Frames {
    pub(super) layout: Arc<Layout>,
    frames: IdVec<FrameId, Frame>,
    pub(super) known: FxHashMap<(Closure, Purpose), FrameId>,
    /// For each slot past those of the facts: what it is a copy of, and in which frame.
    copies: Vec<(SlotId, FrameId)>,
    /// The number of slots in the facts; all of them where there is no layout.
    written: u32,
    by_scope: IdVec<ScopeId, Vec<SlotId>>,
    rank: IdVec<SlotId, u32>,
    pub(super) budget: Budget,
}

impl Frames {
    pub fn new(layout: Arc<Layout>) -> Self {
        let mut by_scope: IdVec<ScopeId, Vec<_>> = vec![Vec::new(); layout.scopes.len()].into();
        let place = |(slot, &scope): (SlotId, &ScopeId)| {
            by_scope[scope].push(slot);
            by_scope[scope].len() as u32 - 1
        };
        let rank = layout.slots.iter().map(place).collect();
        let written = if layout.is_empty() { u32::MAX } else { layout.slots.len() as u32 };
        let mut frames = Self {
            budget: Budget::new(&layout),
            layout,
            written,
            by_scope,
            rank,
            ..Self::default()
        };
        frames.frames.push(Frame::resting(Closure { scope: ScopeId(0), around: ROOT }));
        frames
    }

    /// Every frame but the root.
    pub fn iter(&self) -> impl Iterator<Item = (FrameId, &Frame)> {
        self.frames.iter().skip(1)
    }

    pub fn get(&self, frame: FrameId) -> &Frame {
        &self.frames[frame]
    }

    /// The slot of the facts that `slot` is a copy of, and the frame that it is in.
    pub fn place(&self, slot: SlotId) -> (SlotId, FrameId) {
        match slot.0.checked_sub(self.written) {
            Some(index) => self.copies[index as usize],
            None => (slot, ROOT),
        }
    }

    pub fn module_of(&self, slot: SlotId) -> ModuleId {
        self.layout.module_of(self.place(slot).0)
    }

    /// The frame of `scope` as code that runs in `frame` sees it.
    pub fn enclosing(&self, scope: ScopeId, mut frame: FrameId) -> FrameId {
        while frame != ROOT && self.frames[frame].closure.scope != scope {
            frame = self.frames[frame].closure.around;
        }
        frame
    }

    /// The copy of a slot of the facts that code in `frame` sees.
    pub fn locate(&self, slot: SlotId, frame: FrameId) -> SlotId {
        if frame == ROOT {
            return slot;
        }
        match self.enclosing(self.layout.slots[slot], frame) {
            ROOT => slot,
            frame => SlotId(self.frames[frame].first_slot + self.rank[slot]),
        }
    }

    pub fn is_resting(&self, frame: FrameId) -> bool {
        self.frames[frame].purpose == Purpose::Resting
    }

    pub fn has_receiver(&self, frame: FrameId) -> bool {
        self.frames[frame].receiver.is_some()
    }

    /// What `field` means in a frame. A region at rest reads nothing, and stores under no known name.
    pub fn resolve(&self, field: FieldId, frame: FrameId, is_store: bool) -> Option<FieldId> {
        let around =
            |&frame: &FrameId| Some(self.frames[frame].closure.around).filter(|_| frame != ROOT);
        let key = || {
            std::iter::successors(Some(frame), around).find_map(|frame| {
                match self.frames[frame].purpose {
                    Purpose::Key(key) => Some(key),
                    _ => None,
                }
            })
        };
        match field {
            FieldId::WALKED if self.frames[frame].depth == 1 => Some(FieldId::OWN),
            FieldId::WALKED => Some(FieldId::AMBIENTS),
            FieldId::KEY => key().or(is_store.then_some(FieldId::ANY)),
            // The run for one name would find all the names again.
            FieldId::KEYS if matches!(self.frames[frame].purpose, Purpose::Key(_)) => None,
            FieldId::STAND_IN => key().is_none().then_some(FieldId::PARENT),
            _ => Some(field),
        }
    }

    /// The resting frame of a closure, if it has been opened.
    pub fn find_resting(&self, closure: Closure) -> Option<FrameId> {
        if closure.around == ROOT {
            return Some(ROOT);
        }
        self.known.get(&(closure, Purpose::Resting)).copied()
    }

    pub fn resting(&mut self, closure: Closure) -> FrameId {
        self.find_resting(closure).unwrap_or_else(|| self.add(Frame::resting(closure)))
    }

    pub(super) fn add(&mut self, mut frame: Frame) -> FrameId {
        let (id, around) = (self.frames.next_id(), &self.frames[frame.closure.around]);
        for client in &around.clients {
            if !frame.clients.contains(client) {
                frame.clients.push(*client);
            }
        }
        if frame.purpose == Purpose::Resting {
            (frame.depth, frame.caller) = (around.depth, frame.closure.around);
            let runs_in_place = self.layout.scopes[frame.closure.scope].runs_in_place;
            frame.eagerness = if runs_in_place { around.eagerness } else { 0 };
        }
        frame.first_slot = self.written + self.copies.len() as u32;
        self.copies.extend(self.by_scope[frame.closure.scope].iter().map(|&slot| (slot, id)));
        self.known.insert((frame.closure, frame.purpose), id);
        self.frames.push(frame)
    }
}

impl Frame {
    pub(super) fn resting(closure: Closure) -> Self {
        Self {
            closure,
            purpose: Purpose::Resting,
            clients: SmallVec::new(),
            caller: ROOT,
            first_slot: 0,
            depth: 0,
            eagerness: 0,
            receiver: None,
        }
    }
}
