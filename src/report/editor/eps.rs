//! The hovers, hints and titles of fixes for eps.

use super::Card;
use crate::analysis::Module;
use crate::eps::Checked;
use crate::eps::infer::least_labels;
use crate::eps::program::{ExprKind, FunctionId};
use crate::eps::query::fixes::Fix;
use crate::eps::query::inspect::{Inspection, inferred_epsilons};
use crate::eps::typing::{Printer, Subject};
use crate::report::advice;
use crate::report::eps::types::{effects_text, inspection_rows, set_text};
use crate::source::Span;
use crate::text::words;

pub fn hover(checked: &Checked, inspection: &Inspection) -> Card {
    let Checked { program, typed, labels, .. } = checked;
    let label_of = |set| &labels[set];
    let printer = Printer::new(program, typed).with_labels(&label_of).in_full();
    let name = match inspection.subject {
        Subject::Def(def) => Some(&program.functions[def].name),
        Subject::Variable(variable) => Some(&program.variables[variable].name),
        Subject::Expr(expr) => match &program.exprs[expr].kind {
            ExprKind::Variable(variable) => Some(&program.variables[*variable].name),
            // An operation is performed, and so is no name for a value.
            ExprKind::Member(_, name) => typed.types.arrow(inspection.ty).map(|_| name),
            _ => None,
        },
    };
    let heading = match (name, &inspection.label) {
        (Some(name), Some(_)) => printer.def_text(&name.text, inspection.ty),
        (Some(name), None) => format!("{}: {}", name.text, printer.text(inspection.ty)),
        (None, _) => printer.text(inspection.ty),
    };
    let is_use_of_name = name.is_some() && matches!(inspection.subject, Subject::Expr(_));
    let mut rows = inspection_rows(checked, inspection);
    rows.retain(|(row, value)| {
        !(is_use_of_name && (*row == "captures" || *row == "cost" && value == "{}"))
    });
    if !typed.types.is_data(inspection.ty) {
        rows.push(("can touch", effects_text(checked, &inspection.effects)));
    }
    Card::new(heading, "eps", &rows)
}

pub fn module_hover(checked: &Checked, module: &Module) -> Card {
    let sets = [("uses", &module.uses), ("bound", &module.bound), ("excess", &module.excess())];
    Card::new(
        format!("module {}", module.name),
        "eps",
        &sets.map(|(name, set)| (name, set_text(checked, set))),
    )
}

/// Each label and ε that is inferred, as the text that would go in at an empty span.
pub fn hints(checked: &Checked) -> Vec<(Span, String)> {
    let is_shown = |def: FunctionId| {
        checked.program.functions[def].signature.label.is_none()
            && checked.typed.skeleton(def).is_some_and(|skeleton| !skeleton.is_broken)
    };
    let labels = least_labels(checked).into_iter().filter(|least| is_shown(least.def));
    let labels = labels.map(|least| least.edit(checked)).map(|edit| (edit.span, edit.text));
    let epsilons = inferred_epsilons(checked)
        .map(|(span, set)| (span, format!("({})", checked.label_text(set))));
    labels.chain(epsilons).collect()
}

pub fn title(checked: &Checked, fix: &Fix) -> String {
    match fix {
        Fix::Advice(suggestion) => words::capitalised(&advice::sentence(suggestion)),
        Fix::Label(least) => {
            let (def, label) =
                (checked.program.describe(least.def), checked.label_text(&least.label));
            format!("Give {def} its least label, `{label}`")
        }
    }
}
