//! What can be told of an expression from its own file: constant strings, and standard names.

use super::{BindingId, Bindings, Given, Kind, Mark, Node, Tree};
use crate::js::model::Model;
use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::rc::Rc;

pub type Text = Rc<str>;

/// Stands for `__dirname` at the start of a text.
pub const FOLDER: &str = "\u{e000}";

/// The most strings that one expression is followed as, and the longest.
const MOST_TEXTS: usize = 300;
const LONGEST_TEXT: usize = 4096;
const DEEPEST: u32 = 48;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Known {
    #[default]
    Unknown,
    /// It is one of these strings. A symbol is a string that no program writes.
    Texts(Rc<[Text]>),
    /// It is an array of these strings, or of some of them if it is not whole.
    List {
        items: Rc<[Text]>,
        is_whole: bool,
    },
    Number,
    /// It can be this global or built-in, such as `Object.assign` or `node:util.promisify`.
    /// It can be other things too, so this only ever adds to what flow finds.
    Named(Text),
}

impl Known {
    fn text(text: impl Into<Text>) -> Self {
        Self::Texts(Rc::from([text.into()]))
    }

    fn texts(mut texts: Vec<Text>) -> Self {
        texts.sort();
        texts.dedup();
        let fits = texts.len() <= MOST_TEXTS && texts.iter().all(|text| text.len() <= LONGEST_TEXT);
        if fits && !texts.is_empty() { Self::Texts(texts.into()) } else { Self::Unknown }
    }

    pub fn as_texts(&self) -> Option<&[Text]> {
        if let Self::Texts(texts) = self { Some(texts) } else { None }
    }

    pub fn as_text(&self) -> Option<&Text> {
        if let [only] = self.as_texts()? { Some(only) } else { None }
    }

    pub fn as_name(&self) -> Option<&str> {
        if let Self::Named(name) = self { Some(name) } else { None }
    }

    fn or(self, other: Self) -> Self {
        match (self, other) {
            (Self::Texts(a), Self::Texts(b)) => Self::texts([&*a, &*b].concat()),
            (Self::Number, Self::Number) => Self::Number,
            (Self::Named(name), _) | (_, Self::Named(name)) => Self::Named(name),
            _ => Self::Unknown,
        }
    }

    fn followed_by(&self, separator: &str, other: &Self) -> Self {
        match (self, other) {
            (Self::Texts(a), Self::Texts(b)) if a.len() * b.len() <= MOST_TEXTS => {
                let pairs = a
                    .iter()
                    .flat_map(|a| b.iter().map(move |b| format!("{a}{separator}{b}").into()));
                Self::texts(pairs.collect())
            }
            _ => Self::Unknown,
        }
    }

    fn element(&self) -> Self {
        if let Self::List { items, .. } = self {
            Self::texts(items.to_vec())
        } else {
            Self::Unknown
        }
    }

    fn member(&self, key: &str) -> Self {
        match (self, key) {
            (_, "length") => Self::Number,
            (Self::Named(name), _) => match &**name {
                "globalThis" => global(key),
                "Symbol" if key != "for" && key != "prototype" => Self::text(format!("@@{key}")),
                "module" | "require.main" | "node:process.mainModule" if key == "require" => {
                    named("require")
                }
                "node:process" if key == "getBuiltinModule" => named("require"),
                "node:module" if key == "Module" => self.clone(),
                "node:path" if key == "posix" => self.clone(),
                "import.meta" if key == "dirname" => Self::text(FOLDER),
                _ if key == "default" && name.starts_with("node:") => self.clone(),
                _ if name.len() < 48 => Self::Named(format!("{name}.{key}").into()),
                _ => Self::Unknown,
            },
            _ => Self::Unknown,
        }
    }
}

fn named(name: &str) -> Known {
    Known::Named(name.into())
}

fn global(name: &str) -> Known {
    match name {
        "global" | "globalThis" | "self" | "window" => named("globalThis"),
        "process" | "console" => Known::Named(format!("node:{name}").into()),
        "__dirname" => Known::text(FOLDER),
        // What bundlers leave where they want Node's own.
        "__non_webpack_require__" => named("require"),
        _ => named(name),
    }
}

pub struct Constants<'a> {
    tree: &'a Tree<'a>,
    bindings: &'a Bindings,
    model: &'a Model,
    variables: RefCell<Vec<Option<Known>>>,
    depth: Cell<u32>,
}

