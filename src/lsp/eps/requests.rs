//! Answers the questions about an eps file.

use super::program::Program;
use crate::eps::query::completion::completions;
use crate::eps::query::definition::{definition, token_at};
use crate::eps::query::fixes::fixes;
use crate::eps::query::inspect::inspect;
use crate::eps::typing::types::Types;
use crate::lsp::editor::{self, Answer};
use crate::lsp::question::{self, Topic};
use crate::report::editor::eps as report;
use crate::source::{Edits, Span};
use gen_lsp_types::{CodeAction, CompletionItem, CompletionItemKind, Hover, InlayHint, Location};
use serde_json::Value;

/// The span is in the text as it is written.
pub fn answer(program: &Program, at: Span, topic: &Topic) -> Answer {
    match topic {
        Topic::Hover => editor::answer(hover(program, at)),
        Topic::Definition => editor::answer(go_to_definition(program, at)),
        Topic::Completion => editor::answer(complete(program, at)),
        Topic::Hints => editor::answer(hints(program, at)),
        Topic::Fixes => editor::answer(actions(program, at)),
        Topic::OtherActions | Topic::Lenses | Topic::Chain(_) => Ok(Value::Null),
    }
}

fn hover(program: &Program, at: Span) -> Option<Hover> {
    let draft = &program.draft;
    let (sources, checked) = (&draft.sources, &draft.checked);
    let token = token_at(sources, draft.to_checked(at)?)?;
    let mut modules = checked.program.modules.iter_enumerated();
    let card = match modules.find(|(_, module)| module.name.span == token && !module.is_script) {
        Some((id, _)) => report::module_hover(checked, &draft.audited()?.modules[id]),
        None => {
            report::hover(checked, &inspect(checked, token).filter(|own| own.ty != Types::ERROR)?)
        }
    };
    Some(question::hover(&card, program.range(draft.to_written(token)?), program.abilities))
}

fn go_to_definition(program: &Program, at: Span) -> Option<Location> {
    let draft = &program.draft;
    let found = definition(&draft.sources, &draft.checked, draft.to_checked(at)?)?;
    Some(program.location(draft.to_written(found)?))
}

fn complete(Program { draft, abilities, .. }: &Program, at: Span) -> Option<Vec<CompletionItem>> {
    let items = completions(draft, at).into_iter().map(|item| CompletionItem {
        kind: Some(match item.is_operation && abilities.has_event_icon {
            true => CompletionItemKind::Event,
            false => CompletionItemKind::Method,
        }),
        label: item.name.to_string(),
        detail: Some(item.detail),
        ..Default::default()
    });
    Some(items.collect())
}

fn hints(program: &Program, range: Span) -> Option<Vec<InlayHint>> {
    let hints = report::hints(&program.draft.checked).into_iter().filter_map(|(span, text)| {
        let span = program.draft.to_written(span).filter(|&span| range.contains(span))?;
        Some(InlayHint {
            position: program.range(span).start,
            label: text.trim_start().to_owned().into(),
            padding_left: Some(text.starts_with(' ')),
            kind: None,
            text_edits: None,
            tooltip: None,
            padding_right: None,
            data: None,
        })
    });
    Some(hints.collect())
}

fn actions(program: &Program, range: Span) -> Option<Vec<CodeAction>> {
    let draft = Some(&program.draft).filter(|_| program.abilities.takes_edits_as_actions)?;
    let action = |(fix, edits): (_, Edits)| {
        let edits = draft.written.indices().flat_map(|file| edits.of_file(file));
        let edits = edits.map(|it| (program.location(it.span), it.text.clone()));
        question::quick_fix(report::title(&draft.checked, &fix), edits)
    };
    Some(fixes(draft, range).into_iter().map(action).collect())
}
