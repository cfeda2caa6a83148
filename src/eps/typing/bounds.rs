//! Emits the constraints for the sets that bound unlabelled code: capture bounds, the ε of each
//! `import`, and each module's bound.

use super::Checker;
use super::sets::{CallStep, Callee, Cause, SkeletonId, Source, Step};
use super::types::{ArrowLabel, Types};
use crate::analysis::ModuleId;
use crate::eps::facts::{QuestionId, SetId, TypeId};
use crate::eps::program::*;
use crate::source::Span;

#[derive(Debug)]
pub struct ImportSets {
    pub expr: ExprId,
    /// ε: the written set, or else `needed`.
    pub authority: SetId,
    /// `effects(T) ∪ ho-effects(annot(U, {}))`
    pub needed: SetId,
    /// The operations of the body itself.
    pub skeleton: SkeletonId,
    /// Whether the type of each imported name is ho-safe.
    pub questions: Vec<(VariableId, QuestionId)>,
}

/// Asks whether `ty` is safe under the set `under`.
#[derive(Debug)]
pub struct SafetyQuestion {
    pub ty: TypeId,
    pub under: SetId,
    /// Asks for ho-safe, not safe.
    pub is_higher_order: bool,
}

impl Checker<'_> {
    pub(super) fn import(&mut self, id: ExprId, import: &Import) -> TypeId {
        let (program, span) = (self.program, self.program.exprs[id].span);
        let needed = self.unlimited(false);
        let authority =
            import.authority.as_ref().map_or(needed, |written| self.written_set(written));
        self.import_sets.insert(id, authority);
        let mut questions = Vec::new();
        for &variable in &import.bindings {
            let ty = program.value_of(variable).map_or(Types::ERROR, |value| self.expr(value));
            self.add(
                needed,
                Source::Effects(ty),
                Cause::Imported(variable),
                program.variables[variable].span,
            );
            self.out.variable_types[variable] = Some(self.erase(ty));
            let question = self.ask(ty, authority, true);
            self.fill_capture_variables(self.out.questions[question].ty, authority, span);
            questions.push((variable, question));
        }
        let (ty, skeleton) = self.with_skeleton(Some(authority), |this| this.expr(import.body));
        self.add(needed, Source::HoEffects(ty), Cause::Accepted, self.last_span(import.body));
        let skeleton = self.out.skeletons.push(skeleton);
        self.out.imports.push(ImportSets { expr: id, authority, needed, skeleton, questions });
        self.out.charges[id] = Some(authority);
        self.skeleton.steps.push(Step::Call(CallStep {
            cost: authority,
            span,
            callee: Callee::Import,
        }));
        self.annotate(ty, authority)
    }

    pub(super) fn ask(&mut self, ty: TypeId, under: SetId, is_higher_order: bool) -> QuestionId {
        let ty = self.instantiated(ty, under, is_higher_order);
        self.out.questions.push(SafetyQuestion { ty, under, is_higher_order })
    }

    /// `set` flows into each unlabelled arrow that a holder of `ty` supplies.
    fn fill_capture_variables(&mut self, ty: TypeId, set: SetId, span: Span) {
        let arrows = self.out.types.arrows(ty).into_iter().filter(|&(_, is_callable)| !is_callable);
        let labels: Vec<_> = arrows.map(|(arrow, _)| arrow.label).collect();
        for label in labels {
            if let ArrowLabel::Unlabelled(capture_variable) = label {
                self.add(capture_variable, Source::Set(set), Cause::Flows, span);
            }
        }
    }

    /// Runs once every type is known.
    pub(super) fn bounds(&mut self) {
        let program = self.program;
        for (id, function) in program
            .functions
            .iter_enumerated()
            .filter(|(_, function)| !function.captures.is_empty())
        {
            let Some(ArrowLabel::Unlabelled(set)) = self.label_of(id) else { continue };
            for &(variable, span) in &function.captures {
                let ty = self.variable(variable);
                self.add(set, Source::Effects(ty), Cause::Captures(id, variable), span);
            }
        }
        for module in program.modules.indices() {
            self.module_bound(module);
        }
        self.question();
    }

    fn label_of(&self, function: FunctionId) -> Option<ArrowLabel> {
        Some(self.out.types.arrow(self.out.function_types[function]?)?.label)
    }

    fn module_bound(&mut self, module: ModuleId) {
        let span = self.program.modules[module].name.span;
        let bound = self.unlimited(true);
        let own_type = self.module_type(module);
        self.add_requires(bound, module);
        self.add_passed(bound, own_type, span);
        self.out.bounds.push(bound);
        self.sourceless(module);
    }

    pub(super) fn add_requires(&mut self, set: SetId, module: ModuleId) {
        for &require in self.program.requires(module) {
            let ty = self.variable(require);
            self.add(
                set,
                Source::Effects(ty),
                Cause::Requires(require),
                self.program.variables[require].span,
            );
        }
    }

    pub(super) fn add_passed(&mut self, set: SetId, ty: TypeId, span: Span) {
        self.add(set, Source::HoEffects(ty), Cause::Plain, span);
        if !self.program.effect_variables.is_empty() {
            self.add(set, Source::Chosen(ty), Cause::Plain, span);
        }
    }
}
