//! One file of the project: what it declares, which code that is, and which comments are about it.

use super::tag::{self, Allowance, TAG, Tag};
use crate::analysis::Analysis;
use crate::diagnostic::{Code, Diagnostic};
use crate::graph::NodeId;
use crate::js::declarations::{DeclarationId, Declarations, Form};
use crate::source::{Edit, FileId, LINE_ENDS, Span};
use crate::support::groups::{rows_with, sorted};
use std::cmp::Reverse;
use std::ops::Range;
use std::path::Path;

/// A comment with one of these is about its file, whatever follows it.
const FILE_TAGS: [&str; 7] = [
    "@copyright",
    "@file",
    "@fileoverview",
    "@license",
    "@module",
    "@overview",
    "@packageDocumentation",
];

pub struct File<'a> {
    pub id: FileId,
    pub text: &'a str,
    pub declared: Declarations,
    /// All its code: `(start, Reverse(end), node)`, sorted.
    code: Vec<(usize, Reverse<usize>, NodeId)>,
    /// What each comment is about.
    pub places: Vec<Place>,
    analysis: &'a Analysis,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Place {
    File,
    /// Never empty. `app.get('/a', f).get('/b', g)` is two.
    Before(Vec<DeclarationId>),
    Nowhere,
}

/// A label as it is written.
pub struct Label {
    pub span: Span,
    pub allowance: Allowance,
    pub place: Place,
}

impl<'a> File<'a> {
    pub fn read(analysis: &'a Analysis, id: FileId, code: &[NodeId]) -> Self {
        let source = &analysis.sources[id];
        let spans = code.iter().filter_map(|&node| Some((analysis.graph[node].code()?.span, node)));
        let mut file = Self {
            id,
            text: &source.text,
            declared: Declarations::read(&source.text, Path::new(&source.project_path)),
            code: sorted(spans, |(it, node)| (it.start as usize, Reverse(it.end as usize), node)),
            places: Vec::new(),
            analysis,
        };
        file.places = places(file.text, &file.declared, |it| file.takes_label(it));
        file
    }

    pub fn span(&self, bytes: &Range<usize>) -> Span {
        Span::new(self.id, bytes.clone())
    }

    pub fn all_code(&self) -> Vec<NodeId> {
        self.code.iter().map(|it| it.2).collect()
    }

    /// Empty for what is no function or class, and for one of which the analysis has nothing.
    pub fn code_of(&self, id: DeclarationId) -> Vec<NodeId> {
        let exactly = |span: &Range<usize>| {
            rows_with(&self.code, (span.start, Reverse(span.end)), |it| (it.0, it.1)).iter()
        };
        let is_named =
            |it: &NodeId| self.analysis.graph[*it].code().is_some_and(|it| !it.name.is_empty());
        match &self.declared.all[id].form {
            Form::Function(span) => exactly(span).map(|it| it.2).collect(),
            // The analysis names the function that a call wraps, and none in `items.map(…)`.
            Form::Call(spans) => {
                let code = Vec::from_iter(spans.iter().flat_map(exactly).map(|it| it.2));
                if code.iter().any(is_named) { code } else { Vec::new() }
            }
            Form::Class { span, .. } => {
                let later = &self.code[self.code.partition_point(|it| it.0 < span.start)..];
                let inside = later.iter().take_while(|it| it.0 < span.end);
                inside
                    .filter(|it| span.start < it.1.0 && it.1.0 <= span.end)
                    .map(|it| it.2)
                    .collect()
            }
            Form::Object { .. } | Form::Interface | Form::Signature | Form::Value(_) => Vec::new(),
        }
    }

    pub fn is_function(&self, id: DeclarationId) -> bool {
        match self.declared.all[id].form {
            Form::Function(_) => true,
            Form::Call(_) => !self.code_of(id).is_empty(),
            _ => false,
        }
    }

    pub fn takes_label(&self, id: DeclarationId) -> bool {
        let form = &self.declared.all[id].form;
        matches!(form, Form::Class { .. } | Form::Interface | Form::Signature)
            || self.is_function(id)
    }

    /// The tags of each comment, with what that is about.
    pub fn tags(&self) -> impl Iterator<Item = (Vec<Tag>, &Place)> {
        self.declared.comments.iter().map(|it| tag::tags(self.text, self.id, it)).zip(&self.places)
    }

