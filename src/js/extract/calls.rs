//! Calls and `new`.

use super::{Extractor, Held};
use crate::js::fields::{HOOK, PROTOTYPE};
use crate::js::old::facts::{FieldId, Manner, ONWARD, Origin, RECEIVER, SiteId, SitePlace, SlotId};
use crate::js::program::{SiteNote, Timing, TouchKind, Unresolved};
use crate::js::syntax::{Kind, Node};
use crate::source::Span;
use smallvec::SmallVec;

/// A call that is about to be written as facts.
#[derive(Clone, Debug)]
pub struct Invocation {
    pub callee: Held,
    pub arguments: SmallVec<[(u32, SlotId); 4]>,
    pub manner: Manner,
    pub note: SiteNote,
}

impl Invocation {
    pub fn new(callee: Held, span: Span) -> Self {
        let (timing, unresolved) = (Timing::Now, Unresolved::Escape);
        let note = SiteNote { span, timing, unresolved, is_import: false, arguments: None };
        Self { callee, arguments: SmallVec::new(), manner: Manner::Call, note }
    }

    pub fn with(mut self, position: u32, value: Held) -> Self {
        self.arguments.extend(value.map(|slot| (position, slot)));
        self
    }

    pub fn on(self, receiver: Held) -> Self {
        self.with(RECEIVER, receiver)
    }

    /// Passes `operands` from position `first` on.
    pub fn with_all(mut self, first: u32, operands: &[Operand]) -> Self {
        let mut position = first;
        for operand in operands {
            position |= if operand.is_spread { ONWARD } else { 0 };
            self = self.with(position, operand.value);
            position += u32::from(position < ONWARD);
        }
        self
    }

    pub fn timed(mut self, timing: Timing) -> Self {
        self.note.timing = timing;
        self
    }

    pub fn understood(mut self) -> Self {
        self.note.unresolved = Unresolved::Understood;
        self
    }

    pub fn in_place(mut self, is_in_place: bool) -> Self {
        if is_in_place {
            self.manner = Manner::InPlace;
        }
        self
    }
}

/// An argument that has been read.
#[derive(Clone, Copy, Debug)]
pub struct Operand {
    pub node: Node,
    pub value: Held,
    pub is_spread: bool,
}

/// A call in the source, with its parts read.
pub struct Written {
    pub node: Node,
    pub span: Span,
    pub object: Held,
    pub operands: SmallVec<[Operand; 4]>,
    pub is_wanted: bool,
}

impl Written {
    pub fn value(&self, index: usize) -> Held {
        self.operands.get(index)?.value
    }

    pub fn from(&self, index: usize) -> &[Operand] {
        self.operands.get(index..).unwrap_or_default()
    }
}

/// What the language or Node makes of a call, besides what the program's own functions do.
#[derive(Clone, Copy, Debug)]
pub struct Meaning {
    pub result: Held,
    pub unresolved: Unresolved,
}

impl Meaning {
    pub fn gives(result: Held) -> Option<Self> {
        Some(Self { result, unresolved: Unresolved::Understood })
    }
}

