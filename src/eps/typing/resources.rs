//! Sets of resources, whole or narrowed to some of their operations.

use super::sets::Set;
use super::subtype::MismatchReason;
use super::types::{Arrow, ArrowLabel, Narrowing, Type, Types};
use super::{Checker, Typed};
use crate::effect::{EffectId, EffectSet, ResourceId};
use crate::eps::counts::{Counts, Label};
use crate::eps::facts::{Atom, TypeId};
use crate::eps::program::Program;
use std::collections::BTreeMap;
use std::sync::Arc;

impl Typed {
    /// The operations that a set of resources has. Any other type has none.
    pub fn operations(&self, program: &Program, ty: TypeId) -> EffectSet {
        match self.types.narrowing(ty) {
            Some(narrowing) => narrowing.operations.clone(),
            None => program.operations_of(self.types.members(ty)),
        }
    }

    /// Whether one set of resources is a subtype of another.
    pub fn subtype_resources(
        &self,
        program: &Program,
        found: TypeId,
        expected: TypeId,
    ) -> Result<(), MismatchReason> {
        let [own, wanted] = [found, expected].map(|ty| self.types.members(ty));
        if let Some(&stranger) = own.iter().find(|member| wanted.binary_search(member).is_err()) {
            let name = &program.effects.resources[stranger].name;
            return Err((own.len() > 1).then(|| format!("it may be `{name}`")));
        } else if self.types.narrowing(found).is_none() {
            return Ok(());
        }
        let is_lost = |&operation: &EffectId| {
            self.types.keeps(expected, operation) && !self.types.keeps(found, operation)
        };
        program.operations_of(own).iter().find(is_lost).map_or(Ok(()), |lost| {
            let name = program.effects.name(lost);
            Err(Some(format!("a narrowed resource does not widen, and this one lacks `{name}`")))
        })
    }
}

impl Checker<'_> {
    /// With every operation kept, it is the whole set.
    pub(super) fn narrowed(&mut self, members: &[ResourceId], kept: &EffectSet) -> TypeId {
        let is_whole = *kept == self.program.operations_of(members);
        let ty = self.out.types.resources(members, (!is_whole).then(|| kept.clone()));
        if !is_whole && self.out.types.narrowing(ty).is_none() {
            let methods =
                by_name(self.program, kept.iter()).map(|own| self.as_method(&own)).collect();
            self.out.types.narrowings.insert(ty, Narrowing { operations: kept.clone(), methods });
        }
        ty
    }

    /// A method that may perform the operations, and grants what they do.
    fn as_method(&mut self, operations: &[EffectId]) -> TypeId {
        let declared = |&effect: &EffectId| &self.program.operations[effect];
        let label = Label {
            with: Counts::unlimited(operations.iter().copied().map(Atom::Effect)),
            grants: operations.iter().flat_map(|own| declared(own).grants.iter()).collect(),
        };
        let span = declared(&operations[0]).span;
        let set =
            self.out.sets.push(Set::Written { label: Arc::new(label), span, is_broken: false });
        let arrow = Arrow {
            variables: Default::default(),
            parameters: smallvec::smallvec![Types::UNIT],
            label: ArrowLabel::Labelled(set),
            result: Types::UNIT,
            source: None,
            span,
        };
        self.out.types.add(Type::Arrow(arrow.into()))
    }

    /// The union of the members. If either is narrowed, only the operations that all share are kept.
    pub(super) fn joined_resources(&mut self, sets: [TypeId; 2]) -> TypeId {
        let (program, types) = (self.program, &self.out.types);
        let mut members = sets.map(|ty| types.members(ty)).concat();
        members.sort_unstable();
        members.dedup();
        if sets.iter().all(|&ty| types.narrowing(ty).is_none()) {
            return self.out.types.resources(&members, None);
        }
        let is_kept = |&operation: &EffectId| {
            let resource = program.effects.effects[operation].resource;
            sets.iter()
                .all(|&ty| !types.members(ty).contains(&resource) || types.keeps(ty, operation))
        };
        let all = program.operations_of(&members);
        let shared =
            by_name(program, all.iter().filter(is_kept)).filter(|own| own.len() == members.len());
        let kept = shared.flatten().collect();
        self.narrowed(&members, &kept)
    }
}

fn by_name(
    program: &Program,
    operations: impl Iterator<Item = EffectId>,
) -> impl Iterator<Item = Vec<EffectId>> {
    let mut groups = BTreeMap::<&str, Vec<EffectId>>::new();
    for operation in operations {
        groups.entry(&program.effects.effects[operation].operation).or_default().push(operation);
    }
    groups.into_values()
}
