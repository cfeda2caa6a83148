//! Effect inference: the least label of each def, and the edit that writes it into the source.

use super::counts::{Count, Entry, Label};
use super::labels::budget;
use super::program::{Expr, ExprId, ExprKind, Function, FunctionId, FunctionKind};
use super::typing::label_text;
use super::typing::sets::{CallStep, Callee, LabelConstraint, Skeleton, Step};
use super::{Checked, check};
use crate::diagnostic::Diagnostic;
use crate::eps::facts::{Atom, SetId};
use crate::source::{Edit, Edits, Sources, Span};
use crate::support::groups::Groups;
use crate::support::timings::Timings;

pub struct Inferred {
    pub def: FunctionId,
    /// `Module.def`
    pub name: String,
    pub label: Label,
}

/// Every def that has a body and can take a label, in source order.
pub fn least_labels(checked: &Checked) -> Vec<Inferred> {
    let Checked { program, typed, .. } = checked;
    let own_arguments = own_effect_arguments(checked);
    let infer = |(def, function): (FunctionId, &Function)| {
        let name =
            format!("{}.{}", program.modules[function.module].name.text, program.local_name(def));
        Some(Inferred {
            def,
            name,
            label: least(
                checked,
                def,
                typed.skeleton(def).filter(|_| can_take_label(function))?,
                own_arguments.get(def),
            ),
        })
    };
    let mut all: Vec<_> = program.functions.iter_enumerated().filter_map(infer).collect();
    all.sort_by_key(|inferred| program.functions[inferred.def].head);
    all
}

/// `None` for a function that has no body, or cannot take a label.
pub fn least_label(checked: &Checked, def: FunctionId) -> Option<Label> {
    let skeleton =
        checked.typed.skeleton(def).filter(|_| can_take_label(&checked.program.functions[def]))?;
    Some(least(checked, def, skeleton, own_effect_arguments(checked).get(def)))
}

fn can_take_label(function: &Function) -> bool {
    matches!(function.kind, FunctionKind::Def { .. } | FunctionKind::Method)
        && function.import.is_none()
}

/// The effect arguments of each def's recursive calls, each with the variable that it instantiates.
fn own_effect_arguments(checked: &Checked) -> Groups<FunctionId, (Atom, SetId)> {
    let Checked { program, typed, .. } = checked;
    let at_site = |(&site, sets): (&ExprId, &Vec<SetId>)| {
        let Expr { kind, span } = &program.exprs[site];
        let callee = match kind {
            ExprKind::Call(call) => call.callee,
            ExprKind::Specialisation(function, _) => *function,
            _ => return None,
        };
        let def = typed.types.arrow(typed.expr_types[callee])?.source?;
        let Function { signature, span: whole, .. } = &program.functions[def];
        let is_inside = whole.file == span.file && whole.bytes().contains(&span.bytes().start);
        let replacement = signature.variables.iter().zip(sets);
        is_inside.then(|| {
            replacement.map(|(&own, &set)| (def, (Atom::Variable(own), set))).collect::<Vec<_>>()
        })
    };
    typed.effect_arguments.iter().filter_map(at_site).flatten().collect()
}

fn least(
    checked: &Checked,
    def: FunctionId,
    skeleton: &Skeleton,
    own_arguments: &[(Atom, SetId)],
) -> Label {
    let mut label = budget::least(&skeleton.steps, |set| &checked.labels[set]);
    let is_self = |ty| checked.typed.types.arrow(ty).is_some_and(|arrow| arrow.source == Some(def));
    let calls_itself =
        skeleton.calls().any(|call| matches!(call.callee, Callee::Function(ty) if is_self(ty)));
    // Once it has a label, each recursive call costs that label again.
    if calls_itself && checked.program.functions[def].signature.label.is_none() {
        label = unlimited(&label);
        // For each effect variable in the label, that call also costs its effect argument.
        for _ in &checked.program.functions[def].signature.variables {
            let has = |atom| label.with.get(atom) != Entry::ABSENT;
            let charged = own_arguments.iter().filter(|&&(variable, _)| has(variable));
            let replacement = charged.flat_map(|&(_, set)| checked.labels[set].with.atoms());
            label.with =
                label.with.iter().chain(replacement.map(|atom| (atom, Entry::UNLIMITED))).collect();
        }
    }
    label
}

