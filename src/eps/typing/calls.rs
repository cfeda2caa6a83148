//! Types calls, operations and the instantiation of modules.

use super::sets::{CallStep, Callee, Cause, Source, Step};
use super::subtype::Wanted;
use super::types::{Arrow, ArrowLabel, Type, Types, method};
use super::{Checker, mismatch};
use crate::analysis::ModuleId;
use crate::diagnostic::Diagnostic;
use crate::effect::ResourceId;
use crate::eps::facts::{SetId, TypeId};
use crate::eps::names::unknown_operation;
use crate::eps::program::*;
use crate::source::Span;
use crate::text::suggest::closest;
use crate::text::words;
use smallvec::SmallVec;

/// Each argument's type and span.
pub type Arguments = SmallVec<[(TypeId, Span); 4]>;

impl Checker<'_> {
    pub(super) fn member(&mut self, id: ExprId, object: ExprId, name: &Name) -> TypeId {
        let ty = self.expr(object);
        match self.out.types.kind(ty) {
            Type::Resources(_) => self.operation(ty, name, &[], self.program.exprs[id].span),
            _ => self.method(ty, name),
        }
    }

    fn method(&mut self, object: TypeId, name: &Name) -> TypeId {
        let methods = match self.out.types.kind(object) {
            Type::Error => return Types::ERROR,
            Type::Object(methods) => match method(methods, &name.text) {
                Some(found) => return found,
                None => methods.clone(),
            },
            _ => [].into(),
        };
        self.mismatch(|this| {
            let error = mismatch(
                name.span,
                format!("`{}` has no method `{}`", this.show(object), name.text),
            )
            .here("no such method");
            let sibling = methods
                .first()
                .and_then(|&(_, ty)| this.out.types.arrow(ty)?.source)
                .map(|id| &this.program.functions[id]);
            let module =
                sibling.filter(|def| def.kind != FunctionKind::Method).map(|def| def.module);
            let module = module.or(this.out.types.instances.get(&object).copied()).or_else(|| {
                let mut modules =
                    this.out.module_types.iter_enumerated().filter(|_| methods.is_empty());
                modules.find(|(_, ty)| **ty == Some(object)).map(|(module, _)| module)
            });
            if let Some(val) = module.and_then(|id| this.program.module_val(id, &name.text)) {
                let (owner, text) = (&this.program.functions[val.owner].name.text, &name.text);
                return mismatch(name.span, format!("`{text}` is private to `{owner}`"))
                    .here("only a module's public defs can be reached from outside")
                    .related(val.name.span, "a `val` is always private")
                    .help(format!("let `{owner}` hand it out with a def that returns `{text}`"));
            }
            let mut defs = module
                .iter()
                .flat_map(|&id| &this.program.modules[id].defs)
                .map(|&id| &this.program.functions[id]);
            match (
                defs.find(|def| def.name.text == name.text),
                closest(&name.text, methods.iter().map(|(own, _)| own.as_str())),
            ) {
                (Some(def), _) => error.related(def.name.span, "this def is private"),
                (None, Some(near)) => error.help(format!("did you mean `{near}`?")),
                (None, None) => error,
            }
        })
    }

    fn arguments(&mut self, arguments: &[ExprId], call: Span) -> Arguments {
        match arguments {
            [] => smallvec::smallvec![(Types::UNIT, call)],
            _ => arguments
                .iter()
                .map(|&argument| (self.expr(argument), self.program.exprs[argument].span))
                .collect(),
        }
    }

    /// Whether the number of arguments is right.
    fn check_arity(
        &mut self,
        given: usize,
        parameters: &[TypeId],
        span: Span,
        declared: Span,
    ) -> bool {
        let is_unit = |ty| matches!(self.out.types.kind(ty), Type::Base(Base::Unit) | Type::Error);
        let takes_unit = matches!(parameters, &[only] if is_unit(only));
        let is_right = given == parameters.len() || given == 0 && takes_unit;
        if !is_right {
            let wanted = if takes_unit { 0 } else { parameters.len() };
            self.mismatch(|this| {
                let types: Vec<_> =
                    parameters.iter().take(wanted).map(|&ty| this.show(ty)).collect();
                mismatch(
                    span,
                    format!(
                        "this call takes {}, and is given {given}",
                        words::count(wanted, "argument")
                    ),
                )
                .here(format!("expected `({})`", types.join(", ")))
                .related(declared, "declared here")
            });
        }
        is_right
    }

    fn operation(
        &mut self,
        receiver: TypeId,
        name: &Name,
        written: &[ExprId],
        span: Span,
    ) -> TypeId {
        let arguments = self.arguments(written, span);
        let members = SmallVec::<[_; 2]>::from_slice(self.out.types.members(receiver));
        let mut result = None;
        for (index, &resource) in members.iter().enumerate() {
            if index + 1 < members.len() {
                self.skeleton.steps.push(Step::Fork(span));
            }
            let own =
                self.operation_on((receiver, resource), name, (&arguments, written.len()), span);
            result =
                Some(result.map_or(own, |so_far| self.join([(so_far, span), (own, span)], span)));
            if index + 1 < members.len() {
                self.skeleton.steps.push(Step::Otherwise(span));
            }
        }
        self.skeleton.steps.extend(members.iter().skip(1).map(|_| Step::Join));
        result.unwrap_or(Types::UNIT)
    }

    fn operation_on(
        &mut self,
        (receiver, resource): (TypeId, ResourceId),
        name: &Name,
        (arguments, given): (&Arguments, usize),
        span: Span,
    ) -> TypeId {
        let Some(effect) = self.program.operation(resource, &name.text) else {
            return self.mismatch(|this| unknown_operation(this.program, resource, name));
        };
        if !self.out.types.keeps(receiver, effect) {
            return self.mismatch(|this| {
                let (ty, text) = (this.show(receiver), &name.text);
                mismatch(name.span, format!("`{ty}` has no operation `{text}`"))
                    .here("the narrowing leaves it out")
                    .help(format!("if that is meant, add `{text}` where the resource is narrowed"))
            });
        }
        self.skeleton.steps.push(Step::Call(CallStep {
            cost: self.out.operation_sets[effect],
            span,
            callee: Callee::Operation,
        }));
        let Some((parameters, result)) = self.out.operation_types[effect].clone() else {
            return Types::UNIT;
        };
        let declared = self.program.operations[effect].span;
        if self.check_arity(given, &parameters, span, declared) {
            self.pass(arguments, &parameters, declared);
        }
        result
    }

    fn pass(&mut self, arguments: &Arguments, parameters: &[TypeId], declared: Span) {
        for (&(found, span), &expected) in arguments.iter().zip(parameters) {
            self.expect(found, expected, span, Wanted::Parameter(declared));
        }
    }

    pub(super) fn call(&mut self, id: ExprId, call: &Call) -> TypeId {
        let span = self.program.exprs[id].span;
        let callee = if let ExprKind::Member(object, name) = &self.program.exprs[call.callee].kind {
            let object = self.expr(*object);
            if let Type::Resources(_) = self.out.types.kind(object) {
                if let Some(first) = call.effect_arguments.first() {
                    self.errors
                        .push(mismatch(first.span, "an operation takes no effect arguments"));
                }
                return self.operation(object, name, &call.arguments, span);
            }
            self.out.expr_types[call.callee] = self.method(object, name);
            self.out.expr_types[call.callee]
        } else {
            self.expr(call.callee)
        };
        let arguments = self.arguments(&call.arguments, span);
        let arrow = match self.kind(callee) {
            Type::Arrow(arrow) => arrow,
            Type::Error => {
                self.skeleton.is_broken = true;
                return Types::ERROR;
            }
            _ => {
                return self.mismatch(|this| {
                    mismatch(this.program.exprs[call.callee].span, "only a function can be called")
                        .here(format!("this is `{}`", this.show(callee)))
                });
            }
        };
        if !self.check_arity(call.arguments.len(), &arrow.parameters, span, arrow.span) {
            return Types::ERROR;
        }
        let Some(arrow) = self.instantiate_arrow(id, &call.effect_arguments, arrow, &arguments)
        else {
            return Types::ERROR;
        };
        self.pass(&arguments, &arrow.parameters, arrow.span);
        let (cost, result) = match arrow.label {
            ArrowLabel::Labelled(label) => (label, arrow.result),
            ArrowLabel::Unlabelled(captures) => self.unlabelled_call(captures, &arrow, &arguments),
            ArrowLabel::Erased => {
                self.out.charges[id] = self.import;
                return arrow.result;
            }
        };
        self.out.charges[id] = Some(cost);
        self.skeleton.steps.push(Step::Call(CallStep {
            cost,
            span,
            callee: Callee::Function(callee),
        }));
        result
    }

    /// The cost of calling unlabelled code, and its result, whose unlabelled arrows capture that same set.
    pub(super) fn unlabelled_call(
        &mut self,
        captures: SetId,
        arrow: &Arrow,
        arguments: &[(TypeId, Span)],
    ) -> (SetId, TypeId) {
        let cost = self.with_effects_of(captures, arguments, false);
        if !self.has_capture_variables(arrow.result) {
            return (cost, arrow.result);
        }
        let captured = self.with_effects_of(captures, arguments, true);
        (cost, self.capturing(arrow.result, captured))
    }

    /// A set with all of `captures`, and the effects of what is passed.
    pub(super) fn with_effects_of(
        &mut self,
        captures: SetId,
        arguments: &[(TypeId, Span)],
        is_closed: bool,
    ) -> SetId {
        let Some(&(_, span)) = arguments.iter().find(|(ty, _)| !self.out.types.is_data(*ty)) else {
            return captures;
        };
        let set = self.unlimited(is_closed);
        self.add(set, Source::Set(captures), Cause::Plain, span);
        for &(ty, span) in arguments {
            self.add(set, Source::Effects(ty), Cause::Argument, span);
        }
        set
    }

    pub(super) fn instantiate(
        &mut self,
        id: ExprId,
        module: ModuleId,
        written: &[ExprId],
    ) -> TypeId {
        let (program, span) = (self.program, self.program.exprs[id].span);
        let (arguments, requires) = (self.arguments(written, span), program.requires(module));
        if written.len() != requires.len() {
            self.errors.push(wrong_requires(program, module, written.len(), span));
            return self.module_type(module);
        }
        let held = self.unlimited(true);
        for (&(found, span), &require) in arguments.iter().zip(requires) {
            let expected = self.variable(require);
            self.expect(found, expected, span, Wanted::Written(program.variables[require].span));
            self.add(held, Source::Effects(found), Cause::Argument, span);
        }
        self.out.charges[id] = Some(held);
        self.module_type(module)
    }
}

fn wrong_requires(program: &Program, module: ModuleId, given: usize, span: Span) -> Diagnostic {
    let (name, requires) = (&program.modules[module].name, program.requires(module));
    let names: Vec<_> =
        requires.iter().map(|&require| program.variables[require].name.text.as_str()).collect();
    mismatch(
        span,
        format!(
            "`{}` takes {}, and is given {given}",
            name.text,
            words::count(requires.len(), "argument")
        ),
    )
    .here(format!(
        "expected one for each `require`, in order: `{}({})`",
        name.text,
        names.join(", ")
    ))
    .related(name.span, "declared here")
}
