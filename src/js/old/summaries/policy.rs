//! Which calls get a frame of their own.
//!
//! Frames keep packages apart, and keep apart the things that one helper makes. Within a package
//! most calls share the callee's resting frame: what a package uses is the same either way.

use super::frames::{Call, Closure, Frame, FrameId, Frames, Passing, Purpose, ROOT};
use crate::ids::IdVec;
use crate::js::old::facts::{FieldId, Layout, Manner, ModuleId, Scope, ScopeId, SlotId};
use rustc_hash::FxHashMap;

/// How many calls deep one summary goes.
const DEEPEST_CALL: u8 = 5;
/// How deep the calls under one that builds a module's exports count as building too.
const BUILDING_DEPTH: u8 = 2;
/// The most slots in a function, with all that is written in it, that is copied for another module,
const LARGEST_HELPER: u32 = 600;
/// and in one that is copied for its own.
const LARGEST_SHAPER: u32 = 80;
/// How many slots of one function are copied for its own module, unless that builds its exports,
const WITHIN_MODULE: u32 = 30;
/// and how many for the calls that another module leads to.
const ACROSS_MODULES: u32 = 3000;
/// How many slots a module's calls can copy in all, on top of as many as it has.
const PER_MODULE: u32 = 20_000;

/// How deep what another module supplied is followed apart, and in how many frames of one function.
const DEEPEST_RELAY: u8 = 3;
const MOST_RELAYS: u32 = 3;
#[derive(Debug, Default)]
pub struct Budget {
    /// The slots in each scope and in those within it.
    extent: IdVec<ScopeId, u32>,
    spent: FxHashMap<(ModuleId, ScopeId), u32>,
    left: FxHashMap<ModuleId, u32>,
}

impl Budget {
    pub fn new(layout: &Layout) -> Self {
        let mut extent: IdVec<ScopeId, u32> = vec![1; layout.scopes.len()].into();
        layout.slots.values().for_each(|&scope| extent[scope] += 1);
        let mut left = FxHashMap::default();
        for (id, scope) in layout.scopes.iter().rev() {
            match scope.parent {
                Some(parent) => extent[parent] += extent[id],
                None => *left.entry(scope.module).or_insert(PER_MODULE) += extent[id],
            }
        }
        Self { extent, spent: FxHashMap::default(), left }
    }

    /// Takes one copy of `scope` from what `payer` has, and from `limit` for that scope.
    fn pay(&mut self, payer: ModuleId, scope: ScopeId, limit: u32) -> bool {
        let (left, spent) =
            (self.left.entry(payer).or_default(), self.spent.entry((payer, scope)).or_default());
        let size = self.extent[scope];
        let fits = size <= *left && *spent + size <= limit;
        if fits {
            (*left, *spent) = (*left - size, *spent + size);
        }
        fits
    }
}

impl Frames {
    fn scope_of(&self, call: Call) -> &Scope {
        &self.layout.scopes[self.layout.sites[call.site].scope]
    }

    fn is_across(&self, call: Call, callee: ScopeId) -> bool {
        self.scope_of(call).module != self.layout.scopes[callee].module
    }

    /// Whether the call runs for some other module, and passes on what that may have supplied.
    fn is_relayed(&self, call: Call) -> bool {
        let own = self.scope_of(call).module;
        self.layout.sites[call.site].forwards
            && self.get(call.frame).depth < DEEPEST_RELAY
            && self.get(call.frame).clients.iter().any(|&client| client != own)
    }

    /// Whether the code runs once, as a module puts its exports together.
    fn is_building(&self, scope: &Scope, frame: FrameId) -> bool {
        scope.runs_on_load || self.get(frame).eagerness > 0
    }

    pub fn is_building_at(&self, slot: SlotId) -> bool {
        let (written, frame) = self.place(slot);
        self.is_building(&self.layout.scopes[self.layout.slots[written]], frame)
    }

    /// Within a package, all the instances that its functions make are the typical one.
    pub fn needs_instance(&self, call: Call, class: ScopeId) -> bool {
        !self.layout.scopes[class].has_typical
            || self.is_across(call, class)
            || self.scope_of(call).runs_on_load
            || !self.is_resting(call.frame)
    }

    /// Where a call runs whatever its arguments hold.
    pub fn on_call(&mut self, call: Call, closure: Closure) -> (FrameId, Passing) {
        let site = self.layout.sites[call.site];
        let is_new = site.manner == Manner::Construct && self.needs_instance(call, closure.scope);
        let is_module = self.layout.scopes[closure.scope].runs_on_load;
        if site.has_arguments && (is_module || self.is_building(self.scope_of(call), call.frame)) {
            return (self.on_argument(call, closure), Passing::Everything);
        }
        if !is_new && !self.is_across(call, closure.scope) {
            return (self.resting(closure), Passing::Nothing);
        }
        let receiver =
            self.receiver_of(call).filter(|_| self.layout.scopes[closure.scope].receiver.is_some());
        let client =
            self.get(call.frame).clients.first().copied().unwrap_or(self.scope_of(call).module);
        (
            self.summarise(
                call,
                closure,
                receiver.map_or(Purpose::Client(client), Purpose::Receiver),
            ),
            Passing::Receiver,
        )
    }

