//! The standard functions that move values: `Object.assign`, `Reflect`, `promisify` and the like.

use super::calls::{Invocation, Meaning, Written};
use super::functions::Home;
use super::{Extractor, Held};
use crate::facts::{FieldId, ONWARD};
use crate::js::fields::{ELEMENT, PROTOTYPE};
use crate::js::program::{ImportStyle, StepKind, Timing, TouchKind, Unresolved};
use crate::js::syntax::{Kind, Known, Node};

/// They look at their arguments, and neither call nor keep them.
const INSPECTORS: &[&str] = &[
    "Array.isArray",
    "Boolean",
    "Buffer.",
    "Error",
    "JSON.stringify",
    "Math.",
    "Number",
    "Object.getOwn",
    "Object.is",
    "Object.keys",
    "RangeError",
    "Reflect.ownKeys",
    "RegExp",
    "String",
    "Symbol",
    "SyntaxError",
    "TypeError",
    "clear",
    "encodeURI",
    "isFinite",
    "isNaN",
    "node:console.",
    "node:path.",
    "node:util.format",
    "node:util.inspect",
    "node:util.is",
    "node:util.types.",
    "parseFloat",
    "parseInt",
    "structuredClone",
];

impl Extractor<'_> {
    /// Calls whose arguments describe members, and so are not read as plain values.
    pub fn definition(&mut self, call: Node, name: &str, callee: Held) -> Option<Held> {
        let (tree, span) = (self.tree, self.call_span(call));
        let mut nodes = tree.arguments(call);
        let (first, second, third) = (nodes.next()?, nodes.next()?, nodes.next());
        if nodes.next().is_some() || [first, second].iter().any(|&it| tree.is(it, Kind::Spread)) {
            return None;
        }
        let owner = match (name, third) {
            ("Object.defineProperty" | "Reflect.defineProperty", Some(descriptor)) => {
                let owner = self.value(first);
                if self.copy_plainly(Some(second), owner, span) {
                    self.run(descriptor);
                } else {
                    let (fields, home) = (self.fields(second), self.home_for(first, owner));
                    self.define_property(owner, home, &fields, descriptor, span);
                }
                owner
            }
            ("Object.defineProperties" | "Object.create", None) => {
                let mut owner = self.value(first);
                if name == "Object.create" {
                    owner = Some(self.inheriting(owner));
                }
                self.define_properties(owner, self.home_for(first, owner), second);
                owner
            }
            // Babel's `_createClass(C, [{ key, value }], [{ key, value }])`.
            _ if [Some(second), third]
                .into_iter()
                .flatten()
                .any(|list| self.is_member_list(list))
                && tree.is(first, Kind::Identifier) =>
            {
                let class = self.value(first)?;
                let prototype = self.lookup(class, PROTOTYPE);
                self.define_listed(prototype, Home::Prototype(prototype), second);
                third
                    .into_iter()
                    .for_each(|list| self.define_listed(class, Home::Exactly(class), list));
                Some(class)
            }
            _ => return None,
        };
        // Where the name is not the standard function after all, its owner is still seen by it.
        let returned =
            self.invoke(Invocation::new(callee, span).with(0, owner).understood(), false);
        Some(self.either(owner, returned))
    }

    fn home_for(&self, object: Node, slot: Held) -> Home {
        slot.map_or(Home::Unknown, |slot| self.home_on(object, slot))
    }

    fn inheriting(&mut self, parent: Held) -> crate::facts::SlotId {
        let object = self.new_object();
        self.link(object, FieldId::PARENT, parent);
        object
    }

    fn is_member_list(&self, list: Node) -> bool {
        let tree = self.tree;
        let is_member = |entry: Node| {
            let (key, second) =
                (tree.first(entry).and_then(|pair| tree.first(pair)), tree.child(entry, 1));
            let function = second.and_then(|pair| tree.child(pair, 1));
            tree.is(entry, Kind::Object)
                && key.is_some_and(|key| tree.text(key) == "key")
                && function.is_some_and(|it| matches!(tree.kind(it), Kind::Function | Kind::Call))
                && second
                    .and_then(|pair| tree.first(pair))
                    .is_some_and(|key| matches!(tree.text(key), "value" | "get" | "set"))
        };
        tree.is(list, Kind::Array)
            && tree.first(list).is_some()
            && tree.children(list).all(is_member)
    }

    fn define_listed(&mut self, owner: crate::facts::SlotId, home: Home, list: Node) {
        let tree = self.tree;
        if !self.is_member_list(list) {
            return self.run(list);
        }
        for entry in tree.children(list) {
            let key = tree.first(entry).and_then(|pair| tree.child(pair, 1));
            let names = key.map(|key| self.constants.of(key)).unwrap_or_default();
            let field = names.as_text().map_or(FieldId::ANY, |name| self.out.fields.id(name));
            self.define_property(
                Some(owner),
                home,
                &[field],
                entry,
                self.span(key.unwrap_or(entry)),
            );
        }
    }

    fn define_properties(&mut self, owner: Held, home: Home, all: Node) {
        let (tree, span) = (self.tree, self.span(all));
        if tree.is(all, Kind::Object) && tree.children(all).all(|entry| tree.is(entry, Kind::Pair))
        {
            for pair in tree.children(all) {
                if let (Some(key), Some(descriptor)) = (tree.first(pair), tree.child(pair, 1)) {
                    let fields = self.fields(key);
                    self.define_property(owner, home, &fields, descriptor, self.span(key));
                }
            }
            return;
        }
        let maker = tree
            .first(all)
            .filter(|_| tree.is(all, Kind::Call))
            .map(|callee| self.constants.of(callee));
        let source = self.value(all);
        if maker.is_some_and(|maker| maker.as_name() == Some("Object.getOwnPropertyDescriptors")) {
            self.extend(owner, source, span);
        } else {
            let descriptor = self.read(source, &[FieldId::ANY], span, true);
            self.define_by(owner, &[FieldId::ANY], descriptor, span);
        }
    }

    pub fn builtin(&mut self, name: &str, call: &Written) -> Option<Meaning> {
        let (first, second, span) = (call.value(0), call.value(1), call.span);
        Meaning::gives(match name {
            "" => return None,
            "require" => self.import_call(
                call.operands.first().map(|it| it.node),
                ImportStyle::Require,
                call.node,
            ),
            "Object.assign" | "node:util._extend" => {
                call.from(1).iter().for_each(|source| self.extend(first, source.value, span));
                first
            }
            "Object.create" => Some(self.inheriting(first)),
            "Object.setPrototypeOf" | "Reflect.setPrototypeOf" => {
                self.store(first, FieldId::PARENT, second, span);
                first
            }
            "Object.getPrototypeOf" | "Reflect.getPrototypeOf" => {
                first.map(|it| self.lookup(it, FieldId::PARENT))
            }
            "node:util.inherits" => {
                let [child, parent] =
                    [first, second].map(|class| class.map(|it| self.lookup(it, PROTOTYPE)));
                child.into_iter().for_each(|child| self.link(child, FieldId::PARENT, parent));
                None
            }
            "Object"
            | "Object.freeze"
            | "Object.seal"
            | "Object.preventExtensions"
            | "Promise.resolve"
            | "Promise.all"
            | "Object.getOwnPropertyDescriptors" => first,
            "Promise.race" | "Promise.any" => self.element(first),
            "Object.values" | "Object.entries" => {
                let members = self.read(first, &[FieldId::ANY], span, true)?;
                let item =
                    if name == "Object.entries" { self.array_of(Some(members)) } else { members };
                Some(self.array_of(Some(item)))
            }
            "Object.fromEntries" => {
                let (object, pairs) = (self.new_object(), self.element(first));
                let values = self.element(pairs);
                self.store(Some(object), FieldId::ANY, values, span);
                Some(object)
            }
            "Object.hasOwn" | "Reflect.has" => {
                self.inspect_key(first, call.operands.get(1), call);
                None
            }
            "Reflect.get"
            | "Reflect.set"
            | "Reflect.deleteProperty"
            | "Object.getOwnPropertyDescriptor"
            | "Reflect.getOwnPropertyDescriptor" => self.reflect(name, call),
            "Reflect.apply" => {
                let direct = Invocation::new(first, span).on(second);
                self.apply(direct, call.from(2), true, "", call.is_wanted)
            }
            "Reflect.construct" => {
                let direct = Invocation::new(first, span).with(ONWARD, self.element(second));
                Some(self.construct(direct))
            }
            "Array" | "Array.of" | "Array.from" | "Set" | "Map" | "WeakMap" | "WeakSet"
            | "WeakRef" => self.collection(name, call),
            "Promise" => self.promise(call),
            "Proxy" => self.proxy(call),
            "node:util.promisify" | "node:util.callbackify" | "node:util.deprecate" => {
                self.wrapper(first, call)
            }
            "Function" | "eval" if self.gives_global_object(name, call) => {
                let global = self.ambient(self.model.global, span, StepKind::Names)?;
                if name == "eval" {
                    return Meaning::gives(Some(global));
                }
                Some(self.synthetic(span, |this| {
                    let global = this.local(global);
                    this.give_back(Some(global), span);
                }))
            }
            "eval" if self.constants.of(call.node).as_name() == Some("require") => {
                self.ambient(self.model.require, span, StepKind::Names)
            }
            "Symbol" | "Symbol.for" => {
                let symbol = self.constants.of(call.node).as_text().map(|text| text.to_string());
                self.out
                    .symbols
                    .extend(self.constants.declared_name(call.node).map(String::from).zip(symbol));
                None
            }
            "node:console.Console" => return None,
            _ if INSPECTORS.iter().any(|start| name.starts_with(start)) => {
                let shown =
                    call.operands.iter().filter(|_| name.starts_with(['J', 'O', 'R', 'n', 's']));
                shown.for_each(|it| self.touch(it.value, TouchKind::Read(FieldId::ANY), span));
                let is_calling = name == "JSON.stringify" && second.is_some();
                self.touch(second.filter(|_| is_calling), TouchKind::Escape, span);
                None
            }
            _ => return None,
        })
    }

    fn reflect(&mut self, name: &str, call: &Written) -> Held {
        let key = call.operands.get(1)?.node;
        let fields: Vec<FieldId> = match self.constants.of(key) {
            _ if self.copying.is_keyed(key) => vec![FieldId::KEY],
            Known::Texts(names) => names.iter().map(|name| self.out.fields.id(name)).collect(),
            _ => vec![FieldId::ANY],
        };
        if name == "Reflect.set" || name == "Reflect.deleteProperty" {
            self.write(call.value(0), &fields, call.value(2), call.span);
            return None;
        }
        let member = self.read(call.value(0), &fields, call.span, call.is_wanted)?;
        if name == "Reflect.get" {
            return Some(member);
        }
        let (descriptor, field) = (self.new_object(), self.out.fields.id("value"));
        self.link(descriptor, field, Some(member));
        Some(descriptor)
    }

    fn collection(&mut self, name: &str, call: &Written) -> Held {
        let collection = self.new_object();
        if matches!(name, "Array" | "Array.of" | "WeakRef") {
            call.operands.iter().for_each(|item| self.link(collection, ELEMENT, item.value));
            return Some(collection);
        }
        let mut items = self.element(call.value(0));
        if name.ends_with("Map") {
            let values = self.element(items);
            items = self.either(items, values);
        } else if let Some(mapper) = call.operands.get(1) {
            items = self.invoke(self.callback(mapper, call).with(0, items), true);
        }
        self.link(collection, ELEMENT, items);
        Some(collection)
    }

    fn promise(&mut self, call: &Written) -> Held {
        let (executor, result) = (call.operands.first()?, self.slot());
        let resolve = self.synthetic(call.span, |this| {
            let value = this.parameter(0);
            this.copy(Some(value), result);
        });
        self.invoke(self.callback(executor, call).with(0, Some(resolve)), false);
        Some(result)
    }

    /// A proxy is its target, and has as any member what its `get` trap returns.
    fn proxy(&mut self, call: &Written) -> Held {
        let (target, handler, proxy) = (call.value(0), call.value(1), self.new_object());
        let trap = |this: &mut Self, function| {
            let call = Invocation::new(function, call.span)
                .on(handler)
                .with(0, target)
                .timed(Timing::Later);
            this.invoke(call.understood(), true)
        };
        let (any, get) =
            (handler.map(|it| self.lookup(it, FieldId::ANY)), self.named(handler, "get"));
        trap(self, any);
        let member = trap(self, get);
        self.link(proxy, FieldId::ANY, member);
        self.either(target, Some(proxy))
    }

    /// The wrapper stands for the function. Whoever wraps it uses it, called there or not.
    fn wrapper(&mut self, function: Held, call: &Written) -> Held {
        let function = function?;
        self.synthetic(call.span, |this| {
            let mut inner = Invocation::new(Some(this.local(function)), call.span);
            inner.note.unresolved = Unresolved::Understood;
            this.invoke(inner, false);
        });
        Some(function)
    }
}
