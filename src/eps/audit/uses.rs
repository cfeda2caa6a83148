//! Emits and solves the reach facts: what each piece of code performs, and which effects pass each
//! call.
//!
//! A site's *filter* is what the type system charges for the call, within the bound of the caller's
//! module.

use super::Values;
use super::model::{Code, ExternalId, Model, Role};
use crate::analysis::{CodeId, ModuleId};
use crate::effect::{EffectId, EffectSet};
use crate::eps::facts::{ReachFacts, SetId, SiteId};
use crate::eps::program::{ExprId, FunctionId, Program};
use crate::eps::rules::reach::{self, Reach};
use crate::eps::solved::Solved;
use crate::eps::typing::Typed;
use crate::eps::typing::sets::Source;
use crate::eps::typing::types::{ArrowLabel, Type};
use crate::support::groups::Groups;
use oxc_index::IndexVec;
use rustc_hash::FxHashMap;

#[derive(Debug)]
pub struct Uses {
    /// Sites with equal filters share the `allows` of the first of them.
    pub facts: ReachFacts,
    pub reach: Reach,
    pub reaches: Groups<CodeId, EffectId>,
    pub performs: Groups<CodeId, EffectId>,
    pub allows: Groups<SiteId, EffectId>,
    /// For each site in the source, the site whose `allows` it has.
    pub filter_of: IndexVec<SiteId, Option<SiteId>>,
    pub bounds: IndexVec<ModuleId, EffectSet>,
}

impl Uses {
    /// `escaping` is what wrong labels leave out.
    pub(super) fn new(
        program: &Program,
        typed: &Typed,
        solved: &Solved,
        escaping: &EffectSet,
        Values { model, calls, .. }: &Values,
    ) -> Self {
        let bounds =
            typed.bounds.iter().map(|&set| solved.concrete(typed, solved.has.get(set))).collect();
        let given =
            typed.sourceless.iter().map(|sourceless| (sourceless.def, sourceless.given)).collect();
        let received = model.externals.iter().map(|external| {
            let atoms =
                external.receives.iter().flat_map(|&ty| solved.atoms(typed, Source::Effects(ty)));
            solved.concrete(typed, &Vec::from_iter(atoms.copied()))
        });
        let mut builder = Builder {
            received: received.collect(),
            program,
            typed,
            solved,
            escaping,
            model,
            bounds,
            given,
            facts: ReachFacts::default(),
            filters: FxHashMap::default(),
        };
        let mut filter_of: IndexVec<SiteId, Option<SiteId>> = vec![None; model.sites.len()].into();

        for (code, kind) in model.codes.iter_enumerated().filter(|&(code, _)| calls.is_live[code]) {
            let module = module_of(program, model, code);
            let mut performed = builder.performed(kind);
            if let Some(module) = module.filter(|_| !performed.is_empty()) {
                performed = builder.within_bound(&performed, module);
            }
            builder.facts.performs.extend(performed.iter().map(|effect| (code, effect)));
            builder.facts.owns.extend(module.map(|module| (module, code)));
            for &site in calls.sites.get(code) {
                let callees = calls.callees.get(site).iter();
                match module.filter(|_| callees.len() > 0) {
                    None => builder.facts.invokes.extend(callees.map(|&callee| (code, callee))),
                    Some(module) => {
                        filter_of[site] = builder.effect_filter(site, module);
                        builder.facts.invokes_within.extend(
                            callees.filter_map(|&callee| Some((code, filter_of[site]?, callee))),
                        );
                    }
                }
            }
        }
        let Builder { mut facts, bounds, .. } = builder;
        facts.invokes_within.dedup();
        let reach = reach::solve(&facts);
        let (reaches, performs, allows) = (
            Groups::new(reach.reaches.clone()),
            Groups::new(facts.performs.clone()),
            Groups::new(facts.allows.clone()),
        );
        Self { facts, reach, reaches, performs, allows, filter_of, bounds }
    }