impl<'a> Constants<'a> {
    pub fn new(tree: &'a Tree<'a>, bindings: &'a Bindings, model: &'a Model) -> Self {
        let variables = vec![None; bindings.all.len()].into();
        Self { tree, bindings, model, variables, depth: Cell::new(0) }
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
                None => global(&tree.name(node)),
            },
            Kind::Array => {
                let item = |item| self.of(item).as_text().cloned();
                let items = tree.children(node).map(item).collect::<Option<Rc<[Text]>>>()?;
                Known::List { items, is_whole: true }
            }
            Kind::Sequence | Kind::Await | Kind::Assign => self.of(tree.last(node)?),
            Kind::Ternary => child(1)?.or(child(2)?),
            Kind::Binary if tree.has(node, Mark::Or) => child(0)?.or(child(1)?),
            Kind::Binary if tree.has(node, Mark::And) => named(child(1)?.as_name()?),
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
            Known::Unknown if tree.text(key) != "length" => return None,
            object => object.member(self.key(key).as_text()?),
        })
    }

    /// A member of an object literal that nothing changes.
    pub fn property(&self, object: Node, key: &Known) -> Option<Known> {
        let (tree, key) = (self.tree, key.as_text()?);
        let mut found = None;
        for (index, entry) in tree.children(object).enumerate() {
            let name =
                if tree.is(entry, Kind::Shorthand) { entry } else { tree.parts(entry).next()? };
            if index > MOST_TEXTS
                || tree.is(entry, Kind::Spread)
                || !tree.is(entry, Kind::Pair) && name != entry
            {
                return None;
            }
            if self.key(name).as_text()? == key {
                found = Some(tree.child(entry, 1).unwrap_or(entry));
            }
        }
        found.map(|value| self.of(value))
    }

    /// The array or object literal that a variable is, if it is only ever looked into.
    pub fn fixed_literal(&self, node: Node) -> Option<Node> {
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

    fn is_only_read(&self, id: BindingId) -> bool {
        const CHANGING: &[&str] =
            &["push", "unshift", "splice", "fill", "copyWithin", "reverse", "sort", "shift", "pop"];
        let (tree, binding) = (self.tree, &self.bindings.all[id]);
        let looks_in = |&read: &Node| {
            let user = tree.parent(read);
            let is_changed = || {
                self.bindings.is_written(user)
                    || tree.member(user).is_some_and(|(_, name)| CHANGING.contains(&&*name))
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
            "require.resolve" | "Object.freeze" | "String" => first()?,
            "node:module.createRequire" => named("require"),
            "eval" if &**first()?.as_text()? == "require" => named("require"),
            "Symbol" => match self.declared_name(node) {
                Some(name) => Known::text(format!("@@:{name}")),
                None => Known::text(format!("@@{}", tree.bytes(node).start)),
            },
            "Symbol.for" => Known::text("@@for:").followed_by("", &first()?),
            "node:path.join" | "node:path.resolve" => {
                let mut parts = tree.arguments(node).map(|part| self.of(part));
                let start = parts.next()?;
                let is_plain = |text: &Text| {
                    text.starts_with(FOLDER) || function.as_name() == Some("node:path.join")
                };
                start.as_texts().filter(|texts| texts.iter().all(is_plain))?;
                parts.fold(start, |path, part| path.followed_by("/", &part))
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

    fn module(&self, specifier: &Known) -> Option<Known> {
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

    fn variable(&self, id: BindingId) -> Known {
        if let Some(known) = &self.variables.borrow()[usize::from(id)] {
            return known.clone();
        }
        self.variables.borrow_mut()[usize::from(id)] = Some(Known::Unknown);
        let binding = &self.bindings.all[id];
        let given = binding.given.map(|given| match given {
            Given::Require => named("require"),
            Given::Module => named("module"),
            Given::Exports => Known::Unknown,
        });
        let is_bundled =
            binding.writes.first().is_some_and(|&name| self.tree.text(name) == "__require");
        let writes = binding.writes.iter().map(|&write| self.written(write).unwrap_or_default());
        let known = match given.into_iter().chain(writes).reduce(Known::or).unwrap_or_default() {
            _ if is_bundled && self.mentions_require(id) => named("require"),
            Known::Unknown if self.is_passed_require(id) => named("require"),
            Known::Texts(_) | Known::List { .. }
                if self.bindings.has_eval && !self.is_const(id) =>
            {
                Known::Unknown
            }
            Known::List { .. } if !self.is_only_read(id) => Known::Unknown,
            known => known,
        };
        self.variables.borrow_mut()[usize::from(id)] = Some(known.clone());
        known
    }

    fn is_const(&self, id: BindingId) -> bool {
        let declaration = |&write: &Node| self.tree.parent(self.tree.parent(write));
        self.bindings.all[id]
            .writes
            .first()
            .map(declaration)
            .is_some_and(|d| self.tree.text(d).starts_with("const"))
    }

    /// The parameter `require` of a factory, in a file that passes the real one to some function.
    fn is_passed_require(&self, id: BindingId) -> bool {
        let (tree, reads) = (self.tree, &self.bindings.given(Given::Require).reads);
        let is_parameter = |&name: &Node| {
            tree.text(name) == "require" && tree.is(tree.parent(name), Kind::Parameters)
        };
        self.bindings.all[id].writes.iter().any(is_parameter)
            && reads.iter().any(|&read| tree.as_argument(read).is_some())
    }

    /// esbuild's stand-in for `require` is built from the real one.
    fn mentions_require(&self, id: BindingId) -> bool {
        let reads = &self.bindings.given(Given::Require).reads;
        self.only_value(id)
            .is_some_and(|value| reads.iter().any(|&read| self.tree.contains(value, read)))
    }

    /// The value that a pattern, or an identifier in one, is given.
    fn written(&self, target: Node) -> Option<Known> {
        let (tree, owner) = (self.tree, self.tree.parent(target));
        Some(match tree.kind(owner) {
            Kind::Declarator | Kind::Assign | Kind::ImportAlias => self.of(tree.child(owner, 1)?),
            Kind::Update => Known::Number,
            Kind::Augment if tree.has(owner, Mark::Or) || tree.has(owner, Mark::And) => {
                self.of(tree.child(owner, 1)?)
            }
            Kind::Augment if tree.has(owner, Mark::Plus) => {
                Some(self.of(tree.child(owner, 1)?)).filter(|step| *step == Known::Number)?
            }
            Kind::Augment => Known::Number,
            Kind::ForEach if !tree.has(owner, Mark::In) => self.of(tree.child(owner, 1)?).element(),
            Kind::Default => {
                let given = self.written(owner).unwrap_or_default();
                tree.parts(owner).nth(1).map_or(given.clone(), |default| given.or(self.of(default)))
            }
            Kind::ObjectPattern => {
                self.written(owner)?.member(&tree.name(tree.first(target).unwrap_or(target)))
            }
            Kind::Pair => {
                self.written(tree.parent(owner))?.member(self.key(tree.first(owner)?).as_text()?)
            }
            Kind::Parameters => self.parameter(
                tree.parent(owner),
                tree.children(owner).take(16).position(|p| p == target)?,
            )?,
            Kind::Arrow => self.parameter(owner, 0)?,
            Kind::Specifier | Kind::NamespaceImport | Kind::ImportClause | Kind::ImportRequire => {
                let mut around =
                    std::iter::successors(Some(owner), |&node| Some(tree.parent(node))).take(4);
                let module = self.module(&self.of(around.find_map(|node| {
                    tree.find(node, Kind::String).filter(|_| !tree.is(node, Kind::Specifier))
                })?))?;
                if tree.is(owner, Kind::Specifier) {
                    module.member(&tree.name(tree.first(owner)?))
                } else {
                    module
                }
            }
            _ => return None,
        })
    }

    /// What a parameter is given, where all the calls of its function can be seen.
    fn parameter(&self, function: Node, index: usize) -> Option<Known> {
        let tree = self.tree;
        let argument = |call: Node, index: usize| {
            let is_spread =
                tree.arguments(call).take(index + 1).any(|given| tree.is(given, Kind::Spread));
            tree.arguments(call)
                .nth(index)
                .map(|given| if is_spread { Known::Unknown } else { self.of(given) })
        };
        let calls_itself = || {
            let name = tree.first(function).filter(|_| tree.is(function, Kind::Function));
            name.and_then(|name| self.bindings.of(name))
                .is_some_and(|id| !self.bindings.all[id].reads.is_empty())
        };
        if calls_itself() {
            return None;
        }
        if let Some(call) = tree.as_callee(function) {
            return argument(call, index);
        }
        if let Some((call, 0)) = tree.as_argument(function) {
            let (list, method) = tree.member(tree.first(call)?)?;
            let position = match &*method {
                "forEach" | "map" | "filter" | "some" | "every" | "find" | "flatMap" => 0,
                "reduce" => 1,
                _ => return None,
            };
            return (index == position).then(|| self.of(list).element());
        }
        let owner = if tree.is(function, Kind::FunctionDeclaration) {
            function
        } else {
            tree.parent(function)
        };
        let name = tree
            .first(owner)
            .filter(|_| matches!(tree.kind(owner), Kind::FunctionDeclaration | Kind::Declarator))?;
        let binding = &self.bindings.all[self.bindings.of(name)?];
        if binding.is_exported || binding.reads.len() > MOST_TEXTS || self.bindings.has_eval {
            return None;
        }
        let calls =
            binding.reads.iter().map(|&read| tree.as_callee(read)).collect::<Option<Vec<_>>>()?;
        calls.into_iter().filter_map(|call| argument(call, index)).reduce(Known::or)
    }
}
