//! Elaborates written types into the type graph. Each use of an alias gets fresh capture variables.

use super::sets::Set;
use super::types::{Arrow, ArrowLabel, Type, Types};
use super::{Checker, mismatch};
use crate::analysis::ModuleId;
use crate::eps::deep;
use crate::eps::facts::{SetId, TypeId};
use crate::eps::program::{FunctionId, *};
use crate::source::Span;
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Named {
    Alias(AliasId),
    Module(ModuleId),
}

#[derive(Default)]
pub struct Aliases {
    /// One instance serves every use of an alias that has no capture variables.
    shared: FxHashMap<Named, TypeId>,
    erased: FxHashMap<Named, TypeId>,
    /// The instances of the use at hand.
    own: FxHashMap<Named, TypeId>,
    capture_variables_made: usize,
    /// Each type that was written as a module's name, which that module's instance flows into.
    pub module_uses: Vec<(ModuleId, TypeId, Span)>,
    /// The result of each def that has none written.
    results: FxHashMap<FunctionId, TypeId>,
}

#[derive(Clone, Copy)]
struct Context {
    is_erased: bool,
    in_alias: bool,
}

impl Checker<'_> {
    pub(super) fn written(&mut self, ty: WrittenId) -> TypeId {
        self.elaborate(ty, Context { is_erased: self.import.is_some(), in_alias: false })
    }

    fn elaborate(&mut self, ty: WrittenId, context: Context) -> TypeId {
        let Written { kind, span } = &self.program.written[ty];
        deep(|| match kind {
            WrittenKind::Base(base) => Types::base(*base),
            WrittenKind::Error | WrittenKind::Applied(..) => Types::ERROR,
            WrittenKind::Resources(members) => self.out.types.resources(members, None),
            WrittenKind::Narrowed(narrowed) => self.narrowed(&narrowed.0, &narrowed.1),
            WrittenKind::Alias(alias) => self.named(Named::Alias(*alias), *span, context),
            WrittenKind::Module(module) => self.named(Named::Module(*module), *span, context),
            WrittenKind::Pair(parts) => {
                let parts = parts.map(|part| self.elaborate(part, context));
                self.out.types.add(Type::Pair(parts))
            }
            WrittenKind::Arrow(signature) => self.arrow(signature, None, *span, context),
            WrittenKind::Object(methods) => {
                let method = |(name, signature): &(Name, Signature)| {
                    (name.text.clone(), self.arrow(signature, None, name.span, context))
                };
                let methods = methods.iter().map(method).collect();
                self.out.types.object(methods)
            }
        })
    }

    fn named(&mut self, named: Named, span: Span, context: Context) -> TypeId {
        if context.is_erased {
            // A module's inferred results have labels that its signatures do not show.
            if let Some(&ty) = self.aliases.erased.get(&named) {
                return ty;
            }
            let labelled = self.named(named, span, Context { is_erased: false, ..context });
            let ty = self.erase(labelled);
            self.aliases.erased.insert(named, ty);
            return ty;
        }
        let known = self.aliases.shared.get(&named).or_else(|| self.aliases.own.get(&named));
        if let Some(&ty) = known {
            return ty;
        }
        if !context.in_alias {
            self.at = Some(span);
        }
        if self.is_exhausted() {
            return Types::ERROR;
        }
        let (placeholder, capture_variables_before) =
            (self.out.types.placeholder(), self.aliases.capture_variables_made);
        self.aliases.own.insert(named, placeholder);
        let (program, inner) = (self.program, Context { in_alias: true, ..context });
        let first_new = self.out.types.len();
        let (name, ty) = match named {
            Named::Alias(alias) => {
                (&program.aliases[alias].name, self.elaborate(program.aliases[alias].ty, inner))
            }
            Named::Module(module) => {
                (&program.modules[module].name, self.module_alias(module, span, inner))
            }
        };
        self.out.types.fill(placeholder, ty);
        let is_open = matches!(named, Named::Alias(alias) if program.aliases[alias].is_open);
        self.out.types.flags[ty].is_closed |= !is_open;
        if usize::from(ty) >= first_new && !matches!(self.out.types.kind(ty), Type::Resources(_)) {
            self.out.types.names.insert(ty, name.text.clone());
        }
        if !context.in_alias {
            let own = std::mem::take(&mut self.aliases.own);
            if self.aliases.capture_variables_made == capture_variables_before {
                self.aliases.shared.extend(own);
            }
        }
        ty
    }

    fn module_alias(&mut self, module: ModuleId, span: Span, context: Context) -> TypeId {
        let program = self.program;
        let method = |def: FunctionId| {
            let Function { name, signature, .. } = &program.functions[def];
            (name.text.clone(), self.arrow(signature, Some(def), name.span, context))
        };
        let methods = program.public_defs(module).map(method).collect();
        let ty = self.out.types.object(methods);
        self.out.types.instances.insert(ty, module);
        self.aliases.module_uses.push((module, ty, span));
        ty
    }

    fn arrow(
        &mut self,
        signature: &Signature,
        source: Option<FunctionId>,
        span: Span,
        context: Context,
    ) -> TypeId {
        let label = match &signature.label {
            _ if context.is_erased => ArrowLabel::Erased,
            Some(label) => ArrowLabel::Labelled(self.written_set(label)),
            None => {
                self.aliases.capture_variables_made += 1;
                ArrowLabel::Unlabelled(self.unlimited(true))
            }
        };
        let parameters = self.parameter_types(signature, context);
        let result = match (
            signature.result,
            source.filter(|&def| self.program.functions[def].body.is_some()),
        ) {
            (Some(result), _) => self.elaborate(result, context),
            (None, Some(def)) => self.pending_result(def),
            (None, None) => Types::UNIT,
        };
        let variables =
            if context.is_erased { Default::default() } else { signature.variables[..].into() };
        self.out
            .types
            .add(Type::Arrow(Arrow { variables, parameters, label, result, source, span }.into()))
    }

    fn parameter_types(
        &mut self,
        signature: &Signature,
        context: Context,
    ) -> smallvec::SmallVec<[TypeId; 2]> {
        match &signature.parameters[..] {
            [] => smallvec::smallvec![Types::UNIT],
            parameters => parameters.iter().map(|&ty| self.elaborate(ty, context)).collect(),
        }
    }

    fn pending_result(&mut self, def: FunctionId) -> TypeId {
        *self.aliases.results.entry(def).or_insert_with(|| self.out.types.add(Type::Pending(def)))
    }

    pub(super) fn written_set(&mut self, written: &WrittenLabel) -> SetId {
        let WrittenLabel { id, label, span, is_broken } = written;
        let set = || {
            self.out.sets.push(Set::Written {
                label: label.clone(),
                span: *span,
                is_broken: *is_broken,
            })
        };
        *self.written_sets[*id].get_or_insert_with(set)
    }

    /// Gives each parameter of a function its type, and returns them.
    pub(super) fn bind_parameters(&mut self, id: FunctionId) -> smallvec::SmallVec<[TypeId; 2]> {
        let function = &self.program.functions[id];
        let context = Context { is_erased: function.import.is_some(), in_alias: false };
        let types = self.parameter_types(&function.signature, context);
        for (&variable, &ty) in function.parameters.iter().zip(&types) {
            self.out.variable_types[variable] = Some(ty);
        }
        types
    }

    /// The type of a def, a method or an initialiser, from its signature alone.
    pub(super) fn function_type(&mut self, id: FunctionId) -> TypeId {
        if let Some(ty) = self.out.function_types[id] {
            return ty;
        }
        let function = &self.program.functions[id];
        let context = Context { is_erased: function.import.is_some(), in_alias: false };
        let source = Some(id).filter(|_| function.kind != FunctionKind::Initialiser);
        let ty = self.arrow(&function.signature, source, function.name.span, context);
        self.out.types.flags[ty].is_closed = function.kind != FunctionKind::Method;
        self.out.function_types[id] = Some(ty);
        let types = self.out.types.arrow(ty).into_iter().flat_map(|arrow| &arrow.parameters);
        for (&variable, &ty) in function.parameters.iter().zip(types) {
            self.out.variable_types[variable] = Some(ty);
        }
        ty
    }

    pub(super) fn module_type(&mut self, module: ModuleId) -> TypeId {
        if let Some(ty) = self.out.module_types[module] {
            return ty;
        }
        let program = self.program;
        let method =
            |def: FunctionId| (program.functions[def].name.text.clone(), self.function_type(def));
        let methods = program.public_defs(module).map(method).collect();
        let ty = self.out.types.object(methods);
        self.out.types.flags[ty].is_closed = true;
        self.out.types.names.insert(ty, program.modules[module].name.text.clone());
        self.out.module_types[module] = Some(ty);
        ty
    }

    pub(super) fn operations(&mut self) {
        for operation in self.program.operations.iter() {
            let mut data = |&written: &WrittenId| {
                let ty = self.written(written);
                if self.out.types.is_data(ty) {
                    return ty;
                }
                let error = mismatch(
                    self.program.written[written].span,
                    "an operation takes and returns only data",
                );
                self.errors.push(
                    error
                        .here("this is not data")
                        .note("data is `Unit`, `Bool`, `Nat`, `String`, and pairs of them"),
                );
                Types::ERROR
            };
            let types = operation.signature.as_ref().map(|(parameters, result)| {
                let parameters = if parameters.is_empty() {
                    vec![Types::UNIT]
                } else {
                    parameters.iter().map(&mut data).collect()
                };
                (parameters, data(result))
            });
            self.out.operation_types.push(types);
        }
    }
}
