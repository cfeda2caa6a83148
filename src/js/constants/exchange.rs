//! Lists what a file does with its own exports and with those that it imports, for `across_files`.

use super::Evaluator;
use super::known::{Choice, Fit, ITEM, Known, MOST_CONSTANTS, Text, step};
use super::texts::{FOLDER, HOLE, without_names};
use super::uses::Use;
use crate::js::lower::declared_names;
use crate::js::names::Key;
use indexmap::IndexSet;
use oxc_ast::AstKind;
use oxc_ast::ast::{Argument, Expression, ModuleExportName, PropertyKind};
use oxc_semantic::{NodeId, SymbolId};
use oxc_span::Span;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

/// How many of a call's arguments are listed.
const MOST_ARGUMENTS: usize = 4;
/// Stands for the file's own exports, where the span of an import does for another's.
pub const OWN: Span = Span::new(0, 0);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Term {
    /// A string, which can have holes.
    Name(Text),
    Export(Span, Text),
    /// What is passed to the file's export at this path.
    Argument(Text, u8),
}

/// All that a value can be; `None` if it can be something else.
pub type Terms = Option<Box<[Term]>>;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Usage {
    Gets(Terms),
    /// It gets a literal, whose members or items are listed too.
    GetsObject,
    GetsList,
    /// It gets a function that does not use its `this`.
    GetsFunction,
    Calls(Box<[Terms]>),
    Escapes,
}

/// What one file has to do with the constants of others.
#[derive(Clone, Debug, Default)]
pub struct Exchange {
    /// The imports of which every use is listed.
    pub(super) imports: Vec<Span>,
    pub(super) uses: Vec<(Span, Text, Usage)>,
    /// The keys that stand in the file's facts for a name that is not known yet.
    pub(super) keys: Vec<(Key, Terms)>,
}

impl Choice {
    /// The name of a member, which can have holes. A path has too many spellings for that.
    fn as_key(&self) -> Option<Text> {
        match self {
            Self::Number(_) => Some("0".into()),
            Self::Text(text, Fit::Exact) if text.is_ascii() || !text.contains(HOLE) => {
                Some(text.clone())
            }
            Self::Text(text, Fit::Pattern) => {
                let text = without_names(text);
                let is_path = text.contains(['/', ':']) || text.contains(FOLDER);
                let is_name = text.contains(char::is_alphabetic) && !is_path;
                (text.contains(HOLE) && (is_name || text.starts_with("@@"))).then(|| text.into())
            }
            _ => None,
        }
    }
}

impl Known {
    /// Whether more may be known of it as a key, once all files are read.
    pub fn is_pending(&self) -> bool {
        self.choices().iter().all(|it| {
            matches!(it, Choice::Import { is_relative: true, .. } | Choice::Parameter { .. })
                || it.as_key().is_some()
        })
    }
}

