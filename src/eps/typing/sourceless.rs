//! Emits the worst-case constraints for defs without source: all that any body could pass into
//! capture variables and effect variables.

use super::Checker;
use super::sets::{Cause, Source};
use super::types::ArrowLabel;
use crate::analysis::ModuleId;
use crate::eps::facts::{SetId, TypeId};
use crate::eps::program::FunctionId;

#[derive(Debug)]
pub struct Sourceless {
    pub def: FunctionId,
    /// What its module requires, and what it is passed. A body could come by nothing else.
    pub given: SetId,
}

impl Checker<'_> {
    pub(super) fn sourceless(&mut self, module: ModuleId) {
        let program = self.program;
        let defs = program.modules[module].defs.iter().copied();
        let lacks_source = |def: &FunctionId| program.functions[*def].body.is_none();
        if !defs.clone().any(|def| lacks_source(&def)) {
            return;
        }
        let (held, given_to_any) = (self.unlimited(true), self.unlimited(true));
        self.add_requires(held, module);
        for def in defs.clone().filter(lacks_source) {
            let given = self.signature(def, held);
            let span = program.functions[def].name.span;
            self.add(given_to_any, Source::Set(given), Cause::Sourceless(def), span);
        }
        let variables = program.requires(module).iter().copied().chain(program.vals(module));
        let mut in_scope = Vec::from_iter(variables.map(|own| (self.variable(own), true)));
        in_scope.extend(
            defs.filter(|def| !lacks_source(def)).map(|def| (self.function_type(def), true)),
        );
        self.supply(in_scope, given_to_any, Cause::Plain);
    }

    /// Returns what the def is given.
    fn signature(&mut self, def: FunctionId, held: SetId) -> SetId {
        let (ty, span) = (self.function_type(def), self.program.functions[def].name.span);
        let given = self.unlimited(true);
        self.add(given, Source::Set(held), Cause::Plain, span);
        self.add_passed(given, ty, span);
        if let Some(arrow) = self.out.types.arrow(ty).cloned() {
            if let ArrowLabel::Unlabelled(captures) = arrow.label {
                self.add(captures, Source::Set(held), Cause::Plain, span);
            }
            let parameters = arrow.parameters.iter().map(|&parameter| (parameter, true));
            let types = parameters.chain([(arrow.result, false)]).collect();
            self.supply(types, given, Cause::Sourceless(def));
        }
        self.out.sourceless.push(Sourceless { def, given });
        given
    }

    /// `given` flows into each capture variable that the code supplies, and is substituted for the
    /// variables of each arrow that it can call. Each type has true if the code holds it, and false
    /// if it supplies it.
    fn supply(&mut self, types: Vec<(TypeId, bool)>, given: SetId, cause: Cause) {
        for (ty, is_held) in self.out.types.parts(types) {
            let Some(arrow) = self.out.types.arrow(ty).cloned() else { continue };
            if is_held {
                for &variable in &arrow.variables {
                    self.add(
                        self.out.substituted_for[variable],
                        Source::Set(given),
                        cause,
                        arrow.span,
                    );
                }
            } else if let ArrowLabel::Unlabelled(capture_variable) = arrow.label {
                self.add(capture_variable, Source::Set(given), cause, arrow.span);
            }
        }
    }
}
