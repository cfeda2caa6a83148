//! The flow facts of code that is not in the program. It supplies anything that a type allows,
//! and calls all that it is handed.
//!
//! Whether the program calls a public def is known only after the flow is solved. So each gets an
//! outsider from the start, and the stand-ins of those that are not needed are dropped afterwards.

use super::emitter::{Emitter, Given, HALVES, Known};
use super::model::{Code, Outsider, OutsiderId, Role, Site};
use crate::eps::deep;
use crate::eps::program::{FunctionId, VariableId};
use crate::eps::typing::types::{Arrow, ArrowLabel, Type};
use crate::facts::{ModuleId, SlotId, TypeId};
use rustc_hash::FxHashMap;

/// One outsider has one slot for each type that it supplies, and one for each that it receives.
struct Stock {
    role: Role,
    id: Option<OutsiderId>,
    supplied: FxHashMap<TypeId, SlotId>,
    received: FxHashMap<TypeId, SlotId>,
}

impl Stock {
    fn new(role: Role) -> Self {
        Self { role, id: None, supplied: FxHashMap::default(), received: FxHashMap::default() }
    }
}

impl Emitter<'_> {
    pub fn outsiders(&mut self) {
        let program = self.program;

        for module in program.modules.indices() {
            if !self.model.is_instantiated[module] {
                self.pass_anything(
                    &mut Stock::new(Role::Instantiates(module)),
                    program.requires(module),
                );
            }
            for def in program.public_defs(module) {
                self.pass_anything(
                    &mut Stock::new(Role::Calls(def)),
                    &program.functions[def].parameters,
                );
                if let (Some(returned), Some(result)) = (self.return_slot(def), self.result_of(def))
                {
                    self.receive(&mut Stock::new(Role::Calls(def)), returned, result);
                }
            }
            self.sourceless(module);
        }
    }

    fn result_of(&self, def: FunctionId) -> Option<TypeId> {
        Some(self.typed.types.arrow(self.typed.function_type(def))?.result)
    }

    fn pass_anything(&mut self, stock: &mut Stock, parameters: &[VariableId]) {
        for &parameter in parameters {
            let ty = self.typed.variable_type(parameter);
            if let Some(slot) = self.variable_slot(parameter) {
                self.put_anything(stock, slot, ty);
            }
        }
    }

    /// A def without source can use its parameters and everything in its module.
    fn sourceless(&mut self, module: ModuleId) {
        let program = self.program;
        let defs = &program.modules[module].defs;
        let missing: Vec<_> =
            defs.iter().copied().filter(|&def| program.functions[def].body.is_none()).collect();
        let Some(&first) = missing.first() else { return };
        let mut stock = Stock::new(Role::Sourceless(first));
        let parameters = missing.iter().flat_map(|&def| &program.functions[def].parameters);
        let requires = program.requires(module).iter().copied();
        for variable in requires.chain(program.vals(module)).chain(parameters.copied()) {
            let given = self.variable(variable);
            if let Some(slot) = self.slot_of(given) {
                self.receive(&mut stock, slot, self.typed.variable_type(variable));
            }
        }
        for &def in defs {
            if program.functions[def].body.is_some() {
                self.reach(def);
                if let Some(slot) = self.slot_of(Given::Known(Known::Def(def))) {
                    self.receive(&mut stock, slot, self.typed.function_type(def));
                }
            } else if let (Some(returned), Some(result)) =
                (self.return_slot(def), self.result_of(def))
            {
                self.put_anything(&mut stock, returned, result);
            }
        }
    }

    fn outsider(&mut self, stock: &mut Stock) -> OutsiderId {
        *stock.id.get_or_insert_with(|| {
            let caller = self.model.codes.push(Code::Junction);
            self.model.outsiders.push(Outsider { role: stock.role, caller, receives: Vec::new() })
        })
    }

    fn supply(&mut self, stock: &mut Stock, ty: TypeId) -> Option<SlotId> {
        let ty = self.typed.types.follow(ty);
        if self.is_data(ty) {
            return None;
        } else if let Some(&slot) = stock.supplied.get(&ty) {
            return Some(slot);
        }
        let slot = self.slot();
        stock.supplied.insert(ty, slot);
        deep(|| self.put_anything(stock, slot, ty));
        Some(slot)
    }

    fn put_anything(&mut self, stock: &mut Stock, slot: SlotId, ty: TypeId) {
        // Without source, a module's name may also be an object that this code has made.
        if self.add_instance(slot, ty) && !matches!(stock.role, Role::Sourceless(_)) {
            return;
        }
        let members: Vec<_> = match self.typed.types.shape(ty) {
            Type::Resources(members) if members.len() == 1 => {
                return self.add_resource(slot, members[0]);
            }
            Type::Resources(members) => return self.any_resource(stock, slot, members),
            Type::Arrow(arrow) => return self.any_function(stock, slot, arrow),
            Type::Pair(parts) => HALVES.into_iter().zip(*parts).collect(),
            Type::Object(methods) => {
                methods.iter().map(|(name, ty)| (name.as_str(), *ty)).collect()
            }
            _ => return,
        };
        let outsider = self.outsider(stock);
        let object = self.create(slot, None, Some(outsider));
        for (name, ty) in members {
            if let Some(member) = self.supply(stock, ty) {
                self.set_member(object, name, member);
            }
        }
    }

    fn any_resource(
        &mut self,
        stock: &mut Stock,
        slot: SlotId,
        members: &[crate::effect::ResourceId],
    ) {
        let outsider = Some(self.outsider(stock));
        let resource = self.create(slot, None, outsider);
        for name in self.shared_operations.clone() {
            let effects = members
                .iter()
                .filter_map(|&member| self.program.operation(member, &name))
                .collect();
            let (code, member) = (self.model.codes.push(Code::AnyOperation(effects)), self.slot());
            self.create(member, Some(code), outsider);
            self.set_member(resource, &name, member);
        }
    }

    fn any_function(&mut self, stock: &mut Stock, slot: SlotId, arrow: &Arrow) {
        let outsider = self.outsider(stock);
        let is_labelled = matches!(arrow.label, ArrowLabel::Labelled(_));
        let code = self.model.codes.push(Code::StandIn {
            outsider,
            label: arrow.label.set(),
            is_labelled,
        });
        let function = self.create(slot, Some(code), Some(outsider));
        for (at, &ty) in (0..).zip(&arrow.parameters) {
            let parameter = self.sink(stock, ty, None);
            self.model.facts.parameters.extend(parameter.map(|slot| (function, at, slot)));
        }
        let returned = self.supply(stock, arrow.result);
        self.model.facts.returns.extend(returned.map(|slot| (function, slot)));
    }

    fn receive(&mut self, stock: &mut Stock, slot: SlotId, ty: TypeId) {
        let sink = self.sink(stock, ty, None);
        self.model.facts.copies.extend(sink.map(|sink| (slot, sink)));
    }

    /// A slot whose values the outsider uses in every way that their type allows.
    /// `object` holds what they are methods of.
    fn sink(&mut self, stock: &mut Stock, ty: TypeId, object: Option<SlotId>) -> Option<SlotId> {
        let ty = self.typed.types.follow(ty);
        if self.is_data(ty) {
            return None;
        } else if let Some(&slot) = stock.received.get(&ty) {
            return Some(slot);
        }
        let (slot, outsider) = (self.slot(), self.outsider(stock));
        stock.received.insert(ty, slot);
        self.model.outsiders[outsider].receives.push(ty);
        let members: Vec<_> = match self.typed.types.shape(ty) {
            Type::Pair(parts) => HALVES.into_iter().zip(*parts).collect(),
            Type::Object(methods) => {
                methods.iter().map(|(name, ty)| (name.as_str(), *ty)).collect()
            }
            Type::Arrow(arrow) => {
                deep(|| self.call_with_anything(stock, slot, object.unwrap_or(slot), arrow));
                Vec::new()
            }
            _ => Vec::new(),
        };
        for (name, ty) in members {
            if let Some(sink) = deep(|| self.sink(stock, ty, Some(slot))) {
                let field = self.field(name);
                self.model.facts.loads.push((slot, field, sink));
            }
        }
        Some(slot)
    }

    fn call_with_anything(
        &mut self,
        stock: &mut Stock,
        callee: SlotId,
        subject: SlotId,
        arrow: &Arrow,
    ) {
        let arguments: Vec<_> = arrow.parameters.iter().map(|&ty| self.supply(stock, ty)).collect();
        let outsider = self.outsider(stock);
        let site = Site {
            caller: self.model.outsiders[outsider].caller,
            callee: None,
            expr: None,
            subject: Some(subject),
        };
        if let (_, Some(result)) = self.call_slot(site, callee, &arguments, arrow.result) {
            self.receive(stock, result, arrow.result);
        }
    }
}
