//! The points-to facts of external code, modelled as the most general client: it supplies anything
//! that a type allows, and calls all that it is handed.
//!
//! Whether the program calls a public def is known only after the flow is solved. So each gets an
//! external caller from the start, and the stand-ins of those that are not needed are dropped
//! afterwards.

use super::emitter::{Emitter, Known, Operand, PAIR_FIELDS};
use super::model::{Code, External, ExternalId, Role, Site};
use crate::analysis::ModuleId;
use crate::eps::deep;
use crate::eps::facts::{SlotId, TypeId};
use crate::eps::program::{FunctionId, VariableId};
use crate::eps::typing::types::{Arrow, ArrowLabel, Type};
use rustc_hash::FxHashMap;

/// The slots of one piece of external code: one for each type that it supplies, and one for each
/// that it receives.
struct ExternalSlots {
    role: Role,
    id: Option<ExternalId>,
    supplied: FxHashMap<TypeId, SlotId>,
    received: FxHashMap<TypeId, SlotId>,
}

impl ExternalSlots {
    fn new(role: Role) -> Self {
        Self { role, id: None, supplied: FxHashMap::default(), received: FxHashMap::default() }
    }
}

impl Emitter<'_> {
    pub fn externals(&mut self) {
        let program = self.program;

        for module in program.modules.indices() {
            if !self.model.is_instantiated[module] {
                self.pass_anything(
                    &mut ExternalSlots::new(Role::Instantiates(module)),
                    program.requires(module),
                );
            }
            for def in program.public_defs(module) {
                self.pass_anything(
                    &mut ExternalSlots::new(Role::Calls(def)),
                    &program.functions[def].parameters,
                );
                if let (Some(returned), Some(result)) = (self.return_slot(def), self.result_of(def))
                {
                    self.receive(&mut ExternalSlots::new(Role::Calls(def)), returned, result);
                }
            }
            self.sourceless(module);
        }
    }

    fn result_of(&self, def: FunctionId) -> Option<TypeId> {
        Some(self.typed.types.arrow(self.typed.function_type(def))?.result)
    }

    fn pass_anything(&mut self, slots: &mut ExternalSlots, parameters: &[VariableId]) {
        for &parameter in parameters {
            let ty = self.typed.variable_type(parameter);
            if let Some(slot) = self.variable_slot(parameter) {
                self.fill_with_anything(slots, slot, ty);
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
        let mut slots = ExternalSlots::new(Role::Sourceless(first));
        let parameters = missing.iter().flat_map(|&def| &program.functions[def].parameters);
        let requires = program.requires(module).iter().copied();
        for variable in requires.chain(program.vals(module)).chain(parameters.copied()) {
            let operand = self.variable(variable);
            if let Some(slot) = self.slot_of(operand) {
                self.receive(&mut slots, slot, self.typed.variable_type(variable));
            }
        }
        for &def in defs {
            if program.functions[def].body.is_some() {
                self.reach(def);
                if let Some(slot) = self.slot_of(Operand::Known(Known::Def(def))) {
                    self.receive(&mut slots, slot, self.typed.function_type(def));
                }
            } else if let (Some(returned), Some(result)) =
                (self.return_slot(def), self.result_of(def))
            {
                self.fill_with_anything(&mut slots, returned, result);
            }
        }
    }

    fn external(&mut self, slots: &mut ExternalSlots) -> ExternalId {
        *slots.id.get_or_insert_with(|| {
            let caller = self.model.codes.push(Code::Junction);
            self.model.externals.push(External { role: slots.role, caller, receives: Vec::new() })
        })
    }

    fn supply(&mut self, slots: &mut ExternalSlots, ty: TypeId) -> Option<SlotId> {
        let ty = self.typed.types.follow(ty);
        if self.is_data(ty) {
            return None;
        } else if let Some(&slot) = slots.supplied.get(&ty) {
            return Some(slot);
        }
        let slot = self.slot();
        slots.supplied.insert(ty, slot);
        deep(|| self.fill_with_anything(slots, slot, ty));
        Some(slot)
    }

    fn fill_with_anything(&mut self, slots: &mut ExternalSlots, slot: SlotId, ty: TypeId) {
        // Without source, a module's name may also be an object that this code has made.
        if self.add_instance(slot, ty) && !matches!(slots.role, Role::Sourceless(_)) {
            return;
        }
        let members: Vec<_> = match self.typed.types.kind(ty) {
            Type::Resources(members) if members.len() == 1 => {
                return self.add_resource(slot, members[0]);
            }
            Type::Resources(members) => return self.any_resource(slots, slot, members),
            Type::Arrow(arrow) => return self.any_function(slots, slot, arrow),
            Type::Pair(parts) => PAIR_FIELDS.into_iter().zip(*parts).collect(),
            Type::Object(methods) => {
                methods.iter().map(|(name, ty)| (name.as_str(), *ty)).collect()
            }
            _ => return,
        };
        let external = self.external(slots);
        let object = self.create(slot, None, Some(external));
        for (name, ty) in members {
            if let Some(member) = self.supply(slots, ty) {
                self.set_member(object, name, member);
            }
        }
    }

    fn any_resource(
        &mut self,
        slots: &mut ExternalSlots,
        slot: SlotId,
        members: &[crate::effect::ResourceId],
    ) {
        let external = Some(self.external(slots));
        let resource = self.create(slot, None, external);
        for name in self.shared_operations.clone() {
            let effects = members
                .iter()
                .filter_map(|&member| self.program.operation(member, &name))
                .collect();
            let (code, member) = (self.model.codes.push(Code::AnyOperation(effects)), self.slot());
            self.create(member, Some(code), external);
            self.set_member(resource, &name, member);
        }
    }

    fn any_function(&mut self, slots: &mut ExternalSlots, slot: SlotId, arrow: &Arrow) {
        let external = self.external(slots);
        let is_labelled = matches!(arrow.label, ArrowLabel::Labelled(_));
        let code = self.model.codes.push(Code::StandIn {
            external,
            label: arrow.label.set(),
            is_labelled,
        });
        let function = self.create(slot, Some(code), Some(external));
        for (at, &ty) in (0..).zip(&arrow.parameters) {
            let parameter = self.sink(slots, ty, None);
            self.model.facts.parameters.extend(parameter.map(|slot| (function, at, slot)));
        }
        let returned = self.supply(slots, arrow.result);
        self.model.facts.returns.extend(returned.map(|slot| (function, slot)));
    }

    fn receive(&mut self, slots: &mut ExternalSlots, slot: SlotId, ty: TypeId) {
        let sink = self.sink(slots, ty, None);
        self.model.facts.copies.extend(sink.map(|sink| (slot, sink)));
    }

    /// A slot whose values the external code uses in every way that their type allows. For methods,
    /// `object` holds their receivers.
    fn sink(
        &mut self,
        slots: &mut ExternalSlots,
        ty: TypeId,
        object: Option<SlotId>,
    ) -> Option<SlotId> {
        let ty = self.typed.types.follow(ty);
        if self.is_data(ty) {
            return None;
        } else if let Some(&slot) = slots.received.get(&ty) {
            return Some(slot);
        }
        let (slot, external) = (self.slot(), self.external(slots));
        slots.received.insert(ty, slot);
        self.model.externals[external].receives.push(ty);
        let members: Vec<_> = match self.typed.types.kind(ty) {
            Type::Pair(parts) => PAIR_FIELDS.into_iter().zip(*parts).collect(),
            Type::Object(methods) => {
                methods.iter().map(|(name, ty)| (name.as_str(), *ty)).collect()
            }
            Type::Arrow(arrow) => {
                deep(|| self.call_with_anything(slots, slot, object.unwrap_or(slot), arrow));
                Vec::new()
            }
            _ => Vec::new(),
        };
        for (name, ty) in members {
            if let Some(sink) = deep(|| self.sink(slots, ty, Some(slot))) {
                let field = self.field(name);
                self.model.facts.loads.push((slot, field, sink));
            }
        }
        Some(slot)
    }

    fn call_with_anything(
        &mut self,
        slots: &mut ExternalSlots,
        callee: SlotId,
        subject: SlotId,
        arrow: &Arrow,
    ) {
        let arguments: Vec<_> = arrow.parameters.iter().map(|&ty| self.supply(slots, ty)).collect();
        let external = self.external(slots);
        let site = Site {
            caller: self.model.externals[external].caller,
            callee: None,
            expr: None,
            subject: Some(subject),
        };
        if let (_, Some(result)) = self.call_slot(site, callee, &arguments, arrow.result) {
            self.receive(slots, result, arrow.result);
        }
    }
}