    /// Its labels, and the faults of those that cannot be used.
    pub fn labels(&self) -> (Vec<Label>, Vec<Diagnostic>) {
        let (mut labels, mut faults) = (Vec::new(), self.unread_labels());
        let fault = |span, message: &str| Diagnostic::error(Code::BadLabel, span, message);
        for (tags, place) in self.tags() {
            let mut first = None;
            for tag in tags {
                let span = tag.span;
                match (tag.read(&self.analysis.effects), first) {
                    // Another tool may have a tag such as `@affects`.
                    (Err(_), _) if tag.is_misspelt => continue,
                    (Err(found), _) => faults.extend(found),
                    (Ok(allowance), _) if tag.is_misspelt => {
                        let right = format!("{TAG} {}", allowance.text(&self.analysis.effects));
                        let fault = fault(span, "this is no label, so it is not checked");
                        faults.push(fault.help(format!("did you mean `{right}`?")).fix(Edit::new(span, right)));
                    }
                    (Ok(_), Some(first)) => faults.push(
                        fault(span, "this comment has a label already")
                            .related(first, "the first label")
                            .help("name all the effects in one label"),
                    ),
                    (Ok(_), None) if *place == Place::Nowhere => faults.push(
                        fault(span, "this label binds nothing").help(
                            "put it where a function, a method, a class or an interface is written, \
                             or at the top of the file",
                        ),
                    ),
                    (Ok(allowance), None) => labels.push(Label { span, allowance, place: place.clone() }),
                }
                first.get_or_insert(span);
            }
        }
        (labels, faults)
    }

    /// The first label in each piece of text that does not parse.
    fn unread_labels(&self) -> Vec<Diagnostic> {
        let first = |unread: &Range<usize>| {
            let at = unread.start + self.text.get(unread.clone())?.find(TAG)?;
            let message = "this label is not proved: the code around it does not parse";
            Some(Diagnostic::error(Code::LabelUnproven, self.span(&(at..at + TAG.len())), message))
        };
        self.declared.unread.iter().filter_map(first).collect()
    }
}

/// What each comment of a text is about: the declaration that follows it; or the file, if it comes
/// before all code and is set apart from that by an empty line or by a tag such as `@file`.
pub fn places(
    text: &str,
    declared: &Declarations,
    takes_label: impl Fn(DeclarationId) -> bool,
) -> Vec<Place> {
    let all = declared.all.iter_enumerated().filter(|it| takes_label(it.0));
    let anchors = all.flat_map(|(id, it)| it.anchors.iter().map(move |&at| (at, id)));
    let anchors = sorted(anchors, |it| it);
    let mut places = Vec::new();
    // Backwards, so that a comment knows what follows the one after it.
    let (mut later, mut token, mut is_set_apart) = (usize::MAX, 0, false);
    for comment in declared.comments.iter().rev() {
        let rest = text.get(comment.end..).unwrap_or_default();
        let gap = &rest[..rest.len() - rest.trim_start().len()];
        let breaks = gap.replace("\r\n", "\n").matches(LINE_ENDS).count();
        if comment.end + gap.len() != later {
            (token, is_set_apart) = (comment.end + gap.len(), false);
        }
        (later, is_set_apart) = (comment.start, is_set_apart || breaks > 1);
        let next = Vec::from_iter(rows_with(&anchors, token, |it| it.0).iter().map(|it| it.1));
        let has_file_tag = || {
            let mut words =
                text.get(comment.clone()).unwrap_or_default().split([' ', '\t', '*', '\r', '\n']);
            words.any(|it| FILE_TAGS.contains(&it))
        };
        let trails_code = || {
            breaks > 0
                && indent_before(text, comment.start).is_none()
                && !text[..comment.start].trim_end().ends_with("*/")
        };
        places.push(match comment.start < declared.header_end {
            true if next.is_empty() || is_set_apart || has_file_tag() => Place::File,
            _ if next.is_empty() || trails_code() => Place::Nowhere,
            _ => Place::Before(next),
        });
    }
    places.reverse();
    places
}

/// The white space that leads up to an offset, if nothing else does on its line.
pub fn indent_before(text: &str, at: usize) -> Option<&str> {
    let before = text.get(..at)?;
    let lead = before.trim_end_matches(|it: char| it.is_whitespace() && !LINE_ENDS.contains(&it));
    (lead.is_empty() || lead.ends_with(LINE_ENDS)).then(|| &before[lead.len()..])
}
