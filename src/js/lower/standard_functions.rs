//! Models the standard functions, which are known by names such as `Object.assign`. One that is not
//! modelled loses its arguments.

use super::calls::{CallSyntax, Invocation, Operand};
use super::{Lowered, Lowerer};
use crate::js::facts::{CallKind, LeakKind, ObjectKind, Position, Variable};
use crate::js::names::Key;
use oxc_ast::AstKind;
use oxc_ast::ast::{
    Expression, FormalParameter, MemberExpression, ObjectPropertyKind, PropertyKind,
};
use oxc_span::GetSpan;

fn is_member_of(owners: &[&str], path: &str) -> bool {
    owners.iter().any(|owner| path.strip_prefix(owner).is_some_and(|name| !name.contains('.')))
}

/// Whether it only looks at its arguments, or makes primitives of them.
fn only_queries(path: &str) -> bool {
    const OWNERS: &[&str] = &["Math.", "Number.", "node:path.", "node:util.types."];
    #[rustfmt::skip]
    const FUNCTIONS: &[&str] = &[
        "Array.isArray", "Reflect.hasMetadata", "Reflect.hasOwnMetadata", "Reflect.getMetadataKeys", "ArrayBuffer.isView", "BigInt", "Boolean", "Buffer.byteLength",
        "Buffer.concat", "Buffer.from", "Buffer.isBuffer", "Error.captureStackTrace", "Number",
        "Object.is", "Object.isExtensible", "Object.isFrozen", "RegExp", "String", "clearImmediate",
        "clearInterval", "clearTimeout", "isFinite", "isNaN", "node:assert", "node:assert.equal",
        "node:assert.ok", "node:assert.strictEqual", "parseFloat", "parseInt",
    ];
    FUNCTIONS.contains(&path) || is_member_of(OWNERS, path)
}

/// Whether it is not modelled, and what it gives can hold what is lost to it.
pub fn gives_back(path: &str) -> bool {
    const OWNERS: &[&str] =
        &["Array.", "Iterator.", "Map.", "Object.", "Promise.", "Proxy.", "Reflect."];
    const FUNCTIONS: &[&str] =
        &["WeakRef", "node:async_hooks.AsyncLocalStorage", "node:events.on", "node:events.once"];
    FUNCTIONS.contains(&path) || is_member_of(OWNERS, path)
}

/// Whether it only asks which members its first argument has.
pub fn only_lists(path: &str) -> bool {
    matches!(
        path,
        "Object.getOwnPropertyNames"
            | "Object.getOwnPropertySymbols"
            | "Object.hasOwn"
            | "Object.keys"
            | "Reflect.has"
            | "Reflect.ownKeys"
    )
}