    /// The effects of one callee that pass the site's filter.
    pub fn through(&self, site: SiteId, callee: CodeId) -> EffectSet {
        let (Some(effect_filter), reached) = (self.filter_of[site], self.reaches.get(callee))
        else {
            return EffectSet::default();
        };
        let allowed = self.allows.get(effect_filter);
        let (few, many) =
            if reached.len() < allowed.len() { (reached, allowed) } else { (allowed, reached) };
        few.iter().copied().filter(|effect| many.binary_search(effect).is_ok()).collect()
    }
}

/// The module whose code this is. Junctions, operations and unknown callers' code have none.
pub fn module_of(program: &Program, model: &Model, code: CodeId) -> Option<ModuleId> {
    Some(program.functions[written_as(model, code)?].module)
}

/// The source function that some code is attributed to. For a stand-in that a def without source
/// returns, it is that def.
pub fn written_as(model: &Model, code: CodeId) -> Option<FunctionId> {
    match model.codes[code] {
        Code::Function(function) => Some(function),
        Code::StandIn { external, .. } => match model.externals[external].role {
            Role::Sourceless(def) => Some(def),
            _ => None,
        },
        _ => None,
    }
}

struct Builder<'a> {
    program: &'a Program,
    typed: &'a Typed,
    solved: &'a Solved,
    escaping: &'a EffectSet,
    model: &'a Model,
    bounds: IndexVec<ModuleId, EffectSet>,
    given: FxHashMap<FunctionId, SetId>,
    /// The effects of all that each piece of external code can be handed.
    received: IndexVec<ExternalId, EffectSet>,
    facts: ReachFacts,
    filters: FxHashMap<EffectSet, SiteId>,
}

impl Builder<'_> {
    fn allowed(&self, set: SetId) -> EffectSet {
        self.solved.allowed(self.typed, set)
    }

    /// An effect that a wrong label leaves out passes every filter.
    fn within_bound(&self, effects: &EffectSet, module: ModuleId) -> EffectSet {
        let (bound, escaping) = (&self.bounds[module], self.escaping);
        effects
            .iter()
            .filter(|&effect| bound.contains(effect) || escaping.contains(effect))
            .collect()
    }

    fn performed(&self, code: &Code) -> EffectSet {
        let Self { program, typed, .. } = self;
        match *code {
            Code::Operation(effect) => [effect].into_iter().collect(),
            Code::AnyOperation(ref effects) => effects.iter().copied().collect(),
            Code::Function(def) if program.functions[def].body.is_none() => {
                match typed.types.arrow(typed.function_type(def)).map(|arrow| arrow.label) {
                    Some(ArrowLabel::Labelled(label)) => self.allowed(label),
                    _ => self.given.get(&def).map(|&given| self.allowed(given)).unwrap_or_default(),
                }
            }
            Code::StandIn { external, label: Some(label), is_labelled } => {
                let mut effects = self.allowed(label);
                if !is_labelled {
                    effects.extend(self.received[external].iter());
                }
                effects
            }
            _ => EffectSet::default(),
        }
    }

    /// The site under which this site's filter is recorded. `None` if the filter is empty.
    fn effect_filter(&mut self, site: SiteId, module: ModuleId) -> Option<SiteId> {
        let Self { program, typed, escaping, .. } = *self;
        let expr = self.model.sites[site].expr?;
        let mut charged = match typed.charges[expr] {
            Some(set) => self.allowed(set),
            None => operations_at(program, typed, expr).collect(),
        };
        if !escaping.is_empty() {
            charged.extend(escaping.iter());
        }
        let effect_filter = self.within_bound(&charged, module);
        if effect_filter.is_empty() {
            return None;
        }
        Some(*self.filters.entry(effect_filter).or_insert_with_key(|effect_filter| {
            self.facts.allows.extend(effect_filter.iter().map(|effect| (site, effect)));
            site
        }))
    }
}

/// The effects that an operation in the source can be: one for each resource in its receiver's type.
pub fn operations_at<'a>(
    program: &'a Program,
    typed: &'a Typed,
    expr: ExprId,
) -> impl Iterator<Item = EffectId> + 'a {
    program.selection(expr).into_iter().flat_map(move |(receiver, name)| {
        let members = match typed.types.kind(typed.expr_types[receiver]) {
            Type::Resources(members) => &members[..],
            _ => &[],
        };
        members.iter().filter_map(move |&member| program.operation(member, &name.text))
    })
}