struct Lister<'l, 'a> {
    constants: &'l Evaluator<'a>,
    uses: Vec<(Span, Text, Use<'a>)>,
    usages: IndexSet<(Span, Text, Usage), FxBuildHasher>,
    /// The nodes whose values the file exports, each with its path.
    exported: FxHashMap<NodeId, Text>,
    followed: FxHashSet<SymbolId>,
    values: Vec<(Text, Known)>,
    /// The offsets of `this`, in order.
    receivers: &'l [u32],
}

impl Exchange {
    /// `sources` are the imports of other files, and each `this` that is the exports. `receivers`
    /// has the offset of every other `this`.
    pub fn new(
        constants: &Evaluator,
        sources: &[NodeId],
        receivers: &[u32],
        keys: impl Iterator<Item = (Key, Known)>,
        is_whole: bool,
    ) -> Self {
        let (uses, usages, exported, followed, values) = Default::default();
        let mut lister = Lister { constants, uses, usages, exported, followed, values, receivers };
        let imports = Vec::from_iter(sources.iter().filter_map(|&it| lister.source(it)));
        lister.own_exports();
        let mut calls = Vec::new();
        while let Some((at, path, used)) = lister.uses.pop() {
            match used {
                Use::Calls(arguments) => calls.push((at, path, arguments)),
                Use::Writes(_) if path.ends_with(ITEM) => {
                    lister.add(at, owner(&path), Usage::Escapes)
                }
                Use::Writes(Some(value)) if at == OWN => {
                    lister.gets(&path, value.node_id(), Some(value))
                }
                Use::Writes(_) => lister.add(at, &path, Usage::Gets(None)),
                Use::Escapes(node) if at == OWN && lister.exported.get(&node) == Some(&path) => {}
                Use::Escapes(_) | Use::Constructs(_) => lister.add(at, &path, Usage::Escapes),
            }
        }
        for (path, known) in std::mem::take(&mut lister.values) {
            lister.add(OWN, &path, Usage::Gets(lister.terms(&known)));
        }
        for (at, path, arguments) in calls {
            let listed = arguments.iter().take(MOST_ARGUMENTS).map_while(Argument::as_expression);
            let terms = listed.map(|it| lister.terms(&constants.of(it)));
            lister.add(at, &path, Usage::Calls(terms.collect()));
        }
        if !is_whole {
            lister.add(OWN, "", Usage::Escapes);
        }
        let keys = keys.map(|(key, known)| (key, lister.terms(&known))).collect();
        Self { imports, uses: lister.usages.into_iter().collect(), keys }
    }
}

pub fn owner(path: &str) -> &str {
    path.rsplit_once('.').map_or("", |it| it.0)
}

impl<'a> Lister<'_, 'a> {
    fn add(&mut self, at: Span, path: &str, usage: Usage) {
        self.usages.insert((at, path.into(), usage));
    }

    fn follow(&mut self, at: Span, path: &str, start: Result<NodeId, SymbolId>) {
        let found = &mut |path: &str, used| {
            self.uses.push((at, path.into(), used));
            Some(())
        };
        match start {
            Ok(node) => self.constants.search(found).node(node, path, 0),
            Err(symbol) => self.constants.search(found).variable(symbol, path, 0),
        };
    }

    /// Gives the span of an import.
    fn source(&mut self, node: NodeId) -> Option<Span> {
        let at = match self.constants.semantic.nodes().kind(node) {
            AstKind::ImportDeclaration(import) => {
                for specifier in import.specifiers.iter().flatten() {
                    let symbol = specifier.local().symbol_id();
                    let Known::One(Choice::Import { path, .. }) = self.constants.variable(symbol)
                    else {
                        return None;
                    };
                    self.follow(import.span, &path, Err(symbol));
                }
                return Some(import.span);
            }
            AstKind::CallExpression(it) => it.span,
            _ => OWN,
        };
        self.follow(at, "", Ok(node));
        Some(at).filter(|&it| it != OWN)
    }

    fn own_exports(&mut self) {
        let constants = self.constants;
        for node in constants.free("exports") {
            self.follow(OWN, "", Ok(node));
        }
        for node in constants.free("module") {
            match constants.parent(node) {
                AstKind::StaticMemberExpression(it) if it.property.name == "exports" => {
                    self.follow(OWN, "", Ok(it.node_id.get()))
                }
                AstKind::UnaryExpression(_) | AstKind::BinaryExpression(_) => {}
                _ => self.add(OWN, "", Usage::Escapes),
            }
        }
        let (scoping, nodes) = (constants.semantic.scoping(), constants.semantic.nodes());
        for statement in &nodes.program().body {
            match nodes.kind(statement.node_id()) {
                AstKind::ExportDeclaration(it) => {
                    for name in declared_names(&it.declaration) {
                        let symbol = name.symbol_id();
                        self.gets_variable(&name.name, scoping.symbol_declaration(symbol), symbol);
                    }
                }
                AstKind::ExportNamedDeclaration(it) => {
                    for specifier in &it.specifiers {
                        let name = specifier.exported.name();
                        if let ModuleExportName::IdentifierReference(local) = &specifier.local
                            && let Some(symbol) = constants.symbol(local)
                            && !name.contains('.')
                        {
                            self.gets_variable(&name, local.node_id.get(), symbol);
                        }
                    }
                }
                AstKind::ExportDefaultDeclaration(it) => {
                    self.gets("default", it.declaration.node_id(), it.declaration.as_expression())
                }
                _ => {}
            }
        }
    }

