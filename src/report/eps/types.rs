//! The answer of `type`.

use super::labels::label_json;
use crate::effect::EffectSet;
use crate::eps::Checked;
use crate::eps::query::inspect::{Effects, Inspection};
use crate::eps::query::question::{Answer, Question};
use crate::report::json::Location;
use crate::report::layout::{Page, cell};
use crate::report::style;
use crate::source::Sources;
use crate::text::words;
use serde_json::{Value, json};

const LABEL_WIDTH: usize = "ho-effects".len();
const LONGEST_SOURCE: usize = 72;

pub fn set_text(checked: &Checked, effects: &EffectSet) -> String {
    format!("{{{}}}", words::short_effect_names(&checked.program.effects, effects).join(", "))
}

fn variable_names<'a>(checked: &'a Checked, effects: &'a Effects) -> impl Iterator<Item = &'a str> {
    effects.variables.iter().map(|&atom| checked.typed.atom_name(&checked.program, atom))
}

pub fn effects_text(checked: &Checked, effects: &Effects) -> String {
    let mut names = words::short_effect_names(&checked.program.effects, &effects.concrete);
    names.extend(variable_names(checked, effects).map(str::to_owned));
    format!("{{{}}}", names.join(", "))
}

/// The label, the cost, the captures and the ε, each under its name.
pub fn inspection_rows(checked: &Checked, inspection: &Inspection) -> Vec<(&'static str, String)> {
    let Inspection { label, cost, captures, epsilon, .. } = inspection;
    let program = &checked.program;
    let label = label.iter().map(|(def, label)| match program.functions[*def].signature.label {
        Some(_) => ("label", checked.label_text(label)),
        None => ("label", format!("none; its least is {}", checked.label_text(label))),
    });
    let captures = captures.iter().map(|(variable, effects)| {
        (
            "captures",
            format!(
                "{}: {}",
                program.variables[*variable].name.text,
                effects_text(checked, effects)
            ),
        )
    });
    (label.chain(cost.iter().map(|cost| ("cost", checked.label_text(cost)))))
        .chain(epsilon.iter().map(|epsilon| ("ε", checked.label_text(epsilon))))
        .chain(captures)
        .collect()
}

pub fn text(sources: &Sources, checked: &Checked, question: Question, answer: &Answer) -> String {
    let (mut page, mut rows) = (Page::default(), Vec::new());
    if answer.inspection.is_some() || question.erases || question.annot.is_some() {
        rows.push(("type", answer.ty.clone()));
    }
    if let Some(inspection) = &answer.inspection {
        let source = sources.text(inspection.span).split_whitespace().take(LONGEST_SOURCE);
        let source = words::clip(&Vec::from_iter(source).join(" "), LONGEST_SOURCE);
        let position = format!("  {}", sources.location(inspection.span));
        page.line(&[(style::STRONG, &source), (style::FAINT, &position)]);
        rows.extend(inspection_rows(checked, inspection));
    } else {
        page.line(&[(style::STRONG, question.ty.unwrap_or_default())]);
    }
    let under = set_text(checked, &answer.under);
    let verdict = |fault: &Option<String>| match fault {
        None => format!("yes, under {under}"),
        Some(fault) => format!("no, under {under}: {fault}"),
    };
    rows.extend([
        ("effects", set_text(checked, &answer.effects)),
        ("ho-effects", set_text(checked, &answer.ho_effects)),
        ("safe", verdict(&answer.not_safe)),
        ("ho-safe", verdict(&answer.not_ho_safe)),
    ]);
    match answer.misfits.as_deref() {
        Some([]) => rows.push(("fits", "yes".to_owned())),
        Some(reasons) => rows.extend(reasons.iter().map(|why| ("fits", format!("no: {why}")))),
        None => {}
    }
    for (at, (name, value)) in rows.iter().enumerate() {
        let name = if at > 0 && rows[at - 1].0 == *name { "" } else { name };
        let style =
            if value.starts_with('{') && name != "type" { style::EFFECT } else { style::PLAIN };
        page.line(&[(style::PLAIN, &cell(name, LABEL_WIDTH)), (style, value)]);
    }
    page.finish()
}

pub fn json(sources: &Sources, checked: &Checked, answer: &Answer) -> Value {
    let names = |effects| words::effect_names(&checked.program.effects, effects);
    let at = answer.inspection.as_ref().map(|Inspection { span, label, cost, captures, epsilon, .. }| {
        let captures = captures.iter().map(|(variable, effects)| {
            let effects = Vec::from_iter(names(&effects.concrete).into_iter().chain(variable_names(checked, effects)));
json!({ "name": *checked.program.variables[*variable].name.text, "effects": effects })
        });
        let mut at = json!(Location::new(sources, *span));
        at["source"] = json!(sources.text(*span));
        at["label"] = json!(label.as_ref().map(|(_, label)| label_json(checked, label)));
        at["cost"] = json!(cost.as_ref().map(|cost| label_json(checked, cost)));
        at["epsilon"] = json!(epsilon.as_ref().map(|epsilon| label_json(checked, epsilon)));
        at["captures"] = captures.collect();
        at
    });
    json!({
        "type": answer.ty,
        "effects": names(&answer.effects),
        "ho_effects": names(&answer.ho_effects),
        "under": names(&answer.under),
        "safe": answer.not_safe.is_none(),
        "ho_safe": answer.not_ho_safe.is_none(),
        "fits": answer.misfits.as_ref().map(Vec::is_empty),
        "misfits": answer.misfits.as_deref().unwrap_or_default(),
        "at": at,
    })
}
