//! Answers the requests about an open file: hover, definition, completion, inlay hints and code
//! actions.

use super::positions::{Position, Range};
use super::workspace::{Program, Workspace};
use crate::eps::query::completion::completions;
use crate::eps::query::definition::{definition, token_at};
use crate::eps::query::fixes::fixes;
use crate::eps::query::inspect::inspect;
use crate::eps::typing::types::Types;
use crate::report::eps::editor;
use crate::source::{Edit, Edits, Span};
use lsp_server::ErrorCode;
use serde::Deserialize;
use serde_json::{Map, Value, json};

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Params {
    text_document: Document,
    position: Option<Position>,
    range: Option<Range>,
}

#[derive(Deserialize)]
struct Document {
    uri: String,
}

/// Each handler gets the position or the range as a span in the text as it is written.
pub fn answer(
    workspace: &Workspace,
    method: &str,
    params: Value,
) -> Result<Value, (ErrorCode, String)> {
    let handler: fn(&Program, Span) -> Option<Value> = match method {
        "textDocument/hover" => hover,
        "textDocument/definition" => go_to_definition,
        "textDocument/completion" => complete,
        "textDocument/inlayHint" => hints,
        "textDocument/codeAction" => actions,
        _ => return Err((ErrorCode::MethodNotFound, format!("capscope has no `{method}`"))),
    };
    let invalid = |cause: String| (ErrorCode::InvalidParams, cause);
    let params: Params =
        serde_json::from_value(params).map_err(|error| invalid(error.to_string()))?;
    let range = params.position.map(|at| Range { start: at, end: at }).or(params.range);
    let range = range.ok_or_else(|| invalid("expected a `position` or a `range`".into()))?;
    let answer = workspace
        .file(&params.text_document.uri)
        .and_then(|(program, file)| handler(program, range.span(&program.draft.written, file)));
    Ok(answer.unwrap_or_default())
}

fn hover(Program { draft, .. }: &Program, at: Span) -> Option<Value> {
    let (sources, checked) = (&draft.sources, &draft.checked);
    let token = token_at(sources, draft.to_checked(at)?)?;
    let mut modules = checked.program.modules.iter_enumerated();
    let text = match modules.find(|(_, module)| module.name.span == token && !module.is_script) {
        Some((id, _)) => editor::module_hover(checked, &draft.audited()?.modules[id]),
        None => {
            editor::hover(checked, &inspect(checked, token).filter(|own| own.ty != Types::ERROR)?)
        }
    };
    let range = Range::new(&draft.written, draft.to_written(token)?);
    Some(json!({ "contents": { "kind": "markdown", "value": text }, "range": range }))
}

fn go_to_definition(program: &Program, at: Span) -> Option<Value> {
    let draft = &program.draft;
    let found = definition(&draft.sources, &draft.checked, draft.to_checked(at)?)?;
    Some(program.location(draft.to_written(found)?))
}

fn complete(Program { draft, .. }: &Program, at: Span) -> Option<Value> {
    const METHOD: u8 = 2;
    const EVENT: u8 = 23;
    let items = completions(draft, at).into_iter().map(|item| {
        let kind = if item.is_operation { EVENT } else { METHOD };
        json!({ "label": item.name, "detail": item.detail, "kind": kind })
    });
    Some(items.collect())
}

fn hints(Program { draft, .. }: &Program, range: Span) -> Option<Value> {
    let hints = editor::hints(&draft.checked).into_iter().filter_map(|(span, text)| {
        let span = draft.to_written(span).filter(|&span| range.contains(span))?;
        let position = Range::new(&draft.written, span).start;
        Some(json!({ "position": position, "label": text.trim_start(), "paddingLeft": text.starts_with(' ') }))
    });
    Some(hints.collect())
}

fn actions(program: &Program, range: Span) -> Option<Value> {
    let draft = &program.draft;
    let actions = fixes(draft, range).into_iter().map(|(fix, edits)| {
        let title = editor::title(&draft.checked, &fix);
        json!({ "title": title, "kind": "quickfix", "edit": { "changes": changes(program, &edits) } })
    });
    Some(actions.collect())
}

fn changes(program: &Program, edits: &Edits) -> Map<String, Value> {
    let written = &program.draft.written;
    let edit = |Edit { span, text }: &Edit| json!({ "range": Range::new(written, *span), "newText": text });
    let files = written.indices().filter(|&file| !edits.of_file(file).is_empty());
    files
        .map(|file| (program.uri(file).into(), edits.of_file(file).iter().map(edit).collect()))
        .collect()
}
