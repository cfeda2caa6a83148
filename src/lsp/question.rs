//! The requests about an open file, and the forms of answers that both languages give.

use super::client::Abilities;
use crate::report::editor::Card;
use gen_lsp_types::{
    CodeAction, CodeActionKind, CodeActionParams, CodeLensParams, ExecuteCommandParams, Hover,
    InlayHintParams, Location, LspRequestMethod as Method, MarkupContent, MarkupKind, Position,
    Range, TextDocumentPositionParams, TextEdit, Uri, WorkspaceEdit,
};
use lsp_server::ErrorCode;
use serde::de::DeserializeOwned;
use serde_json::Value;
use std::collections::HashMap;

/// The command of a lens. Its arguments are a URI, the position of a function, and an effect.
pub const SHOW_CHAIN: &str = "capscope.showChain";

pub struct Question {
    pub uri: Uri,
    pub range: Range,
    pub topic: Topic,
}

pub enum Topic {
    Hover,
    Definition,
    Completion,
    Hints,
    Fixes,
    /// Code actions of a kind that the server has none of.
    OtherActions,
    Lenses,
    Chain(String),
}

impl Question {
    pub fn read(method: &str, params: Value) -> Result<Self, (ErrorCode, String)> {
        let point = |start: Position| Range { start, end: start };
        let at = |topic, params| {
            let TextDocumentPositionParams { text_document, position } = read(params)?;
            Ok(Self { uri: text_document.uri, range: point(position), topic })
        };
        match Method::from(method) {
            Method::TextDocumentHover => at(Topic::Hover, params),
            Method::TextDocumentDefinition => at(Topic::Definition, params),
            Method::TextDocumentCompletion => at(Topic::Completion, params),
            Method::TextDocumentInlayHint => {
                let InlayHintParams { text_document, range, .. } = read(params)?;
                Ok(Self { uri: text_document.uri, range, topic: Topic::Hints })
            }
            Method::TextDocumentCodeAction => {
                let CodeActionParams { text_document, range, context, .. } = read(params)?;
                let is_fix =
                    |kind: &_| matches!(kind, CodeActionKind::QuickFix | CodeActionKind::Empty);
                let wants_fixes = context.only.is_none_or(|kinds| kinds.iter().any(is_fix));
                let topic = if wants_fixes { Topic::Fixes } else { Topic::OtherActions };
                Ok(Self { uri: text_document.uri, range, topic })
            }
            Method::TextDocumentCodeLens => {
                let CodeLensParams { text_document, .. } = read(params)?;
                Ok(Self { uri: text_document.uri, range: Range::default(), topic: Topic::Lenses })
            }
            Method::WorkspaceExecuteCommand => match read(params)? {
                ExecuteCommandParams { command, arguments, .. } if command == SHOW_CHAIN => {
                    let (uri, position, effect) = read(arguments.into())?;
                    Ok(Self { uri, range: point(position), topic: Topic::Chain(effect) })
                }
                ExecuteCommandParams { command, .. } => {
                    Err((ErrorCode::InvalidParams, format!("capscope has no command `{command}`")))
                }
            },
            _ => Err((ErrorCode::MethodNotFound, format!("capscope has no `{method}`"))),
        }
    }
}

fn read<Params: DeserializeOwned>(params: Value) -> Result<Params, (ErrorCode, String)> {
    serde_json::from_value(params).map_err(|error| (ErrorCode::InvalidParams, error.to_string()))
}

pub fn hover(card: &Card, range: Range, abilities: Abilities) -> Hover {
    let contents = match abilities.reads_markdown {
        true => MarkupContent { kind: MarkupKind::Markdown, value: card.markdown() },
        false => MarkupContent { kind: MarkupKind::PlainText, value: card.text() },
    };
    Hover { contents: contents.into(), range: Some(range) }
}

pub fn quick_fix(title: String, edits: impl IntoIterator<Item = (Location, String)>) -> CodeAction {
    let mut changes = HashMap::<Uri, Vec<TextEdit>>::new();
    for (Location { uri, range }, new_text) in edits {
        changes.entry(uri).or_default().push(TextEdit { range, new_text });
    }
    CodeAction {
        title,
        kind: Some(CodeActionKind::QuickFix),
        edit: Some(WorkspaceEdit { changes: Some(changes), ..Default::default() }),
        ..Default::default()
    }
}
