//! Emits the points-to facts of the program's own code.
//!
//! Data (base types, and pairs of them) holds no authority and gets no slot. A call whose callee is
//! statically known becomes plain copies.

use super::emitter::{Emitter, Known, Operand, PAIR_FIELDS};
use super::model::{Model, Site, code_of};
use crate::analysis::CodeId;
use crate::eps::deep;
use crate::eps::facts::SlotId;
use crate::eps::program::*;
use crate::eps::typing::Typed;
use crate::eps::typing::types::{Type, method};

pub fn model(program: &Program, typed: &Typed) -> Model {
    let mut emitter = Emitter::new(program, typed);
    for (id, module) in program.modules.iter_enumerated() {
        std::iter::once(module.initialiser)
            .chain(program.public_defs(id))
            .for_each(|function| emitter.reach(function));
    }
    program.private_main().into_iter().for_each(|main| emitter.reach(main));
    emitter.externals();
    while let Some(function) = emitter.worklist.pop() {
        emitter.body(function);
    }
    emitter.model
}

impl Emitter<'_> {
    /// The value of an expression that is passed on, returned or stored.
    fn handed_on(&mut self, expr: ExprId) -> Option<SlotId> {
        match self.expr(expr) {
            Operand::Slot(slot) => Some(self.proxy(slot, self.typed.expr_types[expr])),
            operand => self.slot_of(operand),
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
        let operand = self.expr(value);
        if let Operand::Slot(slot) = self.variable(variable) {
            let from = self.slot_of(operand);
            self.copy(from, Some(slot));
        }
    }

    fn expr(&mut self, id: ExprId) -> Operand {
        let operand = deep(|| match &self.program.exprs[id].kind {
            ExprKind::Literal(_) | ExprKind::Error => Operand::Data,
            ExprKind::Variable(variable) => self.variable(*variable),
            ExprKind::Ascription(value, _) | ExprKind::Specialisation(value, _) => {
                self.expr(*value)
            }
            ExprKind::Pair(parts) => self.pair(*parts),
            ExprKind::Project(pair, part) => {
                let pair = self.expr(*pair);
                let pair = self.slot_of(pair).filter(|_| !self.is_data(self.typed.expr_types[id]));
                pair.map_or(Operand::Data, |pair| {
                    Operand::Slot(self.load(pair, PAIR_FIELDS[*part]))
                })
            }
            ExprKind::Member(object, name) if self.is_resource(*object) => {
                self.operation(id, *object, name, &[])
            }
            ExprKind::Member(object, name) => self.member(*object, name).0,
            ExprKind::Call(call) => self.call(id, call),
            ExprKind::Block(statements) => {
                statements.iter().fold(Operand::Data, |_, statement| match *statement {
                    Statement::Expr(expr) => self.expr(expr),
                    Statement::Val(variable) => {
                        self.bind(variable);
                        Operand::Data
                    }
                })
            }
            ExprKind::If(parts) => self.branch(id, *parts),
            ExprKind::Lambda(function) => {
                self.reach(*function);
                Operand::Known(Known::Allocated(id, self.function))
            }
            ExprKind::Object { this, methods } => {
                let made = Operand::Known(Known::Allocated(id, self.function));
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
                Operand::Known(Known::Instance(*module))
            }
        });
        if self.is_data(self.typed.expr_types[id]) { Operand::Data } else { operand }
    }

    fn pair(&mut self, parts: [ExprId; 2]) -> Operand {
        let parts = parts.map(|part| self.handed_on(part));
        if parts == [None, None] {
            return Operand::Data;
        }
        let slot = self.slot();
        let pair = self.create(slot, None, None);
        PAIR_FIELDS.iter().zip(parts).for_each(|(name, part)| {
            part.into_iter().for_each(|part| self.set_member(pair, name, part))
        });
        self.proxies.insert(slot, slot);
        Operand::Slot(slot)
    }

    fn branch(&mut self, id: ExprId, [condition, first, second]: [ExprId; 3]) -> Operand {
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
        joined.map_or(Operand::Data, Operand::Slot)
    }

    fn is_resource(&self, expr: ExprId) -> bool {
        matches!(self.typed.types.kind(self.typed.expr_types[expr]), Type::Resources(_))
    }

    /// The method, and the slot of its object.
    fn member(&mut self, object: ExprId, name: &Name) -> (Operand, Option<SlotId>) {
        let operand = self.expr(object);
        let methods = match operand {
            Operand::Data => return (Operand::Data, None),
            Operand::Slot(slot) => return (Operand::Slot(self.load(slot, &name.text)), Some(slot)),
            Operand::Known(Known::Instance(module)) => self.typed.module_types[module],
            Operand::Known(Known::Allocated(expr, _)) => Some(self.typed.expr_types[expr]),
            Operand::Known(Known::Def(_)) => None,
        };
        let def = methods.and_then(|ty| match self.typed.types.kind(ty) {
            Type::Object(methods) => self.typed.types.arrow(method(methods, &name.text)?)?.source,
            _ => None,
        });
        (def.map_or(Operand::Data, |def| Operand::Known(Known::Def(def))), None)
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
    ) -> Operand {
        let operand = self.expr(receiver);
        let subject = self.slot_of(operand);
        for &argument in arguments {
            self.expr(argument);
        }
        match (self.typed.types.kind(self.typed.expr_types[receiver]), subject) {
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
        Operand::Data
    }

    fn call(&mut self, id: ExprId, call: &Call) -> Operand {
        let (callee, object) = match &self.program.exprs[call.callee].kind {
            ExprKind::Member(object, name) if self.is_resource(*object) => {
                return self.operation(id, *object, name, &call.arguments);
            }
            ExprKind::Member(object, name) => self.member(*object, name),
            _ => (self.expr(call.callee), None),
        };
        let function = match callee {
            Operand::Known(Known::Def(def)) => Some(def),
            Operand::Known(Known::Allocated(expr, _)) => match self.program.exprs[expr].kind {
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
        let Some(callee) = self.slot_of(callee) else { return Operand::Data };
        let (site, result) = self.call_slot(
            self.site(id, None, object.or(Some(callee))),
            callee,
            &arguments,
            self.typed.expr_types[id],
        );
        for ((at, slot), &argument) in (0..).zip(arguments).zip(&call.arguments) {
            self.model.passes.extend(slot.map(|slot| (site, at, slot, argument)));
        }
        result.map_or(Operand::Data, Operand::Slot)
    }

    fn direct_call(&mut self, id: ExprId, function: FunctionId, arguments: &[ExprId]) -> Operand {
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
        self.return_slot(function).map_or(Operand::Data, Operand::Slot)
    }
}