impl Extractor<'_> {
    pub fn call(&mut self, node: Node, is_wanted: bool) -> Held {
        let (tree, target) = (self.tree, self.tree.first(node)?);
        if tree.is(target, Kind::DynamicImport) {
            return self.dynamic_import(node);
        }
        if let Some(exports) = self.bundled_import(node, target) {
            return exports;
        }
        let known = self.constants.of(target);
        let name = known.as_name().unwrap_or("");
        let (callee, object) = self.callee(target);
        if let Some(result) = self.definition(node, name, callee) {
            return result;
        }
        let written = Written {
            node,
            span: self.call_span(node),
            object,
            operands: self.operands(node),
            is_wanted,
        };
        self.finish_call(&written, target, callee, name)
    }

    /// Kept out of `call`, whose frame is on the stack once for each link of a chain.
    #[inline(never)]
    fn finish_call(&mut self, written: &Written, target: Node, callee: Held, name: &str) -> Held {
        let tree = self.tree;
        let meaning = self.builtin(name, written).or_else(|| self.method(target, written));
        let mut call = self.pass(Invocation::new(callee, written.span), &written.operands);
        if matches!(tree.kind(target), Kind::Member | Kind::Index) {
            call.manner = Manner::Method;
        }
        call = call.in_place(tree.is_function(target));
        call.note.is_import = name == "require";
        call.note.unresolved = meaning.map_or(Unresolved::Escape, |meaning| meaning.unresolved);
        // The text of a tagged template is no argument that can be described.
        if callee.is_some()
            && tree.child(written.node, 1).is_none_or(|it| !tree.is(it, Kind::Template))
        {
            call.note.arguments = self.describe_arguments(tree.arguments(written.node), name);
            let is_path = name.starts_with("node:")
                && tree.first(target).is_some_and(|object| tree.is(object, Kind::Member));
            call.note
                .arguments
                .iter_mut()
                .for_each(|arguments| arguments.is_builtin_path = is_path);
        }
        let result = match tree.kind(written.node) {
            _ if callee.is_some() && name == "require" && self.is_only_require(target) => None,
            Kind::New if callee.is_some() || meaning.is_none() => Some(self.construct(call)),
            _ => self.invoke(call.on(written.object), written.is_wanted),
        };
        let result = self.with_intrinsic(result, written);
        self.either(
            result,
            meaning.and_then(|meaning| meaning.result).filter(|_| written.is_wanted),
        )
    }

    pub fn pass(&mut self, call: Invocation, operands: &[Operand]) -> Invocation {
        if let [plain @ .., last] = operands
            && last.is_spread
            && !plain.iter().any(|operand| operand.is_spread)
            && let Some((body, from)) =
                self.tree.first(last.node).and_then(|list| self.as_own_arguments(list))
        {
            return self.forward(call.with_all(0, plain), body, from, plain.len() as u32);
        }
        call.with_all(0, operands)
    }

    /// The function that is called, and what it is called on.
    fn callee(&mut self, target: Node) -> (Held, Held) {
        let tree = self.tree;
        match tree.kind(target) {
            Kind::Super => (self.parent_class(), self.this()),
            Kind::Member | Kind::Index if self.copying.region_at(target).is_none() => {
                let (method, object) = self.member_and_object(target, true);
                let is_super =
                    tree.first(target).is_some_and(|object| tree.is(object, Kind::Super));
                (method, if is_super { self.this() } else { object })
            }
            _ => (self.value(target), None),
        }
    }

    pub fn operands(&mut self, call: Node) -> SmallVec<[Operand; 4]> {
        let tree = self.tree;
        let mut operands = SmallVec::new();
        let Some(list) = tree.child(call, 1) else { return operands };
        if tree.is(list, Kind::Template) {
            operands.push(Operand { node: list, value: None, is_spread: false });
        }
        for node in tree.children(list).filter(|&node| !tree.is(node, Kind::Fragment)) {
            operands.push(Operand {
                node,
                value: self.item(node),
                is_spread: tree.is(node, Kind::Spread),
            });
        }
        // Only broken or cut syntax has anything else here.
        let strays = tree
            .children(call)
            .skip(1)
            .filter(|&part| part != list || tree.is(part, Kind::TooDeep));
        strays.for_each(|stray| self.run(stray));
        operands
    }

    /// A call, without the chain of calls that its method may hang from.
    pub fn call_span(&self, call: Node) -> Span {
        let (tree, span) = (self.tree, self.span(call));
        let member = tree.first(call).filter(|&callee| tree.is(callee, Kind::Member));
        let name = member.and_then(|member| tree.child(member, 1));
        let is_far = |name: &Node| {
            let before = (tree.bytes(*name).start - span.start) as usize;
            before > 60
                || tree.text(call).get(..before).is_some_and(|start| start.contains(['\n', '(']))
        };
        name.filter(is_far).map_or(span, |name| Span { start: tree.bytes(name).start, ..span })
    }

    pub fn invoke(&mut self, call: Invocation, is_wanted: bool) -> Held {
        let Some(callee) = call.callee else {
            if call.note.unresolved != Unresolved::Understood {
                for &(_, argument) in call.arguments.iter().filter(|(at, _)| *at != RECEIVER) {
                    self.touch(Some(argument), TouchKind::Escape, call.note.span);
                }
            }
            return None;
        };
        let site = self.site(callee, call);
        let result = is_wanted.then(|| self.slot());
        self.out.facts.results.extend(result.map(|result| (site, result)));
        result
    }

    fn site(&mut self, callee: SlotId, call: Invocation) -> SiteId {
        let receiver = call.arguments.iter().find(|(at, _)| *at == RECEIVER);
        let site = self.out.layout.sites.push(SitePlace {
            scope: self.scope(),
            manner: call.manner,
            forwards: false,
            has_arguments: call.arguments.iter().any(|(at, _)| *at != RECEIVER),
            receiver: receiver.map(|&(_, slot)| self.original(slot)),
        });
        self.out.sites.push(call.note);
        self.out.facts.calls.push((site, callee));
        self.out.facts.arguments.extend(call.arguments.iter().map(|&(at, slot)| (site, at, slot)));
        site
    }

    pub fn construct(&mut self, mut call: Invocation) -> SlotId {
        let Some(class) = call.callee else {
            self.invoke(call, false);
            return self.new_object();
        };
        let (object, span) = (self.slot(), call.note.span);
        let value = self.value_of(Origin::Object(object));
        let prototype = self.lookup(class, PROTOTYPE);
        self.link(object, FieldId::PARENT, Some(prototype));
        call.manner = Manner::Construct;
        let (site, result) = (self.site(class, call.on(Some(object))), self.slot());
        self.out.facts.constructs.push((site, object, value));
        self.out.facts.results.push((site, result));
        self.copy(Some(object), result);
        if !self.out.layout.scopes[self.scope()].runs_on_load {
            self.out.facts.lookups.push((prototype, FieldId::TYPICAL, result));
        }
        let hooks = Invocation::new(Some(self.lookup(prototype, HOOK)), span).on(Some(result));
        self.invoke(hooks.timed(Timing::Later).understood(), false);
        result
    }
}