impl<'a> Lowerer<'a> {
    /// The result, if `path` is a standard function and its facts have been stated.
    pub fn standard_function(
        &mut self,
        call: CallSyntax<'a>,
        path: &str,
        written: &Invocation,
    ) -> Option<Lowered> {
        let (span, first, second) = (written.span, written.operand(0), written.operand(1));
        if matches!(path, "Object.assign" | "node:util._extend") {
            for source in written.operands.iter().skip(1) {
                self.copy_members(first, source.value, span);
            }
            return (!call.arguments.first()?.is_spread()).then_some(first);
        }
        if call.has_spread() {
            return only_queries(path).then_some(None);
        }
        match path {
            "Number" | "String" => self.call_implicitly(first, span, LeakKind::Converted),
            "Promise.resolve" => self.call_implicitly(first, span, LeakKind::Awaited),
            _ => {}
        }
        Some(match path {
            _ if only_queries(path) => None,
            _ if only_lists(path) => {
                self.list_members(first, span);
                self.is_own.then(|| self.untracked())
            }
            "JSON.stringify" | "node:util.format" | "node:util.inspect" | "structuredClone" => {
                if path == "JSON.stringify" && second.is_some() {
                    return None;
                }
                written
                    .operands
                    .iter()
                    .for_each(|it| self.leak(it.value, span, LeakKind::Inspected));
                (path == "structuredClone").then(|| self.untracked())
            }
            "Object"
            | "Object.freeze"
            | "Object.preventExtensions"
            | "Object.seal"
            | "Promise.resolve"
            | "node:util.deprecate" => first,
            "Object.getPrototypeOf" | "Reflect.getPrototypeOf" => self.prototype(first, span),
            "Promise.all" | "Promise.any" | "Promise.race" => {
                let item = self.items(first, span);
                self.call_implicitly(item, span, LeakKind::Awaited);
                if path == "Promise.all" { Some(self.collection([item])) } else { item }
            }
            "node:util.promisify" => {
                // The wrapper is a function of this package, although making it performs nothing.
                self.detached_code(span, |this| {
                    this.invoke(Invocation::new(first, span));
                    this.lose(first, span);
                });
                first
            }
            "Object.setPrototypeOf" | "Reflect.setPrototypeOf" => {
                self.inherit(first, second, span);
                first
            }
            "Object.create" if call.arguments.len() == 1 => self.heir_of(first, span),
            "Object.values" | "Object.entries" => {
                let member = self.load(first, Key::ANY, span);
                Some(if path == "Object.values" {
                    self.collection([member])
                } else {
                    self.pairs(member)
                })
            }
            "Object.fromEntries" => {
                let (value, (object, home)) =
                    (self.paired(first, span), self.allocate(ObjectKind::Plain));
                self.member(object, Key::ANY, value);
                Some(home)
            }
            "Map" | "WeakMap" => {
                let (value, (object, map)) =
                    (self.paired(first, span), self.allocate(ObjectKind::Collection));
                self.member(object, Key::ITEM, value);
                if path == "Map" {
                    // A loop over a map gives pairs of its keys and values.
                    self.member(object, Key::MAP_KEY, value);
                    let halves =
                        [Key::MAP_KEY, Key::ITEM].map(|key| self.load(Some(map), key, span));
                    let pair = self.collection(halves);
                    self.member(object, Key::ITEM, Some(pair));
                }
                Some(map)
            }
            "Array.from" | "Set" | "WeakSet" if second.is_none() => {
                let item = self.load(first, Key::ANY, span).filter(|_| path == "Array.from");
                let items = [item, self.items(first, span)];
                Some(self.collection(items))
            }
            "Array" | "Array.of" => {
                Some(self.collection(written.operands.iter().map(|it| it.value)))
            }
            "Promise" if call.is_new => {
                // What is passed to `resolve` is lost there.
                self.invoke(Invocation::new(first, span));
                Some(Variable::OPEN)
            }
            "Proxy" => {
                let is_empty = matches!(call.argument(1), Some(Expression::ObjectExpression(it)) if it.properties.is_empty());
                if is_empty {
                    return Some(first);
                }
                let is_seen = !call.argument(1).is_some_and(|it| self.ignores_target(it));
                self.lose(first.filter(|_| is_seen), span);
                self.lose(second, span);
                let proxy = self.facts.variable();
                [first, Some(Variable::OPEN)].into_iter().for_each(|it| self.copy(it, proxy));
                self.facts.proxies.push((proxy, second.unwrap_or(Variable::UNTRACKED)));
                Some(proxy)
            }
            "Reflect.get" | "Reflect.set"
                if call.arguments.len() == 2 + usize::from(path == "Reflect.set") =>
            {
                let keys = self.keys_of(call.argument(1)?);
                if path == "Reflect.set" {
                    self.store_any_of(first, &keys, written.operand(2), span);
                    return Some(None);
                }
                let hidden = self.constructor_of(call.argument(0)?, &keys, span);
                let member = self.load_any_of(first, &keys, span);
                self.either(member, hidden)
            }
            "Reflect.apply" | "Reflect.construct" => {
                let is_new = path == "Reflect.construct";
                let list = if is_new { 1 } else { 2 };
                let each = self.items(written.operand(list), span);
                let mut inner = Invocation::new(first, span).passing([Operand::spread(each)]);
                if let Some(Expression::ArrayExpression(list)) = call.argument(list) {
                    inner.constants = self.describe_list(list);
                }
                (inner.receiver, inner.kind) =
                    if is_new { (None, CallKind::Construct) } else { (second, CallKind::Plain) };
                self.invoke(inner)
            }
            // The target of metadata is only a key.
            "Reflect.defineMetadata" => {
                self.lose(second, span);
                None
            }
            "Reflect.getMetadata" | "Reflect.getOwnMetadata" => Some(Variable::OPEN),
            _ if call.arguments.len() == 2 && path == "node:util.inherits"
                || is_inheritance_helper(call) =>
            {
                self.extend(first, second, span);
                None
            }
            // An AMD loader runs the factory, which Node's own branch of a UMD wrapper does too.
            "define" if !call.is_new => {
                let factory = written.operands.last()?.value;
                self.invoke(Invocation { is_deferred: true, ..Invocation::new(factory, span) });
                None
            }
            _ => return None,
        })
    }

