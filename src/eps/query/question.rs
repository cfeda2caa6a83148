//! Answers `capscope type`, and reads the budget of `run`. Both take types or sets as text from the
//! command line.
//!
//! Each such text joins the sources as a file, so that its errors are shown like any others.

use super::inspect::{Inspection, inspect};
use crate::diagnostic::{Code, Diagnostic};
use crate::effect::EffectSet;
use crate::eps::checked::{Checked, TypedProgram};
use crate::eps::facts::QuestionId;
use crate::eps::rules::safety::Fault;
use crate::eps::syntax::{self, ast};
use crate::eps::typing::Printer;
use crate::eps::typing::sets::Source;
use crate::source::{FileId, SourceFile, Sources, Span};
use crate::support::timings::Timings;

#[derive(Clone, Copy, Default)]
pub struct Question<'a> {
    pub ty: Option<&'a str>,
    /// Instead of `ty`: ask about the type of what stands at this position.
    pub at: Option<Span>,
    pub erases: bool,
    /// Erases the type, and puts this set on each of its arrows.
    pub annot: Option<&'a str>,
    pub under: Option<&'a str>,
    pub fits: Option<&'a str>,
    pub budget: Option<&'a str>,
}

pub struct Answer {
    /// The type, after any erasing and annotating.
    pub ty: String,
    pub effects: EffectSet,
    pub ho_effects: EffectSet,
    pub under: EffectSet,
    /// Why it is not safe, if it is not.
    pub not_safe: Option<String>,
    pub not_ho_safe: Option<String>,
    /// With `--fits`: each reason why the type is not a subtype of that one.
    pub misfits: Option<Vec<String>>,
    pub inspection: Option<Inspection>,
}

pub enum NoAnswer {
    /// A type, a set or the position is at fault.
    Question(Vec<Diagnostic>),
    Program(Vec<Diagnostic>),
}

pub fn ask(
    sources: &mut Sources,
    question: Question,
    timings: &Timings,
) -> Result<(Checked, Answer), NoAnswer> {
    let posed = Posed::new(sources, question);
    let checked = posed.check(sources, false, timings)?;
    let Checked { program, typed, solved, labels, .. } = &checked;
    let Some((ty, [safe, ho_safe])) = typed.asked else {
        let here = question
            .at
            .map(|at| Diagnostic::error(Code::NoExpression, at, "there is no expression here"));
        let help = "point at an expression, a def or the name of a variable";
        return Err(NoAnswer::Question(Vec::from_iter(here.map(|error| error.help(help)))));
    };
    let misfits = question.fits.map(|_| misfits(&checked, posed.check(sources, true, timings)));
    let effects = |source| solved.concrete(typed, solved.atoms(typed, source));
    let label_of = |set| &labels[set];
    let printer = Printer::new(program, typed).with_labels(&label_of).in_full();
    let is_rewritten = question.erases || question.annot.is_some();
    let answer = Answer {
        ty: if is_rewritten { printer.unfolded() } else { printer }.text(ty),
        effects: effects(Source::Effects(ty)),
        ho_effects: effects(Source::HoEffects(ty)),
        under: effects(Source::Set(typed.questions[safe].under)),
        not_safe: fault(&checked, safe),
        not_ho_safe: fault(&checked, ho_safe),
        misfits,
        inspection: question.at.and_then(|at| inspect(&checked, at)),
    };
    Ok((checked, answer))
}

/// A well-formed program, in whose `question` is the budget.
pub fn with_budget(
    sources: &mut Sources,
    budget: Option<&str>,
    timings: &Timings,
) -> Result<Checked, NoAnswer> {
    Posed::new(sources, Question { budget, ..Question::default() }).check(sources, false, timings)
}