    fn gets_variable(&mut self, path: &str, node: NodeId, symbol: SymbolId) {
        let (constants, is_new) = (self.constants, self.followed.insert(symbol));
        self.exported.insert(node, path.into());
        let declaration = constants.semantic.scoping().symbol_declaration(symbol);
        let value = constants.only_value(symbol);
        let made = value.map_or(declaration, |it| self.unfrozen(it).node_id());
        if is_new && constants.is_written_once(symbol) && self.is_made(path, made) {
            self.follow(OWN, path, Err(symbol));
        } else {
            self.values.push((path.into(), constants.variable(symbol)));
        }
    }

    fn gets(&mut self, path: &str, node: NodeId, value: Option<&'a Expression<'a>>) {
        let value = value.map(|it| self.unfrozen(it));
        // TypeScript first sets each export to `void 0`.
        let mut chain = std::iter::successors(value, |it| match it {
            Expression::AssignmentExpression(it) => Some(&it.right),
            _ => None,
        });
        match value.and_then(|it| self.constants.symbol_of(it)) {
            _ if chain.any(Expression::is_void_0) => {}
            Some(symbol) => self.gets_variable(path, node, symbol),
            _ if self.is_made(path, value.map_or(node, Expression::node_id)) => {
                self.exported.insert(node, path.into());
            }
            _ => self
                .values
                .extend([(path.into(), value.map(|it| self.constants.of(it)).unwrap_or_default())]),
        }
    }

    fn unfrozen(&self, value: &'a Expression<'a>) -> &'a Expression<'a> {
        let frozen = match value.get_inner_expression() {
            Expression::CallExpression(it)
                if self.constants.of(&it.callee).as_sure_name() == Some("Object.freeze") =>
            {
                it.arguments.first().and_then(Argument::as_expression)
            }
            _ => None,
        };
        frozen.unwrap_or(value).get_inner_expression()
    }

    /// Lists a value that is a literal or a function, and says whether it is.
    fn is_made(&mut self, path: &str, node: NodeId) -> bool {
        let (constants, span) = (self.constants, self.constants.span(node));
        let after = self.receivers.partition_point(|&it| it < span.start);
        let usage = match constants.semantic.nodes().kind(node) {
            AstKind::Function(_) if self.receivers.get(after).is_some_and(|&it| it < span.end) => {
                Usage::Gets(None)
            }
            AstKind::Function(_) | AstKind::ArrowFunctionExpression(_) => Usage::GetsFunction,
            _ if path.matches('.').count() > 1 => return false,
            AstKind::ObjectExpression(literal) if literal.properties.len() <= MOST_CONSTANTS => {
                let entries = literal.properties.iter().map(|entry| {
                    let entry = entry.as_property().filter(|it| it.kind == PropertyKind::Init)?;
                    let name = entry.key.static_name()?;
                    (!name.contains(['.', '@']) && !name.is_empty()).then_some(())?;
                    Some((OWN, step(path, &name), Use::Writes(Some(&entry.value))))
                });
                let Some(entries) = entries.collect::<Option<Vec<_>>>() else { return false };
                self.uses.extend(entries);
                Usage::GetsObject
            }
            AstKind::ArrayExpression(list) => {
                self.values.push((step(path, ITEM), constants.list(list).item()));
                Usage::GetsList
            }
            _ => return false,
        };
        self.add(OWN, path, usage);
        true
    }

    fn terms(&self, known: &Known) -> Terms {
        let mut terms = Vec::new();
        for choice in Some(known).filter(|it| it.is_pending())?.choices() {
            match choice {
                Choice::Import { at, path, .. } => terms.push(Term::Export(*at, path.clone())),
                Choice::Parameter { function, position, .. } => {
                    self.constants.uses_of_function(*function, &mut |_, used| {
                        let Use::Escapes(node) = used else { return Some(()) };
                        let path = self.exported.get(&node)?.clone();
                        terms.push(Term::Argument(path, *position));
                        Some(())
                    })?
                }
                _ => terms.push(Term::Name(choice.as_key()?)),
            }
        }
        Some(terms.into())
    }
}
