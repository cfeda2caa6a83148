//! Expressions, variables and the reading and writing of members.

use super::receivers::Home;
use super::{Extractor, Held, Variable};
use crate::analysis::OpaqueKind;
use crate::js::fields::{CONSTRUCTOR, ELEMENT, SYMBOL_NAMED};
use crate::js::limits::DEEPEST_NESTING;
use crate::js::old::facts::{FieldId, ScopeKind, ValueId};
use crate::js::program::{StepKind, TouchKind};
use crate::js::syntax::{Kind, Known, Mark, Node, PROMISIFIED};
use crate::source::Span;
use smallvec::{SmallVec, smallvec};

/// All the names that one key can be.
pub type Keys = SmallVec<[FieldId; 2]>;

impl Extractor<'_> {
    pub fn value(&mut self, node: Node) -> Held {
        self.evaluate(node, true)
    }

    /// Writes the facts of a node whose value is of no use.
    pub fn run(&mut self, node: Node) {
        self.evaluate(node, false);
    }

    pub fn evaluate(&mut self, node: Node, is_wanted: bool) -> Held {
        match self.copying.region_at(node) {
            Some(region) => {
                let result = is_wanted.then(|| self.slot());
                self.open_scope(ScopeKind::Region, Some(node), self.span(node), String::new());
                self.enumerate(region);
                let value = self.expression(node, is_wanted);
                result.into_iter().for_each(|result| self.copy(value, result));
                self.open.pop();
                result
            }
            None => self.expression(node, is_wanted),
        }
    }

    fn expression(&mut self, node: Node, is_wanted: bool) -> Held {
        let tree = self.tree;
        match tree.kind(node) {
            Kind::Meta if is_wanted && tree.text(node).starts_with("new") => {
                self.this().map(|this| self.lookup(this, CONSTRUCTOR))
            }
            Kind::String
            | Kind::Number
            | Kind::Literal
            | Kind::Fragment
            | Kind::Name
            | Kind::Meta => None,
            Kind::Identifier | Kind::Shorthand if is_wanted || !self.withs.is_empty() => {
                self.identifier(node)
            }
            Kind::Identifier | Kind::Shorthand => None,
            Kind::This => self.this().filter(|_| is_wanted),
            Kind::Super => self.inherited(node),
            Kind::Member | Kind::Index => self.member_and_object(node, is_wanted).0,
            Kind::Call | Kind::New => self.call(node, is_wanted),
            Kind::Function | Kind::Arrow => Some(self.function_at_home(node, Home::Unknown)),
            Kind::Class => {
                let slot = self.slot();
                self.class(node, slot);
                Some(slot)
            }
            Kind::Object | Kind::Array if self.bundles.is_table(node) => self.table(node),
            Kind::Object => self.object(node),
            Kind::Array => self.array(node),
            Kind::JsxElement => self.jsx_element(node),
            Kind::JsxTag => self.jsx_tag(node, None),
            Kind::Decorator => self.decorate(node, None),
            Kind::Assign => self.assign(tree.first(node)?, tree.child(node, 1)?, is_wanted),
            Kind::Await | Kind::ComputedName => self.evaluate(tree.first(node)?, is_wanted),
            Kind::Sequence | Kind::Ternary | Kind::Binary => self.choice(node, is_wanted),
            Kind::Augment | Kind::Update | Kind::Unary => self.operation(node, is_wanted),
            Kind::Yield => self.suspend(node),
            Kind::TooDeep => {
                if self.out.opaque.last().is_none_or(|last| last.kind != OpaqueKind::Limit) {
                    let detail = format!("nested more than {DEEPEST_NESTING} levels deep");
                    self.opaque(OpaqueKind::Limit, self.span(node), detail);
                }
                None
            }
            _ => self.statement(node).and(None),
        }
    }

    /// An expression that comes to one of its parts.
    fn choice(&mut self, node: Node, is_wanted: bool) -> Held {
        let tree = self.tree;
        let mut result = None;
        let is_wanted = is_wanted && !self.is_dead_polyfill(node);
        for part in tree.children(node) {
            let is_last = tree.after(part) == tree.after(node);
            let counts = match tree.kind(node) {
                Kind::Ternary => !tree.is_first(part),
                Kind::Binary => tree.has(node, Mark::Or) || tree.has(node, Mark::And) && is_last,
                _ => is_last,
            };
            if tree.has(node, Mark::In) && is_last {
                let (object, key) = (self.value(part), tree.first(node)?);
                let field = self.field_named_by(Some(key));
                self.touch(object, TouchKind::Read(field), self.span(node));
            } else {
                let value =
                    self.evaluate(part, is_wanted && counts).filter(|_| is_wanted && counts);
                result = self.either(result, value);
            }
        }
        result
    }

    fn operation(&mut self, node: Node, is_wanted: bool) -> Held {
        let (tree, target) = (self.tree, self.tree.first(node)?);
        if tree.has(node, Mark::Or) || tree.has(node, Mark::And) {
            let old = self.evaluate(target, is_wanted);
            let new = self.assign(target, tree.child(node, 1)?, is_wanted);
            return self.either(old, new);
        }
        let is_member = matches!(tree.kind(target), Kind::Member | Kind::Index);
        if !is_member || tree.is(node, Kind::Unary) && !tree.has(node, Mark::Delete) {
            self.children(node);
            return None;
        }
        let (base, span) = (self.value(tree.first(target)?), self.span(target));
        for field in self.fields(tree.child(target, 1)?) {
            self.touch(base, TouchKind::Write(field), span);
            self.touch(base.filter(|_| !tree.is(node, Kind::Unary)), TouchKind::Read(field), span);
        }
        self.run(tree.child(node, 1)?);
        None
    }

    fn identifier(&mut self, node: Node) -> Held {
        if let Some(object) = self.copying.entry_read(node) {
            let base = self.value(object)?;
            return Some(self.lookup(base, FieldId::KEY));
        }
        let mut value = match self.bindings.of(node) {
            Some(id) if self.variables[id] == Variable::Empty => None,
            Some(id) => {
                let variable = self.variable(id);
                Some(self.local(variable))
            }
            None => self.global(node),
        };
        for object in self.withs.clone() {
            let (object, field) = (self.local(object), self.out.fields.id(&self.tree.name(node)));
            let member = self.read(Some(object), &[field], self.span(node), true);
            value = self.either(value, member);
        }
        value
    }

    fn global(&mut self, node: Node) -> Held {
        let name = self.tree.name(node);
        if name == "arguments" {
            return self.arguments_object();
        }
        match self.model.member(self.model.global, &name) {
            Some(value) => self.ambient(value, self.span(node), StepKind::Names),
            None => {
                let global = self.global_object();
                self.named(Some(global), &name)
            }
        }
    }

    /// The global that a chain such as `process.stdout.write` is, where reading it does nothing.
    fn global_path(&self, node: Node, depth: u32) -> Option<ValueId> {
        if self.tree.is(node, Kind::Identifier)
            && self.bindings.of(node).is_none()
            && self.withs.is_empty()
        {
            return self.model.member(self.model.global, &self.tree.name(node));
        }
        let (object, name) = self.tree.member(node).filter(|_| depth < 4)?;
        let object = self.global_path(object, depth + 1)?;
        let member = self.model.member(object, &name)?;
        let (object, ambient) = (&self.model.ambients[object], &self.model.ambients[member]);
        (object.get.is_empty() && ambient.read.is_empty() && ambient.name != "CommonJS.exports")
            .then_some(member)
    }

    /// The names that the key of a member, an index or a pair can be. It is run if it is code.
    pub fn fields(&mut self, key: Node) -> Keys {
        let tree = self.tree;
        match tree.kind(key) {
            Kind::Name => return smallvec![self.out.fields.id(&tree.name(key))],
            Kind::Shorthand => {}
            _ => self.run(key),
        }
        self.names_of_key(key)
    }

    /// As [`Self::fields`], for a key that has been run.
    pub fn names_of_key(&mut self, key: Node) -> Keys {
        let tree = self.tree;
        if self.copying.is_keyed(key) {
            return smallvec![FieldId::KEY];
        }
        match self.constants.key(key) {
            Known::Texts(names) => {
                let is_index = |name: &str| name.parse::<u32>().is_ok();
                names
                    .iter()
                    .map(|name| if is_index(name) { ELEMENT } else { self.out.fields.id(name) })
                    .collect()
            }
            Known::Number => smallvec![ELEMENT],
            _ => {
                let inner = if tree.is(key, Kind::ComputedName) {
                    tree.first(key).unwrap_or(key)
                } else {
                    key
                };
                let name = self.constants.imported_name(inner).filter(|name| looks_constant(name));
                smallvec![name.map_or(FieldId::ANY, |name| {
                    self.out.fields.id(&format!("{SYMBOL_NAMED}{name}"))
                })]
            }
        }
    }

    /// The one name that an expression is, or else any.
    pub fn field_named_by(&mut self, key: Option<Node>) -> FieldId {
        let known = key.map(|key| self.constants.of(key)).unwrap_or_default();
        known.as_text().map_or(FieldId::ANY, |name| self.out.fields.id(name))
    }

    pub fn read(&mut self, base: Held, fields: &[FieldId], span: Span, is_wanted: bool) -> Held {
        let base = base?;
        fields.iter().for_each(|&field| self.touch(Some(base), TouchKind::Read(field), span));
        match fields {
            _ if !is_wanted => None,
            &[field] => Some(self.lookup(base, field)),
            _ => {
                let to = self.slot();
                self.out.facts.lookups.extend(fields.iter().map(|&field| (base, field, to)));
                Some(to)
            }
        }
    }

    /// Any helper may ask for `length` or `filter`, so these count as variables only where the
    /// source spells out that `object` is `process.env`.
    pub fn read_variable(&mut self, object: Node, base: Held, fields: &[FieldId], span: Span) {
        const INHERITED: &[&str] =
            &["hasOwnProperty", "isPrototypeOf", "propertyIsEnumerable", "toString", "valueOf"];
        let is_variable = |&field: &FieldId| {
            field < ELEMENT
                && self.out.fields.name(field).is_some_and(|it| !INHERITED.contains(&it))
        };
        if fields.iter().any(is_variable)
            && self.constants.of(object).as_name() == Some("node:process.env")
        {
            self.touch(base, TouchKind::Read(FieldId::OWN), span);
        }
    }

    /// The member that is read, and the object that it is read from.
    pub fn member_and_object(&mut self, node: Node, is_wanted: bool) -> (Held, Held) {
        if let Some(global) = self.global_path(node, 0) {
            let value = is_wanted.then(|| self.ambient(global, self.span(node), StepKind::Names));
            return (value.flatten(), None);
        }
        let (Some(object), Some(key)) = (self.tree.first(node), self.tree.child(node, 1)) else {
            self.children(node);
            return (None, None);
        };
        let base = self.value(object);
        // Reading `process.argv` holds that member, and not all of `process`.
        let global =
            self.global_path(object, 0).filter(|_| base.is_some() && self.tree.is(key, Kind::Name));
        if let Some(member) =
            global.and_then(|global| self.model.member(global, self.tree.text(key)))
            && let Some(naming) = self.out.namings.last_mut()
        {
            naming.1 = member;
        }
        let fields = self.fields(key);
        let mut value = self.read(base, &fields, self.span(node), is_wanted);
        self.read_variable(object, base, &fields, self.span(node));
        if is_wanted {
            // The promised form of a built-in does what the built-in does.
            let is_promised = self.out.fields.name(fields[0]) == Some(PROMISIFIED);
            let hidden = if is_promised { base } else { self.hidden_member(node, object, &fields) };
            value = self.either(value, hidden);
        }
        (value, base)
    }

    pub fn assign_member(&mut self, target: Node, source: Node, is_wanted: bool) -> Held {
        let object = self.tree.first(target)?;
        let base = self.value(object);
        if self.copy_plainly(self.tree.child(target, 1), base, self.span(target)) {
            return self.evaluate(source, is_wanted);
        }
        let value = match base {
            Some(base)
                if self.tree.is(source, Kind::Function)
                    && self.copying.region_at(source).is_none() =>
            {
                let home = self.home_on(object, base);
                Some(self.function_at_home(source, home))
            }
            _ => self.value(source),
        };
        self.write_member(target, base, value);
        value
    }

    pub fn write_member(&mut self, target: Node, base: Held, value: Held) {
        let fields = self.tree.child(target, 1).map(|key| self.fields(key)).unwrap_or_default();
        self.write(base, &fields, value, self.span(target));
    }

    pub fn write(&mut self, base: Held, fields: &[FieldId], value: Held, span: Span) {
        for &field in fields {
            self.touch(base, TouchKind::Write(field), span);
            self.store(base, field, value, span);
            base.into_iter().for_each(|base| self.note_hook(base, field, value, span));
        }
    }

    /// `target` gets all the members of `source`, each under its own name.
    pub fn extend(&mut self, target: Held, source: Held, span: Span) {
        self.touch(source, TouchKind::Read(FieldId::ANY), span);
        self.touch(target, TouchKind::Write(FieldId::ANY), span);
        self.store(target, FieldId::PARENT, source, span);
    }
}

/// Whether a name is spelled as those of symbols are: `kState`, `LEVEL` or `streamSym`.
fn looks_constant(name: &str) -> bool {
    let is_prefixed =
        name.strip_prefix('k').is_some_and(|rest| rest.starts_with(char::is_uppercase));
    is_prefixed
        || !name.contains(char::is_lowercase)
        || name.contains("Sym")
        || name.starts_with("sym")
}