fn unlimited(label: &Label) -> Label {
    Label::plain(
        label.with.iter().map(|(atom, entry)| (atom, Entry { may: Count::INF, ..entry })).collect(),
    )
}

impl Inferred {
    /// Gives the def this label, in place of any that it has.
    pub fn edit(&self, checked: &Checked) -> Edit {
        let Function { head, signature, .. } = &checked.program.functions[self.def];
        let text = label_text(&checked.program, &checked.typed, &self.label);
        match &signature.label {
            Some(written) => Edit::new(written.span, text),
            None => Edit::new(Span { start: head.end, ..*head }, format!(" with {text}")),
        }
    }
}

/// The program with the new labels, and why it does not check.
pub struct Refused {
    pub labelled: Sources,
    pub errors: Vec<Diagnostic>,
}

/// The least labels that all the unlabelled defs can have together, if the program then checks.
///
/// They start empty and grow. A label can flow into a capture variable and so make a call dearer,
/// which only checking the program again shows. A round follows one such step from every def.
pub fn labelling(
    checked: &Checked,
    sources: &Sources,
    timings: &Timings,
) -> Result<(Vec<Inferred>, Edits), Refused> {
    let mut added = least_labels(checked);
    added.retain(|inferred| checked.program.functions[inferred.def].signature.label.is_none());
    added.iter_mut().for_each(|inferred| inferred.label = Label::default());
    let mut round = 0;
    loop {
        let edits: Edits = added.iter().map(|inferred| inferred.edit(checked)).collect();
        let labelled = edits.apply(sources);
        let mut again = match check(&labelled, timings) {
            Ok(again) => again,
            Err(errors) => return Err(Refused { labelled, errors }),
        };
        if round > added.len() || !revise(&mut added, &mut again) {
            return match again.errors {
                0 => Ok((added, edits)),
                _ => Err(Refused { labelled, errors: again.diagnostics }),
            };
        }
        round += 1;
    }
}

/// Whether any label has changed. Labels add no functions or variables, so ids mean the same in `again`.
fn revise(added: &mut [Inferred], again: &mut Checked) -> bool {
    let Checked { program, typed, solved, labels, .. } = again;
    let set_of = |def| typed.types.arrow(typed.function_type(def))?.label.set();
    let constraints = typed.label_constraints.iter().enumerate();
    let must_fit: Groups<SetId, usize> = constraints
        .filter_map(|(at, it)| Some((it.label.filter(|&set| set != it.cost)?, at)))
        .collect();
    // Where a module's name is a type, another object's method can stand for a def. The label must
    // then allow either. The effect variables of the two would differ.
    let with_body = |&Inferred { def, .. }: &Inferred| {
        let (set, body) = (set_of(def)?, typed.skeleton(def)?);
        let is_generic = !program.functions[def].signature.variables.is_empty();
        let others = if is_generic { &[] } else { must_fit.get(set) };
        let others = others.iter().map(|&at| typed.label_constraints[at]);
        let forks = others.clone().map(|it| Step::Fork(it.span));
        let alternatives = others.flat_map(|LabelConstraint { cost, span, actual, .. }| {
            let call = CallStep { cost, span, callee: Callee::Function(actual) };
            [Step::Otherwise(span), Step::Call(call), Step::Join]
        });
        let steps = forks.chain(body.steps.iter().copied()).chain(alternatives).collect();
        Some((set, Skeleton { steps, ..*body }))
    };
    labels.solve_for(&added.iter().filter_map(with_body).collect(), program, typed, solved);
    let mut has_changed = false;
    for Inferred { def, label, .. } in added {
        if let Some(set) = set_of(*def).filter(|&set| labels[set] != *label) {
            *label = labels[set].clone();
            has_changed = true;
        }
    }
    has_changed
}
