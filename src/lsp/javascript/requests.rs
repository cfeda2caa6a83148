//! Answers the questions about one of the project's own files.

use super::buffer::Buffer;
use super::snapshot::View;
use crate::diagnostic::{Diagnostic, Remark};
use crate::labels::{self, TAG, Written};
use crate::lsp::editor::{self, Answer};
use crate::lsp::question::{self, SHOW_CHAIN, Topic};
use crate::report::editor::javascript::{Lens, OwnFile};
use crate::source::{Edit, Span};
use gen_lsp_types::{
    CodeAction, CodeLens, Command, DiagnosticRelatedInformation, Hover, Location,
    LspRequestMethod as Method, MessageType, Range, ShowDocumentParams,
};
use serde_json::{Value, json};

pub fn answer(view: View, file: &OwnFile, buffer: &Buffer, range: Range, topic: &Topic) -> Answer {
    match (topic, view.span(file, buffer, range)) {
        (Topic::Lenses, _) => editor::answer(lenses(view, file)),
        (Topic::Hover, Some(at)) => editor::answer(hover(view, file, at)),
        (Topic::Fixes, Some(range)) => editor::answer(fixes(view, file, range)),
        (Topic::Chain(effect), Some(head)) => editor::answer(chain(view, file, head, effect)),
        _ => Ok(Value::Null),
    }
}

fn hover(view: View, file: &OwnFile, at: Span) -> Option<Hover> {
    let (span, card) = file.hover(at, !view.is_current(file, file.id))?;
    Some(question::hover(&card, view.location(span)?.range, view.snapshot.abilities))
}

fn lenses(view: View, file: &OwnFile) -> Vec<CodeLens> {
    let lens = |Lens { head, title, topic }| {
        let Location { uri, range } = view.location(head)?;
        let arguments = Some(vec![json!(uri), json!(range.start), topic.into()]);
        let command = Command { title, command: SHOW_CHAIN.into(), arguments, tooltip: None };
        Some(CodeLens { range, command: Some(command), data: None })
    };
    file.lenses().into_iter().filter_map(lens).collect()
}

/// An editor that does not show the steps itself gets them as a message, and is taken to the last.
fn chain(
    view: View,
    file: &OwnFile,
    head: Span,
    effect: &str,
) -> Option<Vec<DiagnosticRelatedInformation>> {
    let (steps, abilities) = (file.chain(head, effect)?, view.snapshot.abilities);
    if !abilities.shows_chains {
        let line =
            |it: &Remark| format!("{}: {}", file.analysis.sources.location(it.span), it.text);
        editor::show(MessageType::Info, Vec::from_iter(steps.iter().map(line)).join("\n"));
        let last = steps.last().filter(|_| abilities.shows_documents);
        if let Some(Location { uri, range }) = last.and_then(|it| view.location(it.span)) {
            let (selection, take_focus) = (Some(range), Some(true));
            let params = ShowDocumentParams { uri, selection, take_focus, external: None };
            editor::request(Method::WindowShowDocument, params);
        }
    }
    let step = |Remark { span, text }| {
        Some(DiagnosticRelatedInformation { location: view.location(span)?, message: text })
    };
    Some(steps.into_iter().filter_map(step).collect())
}

/// Those of the diagnostics in a range; and the least label, on a function's name or its label.
fn fixes(view: View, file: &OwnFile, range: Span) -> Option<Vec<CodeAction>> {
    let analysis =
        Some(file.analysis).filter(|_| view.snapshot.abilities.takes_edits_as_actions)?;
    let meets = |it: Span| it.file == range.file && it.start <= range.end && range.start <= it.end;
    let mend = |Diagnostic { primary, fix, .. }: &Diagnostic| {
        let fix = fix.as_deref().filter(|it| meets(primary.span) || meets(it.span))?;
        Some((format!("Change the label to `{}`", fix.text), fix.clone()))
    };
    let mut fixes = Vec::from_iter(analysis.diagnostics.iter().filter_map(mend));
    for function in labels::infer_all(analysis, file.id, file.code) {
        let label = format!("{TAG} {}", function.least.text(&analysis.effects));
        fixes.extend(match function.written {
            Written::Missing(edit) if meets(function.head) => {
                Some((format!("Add the label `{label}`"), edit))
            }
            Written::Label { span, allowance, .. }
                if (meets(function.head) || meets(span))
                    && allowance.as_ref() != Some(&function.least) =>
            {
                Some((format!("Change the label to `{label}`"), Edit::new(span, label)))
            }
            _ => None,
        });
    }
    let mut seen = std::collections::BTreeSet::new();
    fixes.retain(|(_, edit)| view.is_current(file, edit.span.file) && seen.insert(edit.clone()));
    let action = |(title, Edit { span, text })| {
        Some(question::quick_fix(title, [(view.location(span)?, text)]))
    };
    Some(fixes.into_iter().filter_map(action).collect())
}
