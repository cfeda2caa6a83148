//! `capscope infer`

use super::conclude;
use super::save::save;
use crate::cli::answer::{self, TableFormat};
use crate::cli::failure::{Outcome, Status};
use crate::cli::output;
use crate::cli::project::ProjectArgs;
use crate::eps::counts::Counts;
use crate::eps::infer::{self, Inferred};
use crate::eps::typing::label_text;
use crate::eps::{self, Checked};
use crate::report::diagnostics;
use crate::report::style::{self, paint};
use crate::source::Sources;
use crate::timings::Timings;
use crate::words;
use serde_json::{Value, json};

/// Show the least label of each eps def, ready to paste
#[derive(Debug, clap::Args)]
pub struct Infer {
    /// Add the labels to the defs that have none, if the program then still checks
    #[arg(long)]
    write: bool,

    /// The form of the answer
    #[arg(long, default_value = "text")]
    format: TableFormat,

    #[command(flatten)]
    project: ProjectArgs,
}

impl Infer {
    pub fn run(self, timings: &Timings) -> Outcome {
        let program = self.project.read_eps("infer", timings)?;
        let (sources, is_json) = (&program.sources, self.format == TableFormat::Json);
        let checked = match eps::well_formed(sources, timings) {
            Ok(checked) => checked,
            Err(errors) => {
                return conclude(sources, &errors, is_json.then(|| json!({ "defs": [] })), false);
            }
        };
        let mut defs = infer::least_labels(&checked);
        let mut found = &checked.diagnostics[..];
        let mut status = Status::Fine;
        if self.write {
            match infer::labelling(&checked, sources, timings) {
                Ok((added, edits)) => {
                    save(&program, &[edits])?;
                    (defs, found) = (added, &[]);
                }
                Err(refused) => {
                    // Where the program had errors already, those are the ones to show.
                    if Status::of(found) == Status::Fine {
                        output::aside(&diagnostics::text(&refused.labelled, &refused.errors));
                    }
                    output::error(
                        "nothing was written: with the new labels the program would not check",
                    );
                    (defs, status) = (Vec::new(), Status::Findings);
                }
            }
        }
        match self.format {
            TableFormat::Text if status == Status::Findings => {}
            TableFormat::Text => output::text(&text(&checked, &defs, self.write))?,
            TableFormat::Csv => output::bytes(&answer::csv(
                &["def", "set", "effect", "must", "may"],
                &rows(&checked, &defs),
            )?)?,
            TableFormat::Json => {}
        }
        let defs = defs.iter().map(|def| def_json(&checked, sources, def));
        let answer = is_json.then(|| json!({ "defs": Vec::from_iter(defs) }));
        Ok(conclude(sources, found, answer, true)?.max(status))
    }
}

fn text(checked: &Checked, defs: &[Inferred], is_written: bool) -> String {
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

fn def_json(checked: &Checked, sources: &Sources, inferred: &Inferred) -> Value {
    let Checked { program, typed, .. } = checked;
    let count = |count: eps::counts::Count| count.finite().map_or(json!("inf"), Value::from);
    let counts = |counts: &Counts| {
        let entries = counts.iter().map(|(atom, entry)| {
            (
                typed.atom_name(program, atom).to_owned(),
                json!([count(entry.must), count(entry.may)]),
            )
        });
        Value::Object(entries.collect())
    };
    let function = &program.functions[inferred.def];
    let position = sources.position(function.name.span);
    json!({
        "name": inferred.name,
        "with": counts(&inferred.label.with),
        "grants": counts(&inferred.label.grants),
        "label": label_text(program, typed, &inferred.label),
        "labelled": function.signature.label.is_some(),
        "file": sources[function.name.span.file].path,
        "line": position.line,
        "column": position.column,
    })
}

fn rows(checked: &Checked, defs: &[Inferred]) -> Vec<[String; 5]> {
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