    /// Where a call runs whose arguments matter.
    pub fn on_argument(&mut self, call: Call, closure: Closure) -> FrameId {
        let is_new = self.layout.sites[call.site].manner == Manner::Construct
            && self.needs_instance(call, closure.scope);
        let is_shaper = self.layout.scopes[closure.scope].is_shaper
            && self.budget.extent[closure.scope] <= LARGEST_SHAPER;
        if is_new || is_shaper || self.is_across(call, closure.scope) || self.is_relayed(call) {
            self.summarise(call, closure, Purpose::Call(call))
        } else {
            self.resting(closure)
        }
    }

    /// Where a call runs whose receiver matters; `None` if that is seen to already.
    pub fn on_receiver(&mut self, call: Call, closure: Closure) -> Option<FrameId> {
        let (receiver, home) = (self.receiver_of(call)?, self.layout.scopes[closure.scope].home);
        let is_home = home.is_some_and(|home| self.locate(home, closure.around) == receiver);
        let is_new = self.layout.sites[call.site].manner == Manner::Construct;
        if is_home || is_new || self.is_across(call, closure.scope) {
            None
        } else if self.is_relayed(call) {
            Some(self.summarise(call, closure, Purpose::Receiver(receiver)))
        } else {
            Some(self.resting(closure))
        }
    }

    /// The frame in which the region of `slot` runs for one name.
    pub fn keyed(&mut self, slot: SlotId, key: FieldId) -> FrameId {
        let (written, frame) = self.place(slot);
        let scope = self.layout.slots[written];
        let closure = Closure { scope, around: self.get(frame).closure.around };
        let find = |frames: &Self, key| frames.known.get(&(closure, Purpose::Key(key))).copied();
        find(self, key).unwrap_or_else(|| {
            let payer = self.get(closure.around).clients.first().copied();
            let is_building = self.is_building(&self.layout.scopes[scope], closure.around);
            let limit = if is_building { u32::MAX } else { ACROSS_MODULES };
            let fits =
                self.budget.pay(payer.unwrap_or(self.layout.scopes[scope].module), scope, limit);
            let key = if fits { key } else { FieldId::ANY };
            find(self, key).unwrap_or_else(|| {
                let (&Frame { depth, caller, .. }, purpose) = (self.get(frame), Purpose::Key(key));
                self.add(Frame {
                    purpose,
                    depth,
                    caller,
                    eagerness: u8::from(is_building),
                    ..Frame::resting(closure)
                })
            })
        })
    }

    /// Follows `this` back to the slot that the receiver was first read from.
    fn receiver_of(&self, call: Call) -> Option<SlotId> {
        let written = self.layout.sites[call.site].receiver?;
        let id = self.layout.slots[written];
        let scope = &self.layout.scopes[id];
        if scope.receiver == Some(written) {
            let supplied = self.get(self.enclosing(id, call.frame)).receiver;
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
        let frame =
            self.recursion(call.frame, closure).or_else(|| self.afford(call, closure, purpose));
        let frame = frame.unwrap_or_else(|| self.resting(closure));
        self.known.insert((closure, purpose), frame);
        frame
    }

    /// The frame of the same closure further up the stack.
    fn recursion(&self, mut frame: FrameId, closure: Closure) -> Option<FrameId> {
        while frame != ROOT && self.get(frame).closure != closure {
            frame = self.get(frame).caller;
        }
        Some(frame).filter(|&frame| !self.is_resting(frame))
    }

    fn afford(&mut self, call: Call, closure: Closure, purpose: Purpose) -> Option<FrameId> {
        let (scope, caller) = (*self.scope_of(call), self.get(call.frame));
        let mut clients = caller.clients.clone();
        if !clients.contains(&scope.module) {
            clients.push(scope.module);
        }
        let (payer, depth, size) =
            (clients[0], caller.depth + 1, self.budget.extent[closure.scope]);
        let is_building = self.is_building(&scope, call.frame);
        let limit = match is_building {
            true if size <= LARGEST_SHAPER => u32::MAX,
            false if payer == self.layout.scopes[closure.scope].module => WITHIN_MODULE,
            false if depth > 1 => (MOST_RELAYS * size).min(ACROSS_MODULES),
            _ => ACROSS_MODULES,
        };
        let eagerness = match purpose {
            Purpose::Call(_) if scope.runs_on_load => BUILDING_DEPTH,
            Purpose::Call(_) => caller.eagerness.saturating_sub(1),
            _ => 0,
        };
        let receiver = self.receiver_of(call).filter(|_| !matches!(purpose, Purpose::Client(_)));
        let frame = Frame {
            purpose,
            clients,
            caller: call.frame,
            depth,
            eagerness,
            receiver,
            ..Frame::resting(closure)
        };
        let fits = depth <= DEEPEST_CALL
            && size <= LARGEST_HELPER
            && self.budget.pay(payer, closure.scope, limit);
        fits.then(|| self.add(frame))
    }
}
