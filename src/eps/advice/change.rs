//! Turns suggestions into edits of the source text.

use crate::analysis::ModuleId;
use crate::analysis::advice::{Narrower, Suggestion};
use crate::effect::EffectSet;
use crate::eps::program::{ExprId, ExprKind, FunctionId, Program};
use crate::source::{Edit, Edits, LINE_ENDS, Sources, Span};
use std::collections::{BTreeMap, BTreeSet};

/// A suggestion with the changes that carry it out.
#[derive(Clone, Debug)]
pub struct Candidate {
    pub suggestion: Suggestion,
    pub(super) changes: Vec<Change>,
}

/// Identifies a candidate across searches: its span, and whether it is a removal.
pub type Key = (Span, bool);

#[derive(Clone, Debug)]
pub enum Change {
    Edit(Edit),
    /// Takes out the item at a position. Which comma goes with it depends on what else is taken out.
    Unlist(List, usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum List {
    /// Of a call or an `instantiate`.
    Arguments(ExprId),
    Parameters(FunctionId),
}

impl Candidate {
    pub(super) fn replace(
        module: Option<ModuleId>,
        action: String,
        edit: Edit,
        drops: EffectSet,
    ) -> Self {
        let suggestion = Suggestion {
            module,
            span: edit.span,
            action,
            narrower: Narrower::Replace(edit.text.clone()),
            reason: None,
            drops,
            heirs: Vec::new(),
            is_tried: false,
        };
        Self { suggestion, changes: vec![Change::Edit(edit)] }
    }

    pub(super) fn because(mut self, reason: String) -> Self {
        self.suggestion.reason = Some(reason);
        self
    }

    pub(super) fn key(&self) -> Key {
        (self.suggestion.span, matches!(self.suggestion.narrower, Narrower::Remove))
    }
}

/// The edits that make some changes together.
pub fn edits<'a>(
    sources: &Sources,
    program: &Program,
    candidates: impl IntoIterator<Item = &'a Candidate>,
) -> Edits {
    let (mut edits, mut lists) = (Vec::new(), BTreeMap::<List, BTreeSet<usize>>::new());
    for change in candidates.into_iter().flat_map(|candidate| &candidate.changes) {
        match change {
            Change::Edit(edit) => edits.push(edit.clone()),
            Change::Unlist(list, position) => _ = lists.entry(*list).or_default().insert(*position),
        }
    }
    let cuts = lists.into_iter().flat_map(|(list, gone)| cuts(sources, program, list, &gone));
    edits.into_iter().chain(cuts.map(|span| Edit::new(span, ""))).collect()
}

/// The spans to delete, such that the other items keep their commas.
fn cuts(sources: &Sources, program: &Program, list: List, gone: &BTreeSet<usize>) -> Vec<Span> {
    let spans = |exprs: &[ExprId]| exprs.iter().map(|&expr| program.exprs[expr].span).collect();
    let (items, is_instance): (Vec<Span>, _) = match list {
        List::Arguments(site) => match &program.exprs[site].kind {
            ExprKind::Instantiate(_, arguments) => (spans(arguments), true),
            _ => (spans(program.arguments(site)), false),
        },
        List::Parameters(def) => {
            let parameters = program.functions[def].parameters.iter();
            (parameters.map(|&own| program.variables[own].span).collect(), false)
        }
    };
    let Some(last_kept) = (0..items.len()).rfind(|position| !gone.contains(position)) else {
        return vec![whole_list(sources, items[0].to(items[items.len() - 1]), is_instance)];
    };
    let cut = |&at: &usize| match at < last_kept {
        true => Span { end: items[at + 1].start, ..items[at] },
        false => Span { start: items[at - 1].end, ..items[at] },
    };
    gone.iter().map(cut).collect()
}

/// The span that deletes all the items: with a trailing comma, and with the parentheses of an
/// `instantiate`, which needs none.
fn whole_list(sources: &Sources, items: Span, is_instance: bool) -> Span {
    let text = &sources[items.file].text;
    let before = text[..items.start as usize].trim_end();
    let after = text[items.end as usize..].trim_start();
    let after = after.strip_prefix(',').map_or(after, str::trim_start);
    let (start, end) = (before.len(), text.len() - after.len());
    match (before.ends_with('('), after.starts_with(')')) {
        (true, true) if is_instance => Span::new(items.file, start - 1..end + 1),
        (true, true) => Span::new(items.file, start..end),
        _ => Span { end: end as u32, ..items },
    }
}

/// An item with its `;`, and with its line if nothing else is on it.
pub fn whole_item(sources: &Sources, item: Span) -> Span {
    let (text, blank) = (&sources[item.file].text, [' ', '\t']);
    let before = text[..item.start as usize].trim_end_matches(blank);
    let after = text[item.end as usize..].trim_start_matches(blank);
    let after = after.strip_prefix(';').map_or(after, |rest| rest.trim_start_matches(blank));
    let next_line = after.strip_prefix("\r\n").or(after.strip_prefix(LINE_ENDS));
    match next_line.filter(|_| before.ends_with(LINE_ENDS)) {
        Some(rest) => Span::new(item.file, before.len()..text.len() - rest.len()),
        None => Span { end: (text.len() - after.len()) as u32, ..item },
    }
}
