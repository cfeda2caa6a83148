//! Frames: the copies of a scope that keep one call of a helper apart from the others.
//!
//! Every function has a *resting* frame, which stands for the calls that bring it nothing. A call
//! that brings authority gets a frame of its own, with fresh slots. Past the budgets below it
//! shares the resting frame, which loses precision and no flow.

use crate::facts::{FieldId, Layout, Manner, ModuleId, ScopeId, SiteId, SlotId};
use crate::ids::{IdVec, ids};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;
use std::sync::Arc;

ids! {
    /// A copy of a scope's slots.
    FrameId,
}

/// The resting frame of all the code as it is written. Its slots are those of the facts.
pub const ROOT: FrameId = FrameId(0);

/// How many calls deep one summary goes.
const DEEPEST_CALL: u8 = 10;
/// How deep the calls under an eager call are summarised even if they bring no authority.
const EAGER_DEPTH: u8 = 2;
/// The most slots in a function, with all that is written in it, that is copied.
const LARGEST_HELPER: u32 = 1500;
/// A function of up to this many is copied for every call that builds a module's exports.
const SMALL_HELPER: u32 = 80;
/// How many slots the calls from one module can copy of a function in the same module,
const WITHIN_MODULE: u32 = 600;
/// and of one in another module.
const ACROSS_MODULES: u32 = 6000;
/// How many slots a module's calls can copy in all, on top of twice its own number.
const PER_MODULE: u32 = 30_000;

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
}

#[derive(Clone, Debug)]
pub struct Frame {
    pub closure: Closure,
    pub purpose: Purpose,
    /// The modules whose calls led here, the first of which pays for the frame.
    pub clients: SmallVec<[ModuleId; 4]>,
    caller: FrameId,
    first_slot: u32,
    depth: u8,
    eagerness: u8,
    /// Where its receiver was first read from, if a call supplied one.
    receiver: Option<SlotId>,
}

#[derive(Debug, Default)]
pub struct Frames {
    layout: Arc<Layout>,
    frames: IdVec<FrameId, Frame>,
    known: FxHashMap<(Closure, Purpose), FrameId>,
    /// For each slot past those of the facts: what it is a copy of, and in which frame.
    copies: Vec<(SlotId, FrameId)>,
    /// The number of slots in the facts; all of them where there is no layout.
    written: u32,
    by_scope: IdVec<ScopeId, Vec<SlotId>>,
    rank: IdVec<SlotId, u32>,
    extent: IdVec<ScopeId, u32>,
    spent: FxHashMap<(ModuleId, ScopeId), u32>,
    allowance: FxHashMap<ModuleId, u32>,
}

