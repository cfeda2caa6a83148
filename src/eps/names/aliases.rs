//! Declaring and defining type aliases and named sets of effects.

use super::cycles::cycles;
use super::{Resolver, TypeName};
use crate::diagnostic::{Code, Diagnostic};
use crate::eps::program::{Alias, AliasId, Name, WrittenKind};
use crate::eps::syntax::ast::{self, Item, ItemKind};
use crate::source::Span;
use petgraph::graph::DiGraph;

/// The aliases and sets of one scope that are declared and not yet defined. Each may name any
/// other, so all are declared first.
#[derive(Default)]
pub struct Undefined<'a> {
    types: Vec<(AliasId, &'a ast::Type)>,
    sets: Vec<(&'a Name, &'a ast::Set)>,
}

impl Resolver {
    /// Does nothing for an item that is neither an alias nor a named set.
    pub(super) fn declare_alias<'a>(
        &mut self,
        item: &'a Item,
        is_own: bool,
        undefined: &mut Undefined<'a>,
    ) {
        match &item.kind {
            ItemKind::Alias { name, variables, ty } => {
                let alias = Alias {
                    name: name.clone(),
                    variables: self.new_effect_variables(variables),
                    ty: self.write(WrittenKind::Error, name.span),
                    is_open: false,
                };
                let id = self.program.aliases.push(alias);
                self.declare_type(name, TypeName::Alias(id), is_own);
                undefined.types.push((id, ty));
            }
            ItemKind::NamedSet { name, set } => {
                self.declare_type(name, TypeName::Set(self.sets.len()), is_own);
                self.sets.push(None);
                undefined.sets.push((name, set));
            }
            _ => {}
        }
    }

    pub(super) fn define_aliases(&mut self, undefined: &Undefined) {
        for &(id, ty) in &undefined.types {
            self.effect_variables.clone_from(&self.program.aliases[id].variables);
            self.program.aliases[id].ty = self.ty(ty);
            self.effect_variables.clear();
        }
    }

    /// Defines the sets in dependency order. A set in a cycle sees an undefined one, and so is
    /// marked as broken.
    pub(super) fn define_sets(&mut self, Undefined { sets, .. }: &Undefined) {
        if sets.is_empty() {
            return;
        }
        let first = self.sets.len() - sets.len();
        let mut mentions: Vec<(u32, u32, Span)> = Vec::new();
        for (own, (_, set)) in (0..).zip(sets) {
            for entry in set.entries.iter().filter(|entry| entry.operation.is_none()) {
                if let Some(TypeName::Set(other)) = self.type_name(&entry.name.text) {
                    let other = other.checked_sub(first);
                    mentions.extend(other.map(|other| (own, other as u32, entry.span)));
                }
            }
        }
        for cycle in cycles(mentions.iter().copied()) {
            let (own, _, span) = cycle[0];
            let message = format!("the set `{}` is defined by itself", sets[own as usize].0.text);
            let error = Diagnostic::error(Code::BadLabel, span, message);
            self.label_errors.push(error.here("the cycle goes through here"));
        }
        let mut graph = DiGraph::<(), Span>::new();
        sets.iter().for_each(|_| _ = graph.add_node(()));
        graph.extend_with_edges(mentions);
        for own in petgraph::algo::kosaraju_scc(&graph).into_iter().flatten() {
            let (counts, is_broken) = self.set(sets[own.index()].1, false);
            self.sets[first + own.index()] = (!is_broken).then_some(counts);
        }
    }
}