/// The errors that the subtyping check adds. They may be in the program, whose unlabelled arrows
/// the other type flows into.
fn misfits(before: &Checked, after: Result<Checked, NoAnswer>) -> Vec<String> {
    let (Ok(Checked { diagnostics, .. })
    | Err(NoAnswer::Question(diagnostics) | NoAnswer::Program(diagnostics))) = after;
    let is_old = |found: &Diagnostic| {
        before.diagnostics.iter().any(|old| old.primary.span == found.primary.span)
    };
    let reason = |error: Diagnostic| {
        error
            .notes
            .into_iter()
            .next()
            .filter(|_| error.code == Code::TypeMismatch)
            .unwrap_or(error.message)
    };
    diagnostics.into_iter().filter(|found| !is_old(found)).map(reason).collect()
}

/// A question whose texts are among the sources.
struct Posed<'a> {
    question: Question<'a>,
    /// The first file that is not the program's.
    first: FileId,
    /// The type that is asked about, and that of `--fits`.
    types: [Option<FileId>; 2],
    /// `annot`, `under` and the budget.
    sets: [Option<FileId>; 3],
}

impl<'a> Posed<'a> {
    fn new(sources: &mut Sources, question: Question<'a>) -> Self {
        let first = sources.next_idx();
        let mut add =
            |name: &str, text| sources.push(SourceFile::new(name.into(), name.into(), text));
        let types = [("TYPE", question.ty), ("--fits", question.fits)]
            .map(|(name, ty)| Some(add(name, format!("type T = {}", ty?))));
        let sets = [
            ("--annot", question.annot),
            ("--under", question.under),
            ("--budget", question.budget),
        ];
        let sets = sets.map(|(name, set)| {
            let set = set?.trim();
            let set =
                if set.starts_with(['{', '∅']) { set.to_owned() } else { format!("{{{set}}}") };
            Some(add(name, format!("def f() with {set}")))
        });
        Self { question, first, types, sets }
    }

    fn check(
        &self,
        sources: &Sources,
        checks_subtype: bool,
        timings: &Timings,
    ) -> Result<Checked, NoAnswer> {
        let is_question = |found: &Diagnostic| found.primary.span.file >= self.first;
        let blame = |found: Vec<Diagnostic>| match found
            .iter()
            .filter(|own| own.is_error())
            .all(is_question)
        {
            true => NoAnswer::Question(found),
            false => NoAnswer::Program(found),
        };
        let mut files = timings.phase("parse", || syntax::parse(sources)).map_err(blame)?;
        let asked = files.split_off(self.first.into());
        let items = |file: FileId| &asked[usize::from(file) - usize::from(self.first)][..];
        let not_one = |file: FileId, what: &str| {
            let (span, message) = (
                Span::new(file, 0..sources[file].text.len()),
                format!("expected one {what} and no more"),
            );
            NoAnswer::Question(vec![Diagnostic::error(Code::Syntax, span, message)])
        };
        let [ty, fits] = self.types.map(|file| {
            file.map(|file| only_type(items(file)).ok_or_else(|| not_one(file, "type"))).transpose()
        });
        let [annot, under, budget] = self.sets.map(|file| {
            file.map(|file| only_set(items(file)).ok_or_else(|| not_one(file, "set"))).transpose()
        });
        let Question { at, erases, .. } = self.question;
        let question = ast::Question {
            ty: ty?,
            at,
            erases,
            annot: annot?,
            under: under?,
            fits: fits?,
            checks_subtype,
            budget: budget?,
        };
        let checked = TypedProgram::new(files, Some(&question), timings).check(timings);
        if checked.is_well_formed && !checked.diagnostics.iter().any(is_question) {
            Ok(checked)
        } else {
            Err(blame(checked.diagnostics))
        }
    }
}

fn only_type(items: &[ast::Item]) -> Option<&ast::Type> {
    let [ast::Item { kind: ast::ItemKind::Alias { ty, .. }, .. }] = items else { return None };
    Some(ty)
}

fn only_set(items: &[ast::Item]) -> Option<&ast::Set> {
    let [ast::Item { kind: ast::ItemKind::Def(def), .. }] = items else { return None };
    let label = def.label.as_ref().filter(|label| label.grants.is_none() && def.body.is_none());
    label.map(|label| &label.with)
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
