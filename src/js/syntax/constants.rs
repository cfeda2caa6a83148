//! What can be told of an expression from its own file: constant strings, and standard names.

use super::known::{Known, LONGEST_TEXT, MOST_TEXTS, Text, global, named};
use super::paths::{PATH_MAKERS, is_beside};
use super::{BindingId, Bindings, Kind, Mark, Node, Tree};
use crate::js::model::Model;
use rustc_hash::FxHashSet;
use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::rc::Rc;

/// How deep into an expression, and through how many variables, a constant is looked for.
const DEEPEST: u32 = 48;

/// The functions whose result names what their argument does.
pub(super) const UNCHANGING: &[&str] =
    &["require.resolve", "import.meta.resolve", "Object.freeze", "String"];

pub struct Constants<'a> {
    pub(super) tree: &'a Tree<'a>,
    pub(super) bindings: &'a Bindings,
    model: &'a Model,
    pub(super) variables: RefCell<Vec<Option<Known>>>,
    pub(super) replaced: FxHashSet<Text>,
    depth: Cell<u32>,
}

impl<'a> Constants<'a> {
    pub fn new(tree: &'a Tree<'a>, bindings: &'a Bindings, model: &'a Model) -> Self {
        let variables = vec![None; bindings.all.len()].into();
        let (replaced, depth) = Default::default();
        let mut constants = Self { tree, bindings, model, variables, replaced, depth };
        constants.replaced = constants.find_replaced();
        // What was worked out on the way took nothing to be replaced.
        constants.variables.get_mut().fill(None);
        constants
    }

    pub fn of(&self, node: Node) -> Known {
        let depth = self.depth.replace(self.depth.get() + 1);
        let known = if depth < DEEPEST { self.expression(node) } else { None };
        self.depth.set(depth);
        known.unwrap_or_default()
    }

    /// The names that the key of a member, a pair or an index can be.
    pub fn key(&self, key: Node) -> Known {
        match self.tree.kind(key) {
            Kind::Name | Kind::Shorthand => Known::text(self.tree.name(key)),
            Kind::ComputedName => {
                self.tree.first(key).map(|inner| self.of(inner)).unwrap_or_default()
            }
            _ => self.of(key),
        }
    }

    fn expression(&self, node: Node) -> Option<Known> {
        let tree = self.tree;
        let child = |index| Some(self.of(tree.child(node, index)?));
        Some(match tree.kind(node) {
            Kind::String | Kind::Fragment if tree.text(node).len() <= LONGEST_TEXT => {
                Known::text(tree.name(node))
            }
            Kind::Number | Kind::Update => Known::Number,
            Kind::Meta if tree.text(node).starts_with("import") => named("import.meta"),
            Kind::Template => {
                let mut parts = tree.children(node);
                parts.try_fold(Known::text(""), |start, part| {
                    Some(start.followed_by("", &self.of(part)))
                        .filter(|text| *text != Known::Unknown)
                })?
            }
            Kind::Identifier | Kind::Shorthand => match self.bindings.of(node) {
                Some(binding) => self.variable(binding),
                None => match global(&tree.name(node)) {
                    Known::Texts(_) if self.replaced.contains(&*tree.name(node)) => return None,
                    known => known,
                },
            },
            Kind::Array => {
                let item = |item| self.of(item).as_text().cloned();
                let items = tree.children(node).map(item).collect::<Option<Rc<[Text]>>>()?;
                Known::List { items, is_whole: true }
            }
            Kind::Sequence | Kind::Await | Kind::Assign => self.of(tree.last(node)?),
            Kind::Ternary => child(1)?.or(child(2)?),
            Kind::Binary if tree.has(node, Mark::Or) => child(0)?.or(child(1)?),
            Kind::Binary if tree.has(node, Mark::And) => {
                child(1).filter(|it| it.as_name().is_some())?
            }
            Kind::Binary if tree.has(node, Mark::Plus) => match child(1)? {
                Known::Number => Some(child(0)?).filter(|left| *left == Known::Number)?,
                right @ Known::Texts(_) => child(0)?.followed_by("", &right),
                _ => return None,
            },
            // The others give numbers or booleans, neither of which names a member that matters.
            Kind::Binary => Known::Number,
            Kind::Member | Kind::Index => self.member(tree.first(node)?, tree.child(node, 1)?)?,
            Kind::Call | Kind::New => self.call(node)?,
            _ => return None,
        })
    }

