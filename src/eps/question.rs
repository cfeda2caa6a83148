//! The four relations of one type, for `capscope type`.

use super::checked::{Checked, Shaped};
use super::syntax::{self, ast};
use super::typing::Printer;
use super::typing::sets::Source;
use crate::diagnostic::Diagnostic;
use crate::effect::EffectSet;
use crate::facts::QuestionId;
use crate::rules::safety::Fault;
use crate::source::{SourceFile, Sources, Span};
use crate::timings::Timings;

pub struct Relations {
    pub effects: EffectSet,
    pub ho_effects: EffectSet,
    pub under: EffectSet,
    /// Why it is not safe, if it is not.
    pub not_safe: Option<String>,
    pub not_ho_safe: Option<String>,
}

pub enum NoAnswer {
    /// The type or the set is at fault.
    Question(Vec<Diagnostic>),
    Program(Vec<Diagnostic>),
}

/// The question joins `sources` as two files, so that its errors are shown like any others.
pub fn ask(
    sources: &mut Sources,
    ty: &str,
    under: &str,
    timings: &Timings,
) -> Result<(Checked, Relations), NoAnswer> {
    let under = under.trim();
    let under =
        if under.starts_with(['{', '∅']) { under.to_owned() } else { format!("{{{under}}}") };
    let [ty, under] =
        [("TYPE", format!("type T = {ty}")), ("--under", format!("def f() with {under}"))].map(
            |(name, text)| sources.push(SourceFile::new(name.to_owned(), name.to_owned(), text)),
        );
    let blame = |errors: Vec<Diagnostic>| {
        let is_question = |error: &Diagnostic| error.primary.span.file >= ty;
        if errors.iter().filter(|error| error.is_error()).all(is_question) {
            NoAnswer::Question(errors)
        } else {
            NoAnswer::Program(errors)
        }
    };
    let mut files = timings.phase("parse", || syntax::parse(sources)).map_err(blame)?;
    let asked = files.split_off(ty.into());
    let one = |file, what: &str| {
        let span = Span::new(file, 0..sources[file].text.len());
        NoAnswer::Question(vec![Diagnostic::error(
            "syntax",
            span,
            format!("expected one {what} and no more"),
        )])
    };
    let [ast::Item { kind: ast::ItemKind::Alias { ty: written, .. }, .. }] = &asked[0][..] else {
        return Err(one(ty, "type"));
    };
    let set = match &asked[1][..] {
        [ast::Item { kind: ast::ItemKind::Def(def), .. }] if def.body.is_none() => {
            def.label.as_ref().filter(|label| label.grants.is_none())
        }
        _ => None,
    };
    let set = &set.ok_or_else(|| one(under, "set"))?.with;
    let checked = Shaped::new(files, Some((written, set)), timings).check(timings);
    let is_wrong = checked.diagnostics.iter().any(|error| error.primary.span.file >= ty);
    match checked.typed.asked.filter(|_| checked.is_well_formed && !is_wrong) {
        Some((ty, [safe, ho_safe])) => {
            let effects = |source| {
                checked
                    .solved
                    .atoms(&checked.typed, source)
                    .iter()
                    .filter_map(|atom| atom.effect())
                    .collect()
            };
            let relations = Relations {
                effects: effects(Source::Effects(ty)),
                ho_effects: effects(Source::HoEffects(ty)),
                under: effects(Source::Set(checked.typed.questions[safe].under)),
                not_safe: fault(&checked, safe),
                not_ho_safe: fault(&checked, ho_safe),
            };
            Ok((checked, relations))
        }
        None => Err(blame(checked.diagnostics)),
    }
}

fn fault(checked: &Checked, question: QuestionId) -> Option<String> {
    let Checked { program, typed, labels, verdict, .. } = checked;
    let &(_, arrow, fault) = verdict.safety.faults.iter().find(|fault| fault.0 == question)?;
    let arrow = Printer::new(program, typed).with_labels(&|set| &labels[set]).text(arrow);
    Some(match fault {
        Fault::Generic => format!("`{arrow}` has effect variables"),
        Fault::Limits(atom) => {
            format!("`{arrow}` does not allow {} without limit", typed.atom_name(program, atom))
        }
        Fault::Demands => format!("`{arrow}` demands a `must` or promises a privilege"),
        Fault::Obliges => format!("`{arrow}` grants an obligation"),
    })
}