impl Frames {
    pub fn new(layout: Arc<Layout>) -> Self {
        let mut by_scope: IdVec<ScopeId, Vec<_>> = vec![Vec::new(); layout.scopes.len()].into();
        let place = |(slot, &scope): (SlotId, &ScopeId)| {
            by_scope[scope].push(slot);
            by_scope[scope].len() as u32 - 1
        };
        let rank = layout.slots.iter().map(place).collect();
        let mut extent: IdVec<ScopeId, u32> =
            by_scope.values().map(|slots| slots.len() as u32 + 1).collect();
        let mut allowance = FxHashMap::default();
        for (id, scope) in layout.scopes.iter().rev() {
            match scope.parent {
                Some(parent) => extent[parent] += extent[id],
                None => *allowance.entry(scope.module).or_insert(PER_MODULE) += 2 * extent[id],
            }
        }
        let written = if layout.is_empty() { u32::MAX } else { layout.slots.len() as u32 };
        let mut frames =
            Self { layout, written, by_scope, rank, extent, allowance, ..Self::default() };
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

    /// What `field` means in a frame. A region at rest runs for no name at all.
    pub fn resolve(&self, field: FieldId, mut frame: FrameId) -> Option<FieldId> {
        if field != FieldId::KEY {
            return Some(field);
        }
        while frame != ROOT {
            if let Purpose::Key(key) = self.frames[frame].purpose {
                return Some(key);
            }
            frame = self.frames[frame].closure.around;
        }
        None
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

    /// The frame in which the region of `slot` runs for one name.
    pub fn keyed(&mut self, slot: SlotId, key: FieldId) -> FrameId {
        let (written, frame) = self.place(slot);
        let scope = self.layout.slots[written];
        let closure = Closure { scope, around: self.frames[frame].closure.around };
        let find = |frames: &Self, key| frames.known.get(&(closure, Purpose::Key(key))).copied();
        find(self, key).unwrap_or_else(|| {
            let payer = self.frames[closure.around].clients.first().copied();
            let fits = self.pay(payer.unwrap_or(self.layout.scopes[scope].module), scope);
            let key = if fits { key } else { FieldId::ANY };
            find(self, key).unwrap_or_else(|| {
                let Frame { depth, caller, .. } = self.frames[frame];
                let purpose = Purpose::Key(key);
                self.add(Frame { purpose, depth, caller, eagerness: 1, ..Frame::resting(closure) })
            })
        })
    }

    /// Whether a call is summarised even if it brings no authority. Those between modules are,
    /// and those that build a module's exports as it loads.
    pub fn is_eager(&self, call: Call, callee: ScopeId) -> bool {
        let site = &self.layout.sites[call.site];
        let scope = &self.layout.scopes[site.scope];
        let is_building = scope.runs_on_load || self.frames[call.frame].eagerness > 0;
        scope.module != self.layout.scopes[callee].module
            || site.has_arguments && is_building
            || site.manner == Manner::Construct && !self.is_resting(call.frame)
    }

    /// The frame for one call and all its arguments.
    pub fn for_call(&mut self, call: Call, closure: Closure) -> FrameId {
        self.summarise(call, closure, Purpose::Call(call))
    }

    /// The frame for the calls on one receiver; `None` if the callee rests on that receiver.
    pub fn for_receiver(&mut self, call: Call, closure: Closure) -> Option<FrameId> {
        let receiver = self.receiver_of(call)?;
        let home = self.layout.scopes[closure.scope].home;
        let is_home = home.is_some_and(|home| self.locate(home, closure.around) == receiver);
        (!is_home).then(|| self.summarise(call, closure, Purpose::Receiver(receiver)))
    }

    /// Follows `this` back to the slot that the receiver was first read from.
    fn receiver_of(&self, call: Call) -> Option<SlotId> {
        let written = self.layout.sites[call.site].receiver?;
        let id = self.layout.slots[written];
        let scope = &self.layout.scopes[id];
        if scope.receiver == Some(written) {
            let supplied = self.frames[self.enclosing(id, call.frame)].receiver;
            let home = scope.home.map(|home| self.locate(home, call.frame));
            if let Some(first) = supplied.or(home) {
                return Some(first);
            }
        }
        Some(self.locate(written, call.frame))
    }

    fn summarise(&mut self, call: Call, closure: Closure, purpose: Purpose) -> FrameId {
        if let Some(&frame) = self.known.get(&(closure, purpose)) {
            return frame;
        }
        let frame = self
            .recursion(call.frame, closure)
            .or_else(|| self.afford(call, closure, purpose))
            .unwrap_or_else(|| self.resting(closure));
        self.known.insert((closure, purpose), frame);
        frame
    }

    /// The frame of the same closure further up the stack.
    fn recursion(&self, mut frame: FrameId, closure: Closure) -> Option<FrameId> {
        while frame != ROOT && self.frames[frame].closure != closure {
            frame = self.frames[frame].caller;
        }
        Some(frame).filter(|&frame| !self.is_resting(frame))
    }

    fn afford(&mut self, call: Call, closure: Closure, purpose: Purpose) -> Option<FrameId> {
        let site_scope = &self.layout.scopes[self.layout.sites[call.site].scope];
        let (from, caller) = (site_scope.module, &self.frames[call.frame]);
        let to = self.layout.scopes[closure.scope].module;
        let mut clients = caller.clients.clone();
        if !clients.contains(&from) {
            clients.push(from);
        }
        let eagerness = match caller.eagerness {
            _ if site_scope.runs_on_load && call.frame == ROOT => EAGER_DEPTH,
            left => left.saturating_sub(1),
        };
        let (payer, depth, size) = (clients[0], caller.depth + 1, self.extent[closure.scope]);
        let spent = self.spent.entry((payer, closure.scope)).or_default();
        let is_building = site_scope.runs_on_load || caller.eagerness > 0;
        let budget = match is_building {
            true if size <= SMALL_HELPER => u32::MAX,
            false if payer == to => WITHIN_MODULE,
            _ => ACROSS_MODULES,
        };
        if depth > DEEPEST_CALL || size > LARGEST_HELPER || *spent + size > budget {
            return None;
        }
        *spent += size;
        let (caller, receiver) = (call.frame, self.receiver_of(call));
        let frame = Frame {
            purpose,
            clients,
            caller,
            depth,
            eagerness,
            receiver,
            ..Frame::resting(closure)
        };
        self.pay(payer, closure.scope).then(|| self.add(frame))
    }

    fn pay(&mut self, payer: ModuleId, scope: ScopeId) -> bool {
        let left = self.allowance.entry(payer).or_default();
        left.checked_sub(self.extent[scope]).map(|rest| *left = rest).is_some()
    }

    fn add(&mut self, mut frame: Frame) -> FrameId {
        let (id, around) = (self.frames.next_id(), &self.frames[frame.closure.around]);
        for client in &around.clients {
            if !frame.clients.contains(client) {
                frame.clients.push(*client);
            }
        }
        if frame.purpose == Purpose::Resting {
            (frame.depth, frame.caller) = (around.depth, frame.closure.around);
        }
        frame.first_slot = self.written + self.copies.len() as u32;
        self.copies.extend(self.by_scope[frame.closure.scope].iter().map(|&slot| (slot, id)));
        self.known.insert((frame.closure, frame.purpose), id);
        self.frames.push(frame)
    }
}

impl Frame {
    fn resting(closure: Closure) -> Self {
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
