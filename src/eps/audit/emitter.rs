//! Allocates the slots, values and sites of the points-to facts. A function gets facts only once it
//! is used as a value.

use super::model::*;
use crate::analysis::{CodeId, ModuleId};
use crate::effect::ResourceId;
use crate::eps::deep;
use crate::eps::facts::{FieldId, SiteId, SlotId, TypeId, ValueId};
use crate::eps::program::*;
use crate::eps::typing::Typed;
use crate::eps::typing::types::Type;
use oxc_index::IndexVec;
use rustc_hash::FxHashMap;
use smol_str::SmolStr;

/// What an expression evaluates to, for the points-to analysis.
#[derive(Clone, Copy)]
pub enum Operand {
    Data,
    /// One statically known value, which needs no slot yet.
    Known(Known),
    Slot(SlotId),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Known {
    Def(FunctionId),
    /// A `fn` or a `new`, and the function that it is written in.
    Allocated(ExprId, FunctionId),
    Instance(ModuleId),
}

pub struct Emitter<'p> {
    pub program: &'p Program,
    pub typed: &'p Typed,
    pub model: Model,
    /// The names of the operations whose receiver may be one of several resources. Only they need
    /// resources to be tracked as values.
    pub shared_operations: Vec<SmolStr>,
    pub proxies: FxHashMap<SlotId, SlotId>,
    pub function: FunctionId,
    pub worklist: Vec<FunctionId>,
    is_reached: IndexVec<FunctionId, bool>,
    pub variables: IndexVec<VariableId, Option<Operand>>,
    returns: IndexVec<FunctionId, Option<SlotId>>,
    known: FxHashMap<Known, (SlotId, ValueId)>,
    resources: FxHashMap<ResourceId, ValueId>,
    fields: FxHashMap<SmolStr, FieldId>,
}

impl<'p> Emitter<'p> {
    pub fn new(program: &'p Program, typed: &'p Typed) -> Self {
        let on_several = |expr: &Expr| {
            let ExprKind::Member(object, name) = &expr.kind else { return None };
            let kind = typed.types.kind(typed.expr_types[*object]);
            matches!(kind, Type::Resources(members) if members.len() > 1).then(|| name.text.clone())
        };
        let mut shared_operations = Vec::new();
        if typed.types.has_resource_choice() {
            shared_operations.extend(program.exprs.iter().filter_map(on_several));
        }
        shared_operations.sort_unstable();
        shared_operations.dedup();
        let codes = program
            .functions
            .indices()
            .map(Code::Function)
            .chain(program.operations.indices().map(Code::Operation));
        let variable_slots = vec![None; program.variables.len()].into();
        let mut is_instantiated: IndexVec<_, _> = vec![false; program.modules.len()].into();
        for (module, _) in program.modules.iter().flat_map(|own| program.instantiations(own)) {
            is_instantiated[module] = program.main != Some(module);
        }
        Self {
            program,
            typed,
            model: Model {
                codes: codes.collect(),
                variable_slots,
                is_instantiated,
                ..Model::default()
            },
            shared_operations,
            proxies: FxHashMap::default(),
            function: FunctionId(0),
            worklist: Vec::new(),
            is_reached: vec![false; program.functions.len()].into(),
            variables: vec![None; program.variables.len()].into(),
            returns: vec![None; program.functions.len()].into(),
            known: FxHashMap::default(),
            resources: FxHashMap::default(),
            fields: FxHashMap::default(),
        }
    }

    /// Queues a function's body, once. A private def that nothing names is never queued.
    pub fn reach(&mut self, function: FunctionId) {
        if !std::mem::replace(&mut self.is_reached[function], true) {
            self.worklist.push(function);
        }
    }

    pub fn is_data(&self, ty: TypeId) -> bool {
        self.typed.types.is_data(ty)
    }

    pub fn slot(&mut self) -> SlotId {
        self.model.slots.push(Slot::Other)
    }

    pub fn field(&mut self, name: &str) -> FieldId {
        if let Some(&field) = self.fields.get(name) {
            return field;
        }
        let field = self.model.fields.push(name.into());
        self.fields.insert(name.into(), field);
        field
    }

    pub fn create(
        &mut self,
        slot: SlotId,
        code: Option<CodeId>,
        external: Option<ExternalId>,
    ) -> ValueId {
        let value = self.model.values.push(Value { code, external });
        self.model.facts.creates.push((slot, value));
        value
    }

    pub fn set_member(&mut self, object: ValueId, name: &str, slot: SlotId) {
        let field = self.field(name);
        self.model.facts.members.push((object, field, slot));
    }

    pub fn load(&mut self, base: SlotId, name: &str) -> SlotId {
        let (field, to) = (self.field(name), self.slot());
        self.model.facts.loads.push((base, field, to));
        to
    }

    /// A call of whatever `callee` holds. Returns the slot of its result, if `result` is not data.
    pub fn call_slot(
        &mut self,
        site: Site,
        callee: SlotId,
        arguments: &[Option<SlotId>],
        result: TypeId,
    ) -> (SiteId, Option<SlotId>) {
        let site = self.model.sites.push(site);
        let result = (!self.is_data(result)).then(|| self.slot());
        let facts = &mut self.model.facts;
        facts.calls.push((site, callee));
        facts
            .arguments
            .extend((0..).zip(arguments).filter_map(|(at, &slot)| Some((site, at, slot?))));
        facts.results.extend(result.map(|slot| (site, slot)));
        (site, result)
    }

