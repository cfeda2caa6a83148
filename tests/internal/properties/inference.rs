//! Tests inference: what `infer` gives can be pasted, and what `infer --write` writes checks and
//! allows no more than is needed.

use super::{accepted, for_programs, sources};
use crate::diagnostic::Diagnostic;
use crate::eps::facts::Atom;
use crate::eps::program::FunctionId;
use crate::eps::typing::sets::{Set, Skeleton};
use crate::eps::{self, Checked, infer};
use crate::report::diagnostics;
use crate::source::{Edits, FileId};

/// The program with the def's least label in place of whatever it has.
pub fn with_least_label(text: &str, checked: &Checked, def: FunctionId) -> String {
    let least = infer::least_labels(checked).into_iter().find(|least| least.def == def);
    Edits::from_iter([least.expect("a def with a body").edit(checked)])
        .apply_to_text(FileId(0), text)
}

/// What each call of unlabelled code in a def costs.
fn unlabelled_costs(checked: &Checked, def: FunctionId) -> Vec<&[Atom]> {
    let calls = checked.typed.skeleton(def).into_iter().flat_map(Skeleton::calls);
    let unlabelled =
        calls.filter(|call| matches!(checked.typed.sets[call.cost], Set::Unlimited { .. }));
    unlabelled.map(|call| checked.solved.has.get(call.cost)).collect()
}

/// A caller may have relied on the old label, so only the def's own body is checked against the new
/// one.
///
/// The answer is false where the label fails because it flows back, through capture bounds and
/// capture variables, into a call in that body and raises its cost.
fn label_checks(text: &str, checked: &Checked, least: &infer::Inferred) -> Result<bool, String> {
    let pasted = sources(&with_least_label(text, checked, least.def));
    let again = eps::check(&pasted, &Default::default())
        .map_err(|errors| diagnostics::text(&pasted, &errors))?;
    let label = again.program.functions[least.def].signature.label.as_ref();
    let label = label.filter(|label| !label.is_broken && *label.label == least.label);
    let label =
        label.ok_or(format!("the label of `{}` does not read back as it is", least.name))?;
    let concerns_it = |error: &&Diagnostic| {
        let mut remarks = error.related.iter().chain([&error.primary]);
        error.message.starts_with(&again.program.describe(least.def))
            && remarks.any(|own| own.span == label.span)
    };
    let Some(error) = again.diagnostics.iter().find(concerns_it) else { return Ok(true) };
    let mut costs =
        std::iter::zip(unlabelled_costs(checked, least.def), unlabelled_costs(&again, least.def));
    if costs.any(|(before, after)| after.iter().any(|atom| !before.contains(atom))) {
        return Ok(false);
    }
    Err(diagnostics::text(&pasted, std::slice::from_ref(error)))
}

#[test]
fn a_least_label_checks_when_it_is_pasted() {
    let each_label = |text: &str, checked: &Checked| -> Result<Vec<bool>, String> {
        infer::least_labels(checked)
            .iter()
            .map(|least| label_checks(text, checked, least))
            .collect()
    };
    let outcomes = for_programs(40, each_label).concat();
    let fed_back = outcomes.iter().filter(|&&checks| !checks).count();
    println!("{} labels pasted, of which {fed_back} flow back and fail", outcomes.len());
    assert!(fed_back * 200 < outcomes.len());
}

/// Whether the labels were written: `infer --write` may refuse.
fn written_labels_check(text: &str, checked: &Checked) -> Result<bool, String> {
    let Ok((added, edits)) = infer::labelling(checked, &sources(text), &Default::default()) else {
        return Ok(false);
    };
    let written = edits.apply_to_text(FileId(0), text);
    let again = accepted(&written)?;
    for infer::Inferred { def, name, label } in &added {
        let least = infer::least_label(&again, *def).unwrap_or_default();
        let is_wider = |atom| label.with.get(atom).may > least.with.get(atom).may;
        let own = again.typed.types.arrow(again.typed.function_type(*def)).unwrap().label.set();
        let mut constraints = again.typed.label_constraints.iter();
        let serves_others = constraints.any(|it| it.label == own && Some(it.cost) != own);
        if label.with.atoms().any(is_wider) && !serves_others {
            let least = again.label_text(&least);
            return Err(format!("`{name}` needs only {least}:\n{written}"));
        }
    }
    let is_unlabelled =
        |least: &infer::Inferred| again.program.functions[least.def].signature.label.is_none();
    match infer::least_labels(&again).into_iter().find(is_unlabelled) {
        Some(least) => Err(format!("`{}` is left without a label", least.name)),
        None => Ok(true),
    }
}

#[test]
fn a_program_checks_with_the_labels_that_are_written_into_it() {
    let outcomes = for_programs(60, written_labels_check);
    let written = outcomes.iter().filter(|&&is_written| is_written).count();
    println!("{written} programs labelled");
    assert!(written * 4 >= outcomes.len() * 3, "only {written} programs could be labelled");
}