    /// Whether the traps of a proxy's handler look at nothing but the member's name.
    fn ignores_target(&self, handler: &Expression) -> bool {
        let Expression::ObjectExpression(handler) = handler else { return false };
        let scoping = self.constants.semantic.scoping();
        let is_unused = |it: &FormalParameter| {
            it.pattern
                .get_binding_identifier()
                .is_some_and(|it| scoping.symbol_is_unused(it.symbol_id()))
        };
        handler.properties.iter().all(|trap| {
            let trap = trap.as_property().filter(|it| it.kind == PropertyKind::Init);
            trap.and_then(|it| super::bundles::parameters_of(&it.value)).is_some_and(|list| {
                list.rest.is_none()
                    && !self.constants.names_arguments(handler.span)
                    && list.items.iter().enumerate().all(|(at, it)| at == 1 || is_unused(it))
            })
        })
    }

    /// A function for `Object.assign` in `exports.assign = Object.assign || …`. Other files call it
    /// under a name that says nothing.
    pub fn stored_function(&mut self, member: &'a MemberExpression<'a>) -> Lowered {
        let (owner, span) = (member.object().get_identifier_reference()?, member.span());
        let is_owner = matches!(owner.name.as_str(), "Array" | "Object" | "Reflect");
        (is_owner && self.constants.symbol(owner).is_none()).then_some(())?;
        let is_choice = |it: &AstKind| {
            matches!(it, AstKind::LogicalExpression(_) | AstKind::ConditionalExpression(_))
        };
        let taker = self
            .constants
            .semantic
            .nodes()
            .ancestor_kinds(member.node_id())
            .find(|it| !is_choice(it));
        taker?.as_assignment_expression()?.left.as_member_expression()?;
        let path = format!("{}.{}", owner.name, member.static_property_name()?);
        let copies =
            matches!(&*path, "Object.assign" | "Object.setPrototypeOf" | "Reflect.setPrototypeOf");
        (copies || only_queries(&path) || only_lists(&path)).then_some(())?;
        let (code, home) = self.new_function(span, None);
        let start = self.facts.objects.len() as u32;
        let [first, rest] = [Position::At(0), Position::Onward(1)]
            .map(|it| Some(self.allocate(ObjectKind::Parameter(code, it)).1));
        self.facts.code[code].parameters = start..start + 2;
        self.inside(code, |this| match &*path {
            _ if only_lists(&path) => this.list_members(first, span),
            _ if !copies => {}
            _ => {
                match path == "Object.assign" {
                    true => this.copy_members(first, rest, span),
                    false => this.inherit(first, rest, span),
                }
                this.emit_return(first, span);
            }
        });
        Some(home)
    }

    /// The prototype of an object. An instance is not told apart from its own.
    pub fn prototype(&mut self, object: Lowered, span: oxc_span::Span) -> Lowered {
        let tracked = self.load(Some(object?), Key::PROTO, span);
        // Points-to does not list a parent that is plain data.
        let parents = self.either(tracked, Some(Variable::UNTRACKED));
        self.either(object, parents)
    }

