//! Checks the two side conditions of `import`: that ε covers what the body can reach, and that each
//! imported value is ho-safe.

use super::LabelChecker;
use crate::diagnostic::{Code, Diagnostic};
use crate::eps::counts::{Count, Counts, Label};
use crate::eps::facts::{Atom, QuestionId, SafetyFacts};
use crate::eps::program::{ExprKind, Import, VariableId};
use crate::eps::rules::safety::{self, Fault};
use crate::eps::typing::ImportSets;
use crate::eps::typing::types::ArrowLabel;
use crate::support::groups::rows_with;

impl LabelChecker<'_> {
    pub(super) fn imports(&mut self) {
        self.verdict.safety_facts = self.safety_facts();
        self.verdict.safety = safety::solve(&self.solved.facts, &self.verdict.safety_facts);
        for import in
            self.typed.imports.iter().filter(|import| !self.labels.is_broken[import.authority])
        {
            self.import_authority(import);
            import
                .questions
                .iter()
                .for_each(|&(variable, question)| self.import_safety(import, variable, question));
        }
    }

    fn safety_facts(&self) -> SafetyFacts {
        let (typed, mut facts) = (self.typed, SafetyFacts::default());
        for (id, question) in typed.questions.iter_enumerated() {
            let asks = if question.is_higher_order {
                &mut facts.asks_ho_safe
            } else {
                &mut facts.asks_safe
            };
            asks.push((id, typed.types.follow(question.ty)));
            facts.under.extend(self.solved.has.get(question.under).iter().map(|&atom| (id, atom)));
        }
        for &(arrow, set) in
            self.solved.facts.labelled.iter().filter(|_| !typed.questions.is_empty())
        {
            let Label { with, grants } = &self.labels[set];
            facts.unlimited.extend(
                with.iter()
                    .filter(|(_, entry)| entry.may == Count::INF)
                    .map(|(atom, _)| (arrow, atom)),
            );
            let has_must =
                |counts: &Counts| counts.iter().any(|(_, entry)| entry.must > Count::ZERO);
            let has_privilege = grants.iter().any(|(_, entry)| entry.may > Count::ZERO);
            facts.demanding.extend((has_must(with) || has_privilege).then_some(arrow));
            facts.obliging.extend(has_must(grants).then_some(arrow));
        }
        facts
    }

    /// `effects(T) ∪ ho-effects(annot(U, {})) ⊆ ε`
    fn import_authority(&mut self, import: &ImportSets) {
        let has = &self.solved.has;
        let missing: Vec<Atom> = has
            .get(import.needed)
            .iter()
            .copied()
            .filter(|&atom| !has.contains(import.authority, atom))
            .collect();
        let (Some(&first), Some(written)) = (missing.first(), self.written_at(import.authority))
        else {
            return;
        };
        let names = self.names(&missing);
        let mut error = Diagnostic::error(
            Code::ImportAuthority,
            written,
            format!("the imported code could perform {names}, beyond its set"),
        )
        .here(format!("this lacks {names}"));
        self.explain_set(&mut error, import.needed, first);
        let both = has.get(import.needed).iter().chain(has.get(import.authority)).copied();
        let wider = self.text(&Label::plain(Counts::unlimited(both)));
        self.verdict.errors.push(
            error.help(format!("import something narrower, or widen the set: `import({wider})`")),
        );
        self.violated(self.program.exprs[import.expr].span, &missing, true);
    }

    /// `ho-safe(T, ε)`
    fn import_safety(&mut self, import: &ImportSets, variable: VariableId, question: QuestionId) {
        let own = rows_with(&self.verdict.safety.faults, question, |fault| fault.0).iter();
        let is_sound = |arrow| {
            !self
                .typed
                .types
                .arrow(arrow)
                .and_then(|arrow| arrow.label.set())
                .is_some_and(|set| self.labels.is_broken[set])
        };
        let Some(&(_, ty, fault)) = own.clone().find(|fault| is_sound(fault.1)) else { return };
        let Some(arrow) = self.typed.types.arrow(ty) else { return };
        let limited: Vec<_> = own
            .filter_map(|&(_, own, fault)| match fault {
                Fault::Limits(atom) if own == ty => Some(atom),
                _ => None,
            })
            .collect();
        let (here, note, help) = match fault {
            Fault::Generic => (
                "this must work at every effect".to_owned(),
                "unlabelled code cannot supply a function with effect variables",
                "import a wrapper that supplies it",
            ),
            Fault::Limits(_) => (
                format!("this does not allow {} without limit", self.names(&limited)),
                "unlabelled code could pass a function here that does anything in the import's set, any number of times",
                "widen this label to the import's set, or import less",
            ),
            Fault::Demands => (
                "this demands a `must` or promises a privilege".to_owned(),
                "unlabelled code cannot count, so a function that it passes here can promise nothing",
                "import a wrapper that supplies it",
            ),
            Fault::Obliges => (
                format!("`{}` leaves an obligation", self.show(ty)),
                "unlabelled code could call it and never meet the obligation",
                "import a function that meets the obligation itself",
            ),
        };
        let narrowed =
            self.typed.types.narrowings.iter().find(|(_, own)| own.methods.contains(&ty));
        let (here, help) = match narrowed.map(|(&ty, _)| self.show(ty)) {
            Some(narrowed) => (
                format!(
                    "in `{narrowed}` this counts as a method, labelled `{}`",
                    arrow.label.set().map(|set| self.text(&self.labels[set])).unwrap_or_default()
                ),
                "write the whole resource in place of the narrowed one, or import a wrapper that holds it",
            ),
            None => (here, help),
        };
        let span = match arrow.label {
            ArrowLabel::Labelled(set) if fault != Fault::Generic => {
                self.written_at(set).unwrap_or(arrow.span)
            }
            _ => arrow.span,
        };
        let variable = &self.program.variables[variable];
        let set = self.text(&self.labels[import.authority]);
        let set_span = match &self.program.exprs[import.expr].kind {
            ExprKind::Import(written) => written.authority.as_ref().map(|set| set.span),
            _ => None,
        };
        let error = Diagnostic::error(
            Code::ImportUnsafe,
            variable.span,
            format!("`{}` is not safe to hand to unlabelled code", variable.name.text),
        )
        .here("imported here")
        .related(span, here)
        .related(
            set_span.unwrap_or(Import::keyword(self.program.exprs[import.expr].span)),
            format!("the imported code may do `{set}`"),
        );
        self.verdict.errors.push(error.note(note).help(help));
        self.violated(
            self.program.exprs[import.expr].span,
            self.solved.has.get(import.authority),
            true,
        );
    }
}