    fn member(&self, object: Node, key: Node) -> Option<Known> {
        let tree = self.tree;
        if let Some(literal) =
            self.fixed_literal(object).filter(|&found| tree.is(found, Kind::Object))
        {
            return self.property(literal, &self.key(key));
        }
        Some(match self.of(object) {
            list @ Known::List { .. } if !tree.is(key, Kind::Name) => {
                match (&list, tree.text(key).parse::<usize>()) {
                    (Known::List { items, is_whole: true }, Ok(index)) => {
                        Known::text(items.get(index)?.clone())
                    }
                    _ => list.element(),
                }
            }
            path if matches!(tree.text(key), "href" | "pathname") && is_beside(&path) => path,
            Known::Unknown if tree.text(key) != "length" => return None,
            object => object.member(self.key(key).as_text()?),
        })
    }

    /// A member of an object literal that nothing changes.
    fn property(&self, object: Node, key: &Known) -> Option<Known> {
        let (tree, key) = (self.tree, key.as_text()?);
        let mut found = None;
        for (index, entry) in tree.children(object).enumerate() {
            let name =
                if tree.is(entry, Kind::Shorthand) { entry } else { tree.parts(entry).next()? };
            if index > MOST_TEXTS
                || tree.is(entry, Kind::Spread)
                || !tree.is(entry, Kind::Pair) && name != entry
                // It can change the object through `this`.
                || tree.last(entry).is_some_and(|value| tree.is(value, Kind::Function))
            {
                return None;
            }
            if self.key(name).as_text()? == key {
                found = Some(tree.child(entry, 1).unwrap_or(entry));
            }
        }
        // A list in it can be changed without a write to the object.
        found.map(|value| self.of(value)).filter(|known| !matches!(known, Known::List { .. }))
    }

    /// The array or object literal that a variable is, if it is only ever looked into.
    fn fixed_literal(&self, node: Node) -> Option<Node> {
        let tree = self.tree;
        let id = self.bindings.of(node).filter(|_| tree.is(node, Kind::Identifier))?;
        let value =
            self.only_value(id).filter(|&v| matches!(tree.kind(v), Kind::Object | Kind::Array))?;
        self.is_only_read(id).then_some(value)
    }

    /// The expression or declaration that gives a variable its one value.
    pub fn only_value(&self, id: BindingId) -> Option<Node> {
        let (tree, binding) = (self.tree, &self.bindings.all[id]);
        let (&[write], None) = (&*binding.writes, binding.given) else { return None };
        let owner = tree.parent(write);
        match tree.kind(owner) {
            Kind::Declarator | Kind::Assign => tree.child(owner, 1),
            Kind::FunctionDeclaration | Kind::ClassDeclaration | Kind::Function | Kind::Class => {
                Some(owner)
            }
            _ => None,
        }
    }

    pub(super) fn is_only_read(&self, id: BindingId) -> bool {
        const CHANGING: &[&str] = &[
            "push",
            "unshift",
            "splice",
            "fill",
            "copyWithin",
            "reverse",
            "sort",
            "shift",
            "pop",
            "valueOf",
            "__defineGetter__",
        ];
        let (tree, binding) = (self.tree, &self.bindings.all[id]);
        let looks_in = |&read: &Node| {
            let user = tree.parent(read);
            let is_changed = || {
                self.bindings.is_written(user)
                    || tree.member(user).is_some_and(|(_, name)| CHANGING.contains(&&*name))
                    || tree.as_callee(user).is_some_and(|call| {
                        // A callback's third parameter is the list itself.
                        let takes_list = |visitor| tree.parameters(visitor).nth(2).is_some();
                        tree.is(user, Kind::Index) && tree.is_first(read)
                            || tree.arguments(call).take(1).any(takes_list)
                    })
            };
            match tree.kind(user) {
                Kind::Member | Kind::Index => !is_changed(),
                kind => matches!(kind, Kind::ForEach | Kind::Spread),
            }
        };
        !binding.is_exported
            && binding.reads.len() <= MOST_TEXTS
            && binding.reads.iter().all(looks_in)
    }

