//! Tests soundness: in a program that checks, every run keeps every label, and each module performs
//! only what is in its `uses`.

use super::inference::with_least_label;
use super::runs::{FUEL, verified_runs};
use super::{Stats, accepted, for_programs, sourceless, sources, tally};
use crate::diagnostic::Code;
use crate::eps::program::{Alias, ExprKind, FunctionKind};
use crate::eps::run::{self, Options};
use crate::eps::{self, Checked};

fn is_sound_in_runs(text: &str, checked: &Checked) -> Result<Stats, String> {
    let text = with_least_label(text, checked, checked.program.main_def().ok_or("no `main`")?);
    let checked =
        accepted(&text).map_err(|errors| format!("`main` fails its least label:\n{errors}"))?;
    let audit = eps::analyse(sources(&text), &Default::default());
    for (id, module) in audit.modules.iter_enumerated() {
        // From the signatures alone: the audit's own `bound` is widened where labels are wrong.
        let Checked { typed, solved, .. } = &checked;
        let bound = solved.concrete(typed, solved.has.get(typed.bounds[id]));
        if module.bound != bound || !module.uses.less(&bound).is_empty() {
            return Err(format!("`{}` uses more than its bound", module.name));
        }
    }
    let mut stats = features(&checked);
    stats.push(("bytes", text.len()));
    // `SHORTHANDS` itself has the name three times.
    stats.push(("with named sets", usize::from(text.matches("Send").count() > 3)));
    for run in verified_runs(&checked, &audit)? {
        let is_finished = usize::from(run.stop.is_none());
        stats.extend([("runs", 1), ("runs finished", is_finished), ("effects", run.trace.len())]);
        stats.push(("effects in finished runs", is_finished * run.trace.len()));
    }
    let removal = sourceless::removals(&text, &checked).into_iter().next();
    let removed = removal.map(|defs| sourceless::holds_without(&text, &checked, &audit, &defs));
    stats.extend(removed.transpose()?.unwrap_or_default());
    Ok(stats)
}

fn features(checked: &Checked) -> Stats {
    let program = &checked.program;
    let has_expr = |test: fn(&ExprKind) -> bool| program.exprs.iter().any(|expr| test(&expr.kind));
    let defs = || {
        let all =
            program.functions.iter_enumerated().filter(|&(id, _)| Some(id) != program.main_def());
        all.map(|(_, def)| def)
            .filter(|def| matches!(def.kind, FunctionKind::Def { .. } | FunctionKind::Method))
    };
    let labels = || defs().filter_map(|def| Some(&*def.signature.label.as_ref()?.label));
    let is_counted =
        |label: &eps::counts::Label| label.with.iter().any(|(_, own)| own.may.finite().is_some());
    let is_instance = |alias: &&Alias| alias.name.text.contains('[');
    let mut instantiated = program.modules.iter().flat_map(|own| program.instantiations(own));
    let found = [
        ("with a private `main`", program.private_main().is_some()),
        ("that instantiate `Main`", instantiated.any(|(module, _)| Some(module) == program.main)),
        ("with imports", has_expr(|kind| matches!(kind, ExprKind::Import(_)))),
        ("with instances", has_expr(|kind| matches!(kind, ExprKind::Instantiate(..)))),
        ("with unlabelled defs", defs().any(|def| def.signature.label.is_none())),
        ("with counts", labels().any(is_counted)),
        ("with grants", labels().any(|label| !label.grants.is_empty())),
        ("with narrowed resources", !checked.typed.types.narrowings.is_empty()),
        ("with specialisations", has_expr(|kind| matches!(kind, ExprKind::Specialisation(..)))),
        // `SHORTHANDS` itself makes one instance.
        ("with instances of aliases", program.aliases.iter().filter(is_instance).count() > 1),
        ("with effect arguments", !checked.typed.effect_arguments.is_empty()),
    ];
    found.map(|(name, is_there)| (name, usize::from(is_there))).into()
}

#[test]
fn runs_keep_every_label_and_stay_within_uses() {
    tally(&for_programs(250, is_sound_in_runs));
}

/// No program shows this while the audit is right, so here the audit is made wrong.
#[test]
fn an_effect_missing_from_uses_is_noticed_in_a_module_that_only_passes_the_call_on() {
    let text = "resource File { write }
        module Relay
        def pass(job: () -> Unit) = job()
        module Main
        require File
        instantiate Relay
        def main() = Relay.pass(fn() => File.write)";
    let checked = accepted(text).unwrap();
    let mut modules = eps::analyse(sources(text), &Default::default()).modules;
    modules[crate::analysis::ModuleId(0)].uses = Default::default();
    let options = Options { seed: 0, fuel: FUEL, verify: Some(&modules), budget: None };
    let run = run::run(&checked, &run::entry(&checked).unwrap(), options);
    let messages: Vec<_> =
        run.violations.iter().map(|found| (found.code, &*found.message)).collect();
    assert_eq!(
        messages,
        [(Code::UsesExceeded, "`Relay` performed `File.write`, which is not in its `uses`")]
    );
}
