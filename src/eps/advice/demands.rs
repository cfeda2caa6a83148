//! How each variable is used: the members selected from it, and the types that it must be a subtype
//! of.

use crate::effect::EffectId;
use crate::eps::Checked;
use crate::eps::facts::TypeId;
use crate::eps::program::*;
use crate::eps::typing::types::{Arrow, Type, Types};
use crate::source::Span;
use crate::support::groups::Groups;
use oxc_index::IndexVec;
use std::collections::BTreeSet;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Demand {
    /// A member is selected from it, in this expression.
    Member(ExprId),
    Subtype(TypeId, Option<Receiver>),
    /// It is used where its type is inferred, so all of that type may be needed.
    Everything,
}

/// What an argument is passed for.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Receiver {
    /// A parameter or a `require`.
    Variable(VariableId),
    /// The parameter at a position in the written arrow with this span.
    Written(Span, usize),
}

impl Receiver {
    pub fn of(program: &Program, callee: &Arrow, position: usize) -> Option<Self> {
        match callee.source {
            Some(def) => {
                program.functions[def].parameters.get(position).copied().map(Self::Variable)
            }
            None => Some(Self::Written(callee.span, position)),
        }
    }
}

pub struct Demands<'a> {
    checked: &'a Checked,
    /// The uses of an alias (`val b = a`) count as uses of the original variable.
    demands: Groups<VariableId, Demand>,
    is_mentioned: IndexVec<VariableId, bool>,
    /// The calls of each def, and for an initialiser each `instantiate`.
    pub callers: Groups<FunctionId, ExprId>,
}

impl<'a> Demands<'a> {
    pub fn new(checked: &'a Checked) -> Self {
        let program = &checked.program;
        let mut contexts = Contexts {
            checked,
            of: vec![Some(Demand::Everything); program.exprs.len()].into(),
            callers: Vec::new(),
        };
        program.exprs.indices().for_each(|expr| contexts.parts_of(expr));
        program.functions.indices().for_each(|function| contexts.result_of(function));
        let mut original: IndexVec<VariableId, VariableId> = program.variables.indices().collect();
        for (id, variable) in program.variables.iter_enumerated() {
            match (variable.binding, program.value_of(id)) {
                (Binding::Val { ty: Some(_), value }, _) => {
                    contexts.ask(value, Demand::Subtype(checked.typed.variable_type(id), None));
                }
                (_, Some(value)) if let ExprKind::Variable(other) = program.exprs[value].kind => {
                    (original[id], contexts.of[value]) = (original[other], None);
                }
                _ => {}
            }
        }

        let mut is_mentioned: IndexVec<_, _> = vec![false; program.variables.len()].into();
        let mut demands = Vec::new();
        for (id, expr) in program.exprs.iter_enumerated() {
            if let ExprKind::Variable(variable) = expr.kind {
                is_mentioned[variable] = true;
                demands.extend(contexts.of[id].map(|demand| (original[variable], demand)));
            }
        }
        let (demands, callers) = (Groups::new(demands), Groups::new(contexts.callers));
        Self { checked, demands, is_mentioned, callers }
    }

    pub fn is_mentioned(&self, variable: VariableId) -> bool {
        self.is_mentioned[variable]
    }

    /// The operations or methods that a variable must keep. `None` if that is all.
    pub fn members(&self, variable: VariableId) -> Option<BTreeSet<&'a str>> {
        let Checked { program, typed, .. } = self.checked;
        let mut names = BTreeSet::new();
        for &demand in self.demands.get(variable) {
            match demand {
                Demand::Member(selection) => {
                    names.insert(program.selection(selection)?.1.text.as_str());
                }
                Demand::Subtype(ty, _) => match typed.types.kind(ty) {
                    Type::Resources(_) => {
                        let name =
                            |effect: EffectId| program.effects.effects[effect].operation.as_str();
                        names.extend(typed.operations(program, ty).iter().map(name));
                    }
                    Type::Object(methods) => names.extend(methods.iter().map(|own| own.0.as_str())),
                    Type::Base(_) => {}
                    _ => return None,
                },
                Demand::Everything => return None,
            }
        }
        Some(names)
    }

    pub fn receivers(&self, variable: VariableId) -> impl Iterator<Item = Receiver> + '_ {
        self.demands.get(variable).iter().filter_map(|demand| match demand {
            Demand::Subtype(_, receiver) => *receiver,
            _ => None,
        })
    }
}

struct Contexts<'a> {
    checked: &'a Checked,
    /// What is asked of each expression by the code around it.
    of: IndexVec<ExprId, Option<Demand>>,
    callers: Vec<(FunctionId, ExprId)>,
}

impl Contexts<'_> {
    /// A block or an `if` passes the demand on to what gives it its value.
    fn ask(&mut self, expr: ExprId, demand: Demand) {
        let mut worklist: smallvec::SmallVec<[_; 4]> = smallvec::smallvec![expr];
        while let Some(expr) = worklist.pop() {
            self.of[expr] = Some(demand);
            match &self.checked.program.exprs[expr].kind {
                ExprKind::Block(all) if let Some(&Statement::Expr(last)) = all.last() => {
                    worklist.push(last);
                }
                ExprKind::If([_, first, second]) => worklist.extend([*first, *second]),
                _ => {}
            }
        }
    }

    fn parts_of(&mut self, id: ExprId) {
        let Checked { program, typed, .. } = self.checked;
        match &program.exprs[id].kind {
            ExprKind::Member(object, _) => self.ask(*object, Demand::Member(id)),
            ExprKind::Ascription(value, _) => {
                self.ask(*value, Demand::Subtype(typed.expr_types[id], None));
            }
            ExprKind::Call(call) => {
                let arrow = typed.types.arrow(typed.expr_types[call.callee]);
                self.callers.extend(arrow.and_then(|arrow| arrow.source).map(|def| (def, id)));
                for (at, &argument) in call.arguments.iter().enumerate() {
                    // An operation has no arrow, and asks nothing of its arguments.
                    let ty = arrow.and_then(|arrow| arrow.parameters.get(at).copied());
                    let receiver = arrow.and_then(|arrow| Receiver::of(program, arrow, at));
                    self.ask(argument, Demand::Subtype(ty.unwrap_or(Types::UNIT), receiver));
                }
            }
            ExprKind::Instantiate(module, arguments) => {
                self.callers.push((program.modules[*module].initialiser, id));
                for (&argument, &require) in arguments.iter().zip(program.requires(*module)) {
                    let receiver = Some(Receiver::Variable(require));
                    self.ask(argument, Demand::Subtype(typed.variable_type(require), receiver));
                }
            }
            _ => {}
        }
    }

    fn result_of(&mut self, id: FunctionId) {
        let Checked { program, typed, .. } = self.checked;
        let (function, arrow) =
            (&program.functions[id], typed.types.arrow(typed.function_type(id)));
        if let (Some(body), Some(_), Some(arrow)) =
            (function.body, function.signature.result, arrow)
        {
            self.ask(body, Demand::Subtype(arrow.result, None));
        }
    }
}
