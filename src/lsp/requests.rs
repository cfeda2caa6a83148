//! Answers the requests about an open file: hover, definition, completion, inlay hints and code
//! actions.

use super::program::Program;
use super::workspace::Workspace;
use crate::eps::query::completion::completions;
use crate::eps::query::definition::{definition, token_at};
use crate::eps::query::fixes::fixes;
use crate::eps::query::inspect::inspect;
use crate::eps::typing::types::Types;
use crate::report::eps::editor;
use crate::source::{Edit, Edits, Span};
use gen_lsp_types::{
    CodeAction, CodeActionKind, CodeActionParams, CompletionItem, CompletionItemKind, Hover,
    InlayHint, InlayHintParams, Location, LspRequestMethod as Method, MarkupContent, MarkupKind,
    Range, TextDocumentPositionParams, TextEdit, Uri, WorkspaceEdit,
};
use lsp_server::ErrorCode;
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

pub type Answer = Result<Value, (ErrorCode, String)>;

pub fn answer(workspace: &Workspace, method: &str, params: Value) -> Answer {
    let at = |params| {
        let TextDocumentPositionParams { text_document, position } = read(params)?;
        Ok((text_document.uri, Range { start: position, end: position }))
    };
    match Method::from(method) {
        Method::TextDocumentHover => ask(workspace, at(params)?, hover),
        Method::TextDocumentDefinition => ask(workspace, at(params)?, go_to_definition),
        Method::TextDocumentCompletion => ask(workspace, at(params)?, complete),
        Method::TextDocumentInlayHint => {
            let InlayHintParams { text_document, range, .. } = read(params)?;
            ask(workspace, (text_document.uri, range), hints)
        }
        Method::TextDocumentCodeAction => {
            let CodeActionParams { text_document, range, context, .. } = read(params)?;
            let is_wanted =
                |kind: &_| matches!(kind, CodeActionKind::QuickFix | CodeActionKind::Empty);
            match context.only.is_none_or(|kinds| kinds.iter().any(is_wanted)) {
                true => ask(workspace, (text_document.uri, range), actions),
                false => Ok(Value::Null),
            }
        }
        _ => Err((ErrorCode::MethodNotFound, format!("capscope has no `{method}`"))),
    }
}

fn read<Params: DeserializeOwned>(params: Value) -> Result<Params, (ErrorCode, String)> {
    serde_json::from_value(params).map_err(|error| (ErrorCode::InvalidParams, error.to_string()))
}

/// The handler gets the range as a span in the text as it is written.
fn ask<T: Serialize>(
    workspace: &Workspace,
    (uri, range): (Uri, Range),
    handler: fn(&Program, Span) -> Option<T>,
) -> Answer {
    let answer = workspace
        .file(&uri)
        .and_then(|(program, file)| handler(program, program.span(file, range)));
    serde_json::to_value(answer).map_err(|error| (ErrorCode::InternalError, error.to_string()))
}

fn hover(program: &Program, at: Span) -> Option<Hover> {
    let draft = &program.draft;
    let (sources, checked) = (&draft.sources, &draft.checked);
    let token = token_at(sources, draft.to_checked(at)?)?;
    let mut modules = checked.program.modules.iter_enumerated();
    let card = match modules.find(|(_, module)| module.name.span == token && !module.is_script) {
        Some((id, _)) => editor::module_hover(checked, &draft.audited()?.modules[id]),
        None => {
            editor::hover(checked, &inspect(checked, token).filter(|own| own.ty != Types::ERROR)?)
        }
    };
    let contents = match program.abilities.reads_markdown {
        true => MarkupContent { kind: MarkupKind::Markdown, value: card.markdown() },
        false => MarkupContent { kind: MarkupKind::PlainText, value: card.text() },
    };
    Some(Hover { contents: contents.into(), range: Some(program.range(draft.to_written(token)?)) })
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
    let hints = editor::hints(&program.draft.checked).into_iter().filter_map(|(span, text)| {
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
    let actions = fixes(draft, range).into_iter().map(|(fix, edits)| CodeAction {
        title: editor::title(&draft.checked, &fix),
        kind: Some(CodeActionKind::QuickFix),
        edit: Some(workspace_edit(program, &edits)),
        ..Default::default()
    });
    Some(actions.collect())
}

fn workspace_edit(program: &Program, edits: &Edits) -> WorkspaceEdit {
    let edit = |Edit { span, text }: &Edit| TextEdit {
        range: program.range(*span),
        new_text: text.clone(),
    };
    let files = program.draft.written.indices().filter(|&file| !edits.of_file(file).is_empty());
    let changes = files
        .map(|file| (program.uris[file].clone(), edits.of_file(file).iter().map(edit).collect()));
    WorkspaceEdit { changes: Some(changes.collect()), ..Default::default() }
}
