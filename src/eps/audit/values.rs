//! The flow facts of the program's own code.
//!
//! Data holds no authority and gets no slot. A call whose callee the source names becomes plain copies.

use super::emitter::{Emitter, Given, HALVES, Known};
use super::model::{Model, Site, code_of};
use crate::eps::deep;
use crate::eps::program::*;
use crate::eps::typing::Typed;
use crate::eps::typing::types::{Type, method};
use crate::facts::{CodeId, SlotId};

pub fn model(program: &Program, typed: &Typed) -> Model {
    let mut emitter = Emitter::new(program, typed);
    for (id, module) in program.modules.iter_enumerated() {
        std::iter::once(module.initialiser)
            .chain(program.public_defs(id))
            .for_each(|function| emitter.reach(function));
    }
    emitter.outsiders();
    while let Some(function) = emitter.waiting.pop() {
        emitter.body(function);
    }
    emitter.model
}

impl Emitter<'_> {
    /// The value of an expression that is passed on, returned or stored.
    fn handed_on(&mut self, expr: ExprId) -> Option<SlotId> {
        match self.expr(expr) {
            Given::Slot(slot) => Some(self.proxy(slot, self.typed.expr_types[expr])),
            given => self.slot_of(given),
        }
    }

    fn copy(&mut self, from: Option<SlotId>, to: Option<SlotId>) {
        self.model.facts.copies.extend(from.zip(to));
    }

    fn body(&mut self, function: FunctionId) {
        let Some(body) = self.program.functions[function].body else { return };
        self.function = function;
        match self.return_slot(function) {
            Some(returned) => {
                let value = self.handed_on(body);
                self.copy(value, Some(returned));
            }
            None => _ = self.expr(body),
        }
    }

    fn bind(&mut self, variable: VariableId) {
        let Some(value) = self.program.value_of(variable) else { return };
        let given = self.expr(value);
        if let Given::Slot(slot) = self.variable(variable) {
            let from = self.slot_of(given);
            self.copy(from, Some(slot));
        }
    }

    fn expr(&mut self, id: ExprId) -> Given {
        let given = deep(|| match &self.program.exprs[id].kind {
            ExprKind::Literal(_) | ExprKind::Error => Given::Data,
            ExprKind::Variable(variable) => self.variable(*variable),
            ExprKind::Ascription(value, _) | ExprKind::Specialisation(value, _) => {
                self.expr(*value)
            }
            ExprKind::Pair(parts) => self.pair(*parts),
            ExprKind::Project(pair, part) => {
                let pair = self.expr(*pair);
                let pair = self.slot_of(pair).filter(|_| !self.is_data(self.typed.expr_types[id]));
                pair.map_or(Given::Data, |pair| Given::Slot(self.load(pair, HALVES[*part])))
            }
            ExprKind::Member(object, name) if self.is_resource(*object) => {
                self.operation(id, *object, name, &[])
            }
            ExprKind::Member(object, name) => self.member(*object, name).0,
            ExprKind::Call(call) => self.call(id, call),
            ExprKind::Block(statements) => {
                statements.iter().fold(Given::Data, |_, statement| match *statement {
                    Statement::Expr(expr) => self.expr(expr),
                    Statement::Val(variable) => {
                        self.bind(variable);
                        Given::Data
                    }
                })
            }
            ExprKind::If(parts) => self.branch(id, *parts),
            ExprKind::Lambda(function) => {
                self.reach(*function);
                Given::Known(Known::Made(id, self.function))
            }
            ExprKind::Object { this, methods } => {
                let made = Given::Known(Known::Made(id, self.function));
                self.variables[*this] = Some(made);
                methods.iter().for_each(|&method| self.reach(method));
                made
            }
            ExprKind::Import(import) => {
                import.bindings.iter().for_each(|&variable| self.bind(variable));
                self.expr(import.body)
            }
            ExprKind::Instantiate(module, arguments) => {
                self.direct_call(id, self.program.modules[*module].initialiser, arguments);
                Given::Known(Known::Instance(*module))
            }
        });
        if self.is_data(self.typed.expr_types[id]) { Given::Data } else { given }
    }

    fn pair(&mut self, parts: [ExprId; 2]) -> Given {
        let parts = parts.map(|part| self.handed_on(part));
        if parts == [None, None] {
            return Given::Data;
        }
        let slot = self.slot();
        let pair = self.create(slot, None, None);
        HALVES.iter().zip(parts).for_each(|(name, part)| {
            part.into_iter().for_each(|part| self.set_member(pair, name, part))
        });
        self.proxies.insert(slot, slot);
        Given::Slot(slot)
    }

    fn branch(&mut self, id: ExprId, [condition, first, second]: [ExprId; 3]) -> Given {
        self.expr(condition);
        let joined = (!self.is_data(self.typed.expr_types[id])).then(|| self.slot());
        for branch in [first, second] {
            match joined {
                Some(_) => {
                    let value = self.handed_on(branch);
                    self.copy(value, joined);
                }
                None => _ = self.expr(branch),
            }
        }
        joined.map_or(Given::Data, Given::Slot)
    }

    fn is_resource(&self, expr: ExprId) -> bool {
        matches!(self.typed.types.shape(self.typed.expr_types[expr]), Type::Resources(_))
    }

    /// The method, and the slot of its object.
    fn member(&mut self, object: ExprId, name: &Name) -> (Given, Option<SlotId>) {
        let given = self.expr(object);
        let methods = match given {
            Given::Data => return (Given::Data, None),
            Given::Slot(slot) => return (Given::Slot(self.load(slot, &name.text)), Some(slot)),
            Given::Known(Known::Instance(module)) => self.typed.module_types[module],
            Given::Known(Known::Made(expr, _)) => Some(self.typed.expr_types[expr]),
            Given::Known(Known::Def(_)) => None,
        };
        let def = methods.and_then(|ty| match self.typed.types.shape(ty) {
            Type::Object(methods) => self.typed.types.arrow(method(methods, &name.text)?)?.source,
            _ => None,
        });
        (def.map_or(Given::Data, |def| Given::Known(Known::Def(def))), None)
    }

    fn site(&self, expr: ExprId, callee: Option<CodeId>, subject: Option<SlotId>) -> Site {
        Site { caller: code_of(self.function), callee, expr: Some(expr), subject }
    }

    fn operation(
        &mut self,
        id: ExprId,
        receiver: ExprId,
        name: &Name,
        arguments: &[ExprId],
    ) -> Given {
        let given = self.expr(receiver);
        let subject = self.slot_of(given);
        for &argument in arguments {
            self.expr(argument);
        }
        match (self.typed.types.shape(self.typed.expr_types[receiver]), subject) {
            (Type::Resources(members), _) if members.len() == 1 => {
                let callee = self
                    .program
                    .operation(members[0], &name.text)
                    .map(|effect| self.operation_code(effect));
                self.model.sites.push(self.site(id, callee, subject));
            }
            (_, Some(resource)) => {
                let callee = self.load(resource, &name.text);
                self.call_slot(
                    self.site(id, None, subject),
                    callee,
                    &[],
                    self.typed.expr_types[id],
                );
            }
            _ => {}
        }
        Given::Data
    }

    fn call(&mut self, id: ExprId, call: &Call) -> Given {
        let (callee, object) = match &self.program.exprs[call.callee].kind {
            ExprKind::Member(object, name) if self.is_resource(*object) => {
                return self.operation(id, *object, name, &call.arguments);
            }
            ExprKind::Member(object, name) => self.member(*object, name),
            _ => (self.expr(call.callee), None),
        };
        let function = match callee {
            Given::Known(Known::Def(def)) => Some(def),
            Given::Known(Known::Made(expr, _)) => match self.program.exprs[expr].kind {
                ExprKind::Lambda(function) => Some(function),
                _ => None,
            },
            _ => None,
        };
        if let Some(function) = function {
            return self.direct_call(id, function, &call.arguments);
        }
        let arguments: smallvec::SmallVec<[_; 4]> =
            call.arguments.iter().map(|&argument| self.handed_on(argument)).collect();
        let Some(callee) = self.slot_of(callee) else { return Given::Data };
        let (site, result) = self.call_slot(
            self.site(id, None, object.or(Some(callee))),
            callee,
            &arguments,
            self.typed.expr_types[id],
        );
        for ((at, slot), &argument) in (0..).zip(arguments).zip(&call.arguments) {
            self.model.passes.extend(slot.map(|slot| (site, at, slot, argument)));
        }
        result.map_or(Given::Data, Given::Slot)
    }

    fn direct_call(&mut self, id: ExprId, function: FunctionId, arguments: &[ExprId]) -> Given {
        let site = self.model.sites.push(self.site(id, Some(code_of(function)), None));
        for (at, &argument) in (0..).zip(arguments) {
            let value = self.handed_on(argument);
            let parameter = self.program.functions[function]
                .parameters
                .get(at as usize)
                .and_then(|&own| self.variable_slot(own));
            self.copy(value, parameter);
            self.model.passes.extend(value.map(|slot| (site, at, slot, argument)));
        }
        self.return_slot(function).map_or(Given::Data, Given::Slot)
    }
}
