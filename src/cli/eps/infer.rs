//! `capscope infer` for eps

use super::conclude;
use crate::cli::answer::{self, TableFormat};
use crate::cli::failure::{Outcome, Status};
use crate::cli::output;
use crate::cli::project::ProjectArgs;
use crate::cli::save::save;
use crate::eps::{self, infer};
use crate::report::diagnostics;
use crate::report::eps::labels;
use crate::support::timings::Timings;
use serde_json::json;

pub fn infer(
    project: &ProjectArgs,
    write: bool,
    format: TableFormat,
    timings: &Timings,
) -> Outcome {
    let program = project.read_eps("infer", timings)?;
    let (sources, is_json) = (&program.sources, format == TableFormat::Json);
    let checked = match eps::well_formed(sources, timings) {
        Ok(checked) => checked,
        Err(errors) => {
            return conclude(sources, &errors, is_json.then(|| json!({ "defs": [] })), false);
        }
    };
    let mut defs = infer::least_labels(&checked);
    let mut found = &checked.diagnostics[..];
    let mut status = Status::Fine;
    if write {
        match infer::labelling(&checked, sources, timings) {
            Ok((added, edits)) => {
                save(sources, &program.paths, &[edits])?;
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
    match format {
        TableFormat::Text if status == Status::Findings => {}
        TableFormat::Text => output::text(&labels::text(&checked, &defs, write))?,
        TableFormat::Csv => {
            output::bytes(&answer::csv(&labels::COLUMNS, &labels::rows(&checked, &defs))?)?
        }
        TableFormat::Json => {}
    }
    let defs = defs.iter().map(|def| labels::def_json(&checked, sources, def));
    let answer = is_json.then(|| json!({ "defs": Vec::from_iter(defs) }));
    Ok(conclude(sources, found, answer, true)?.max(status))
}
