//! The least labels of JavaScript functions as text, JSON and a table: the answer of `infer`.

use super::json::Location;
use super::layout::Page;
use super::style;
use crate::analysis::Analysis;
use crate::labels::{Inferred, TAG, Written};
use crate::text::words;
use serde::Serialize;

pub const COLUMNS: [&str; 7] = ["def", "label", "assumed", "written", "file", "line", "column"];

#[derive(Serialize)]
pub struct LabelJson<'a> {
    name: &'a str,
    label: String,
    effects: Vec<&'a str>,
    assumed: Vec<&'a str>,
    opaque: bool,
    labelled: bool,
    written: Option<&'a str>,
    #[serde(flatten)]
    location: Location<'a>,
}

pub fn json<'a>(analysis: &'a Analysis, inferred: &'a [Inferred]) -> Vec<LabelJson<'a>> {
    let one = |it: &'a Inferred| LabelJson {
        name: &it.name,
        label: it.least.text(&analysis.effects),
        effects: words::effect_names(&analysis.effects, &it.least.effects),
        assumed: words::effect_names(&analysis.effects, &it.assumed),
        opaque: it.least.admits_opaque,
        labelled: it.written.words().is_some(),
        written: it.written.words(),
        location: Location::new(&analysis.sources, it.head),
    };
    inferred.iter().map(one).collect()
}

pub fn rows(analysis: &Analysis, inferred: &[Inferred]) -> Vec<[String; COLUMNS.len()]> {
    let row = |LabelJson { name, label, assumed, written, location, .. }: LabelJson| {
        let (written, Location { file, line, column }) = (written.unwrap_or_default(), location);
        [
            name.into(),
            label,
            assumed.join(" "),
            written.into(),
            file.into(),
            line.to_string(),
            column.to_string(),
        ]
    };
    json(analysis, inferred).into_iter().map(row).collect()
}

/// Under each file, its functions. If the labels were written, these are the ones that got one.
pub fn text(analysis: &Analysis, inferred: &[Inferred], is_written: bool) -> String {
    let (mut page, table) = (Page::default(), &analysis.effects);
    let files = Vec::from_iter(inferred.chunk_by(|a, b| a.head.file == b.head.file));
    for functions in &files {
        let source = &analysis.sources[functions[0].head.file];
        let row = |it: &Inferred| {
            let name = it.name.strip_prefix(&source.project_path).unwrap_or(&it.name);
            let guessed = match words::effect_names(table, &it.assumed) {
                none if none.is_empty() => None,
                _ if it.assumed == it.least.effects => Some("assumed".to_owned()),
                some => Some(format!("assumed: {}", some.join(", "))),
            };
            let now = match &it.written {
                Written::Label { allowance: Some(allowed), .. } if *allowed == it.least => {
                    Some("has it".to_owned())
                }
                Written::Label { words, .. } => Some(format!("has `{}`", words::clip(words, 120))),
                Written::Missing(_) => None,
            };
            let remarks = Vec::from_iter(guessed.into_iter().chain(now));
            let remarks = if remarks.is_empty() {
                String::new()
            } else {
                format!("// {}", remarks.join("; "))
            };
            [
                name.trim_start_matches('#').to_owned(),
                format!("{TAG} {}", it.least.text(table)),
                remarks,
            ]
        };
        page.heading(&source.path);
        page.table(
            [style::PLAIN, style::EFFECT, style::FAINT],
            &Vec::from_iter(functions.iter().map(row)),
        );
    }
    let missing = inferred.iter().filter(|it| it.written.words().is_none()).count();
    let labels = words::count(missing, "label");
    page.gap();
    page.paragraph(
        style::PLAIN,
        &match (is_written, missing) {
            (true, 0) => "No exported function lacks a label.".to_owned(),
            (true, _) => format!("Added {labels} to {}.", words::count(files.len(), "file")),
            (false, _) if inferred.is_empty() => "There is no exported function.".to_owned(),
            (false, 0) => "Every exported function has a label.".to_owned(),
            (false, _) => format!("`--write` would add {labels}."),
        },
    );
    page.finish()
}
