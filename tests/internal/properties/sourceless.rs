//! Tests defs without source, which may do all that a body could. Where a program still checks with
//! some bodies removed, the audit must lose nothing, and its claims must hold of the original's
//! runs.

use super::runs::verified_runs;
use super::{Stats, accepted, for_programs, sources, tally};
use crate::analysis::Analysis;
use crate::effect::EffectSet;
use crate::eps::counts::{Counts, Label};
use crate::eps::facts::Atom;
use crate::eps::labels::Labels;
use crate::eps::program::{FunctionId, FunctionKind, WrittenKind};
use crate::eps::typing::sets::Set;
use crate::eps::typing::types::ArrowLabel;
use crate::eps::{self, Checked};
use crate::source::Span;
use crate::text::words;
use std::collections::HashMap;

/// The sets of defs whose bodies to remove, in a seeded order: each def with a written result type
/// alone, and about half of them at once.
pub fn removals(text: &str, checked: &Checked) -> Vec<Vec<FunctionId>> {
    let (program, mut random) = (&checked.program, fastrand::Rng::with_seed(text.len() as u64));
    let defs = program.functions.iter_enumerated().filter(|&(id, def)| {
        matches!(def.kind, FunctionKind::Def { .. })
            && def.body.is_some()
            && def.signature.result.is_some()
            && Some(id) != program.main_def()
    });
    let mut all: Vec<_> = defs.map(|(id, _)| vec![id]).collect();
    let some: Vec<_> = all.concat().into_iter().filter(|_| random.bool()).collect();
    all.extend((some.len() > 1).then_some(some));
    random.shuffle(&mut all);
    all
}

/// From the end of a def's signature to the end of its body.
fn body_span(checked: &Checked, def: FunctionId) -> Span {
    let def = &checked.program.functions[def];
    let start = def.signature.label.as_ref().map_or(def.head, |written| written.span).end;
    Span { start, ..def.span }
}

pub fn holds_without(
    text: &str,
    original: &Checked,
    audit: &Analysis,
    defs: &[FunctionId],
) -> Result<Stats, String> {
    // Padding with spaces keeps every other span unchanged.
    let mut bare = text.to_owned();
    for body in defs.iter().map(|&def| body_span(original, def).bytes()) {
        bare.replace_range(body.clone(), &format!("{:1$}", ";", body.len()));
    }
    let Ok(trusting) = accepted(&bare) else { return Ok(Vec::new()) };
    let mut bare_audit = eps::analyse(sources(&bare), &Default::default());
    let context = |fault: String| {
        let names = defs.iter().map(|&def| original.program.describe(def));
        format!("without the body of {}: {fault}", Vec::from_iter(names).join(" and "))
    };

    let mut stats = vec![("removals that check", 1)];
    if !names_a_module(original, defs) {
        stats.push(("removals whose audits are compared", 1));
        let real = real_authority(original, &trusting, defs);
        let others = audit.modules.iter_enumerated().filter(|&(id, _)| {
            defs.iter().all(|&def| original.program.functions[def].module != id)
        });
        for (id, module) in others {
            let now = &bare_audit.modules[id];
            for (what, lost) in
                [("uses", module.uses.less(&now.uses)), ("bound", module.bound.less(&now.bound))]
            {
                let lost = words::effect_names(&audit.effects, &lost.within(&real));
                if !lost.is_empty() {
                    return Err(context(format!("the {what} of `{}` loses {lost:?}", module.name)));
                }
            }
        }
    }
    bare_audit.sources = sources(text);
    verified_runs(&with_charges_of(accepted(text)?, &trusting), &bare_audit).map_err(context)?;
    Ok(stats)
}

/// A module's instance counts as flowing into its name. So such a body seems to call what it does not
/// hold, and such a signature seems to hand the instance out, whose defs then no longer count as uncalled.
fn names_a_module(original: &Checked, defs: &[FunctionId]) -> bool {
    let written = original.program.written.iter();
    let mut names = written.filter(|ty| matches!(ty.kind, WrittenKind::Module(_)));
    names.any(|ty| defs.iter().any(|&def| original.program.functions[def].span.contains(ty.span)))
}

/// The effects that the audit must not lose. A body can also name effects that it could never
/// perform: it may ascribe any label, substitute any set for a variable, or capture a def that is
/// labelled more widely than its module. Those may be lost.
fn real_authority(original: &Checked, trusting: &Checked, defs: &[FunctionId]) -> EffectSet {
    let captures = |checked: &Checked, def| {
        let Checked { typed, solved, .. } = checked;
        match typed.types.arrow(typed.function_type(def)).map(|arrow| arrow.label) {
            Some(ArrowLabel::Unlabelled(set)) => solved.allowed(typed, set),
            _ => EffectSet::default(),
        }
    };
    let mut real: EffectSet = original.program.operations.indices().collect();
    for own in &trusting.typed.sourceless {
        let is_it = |&&def: &&FunctionId| {
            original.program.functions[def].head == trusting.program.functions[own.def].head
        };
        if let Some(&def) = defs.iter().find(is_it) {
            let only_named = captures(original, def).less(&captures(trusting, own.def));
            let given =
                trusting.solved.concrete(&trusting.typed, trusting.solved.has.get(own.given));
            real = real.within(&given).less(&only_named);
        }
    }
    real
}

/// The original, with each call charged what it is charged where the bodies are missing.
fn with_charges_of(mut original: Checked, trusting: &Checked) -> Checked {
    let variables = original.program.effect_variables.iter_enumerated().rev();
    let variables: HashMap<_, _> = variables.map(|(id, name)| (name.span, id)).collect();
    let translated = |counts: &Counts| {
        let entry = |(atom, entry)| match atom {
            Atom::Variable(own) => {
                let span = trusting.program.effect_variables[trusting.typed.shown_as[own]].span;
                (Atom::Variable(variables[&span]), entry)
            }
            effect => (effect, entry),
        };
        counts.iter().map(entry).collect()
    };
    let charges = trusting.typed.charges.iter_enumerated();
    let charges: HashMap<_, _> = charges
        .filter_map(|(site, set)| Some((trusting.program.exprs[site].span, (*set)?)))
        .collect();
    for (site, expr) in original.program.exprs.iter_enumerated() {
        if let (Some(_), Some(&set)) = (original.typed.charges[site], charges.get(&expr.span)) {
            let Label { with, grants } = &trusting.labels[set];
            let label = Label { with: translated(with), grants: translated(grants) }.into();
            let set = Set::Written { label, span: expr.span, is_broken: false };
            original.typed.charges[site] = Some(original.typed.sets.push(set));
        }
    }
    original.labels = Labels::new(&original.program, &original.typed, &original.solved);
    original
}

#[test]
fn removing_bodies_hides_nothing() {
    tally(&for_programs(200, |text, checked| {
        let audit = eps::analyse(sources(text), &Default::default());
        let each = |defs: &Vec<FunctionId>| holds_without(text, checked, &audit, defs);
        let stats: Result<Vec<_>, _> = removals(text, checked).iter().map(each).collect();
        Ok(stats?.concat())
    }));
}
