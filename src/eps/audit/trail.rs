//! Builds trails: the source lines by which a capability got to the site that uses it.

use super::call_graph::Calls;
use super::model::{Code, Model, Slot};
use super::trail_search::{DEPTH, search};
use crate::analysis::CodeId;
use crate::diagnostic::Remark;
use crate::eps::Checked;
use crate::eps::facts::{SiteId, SlotId, ValueId};
use crate::eps::program::{
    Binding, ExprId, ExprKind, FunctionId, FunctionKind, Program, VariableId,
};
use crate::eps::rules::flow::Flow;
use crate::eps::typing::types::Type;
use crate::support::groups::Groups;
use rustc_hash::FxHashMap;

/// A trail is cut to its last steps: a capability may have come down thousands of modules.
const STEPS: usize = 12;

/// The flow edges between slots, reversed. They include the edges into proxies.
#[derive(Debug)]
pub struct Trails {
    sources: Groups<SlotId, SlotId>,
    created: Groups<SlotId, ValueId>,
    /// The argument by which a slot's values leave it, with the function that passes it.
    passes: FxHashMap<(SlotId, Option<SlotId>), (ExprId, CodeId)>,
}

impl Trails {
    pub fn new(program: &Program, model: &Model, flow: &Flow, calls: &Calls) -> Self {
        let moves = model.facts.copies.iter().chain(&flow.links).chain(&model.proxied);
        let mut passes = FxHashMap::default();
        for &(site, at, slot, argument) in &model.passes {
            for &callee in calls.callees.get(site) {
                let parameter = match model.codes[callee] {
                    Code::Function(function) => {
                        program.functions[function].parameters.get(at as usize)
                    }
                    _ => None,
                };
                let to = parameter.and_then(|&parameter| model.variable_slots[parameter]);
                passes.entry((slot, to)).or_insert((argument, model.sites[site].caller));
            }
        }
        Self {
            sources: moves.map(|&(from, to)| (to, from)).collect(),
            created: Groups::new(model.facts.creates.clone()),
            passes,
        }
    }

    pub fn trail(
        &self,
        checked: &Checked,
        model: &Model,
        site: SiteId,
        callee: CodeId,
    ) -> Vec<Remark> {
        let Some(subject) = model.sites[site].subject else { return Vec::new() };
        let slots = match model.codes[callee] {
            Code::Operation(effect) => {
                let resource = checked.program.effects.effects[effect].resource;
                let may_hold = |slot| match model.slots[slot] {
                    Slot::Variable(variable) => {
                        let kind = checked.typed.types.kind(checked.typed.variable_type(variable));
                        !matches!(kind, Type::Resources(members) if !members.contains(&resource))
                    }
                    _ => true,
                };
                search(&self.sources, subject, may_hold, |slot| self.sources.get(slot).is_empty())
            }
            ref code => {
                let object = if let Code::Function(function) = code {
                    model.objects.get(function).copied()
                } else {
                    None
                };
                let is_callee = |&value: &ValueId| {
                    Some(value) == object || model.values[value].code == Some(callee)
                };
                search(
                    &self.sources,
                    subject,
                    |_| true,
                    |slot| self.created.get(slot).iter().any(is_callee),
                )
            }
        };
        let mut remarks = self.remarks(&checked.program, model, &slots);
        let has_earlier = remarks.len() > STEPS || slots.len() > DEPTH;
        remarks.drain(..remarks.len().saturating_sub(STEPS));
        if let Some(first) = remarks.first_mut().filter(|_| has_earlier) {
            first.text += ", after more steps";
        }
        remarks
    }

    fn remarks(&self, program: &Program, model: &Model, slots: &[SlotId]) -> Vec<Remark> {
        let mut remarks = Vec::new();
        for (index, &slot) in slots.iter().enumerate() {
            remarks.extend(arrival(program, model.slots[slot], index == 0));
            let Some(&next) = slots.get(index + 1) else { break };
            let through_proxy = || {
                self.passes.get(&(slot, None)).filter(|_| matches!(model.slots[next], Slot::Other))
            };
            let Some(&(argument, CodeId(caller))) =
                self.passes.get(&(slot, Some(next))).or_else(through_proxy)
            else {
                continue;
            };
            let span = program.exprs[argument].span;
            // A value that is allocated in the argument itself needs no step of its own.
            remarks.pop_if(|last: &mut Remark| last.span == span);
            let (who, what) = (full_name(program, FunctionId(caller)), thing(program, argument));
            let to = match model.slots[next] {
                Slot::Variable(parameter) => {
                    format!("to {}", full_name(program, program.variables[parameter].owner))
                }
                _ => "on".to_owned(),
            };
            remarks.push(Remark::new(span, format!("{who} passes {what} {to}")));
        }
        remarks
    }
}

/// `Logger.log`; for a `fn`, the def around it; for a top level, its module.
fn full_name(program: &Program, mut id: FunctionId) -> String {
    while let (true, Some(parent)) =
        (program.local_name(id).is_empty(), program.functions[id].parent)
    {
        id = parent;
    }
    let (module, name) =
        (&program.modules[program.functions[id].module].name.text, program.local_name(id));
    if name.is_empty() { module.to_string() } else { format!("{module}.{name}") }
}

fn thing(program: &Program, expr: ExprId) -> &str {
    match program.exprs[expr].kind {
        ExprKind::Variable(variable) => &program.variables[variable].name.text,
        ExprKind::Lambda(_) => "a function",
        ExprKind::Object { .. } => "an object",
        _ => "it",
    }
}

fn arrival(program: &Program, slot: Slot, is_first: bool) -> Option<Remark> {
    Some(match slot {
        Slot::Variable(variable) => return binding(program, variable, is_first),
        Slot::Allocated(expr, within) => {
            let what = thing(program, expr);
            Remark::new(
                program.exprs[expr].span,
                format!("{} makes {what}", full_name(program, within)),
            )
        }
        Slot::Returned(function) => Remark::new(
            program.functions[function].head,
            format!("{} returns it", full_name(program, function)),
        ),
        Slot::Def(_) | Slot::Other => return None,
    })
}

fn binding(program: &Program, id: VariableId, is_first: bool) -> Option<Remark> {
    let variable = &program.variables[id];
    let (owner, name) = (&program.functions[variable.owner], &variable.name.text);
    let who = full_name(program, variable.owner);
    let text = match (variable.binding, owner.kind) {
        (Binding::Imported { .. }, _) => format!("{who} hands it to unlabelled code as {name}"),
        (Binding::Parameter(_), FunctionKind::Initialiser) => {
            match (
                program.modules[owner.module].is_script,
                is_first && program.main == Some(owner.module),
            ) {
                (true, _) => format!("{who} is a script, and holds {name}"),
                (_, true) => format!("{who} gets {name} from the host"),
                _ => format!("{who} requires {name}"),
            }
        }
        (Binding::Parameter(_), _) => format!("{who} takes it as {name}"),
        _ => return None,
    };
    Some(Remark::new(variable.span, text))
}