    /// The slot of a parameter, or of a val whose value is not statically known.
    pub fn variable_slot(&mut self, variable: VariableId) -> Option<SlotId> {
        let ty = self.typed.variable_type(variable);
        if self.model.variable_slots[variable].is_none() && !self.is_data(ty) {
            let slot = self.model.slots.push(Slot::Variable(variable));
            self.model.variable_slots[variable] = Some(slot);
            self.add_instance(slot, ty);
        }
        self.model.variable_slots[variable]
    }

    /// If `ty` is a module's name, adds that module's instance to the slot and returns true.
    pub fn add_instance(&mut self, slot: SlotId, ty: TypeId) -> bool {
        let Some(&module) = self.typed.types.instances.get(&self.typed.types.follow(ty)) else {
            return false;
        };
        let (_, instance) = self.known_value(Known::Instance(module));
        self.model.facts.creates.push((slot, instance));
        true
    }

    pub fn return_slot(&mut self, function: FunctionId) -> Option<SlotId> {
        let result = self.typed.types.arrow(self.typed.function_type(function))?.result;
        if self.returns[function].is_none() && !self.is_data(result) {
            self.returns[function] = Some(self.model.slots.push(Slot::Returned(function)));
        }
        self.returns[function]
    }

    pub fn variable(&mut self, id: VariableId) -> Operand {
        let variable = &self.program.variables[id];
        match (self.variables[id], variable.binding) {
            (Some(operand), _) => operand,
            (_, Binding::Def(def)) => {
                self.reach(def);
                Operand::Known(Known::Def(def))
            }
            _ => match self
                .program
                .value_of(id)
                .map(|value| (value, &self.program.exprs[value].kind))
            {
                Some((value, ExprKind::Lambda(_) | ExprKind::Object { .. }))
                    if self.has_own_type(id) =>
                {
                    Operand::Known(Known::Allocated(value, variable.owner))
                }
                Some((_, ExprKind::Instantiate(module, _))) => {
                    Operand::Known(Known::Instance(*module))
                }
                _ => self.variable_slot(id).map_or(Operand::Data, Operand::Slot),
            },
        }
    }

    /// Whether a val's type is neither data nor a module's name, which would add that module's
    /// instance.
    fn has_own_type(&self, variable: VariableId) -> bool {
        let ty = self.typed.variable_type(variable);
        !self.is_data(ty) && !self.typed.types.instances.contains_key(&ty)
    }

    fn known_value(&mut self, known: Known) -> (SlotId, ValueId) {
        if let Some(&made) = self.known.get(&known) {
            return made;
        }
        let program = self.program;
        let (slot, function, methods) = match known {
            Known::Def(def) => (Slot::Def(def), Some(def), Vec::new()),
            Known::Instance(module) => (Slot::Other, None, program.public_defs(module).collect()),
            Known::Allocated(expr, within) => match &program.exprs[expr].kind {
                ExprKind::Lambda(function) => {
                    (Slot::Allocated(expr, within), Some(*function), Vec::new())
                }
                ExprKind::Object { methods, .. } => {
                    (Slot::Allocated(expr, within), None, methods.clone())
                }
                _ => (Slot::Other, None, Vec::new()),
            },
        };
        let slot = self.model.slots.push(slot);
        let value = self.create(slot, function.map(code_of), None);
        self.known.insert(known, (slot, value));
        if let Some(function) = function {
            for (at, &parameter) in (0..).zip(&program.functions[function].parameters) {
                let slot = self.variable_slot(parameter);
                self.model.facts.parameters.extend(slot.map(|slot| (value, at, slot)));
            }
            let returned = self.return_slot(function);
            self.model.facts.returns.extend(returned.map(|slot| (value, slot)));
        }
        for method in methods {
            let (slot, _) = deep(|| self.known_value(Known::Def(method)));
            self.set_member(value, &program.functions[method].name.text, slot);
            self.model.objects.insert(method, value);
        }
        (slot, value)
    }

    pub fn slot_of(&mut self, operand: Operand) -> Option<SlotId> {
        match operand {
            Operand::Data => None,
            Operand::Known(known) => Some(self.known_value(known).0),
            Operand::Slot(slot) => Some(slot),
        }
    }

    /// A slot of a type with one resource holds that resource, wherever it came from.
    pub fn add_resource(&mut self, slot: SlotId, resource: ResourceId) {
        if self.shared_operations.is_empty() {
            return;
        } else if let Some(&value) = self.resources.get(&resource) {
            return self.model.facts.creates.push((slot, value));
        }
        let value = self.create(slot, None, None);
        self.resources.insert(resource, value);
        for effect in self.program.effects.resources[resource].effects.iter() {
            let member = self.slot();
            self.create(member, Some(self.operation_code(effect)), None);
            self.set_member(value, &self.program.effects.effects[effect].operation, member);
        }
    }

    pub fn operation_code(&self, effect: crate::effect::EffectId) -> CodeId {
        CodeId::from(self.program.functions.len() + usize::from(effect))
    }
}

/// The field names under which a pair stores its halves.
pub const PAIR_FIELDS: [&str; 2] = ["1", "2"];
