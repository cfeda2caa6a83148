//! Completion: the operations and methods that can follow a dot.

use super::definition::{qualifier, resource_named};
use super::draft::Draft;
use crate::effect::{EffectId, EffectSet};
use crate::eps::Checked;
use crate::eps::facts::TypeId;
use crate::eps::program::ExprKind;
use crate::eps::syntax::tokens::{Kind, Token, tokens};
use crate::eps::syntax::without_broken_items;
use crate::eps::typing::Printer;
use crate::eps::typing::types::Type;
use crate::source::{Edit, Edits, Span};
use std::collections::BTreeMap;

/// Stands for the name that is being typed.
const PLACEHOLDER: &str = "x";

pub struct Completion {
    pub name: String,
    /// The effect of an operation, or the signature of a method.
    pub detail: String,
    pub is_operation: bool,
}

/// `at` is in the text as it is written, which need not parse.
pub fn completions(draft: &Draft, at: Span) -> Vec<Completion> {
    let text = &draft.written[at.file].text;
    let tokens = tokens(at.file, text);
    let start = text[..at.start as usize].trim_end_matches(unicode_ident::is_xid_continue).len();
    let rest = text[start..].trim_start_matches(unicode_ident::is_xid_continue);
    let word = Span::new(at.file, start..text.len() - rest.len());
    let before = &tokens[..tokens.partition_point(|token| token.span.start < word.start)];
    let Some(last) = before.last() else { return Vec::new() };
    // Anything else between them is a comment.
    if text.get(last.span.end as usize..start).is_none_or(|gap| !gap.trim().is_empty()) {
        return Vec::new();
    }

    let mended = (last.kind == Kind::Word(".")).then(|| mended(draft, word, &tokens)).flatten();
    if let Some(Draft { checked, .. }) = &mended {
        let object = checked.program.exprs.iter().find_map(|expr| match &expr.kind {
            ExprKind::Member(object, name)
                if name.span.file == word.file && name.span.start == word.start =>
            {
                Some(*object)
            }
            _ => None,
        });
        if let Some(object) = object {
            return members(checked, checked.typed.expr_types[object]);
        }
    }
    let Some(name) = qualifier(before) else { return Vec::new() };
    // What parses and is no expression is a label or a type, where a name is a resource.
    let may_be_variable = mended.is_none() && last.kind == Kind::Word(".");
    let variable = may_be_variable.then(|| variable_type(draft, name)).flatten();
    let program = &draft.checked.program;
    match (variable, resource_named(program, draft.written.text(name))) {
        (Some(ty), _) => members(&draft.checked, ty),
        (None, Some(resource)) => {
            operations(&draft.checked, &program.operations_of(&[resource]), 1)
        }
        (None, None) => Vec::new(),
    }
}

/// The program with a placeholder for the word, and with brackets closed after it if that makes its
/// item parse.
fn mended(draft: &Draft, word: Span, tokens: &[Token]) -> Option<Draft> {
    let text = &draft.written[word.file].text;
    let before = tokens.partition_point(|token| token.span.start < word.start);
    let line = tokens[..before].iter().rposition(|token| token.indent.is_some()).unwrap_or(0);
    let endings = [String::new(), closers(&tokens[line..before]), closers(tokens)];
    let mut edits = endings
        .iter()
        .map(|ending| Edits::from_iter([Edit::new(word, format!("{PLACEHOLDER}{ending}"))]));
    let edits = edits.find(|edits| {
        let kept = without_broken_items(word.file, &edits.apply_to_text(word.file, text));
        kept[word.start as usize..].starts_with(PLACEHOLDER)
    })?;
    Some(Draft::new(edits.apply(&draft.written), None))
}

/// What would close the brackets that some tokens leave open.
fn closers(tokens: &[Token]) -> String {
    let mut open = String::new();
    for token in tokens {
        match token.kind {
            Kind::Word("(") => open.push(')'),
            Kind::Word("[") => open.push(']'),
            Kind::Word("{") => open.push('}'),
            Kind::Word(")" | "]" | "}") => _ = open.pop(),
            _ => {}
        }
    }
    open.chars().rev().collect()
}

/// The type of a name in an item that does not parse: that of the innermost such variable in the
/// last text that parsed, or else of the module's.
fn variable_type(draft: &Draft, name: Span) -> Option<TypeId> {
    let (program, at) = (&draft.checked.program, draft.last_checked_before(name));
    let module = program.module_at(at)?;
    let visible = program.variables.iter_enumerated().filter(|(_, variable)| {
        let owner = &program.functions[variable.owner];
        variable.name.text == draft.written.text(name)
            && (owner.span.contains(at) || variable.owner == program.modules[module].initialiser)
    });
    visible.map(|(id, _)| id).max().map(|id| draft.checked.typed.variable_type(id))
}

fn members(checked: &Checked, ty: TypeId) -> Vec<Completion> {
    let Checked { program, typed, labels, .. } = checked;
    let label_of = |set| &labels[set];
    let printer = Printer::new(program, typed).with_labels(&label_of).in_full();
    match typed.types.kind(ty) {
        Type::Resources(members) => {
            operations(checked, &typed.operations(program, ty), members.len())
        }
        Type::Object(methods) => methods
            .iter()
            .map(|(name, ty)| Completion {
                name: name.to_string(),
                detail: printer.def_text(name, *ty),
                is_operation: false,
            })
            .collect(),
        _ => Vec::new(),
    }
}

/// The operations whose name all the receiver's resources share. `resources` is their number.
fn operations(checked: &Checked, operations: &EffectSet, resources: usize) -> Vec<Completion> {
    let table = &checked.program.effects;
    let mut by_name = BTreeMap::<&str, Vec<EffectId>>::new();
    operations
        .iter()
        .for_each(|own| by_name.entry(&table.effects[own].operation).or_default().push(own));
    let completion = |(name, effects): (&str, Vec<EffectId>)| {
        let detail = Vec::from_iter(effects.iter().map(|&own| table.name(own))).join(" or ");
        (effects.len() == resources).then(|| Completion {
            name: name.into(),
            detail,
            is_operation: true,
        })
    };
    by_name.into_iter().filter_map(completion).collect()
}
