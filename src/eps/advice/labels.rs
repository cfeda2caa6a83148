//! Suggestions that narrow a label, or add one to a def that captures more than it performs.

use super::Audited;
use super::change::Candidate;
use crate::effect::EffectSet;
use crate::eps::Checked;
use crate::eps::counts::{Counts, Label};
use crate::eps::facts::{Atom, SetId};
use crate::eps::program::{FunctionId, FunctionKind};
use crate::eps::typing::label_text;
use crate::eps::typing::sets::{Set, Skeleton};
use crate::source::Edit;
use crate::support::groups::Groups;
use rustc_hash::{FxHashMap, FxHashSet};

pub struct Labels<'a> {
    audited: Audited<'a>,
    /// What each written label must allow: the costs of the calls in its body, and the labels of
    /// its subtypes.
    pub costs: Groups<SetId, SetId>,
    /// The def with a body that each label or capture bound belongs to.
    pub defs: FxHashMap<SetId, FunctionId>,
    /// The labels that code without source must keep. What that code needs is not known.
    trusted: FxHashSet<SetId>,
}

impl<'a> Labels<'a> {
    pub fn new(audited: Audited<'a>) -> Self {
        let Checked { program, typed, .. } = audited.checked;
        let (mut costs, mut defs) = (Vec::new(), FxHashMap::default());
        for (id, function) in program.functions.iter_enumerated() {
            let label = typed.types.arrow(typed.function_type(id)).and_then(|own| own.label.set());
            if let (Some(label), Some(skeleton), FunctionKind::Def { .. } | FunctionKind::Method) =
                (label, typed.skeleton(id), function.kind)
            {
                defs.insert(label, id);
                costs.extend(skeleton.calls().map(|call| (label, call.cost)));
            }
        }
        costs.extend(
            typed.label_constraints.iter().filter_map(|constraint| {
                Some((typed.as_written(constraint.label?), constraint.cost))
            }),
        );
        costs.extend(typed.imports.iter().map(|import| (import.authority, import.needed)));
        // A recursive call costs the label itself, whatever that is.
        costs.retain(|&(label, cost)| label != typed.as_written(cost));

        let signatures = typed.sourceless.iter().map(|own| (typed.function_type(own.def), false));
        let modules = typed.sourceless.iter().map(|own| program.functions[own.def].module);
        let held = modules.flat_map(|module| {
            program.requires(module).iter().copied().chain(program.vals(module))
        });
        let parts =
            typed.types.parts(signatures.chain(held.map(|own| (typed.variable_type(own), true))));
        let supplied = parts.into_iter().filter(|(_, is_held)| !is_held);
        let trusted = supplied
            .filter_map(|(ty, _)| Some(typed.as_written(typed.types.arrow(ty)?.label.set()?)));
        Self { audited, costs: Groups::new(costs), defs, trusted: trusted.collect() }
    }

    fn effects(&self, atoms: impl Iterator<Item = Atom>) -> EffectSet {
        self.audited.checked.solved.with_grants(atoms.filter_map(Atom::effect).collect())
    }

    /// A written label without the entries that nothing under it needs.
    pub fn narrowed(&self, set: SetId) -> Option<Candidate> {
        let Checked { program, typed, labels, .. } = self.audited.checked;
        let Set::Written { label, span, is_broken: false } = &typed.sets[set] else { return None };
        let (costs, def) = (self.costs.get(set), self.defs.get(&set));
        // A label that nothing is checked against is the interface of a library.
        if costs.is_empty() && def.is_none() || self.trusted.contains(&set) {
            return None;
        }
        let is_needed = |atom: Atom| {
            atom.effect().is_none()
                || label.grants.atoms().any(|own| own == atom)
                || costs.iter().any(|&cost| labels[cost].atoms().any(|own| own == atom))
        };
        let with: Counts = label.with.iter().filter(|&(atom, _)| is_needed(atom)).collect();
        let drops = self.effects(label.with.atoms()).less(&self.effects(with.atoms()));
        // The instances of an alias share its text, and each has other entries.
        let is_in_generic_alias = || {
            let mut generic = program.aliases.iter().filter(|alias| !alias.variables.is_empty());
            generic.any(|alias| program.written[alias.ty].span.contains(*span))
        };
        if drops.is_empty() || is_in_generic_alias() {
            return None;
        }
        let (action, reason) = match def {
            Some(&def) => {
                (format!("narrow the label of {}", program.describe(def)), "its body needs no more")
            }
            None => ("narrow the label".to_owned(), "nothing that is held to it needs more"),
        };
        let text = label_text(program, typed, &Label { with, grants: label.grants.clone() });
        let candidate =
            Candidate::replace(program.module_at(*span), action, Edit::new(*span, text), drops);
        Some(candidate.because(reason.to_owned()))
    }

    /// A label in place of a capture bound.
    pub fn added(&self, captures: SetId) -> Option<Candidate> {
        let Audited { sources, checked: Checked { program, typed, solved, labels, .. }, .. } =
            self.audited;
        let def = *self.defs.get(&captures)?;
        let calls = typed.skeleton(def).into_iter().flat_map(Skeleton::calls);
        let with = Counts::unlimited(calls.flat_map(|call| labels[call.cost].with.atoms()));
        let (before, after) = (solved.allowed(typed, captures), self.effects(with.atoms()));
        // An effect argument may name what the def does not hold, and a label would spread that.
        let drops = after.less(&before).is_empty().then(|| before.less(&after))?;
        let function = &program.functions[def];
        let label = label_text(program, typed, &Label::plain(with));
        let edit =
            Edit::new(function.head, format!("{} with {label}", sources.text(function.head)));
        let action = format!("change the head of {}", program.describe(def));
        let reason = "without a label, a def costs all that it captures".to_owned();
        Some(Candidate::replace(Some(function.module), action, edit, drops).because(reason))
    }
}
