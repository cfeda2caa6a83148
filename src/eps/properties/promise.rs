//! In a program that checks, every run keeps every label, and each module performs only what is in its `uses`.

use super::inference::with_least_label;
use super::{accepted, for_programs, sources};
use crate::eps::program::{ExprKind, FunctionKind};
use crate::eps::run::{self, Options, Stop};
use crate::eps::{self, Checked};
use crate::report::diagnostics;

const FUEL: u64 = 3000;
/// Runs of a program that asks an operation for a `Bool`.
const SEEDS: u64 = 4;

/// What a program and its runs had in them, so that a generator gone dull is noticed.
type Figures = Vec<(&'static str, usize)>;

fn keeps_the_promise(text: &str, checked: &Checked) -> Result<Figures, String> {
    let text = with_least_label(text, checked, checked.program.main_def().ok_or("no `main`")?);
    let checked =
        accepted(&text).map_err(|errors| format!("`main` fails its least label:\n{errors}"))?;
    let audit = eps::analyse(sources(&text), &Default::default());
    for (id, module) in audit.modules.iter() {
        // From the signatures alone: the audit's own `bound` is widened where labels are wrong.
        let Checked { typed, solved, .. } = &checked;
        let bound = solved.concrete(typed, solved.has.get(typed.bounds[id]));
        if module.bound != bound || !module.uses.less(&bound).is_empty() {
            return Err(format!("`{}` uses more than its bound", module.name));
        }
    }
    let entry = run::entry(&checked).map_err(|refusal| format!("{refusal:?}"))?;
    let mut figures = features(&checked);
    figures.push(("bytes", text.len()));
    for seed in 0..SEEDS {
        let options = Options { seed, fuel: FUEL, verify: Some(&audit.modules) };
        let mut run = run::run(&checked, &entry, options);
        let stuck = run.stop.filter(|stop| matches!(stop, Stop::Stuck { .. }));
        run.violations.extend(stuck.map(|stop| stop.diagnostic(&checked.program)));
        if !run.violations.is_empty() {
            return Err(format!(
                "with --seed {seed}:\n{}",
                diagnostics::text(&audit.sources, &run.violations)
            ));
        }
        let is_finished = usize::from(run.stop.is_none());
        figures.extend([("runs", 1), ("runs finished", is_finished), ("effects", run.trace.len())]);
        figures.push(("effects in finished runs", is_finished * run.trace.len()));
        if run.trace.iter().all(|event| event.answer.is_none()) {
            break;
        }
    }
    Ok(figures)
}

fn features(checked: &Checked) -> Figures {
    let program = &checked.program;
    let has_expr =
        |test: fn(&ExprKind) -> bool| program.exprs.values().any(|expr| test(&expr.kind));
    let defs = || {
        let all = program.functions.iter().filter(|&(id, _)| Some(id) != program.main_def());
        all.map(|(_, def)| def)
            .filter(|def| matches!(def.kind, FunctionKind::Def { .. } | FunctionKind::Method))
    };
    let labels = || defs().filter_map(|def| Some(&*def.signature.label.as_ref()?.label));
    let is_counted =
        |label: &eps::counts::Label| label.with.iter().any(|(_, own)| own.may.finite().is_some());
    let found = [
        ("with imports", has_expr(|kind| matches!(kind, ExprKind::Import(_)))),
        ("with instances", has_expr(|kind| matches!(kind, ExprKind::Instantiate(..)))),
        ("with unlabelled defs", defs().any(|def| def.signature.label.is_none())),
        ("with counts", labels().any(is_counted)),
        ("with grants", labels().any(|label| !label.grants.is_empty())),
        ("with effect arguments", !checked.typed.effect_arguments.is_empty()),
    ];
    found.map(|(name, is_there)| (name, usize::from(is_there))).into()
}

#[test]
fn runs_keep_every_label_and_stay_within_uses() {
    let programs = for_programs(250, keeps_the_promise);
    let mut totals = std::collections::BTreeMap::<_, usize>::new();
    for &(name, count) in programs.iter().flatten() {
        *totals.entry(name).or_default() += count;
    }
    println!("{totals:#?}");
    for (name, total) in totals {
        assert!(total >= programs.len() / 20, "too few programs or runs {name}: {total}");
    }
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
    modules[crate::facts::ModuleId(0)].uses = Default::default();
    let options = Options { seed: 0, fuel: FUEL, verify: Some(&modules) };
    let run = run::run(&checked, &run::entry(&checked).unwrap(), options);
    let messages: Vec<_> =
        run.violations.iter().map(|found| (found.code, &*found.message)).collect();
    assert_eq!(
        messages,
        [("uses-exceeded", "`Relay` performed `File.write`, which is not in its `uses`")]
    );
}
