//! Finds the entries of an options object that decide a call's effects or its target.

use super::calls::CallSyntax;
use super::writes::{Source, writes};
use crate::js::constants::Evaluator;
use oxc_ast::AstKind;
use oxc_ast::ast::{Expression, ObjectExpression, ObjectPropertyKind};
use oxc_semantic::SymbolId;
use oxc_span::GetSpan;
use rustc_hash::FxHashMap;

const DEEPEST: u32 = 16;
/// How many values are kept for one meaning. An object with more is a table, and no options.
const MOST_VALUES: usize = 16;

/// An option whose name ends in one of these says where to connect, or which file to use.
const ADDRESS_WORDS: &[&str] =
    &["url", "uri", "endpoint", "origin", "registry", "proxy", "path", "file", "filename", "cwd"];

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Meaning {
    Flags,
    Eval,
    Host,
    Address,
}

impl Meaning {
    fn of(name: &str) -> Option<Self> {
        let ends_in = |word: &&str| {
            let end = name.len().checked_sub(word.len()).and_then(|at| name.get(at..));
            end.is_some_and(|it| it.eq_ignore_ascii_case(word))
        };
        match name {
            "flag" | "flags" => Some(Self::Flags),
            "eval" => Some(Self::Eval),
            "host" | "hostname" => Some(Self::Host),
            _ => ADDRESS_WORDS.iter().any(ends_in).then_some(Self::Address),
        }
    }
}

pub type Entries<'a> = Vec<(Meaning, &'a Expression<'a>)>;

pub struct Options<'a> {
    constants: &'a Evaluator<'a>,
    variables: FxHashMap<SymbolId, Entries<'a>>,
    depth: u32,
}

impl<'a> Options<'a> {
    pub fn new(constants: &'a Evaluator<'a>) -> Self {
        Self { constants, variables: FxHashMap::default(), depth: 0 }
    }

    /// The entries that the file puts in the object: in its literal, by a spread or by assignment.
    pub fn of(&mut self, options: &'a Expression<'a>) -> Entries<'a> {
        self.depth += 1;
        let entries =
            (self.depth < DEEPEST).then(|| self.expression(options.get_inner_expression()));
        self.depth -= 1;
        tidy(entries.flatten().unwrap_or_default())
    }

    fn expression(&mut self, options: &'a Expression<'a>) -> Option<Entries<'a>> {
        Some(match options {
            Expression::ObjectExpression(it) => self.literal(it),
            Expression::Identifier(it) => self.variable(self.constants.symbol(it)?),
            Expression::ConditionalExpression(it) => {
                [self.of(&it.consequent), self.of(&it.alternate)].concat()
            }
            Expression::LogicalExpression(it) => [self.of(&it.left), self.of(&it.right)].concat(),
            Expression::CallExpression(it)
                if matches!(CallSyntax::call(it).name(), "assign" | "freeze") =>
            {
                let sources = it.arguments.iter().filter_map(|it| it.as_expression());
                sources.flat_map(|it| self.of(it)).collect()
            }
            _ => return None,
        })
    }

    fn literal(&mut self, literal: &'a ObjectExpression<'a>) -> Entries<'a> {
        let mut entries = Entries::new();
        for entry in &literal.properties {
            match entry {
                ObjectPropertyKind::SpreadProperty(it) => {
                    // `{ host: 'a', ...given }` can have any host.
                    if entries.iter().any(|it| it.0 == Meaning::Host) {
                        entries.push((Meaning::Host, &it.argument));
                    }
                    entries.extend(self.of(&it.argument));
                }
                ObjectPropertyKind::ObjectProperty(it) => {
                    let Some(meaning) = it.key.static_name().and_then(|it| Meaning::of(&it)) else {
                        continue;
                    };
                    // A later entry replaces an earlier one. Hosts and addresses have several names.
                    if meaning < Meaning::Host {
                        entries.retain(|it| it.0 != meaning);
                    }
                    entries.push((meaning, &it.value));
                }
            }
            if entries.len() > 8 * MOST_VALUES {
                entries = tidy(entries);
            }
        }
        entries
    }

    fn variable(&mut self, symbol: SymbolId) -> Entries<'a> {
        if let Some(known) = self.variables.get(&symbol) {
            return known.clone();
        }
        self.variables.insert(symbol, Entries::new());
        let (constants, mut entries) = (self.constants, Entries::new());
        for write in writes(constants, symbol).iter().filter(|it| it.members.is_empty()) {
            if let Source::Value(value) = write.source {
                entries.extend(self.of(value));
            }
        }
        let nodes = constants.semantic.nodes();
        for reference in constants.semantic.symbol_references(symbol) {
            let parent = nodes.parent_node(reference.node_id());
            if let AstKind::StaticMemberExpression(member) = parent.kind()
                && let AstKind::AssignmentExpression(it) = nodes.parent_kind(parent.id())
                && it.left.span() == member.span
            {
                entries
                    .extend(Meaning::of(&member.property.name).map(|meaning| (meaning, &it.right)));
            }
        }
        let entries = tidy(entries);
        self.variables.insert(symbol, entries.clone());
        entries
    }
}

fn tidy(mut entries: Entries) -> Entries {
    if entries.len() < 2 {
        return entries;
    }
    entries.sort_by_key(|it| (it.0, it.1.span()));
    entries.dedup_by_key(|it| (it.0, it.1.span()));
    entries
        .chunk_by(|a, b| a.0 == b.0)
        .flat_map(|run| run.iter().take(MOST_VALUES))
        .copied()
        .collect()
}
