//! How a capability got to the site that uses it, in source lines.

use super::calls::Calls;
use super::model::{Code, Model, Slot};
use crate::diagnostic::Remark;
use crate::eps::program::{
    Binding, ExprId, ExprKind, FunctionId, FunctionKind, Program, VariableId,
};
use crate::facts::{CodeId, SiteId, SlotId, ValueId};
use crate::groups::Groups;
use crate::rules::flow::Flow;
use rustc_hash::FxHashMap;
use std::collections::VecDeque;

/// A trail is cut to its last steps: a capability may have come down thousands of modules.
const STEPS: usize = 12;
const SLOTS_SEARCHED: usize = 100_000;

/// The moves between slots, backwards. They go through proxies, and so does a trail.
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
        program: &Program,
        model: &Model,
        site: SiteId,
        callee: CodeId,
    ) -> Vec<Remark> {
        let Some(subject) = model.sites[site].subject else { return Vec::new() };
        let object = match model.codes[callee] {
            Code::Function(function) => model.objects.get(&function).copied(),
            _ => None,
        };
        let makes_callee = |slot| {
            self.created
                .get(slot)
                .iter()
                .any(|&value| Some(value) == object || model.values[value].code == Some(callee))
        };
        let slots = self.search(subject, |slot| {
            makes_callee(slot) && !matches!(model.codes[callee], Code::Operation(_))
        });
        let mut remarks = Vec::new();
        for (index, &slot) in slots.iter().enumerate() {
            remarks.extend(arrival(program, model.slots[slot], index == 0));
            let Some(&next) = slots.get(index + 1) else { break };
            let through_proxy = || {
                self.passes.get(&(slot, None)).filter(|_| matches!(model.slots[next], Slot::Other))
            };
            if let Some(&(argument, CodeId(caller))) =
                self.passes.get(&(slot, Some(next))).or_else(through_proxy)
            {
                let span = program.exprs[argument].span;
                // What is made in the argument itself needs no step of its own.
                remarks.pop_if(|last: &mut Remark| last.span == span);
                let (who, what) =
                    (full_name(program, FunctionId(caller)), thing(program, argument));
                let to = match model.slots[next] {
                    Slot::Variable(parameter) => {
                        format!("to {}", full_name(program, program.variables[parameter].owner))
                    }
                    _ => "on".to_owned(),
                };
                remarks.push(Remark::new(span, format!("{who} passes {what} {to}")));
            }
        }
        remarks.split_off(remarks.len().saturating_sub(STEPS))
    }

    /// The slots from the nearest that `is_goal`, or else the nearest that nothing flows into, to `end`.
    fn search(&self, end: SlotId, is_goal: impl Fn(SlotId) -> bool) -> Vec<SlotId> {
        let mut next = FxHashMap::from_iter([(end, None)]);
        let (mut queue, mut origin, mut last) = (VecDeque::from([end]), None, end);
        while let Some(slot) = queue.pop_front().filter(|_| next.len() < SLOTS_SEARCHED) {
            last = slot;
            if is_goal(slot) {
                origin = Some(slot);
                break;
            }
            origin = origin.or(self.sources.get(slot).is_empty().then_some(slot));
            for &source in self.sources.get(slot) {
                next.entry(source).or_insert_with(|| {
                    queue.push_back(source);
                    Some(slot)
                });
            }
        }
        std::iter::successors(origin.or(Some(last)), |slot| next[slot]).collect()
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
        Slot::Made(expr, within) => {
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