    fn call(&self, node: Node) -> Option<Known> {
        let tree = self.tree;
        let callee = tree.core(tree.first(node)?);
        let first = || Some(self.of(tree.arguments(node).next()?));
        if tree.is(callee, Kind::DynamicImport) {
            return self.module(&first()?);
        }
        let function = match tree.member(callee) {
            Some((object, method)) => match self.of(object) {
                object @ (Known::Texts(_) | Known::List { .. }) => {
                    return self.method(&object, &method, node);
                }
                object => object.member(&method),
            },
            None => self.of(callee),
        };
        Some(match function.as_name().unwrap_or("") {
            "require" => self.module(&first()?)?,
            name if UNCHANGING.contains(&name) => match first()? {
                known if self.is_standard(&function) => known,
                known => known.or(Known::Unknown),
            },
            "node:module.createRequire" => named("require"),
            "eval" if &**first()?.as_text()? == "require" => named("require"),
            "Symbol" => match self.declared_name(node) {
                Some(name) => Known::text(format!("@@:{name}")),
                None => Known::text(format!("@@{}", tree.bytes(node).start)),
            },
            "Symbol.for" => Known::text("@@for:").followed_by("", &first()?),
            name if PATH_MAKERS.contains(&name) && self.is_standard(&function) => {
                self.path(name, node)?
            }
            // The helpers that compilers wrap around an import give back the module.
            _ => {
                let argument =
                    tree.arguments(node).next().filter(|&first| tree.is(first, Kind::Call))?;
                Some(self.of(argument)).filter(|it| {
                    it.as_name().is_some_and(|n| n.starts_with("node:") && !n.contains('.'))
                })?
            }
        })
    }

    /// The variable or member that a value is written for.
    pub fn declared_name(&self, value: Node) -> Option<Cow<'a, str>> {
        let (tree, owner) = (self.tree, self.tree.parent(value));
        let target = tree
            .first(owner)
            .filter(|_| matches!(tree.kind(owner), Kind::Declarator | Kind::Pair | Kind::Assign))?;
        Some(tree.member(target).map_or_else(|| tree.name(target), |(_, name)| name))
    }

    /// The name under which another file exports a key, if that is where the key comes from.
    pub fn imported_name(&self, key: Node) -> Option<Cow<'a, str>> {
        let tree = self.tree;
        if let Some((_, name)) = tree.member(key) {
            return Some(name);
        }
        let &[declared] = &*self.bindings.all[self.bindings.of(key)?].writes else { return None };
        let owner = tree.parent(declared);
        match tree.kind(owner) {
            Kind::ObjectPattern => Some(tree.name(declared)),
            Kind::Specifier | Kind::Pair => Some(tree.name(tree.first(owner)?)),
            Kind::Declarator => Some(tree.member(tree.child(owner, 1)?)?.1),
            _ => None,
        }
    }

    pub(super) fn module(&self, specifier: &Known) -> Option<Known> {
        let name = specifier.as_text().filter(|name| self.model.is_builtin(name))?;
        Some(Known::Named(format!("node:{}", name.trim_start_matches("node:")).into()))
    }

    fn method(&self, object: &Known, method: &str, call: Node) -> Option<Known> {
        let mut arguments = self.tree.arguments(call).map(|argument| self.of(argument));
        Some(match (object, method) {
            (Known::List { items, .. }, "filter" | "slice" | "sort") => {
                Known::List { items: items.clone(), is_whole: false }
            }
            (Known::List { items, is_whole }, "reverse") => {
                Known::List { items: items.iter().rev().cloned().collect(), is_whole: *is_whole }
            }
            (Known::List { items, is_whole: true }, "join") => {
                let separator = arguments.next().unwrap_or_else(|| Known::text(","));
                Known::texts(vec![items.join(separator.as_text()?).into()])
            }
            (Known::List { items, .. }, "concat") => {
                let more = |known| match known {
                    Known::List { items, .. } | Known::Texts(items) => Some(items.to_vec()),
                    _ => None,
                };
                let all =
                    [items.to_vec(), arguments.map(more).collect::<Option<Vec<_>>>()?.concat()]
                        .concat();
                Known::List {
                    items: Some(all).filter(|all| all.len() <= MOST_TEXTS)?.into(),
                    is_whole: false,
                }
            }
            (_, "toString") if is_beside(object) => object.clone(),
            (Known::Texts(_), "concat") => {
                arguments.fold(object.clone(), |start, end| start.followed_by("", &end))
            }
            (Known::Texts(_), "split") => {
                let (text, separator) = (object.as_text()?, arguments.next()?);
                let items: Rc<[Text]> = match &**separator.as_text()? {
                    "" => text.chars().map(|c| c.to_string().into()).collect(),
                    separator => text.split(separator).map(Text::from).collect(),
                };
                Known::List { items, is_whole: arguments.next().is_none() }
            }
            _ => return None,
        })
    }
}