    fn heir_of(&mut self, parent: Lowered, span: oxc_span::Span) -> Lowered {
        let (_, home) = self.allocate(ObjectKind::Plain);
        self.inherit(Some(home), parent, span);
        Some(home)
    }

    /// The keys and values in a collection of pairs.
    fn paired(&mut self, pairs: Lowered, span: oxc_span::Span) -> Lowered {
        let pair = self.items(pairs, span);
        self.items(pair, span)
    }

    /// Models the functions that take descriptors. It lowers their arguments itself, to look into
    /// literals.
    pub fn definition_call(&mut self, call: CallSyntax<'a>, path: &str) -> Option<Lowered> {
        let (function, span) =
            (path.strip_prefix("Object.").or_else(|| path.strip_prefix("Reflect."))?, call.span);
        Some(match (function, call.arguments.len()) {
            _ if call.has_spread() => return None,
            ("defineProperty", 3) => {
                let (key, descriptor) = (call.argument(1)?, call.argument(2)?);
                let owner = self.value(call.argument(0)?);
                self.for_side_effects(key);
                let keys = self.keys_of(key);
                self.define_property(owner, &keys, descriptor, span);
                if let Expression::ObjectExpression(it) = descriptor {
                    let mut entries = it.properties.iter().filter_map(|it| it.as_property());
                    let value = entries.find(|it| it.key.is_specific_static_name("value"));
                    value.into_iter().for_each(|it| self.visited_copy(owner, key, &it.value));
                }
                owner
            }
            ("defineProperties" | "create", 2) => {
                let first = self.value(call.argument(0)?);
                let owner = if function == "create" { self.heir_of(first, span) } else { first };
                self.define_properties(owner, call.argument(1)?);
                owner
            }
            ("getOwnPropertyDescriptor", 2) => {
                let (object, key) = (call.argument(0)?, call.argument(1)?);
                if self.copy_of_member(call.node, object, key) {
                    return Some(None);
                }
                self.for_side_effects(key);
                let (object, keys) = (self.value(object), self.keys_of(key));
                let (descriptor, home) = self.allocate(ObjectKind::Plain);
                for (name, pick) in [
                    ("value", (|key| key) as fn(Key) -> Key),
                    ("get", Key::getter),
                    ("set", Key::setter),
                ] {
                    let picked = Vec::from_iter(
                        keys.iter()
                            .map(|&key| if self.is_computed(key) { Key::ANY } else { pick(key) }),
                    );
                    let (name, member) = (self.key(name), self.load_any_of(object, &picked, span));
                    self.member(descriptor, name, member);
                }
                Some(home)
            }
            _ => return None,
        })
    }

    fn define_properties(&mut self, owner: Lowered, descriptors: &'a Expression<'a>) {
        let span = descriptors.span();
        match descriptors {
            Expression::ObjectExpression(all)
                if all.properties.iter().all(|it| !it.is_spread()) =>
            {
                for entry in all.properties.iter().filter_map(ObjectPropertyKind::as_property) {
                    let keys = self.property_keys(&entry.key);
                    self.define_property(owner, &keys, &entry.value, entry.span);
                }
            }
            Expression::CallExpression(it)
                if self.constants.of(&it.callee).as_name()
                    == Some("Object.getOwnPropertyDescriptors")
                    && let [source] = &it.arguments[..]
                    && let Some(source) = source.as_expression() =>
            {
                let source = self.value(source);
                self.copy_members(owner, source, span);
            }
            _ => {
                let all = self.value(descriptors);
                let each = self.load(all, Key::ANY, span);
                self.define_from_value(owner, &[Key::ANY], each, span);
            }
        }
    }
}

/// Whether it calls an inheritance helper of the `inherits` package, Babel, swc or TypeScript.
pub fn is_inheritance_helper(call: CallSyntax) -> bool {
    let name = call.name();
    let is_helper =
        name == "__extends" || matches!(name.trim_start_matches('_'), "inherits" | "inheritsLoose");
    is_helper && call.arguments.len() == 2 && !call.has_spread()
}
