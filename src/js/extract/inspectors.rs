//! The standard functions that look at their arguments, and neither call nor keep them.

use super::calls::{Invocation, Written};
use super::{Extractor, Held};
use crate::js::old::facts::{FieldId, RECEIVER};
use crate::js::program::{TouchKind, Unresolved};
use crate::js::syntax::{Kind, Node};
use crate::source::Span;

/// The starts of the names of those that read all that is in their arguments, at any depth.
const SERIALISERS: &[&str] = &[
    "JSON.stringify",
    "node:console.",
    "node:util.format",
    "node:util.inspect",
    "node:util.isDeep",
    "structuredClone",
];

/// Of those that list the members of their argument.
const LISTERS: &[&str] = &["Object.getOwn", "Object.keys", "Reflect.ownKeys"];

/// Of those that look at nothing that is in their arguments.
const TESTERS: &[&str] = &[
    "Array.isArray",
    "Boolean",
    "Buffer.",
    "Error",
    "Math.",
    "Number",
    "Object.is",
    "RangeError",
    "RegExp",
    "String",
    "Symbol",
    "SyntaxError",
    "TypeError",
    "clear",
    "encodeURI",
    "isFinite",
    "isNaN",
    "node:path.",
    "node:util.is",
    "node:util.types.",
    "parseFloat",
    "parseInt",
];

/// How far into the literals that a serialiser is given built-ins are looked for. The width
/// halves with each level, so that literals that hold each other cost little.
const DEEPEST_SERIALISED: u32 = 4;
const WIDEST_SERIALISED: usize = 32;

impl Extractor<'_> {
    /// Writes what such a function reads. Returns whether `name` is one.
    pub fn inspect(&mut self, name: &str, call: &Written) -> bool {
        let is_among = |starts: &[&str]| starts.iter().any(|start| name.starts_with(start));
        let (is_serialiser, is_lister) = (is_among(SERIALISERS), is_among(LISTERS));
        // `console.log.apply(…)` is itself a way to call `console.log`.
        let is_applied =
            prints(name) && [".call", ".apply", ".bind"].iter().any(|end| name.ends_with(end));
        let is_inspector = (is_serialiser || is_lister || is_among(TESTERS))
            && !is_applied
            && !name.starts_with("node:console.Console")
            && !name.starts_with("String.prototype.replace")
            && self.model.knows_start_of(name);
        if !is_inspector {
            return false;
        }
        for operand in call.operands.iter().filter(|_| is_serialiser || is_lister) {
            self.touch(operand.value, TouchKind::Read(FieldId::ANY), call.span);
            if is_serialiser {
                self.serialise(operand.node, operand.value, call.span, 0);
            }
        }
        if name == "JSON.stringify" {
            // This is how data leaves the process, so flow is asked what built-ins the data has.
            let builtins = call.value(0).map(|data| self.lookup(data, FieldId::AMBIENTS));
            self.touch(builtins, TouchKind::Read(FieldId::OWN), call.span);
            self.touch(call.value(1), TouchKind::Escape, call.span);
        } else if name.ends_with("Error") {
            // An error is made to be thrown.
            let cause = self.named(call.value(1), "cause");
            self.touch(cause, TouchKind::Escape, call.span);
        }
        true
    }

    /// `function` is given `data` by a call that the source does not spell out.
    pub fn show_to(&mut self, function: Node, data: Held, span: Span) {
        let known = self.constants.of(function);
        if known.as_name().is_some_and(|name| SERIALISERS.iter().any(|it| name.starts_with(it))) {
            self.touch(data, TouchKind::Read(FieldId::ANY), span);
        }
    }

    /// What is printed is read, and does not escape.
    pub fn print_arguments(&mut self, call: &mut Invocation) {
        call.note.unresolved = Unresolved::Understood;
        for &(_, data) in call.arguments.iter().filter(|(at, _)| *at != RECEIVER) {
            self.touch(Some(data), TouchKind::Read(FieldId::ANY), call.note.span);
        }
    }

    /// Printing `{ report: { env: process.env } }` reads every variable.
    fn serialise(&mut self, node: Node, value: Held, span: Span, depth: u32) -> Option<()> {
        let tree = self.tree;
        let literal = self.literal_of(node).filter(|_| depth < DEEPEST_SERIALISED)?;
        for entry in tree.children(literal).take(WIDEST_SERIALISED >> depth) {
            let inner =
                tree.child(entry, 1).filter(|_| tree.is(entry, Kind::Pair)).unwrap_or(entry);
            let is_builtin =
                self.constants.of(inner).as_name().is_some_and(|it| it.starts_with("node:"));
            if is_builtin || self.literal_of(inner).is_some() {
                let member = match tree.kind(literal) {
                    Kind::Array => self.element(value),
                    _ => self.named(value, &tree.name(tree.first(entry).unwrap_or(entry))),
                };
                self.touch(member.filter(|_| is_builtin), TouchKind::Read(FieldId::OWN), span);
                self.serialise(inner, member, span, depth + 1);
            }
        }
        Some(())
    }
}

/// Whether a name is that of a method of `console`.
pub fn prints(name: &str) -> bool {
    name.starts_with("node:console.")
}
