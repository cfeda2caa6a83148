//! Labels as text, JSON and a table: the answer of `infer`.

use crate::eps::Checked;
use crate::eps::counts::{Count, Counts, Label};
use crate::eps::infer::Inferred;
use crate::eps::typing::label_text;
use crate::report::style::{self, paint};
use crate::source::Sources;
use crate::text::words;
use serde_json::{Value, json};

pub const COLUMNS: [&str; 5] = ["def", "set", "effect", "must", "may"];

/// `[must, may]` for each effect.
pub fn counts_json(checked: &Checked, counts: &Counts) -> Value {
    let count = |count: Count| count.finite().map_or(json!("inf"), Value::from);
    let entries = counts.iter().map(|(atom, entry)| {
        let name = checked.typed.atom_name(&checked.program, atom);
        (name.to_owned(), json!([count(entry.must), count(entry.may)]))
    });
    Value::Object(entries.collect())
}

pub fn label_json(checked: &Checked, label: &Label) -> Value {
    json!({ "with": counts_json(checked, &label.with), "grants": counts_json(checked, &label.grants) })
}

pub fn text(checked: &Checked, defs: &[Inferred], is_written: bool) -> String {
    const WIDEST: usize = 32;
    let Checked { program, typed, .. } = checked;
    let width = defs
        .iter()
        .map(|def| def.name.chars().count())
        .filter(|&width| width <= WIDEST)
        .max()
        .unwrap_or(0);
    let line = |Inferred { def, name, label }: &Inferred| {
        let now = match &program.functions[*def].signature.label {
            None if is_written => String::new(),
            None => "  // has no label".to_owned(),
            Some(written) if *written.label == *label => String::new(),
            Some(written) => format!("  // has {}", label_text(program, typed, &written.label)),
        };
        let (name, label) =
            (paint(style::STRONG, format!("{name:width$}")), label_text(program, typed, label));
        format!("{name}  with {}{}\n", paint(style::EFFECT, label), paint(style::FAINT, now))
    };
    let lines: String = defs.iter().map(line).collect();
    match (is_written, defs.len()) {
        (true, 0) => "Every def has a label already.\n".to_owned(),
        (true, added) => format!("{lines}\nAdded {}.\n", words::count(added, "label")),
        (false, 0) => "The program has no defs with a body.\n".to_owned(),
        (false, _) => lines,
    }
}

pub fn def_json(checked: &Checked, sources: &Sources, inferred: &Inferred) -> Value {
    let Checked { program, typed, .. } = checked;
    let function = &program.functions[inferred.def];
    let position = sources.position(function.name.span);
    json!({
        "name": inferred.name,
        "with": counts_json(checked, &inferred.label.with),
        "grants": counts_json(checked, &inferred.label.grants),
        "label": label_text(program, typed, &inferred.label),
        "labelled": function.signature.label.is_some(),
        "file": sources[function.name.span.file].path,
        "line": position.line,
        "column": position.column,
    })
}

pub fn rows(checked: &Checked, defs: &[Inferred]) -> Vec<[String; COLUMNS.len()]> {
    let mut rows = Vec::new();
    for Inferred { name, label, .. } in defs {
        for (set, counts) in [("with", &label.with), ("grants", &label.grants)] {
            rows.extend(counts.iter().map(|(atom, entry)| {
                let effect = checked.typed.atom_name(&checked.program, atom);
                [
                    name.clone(),
                    set.to_owned(),
                    effect.to_owned(),
                    entry.must.to_string(),
                    entry.may.to_string(),
                ]
            }));
        }
    }
    rows
}
