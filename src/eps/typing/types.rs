//! Types as a graph: a recursive type is a cycle in it.

use crate::analysis::ModuleId;
use crate::effect::{EffectId, EffectSet, ResourceId};
use crate::eps::facts::{EffectVariableId, SetId, TypeId};
use crate::eps::program::{Base, FunctionId};
use crate::source::Span;
use oxc_index::IndexVec;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use smol_str::SmolStr;
use std::sync::Arc;

#[derive(Clone, Debug)]
pub enum Type {
    Base(Base),
    /// Sorted. It has all their operations, unless `Types::narrowings` says otherwise.
    Resources(SmallVec<[ResourceId; 2]>),
    Pair([TypeId; 2]),
    /// Sorted by name.
    Object(Arc<[Method]>),
    Arrow(Arc<Arrow>),
    /// The same as another type. It closes a cycle, or stands where a result was pending.
    Link(TypeId),
    /// The result of a def, not yet inferred.
    Pending(FunctionId),
    /// A subtype and a supertype of everything, so that one fault gives one error.
    Error,
}

pub type Method = (SmolStr, TypeId);

pub fn method(methods: &[Method], name: &str) -> Option<TypeId> {
    methods.binary_search_by(|(own, _)| own.as_str().cmp(name)).ok().map(|at| methods[at].1)
}

#[derive(Clone, Debug)]
pub struct Arrow {
    pub variables: SmallVec<[EffectVariableId; 2]>,
    /// Never empty.
    pub parameters: SmallVec<[TypeId; 2]>,
    pub label: ArrowLabel,
    pub result: TypeId,
    /// The function that it is the type of, where that is known.
    pub source: Option<FunctionId>,
    pub span: Span,
}

impl Arrow {
    pub fn is_unlabelled(&self) -> bool {
        matches!(self.label, ArrowLabel::Unlabelled(_))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ArrowLabel {
    Labelled(SetId),
    /// With its capture bound, or its capture variable.
    Unlabelled(SetId),
    /// Inside an import body, which is typed without effects.
    Erased,
}

impl ArrowLabel {
    pub fn set(self) -> Option<SetId> {
        match self {
            Self::Labelled(set) | Self::Unlabelled(set) => Some(set),
            Self::Erased => None,
        }
    }
}

/// The operations that a narrowed set of resources keeps.
#[derive(Debug)]
pub struct Narrowing {
    pub operations: EffectSet,
    /// An arrow for each operation's name: `effects` and `safe` treat the type as an object with
    /// these methods.
    pub methods: Vec<TypeId>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct TypeFlags {
    /// A base type, or a pair of such: it has no effects and holds no authority.
    pub is_data: bool,
    /// No effect variable is free in it.
    pub is_closed: bool,
    /// No pending result can be reached from it.
    pub is_settled: bool,
}

#[derive(Debug)]
pub struct Types {
    kinds: IndexVec<TypeId, Type>,
    pub flags: IndexVec<TypeId, TypeFlags>,
    /// The alias or module by which a type was written.
    pub names: FxHashMap<TypeId, SmolStr>,
    /// The module whose instance counts as flowing into a type.
    pub instances: FxHashMap<TypeId, ModuleId>,
    pub narrowings: FxHashMap<TypeId, Narrowing>,
    resource_sets: FxHashMap<(SmallVec<[ResourceId; 2]>, Option<EffectSet>), TypeId>,
}

impl Types {
    pub const UNIT: TypeId = Self::base(Base::Unit);
    pub const ERROR: TypeId = TypeId(Base::ALL.len() as u32);

    pub const fn base(base: Base) -> TypeId {
        TypeId(base as u32)
    }

    pub fn new() -> Self {
        let kinds: IndexVec<_, _> =
            Base::ALL.iter().map(|&(base, _)| Type::Base(base)).chain([Type::Error]).collect();
        let flags = kinds
            .indices()
            .map(|_| TypeFlags { is_data: true, is_closed: true, is_settled: true })
            .collect();
        let (names, instances, narrowings, resource_sets) = Default::default();
        Self { kinds, flags, names, instances, narrowings, resource_sets }
    }

    pub fn len(&self) -> usize {
        self.kinds.len()
    }

    pub fn add(&mut self, ty: Type) -> TypeId {
        let is_data =
            matches!(&ty, Type::Pair(parts) if parts.iter().all(|&part| self.is_data(part)));
        let is_leaf = is_data || matches!(ty, Type::Resources(_));
        self.flags.push(TypeFlags { is_data, is_closed: is_leaf, is_settled: is_leaf });
        self.kinds.push(ty)
    }

    /// Equal sets are one type. The caller adds the narrowing of one that keeps only some operations.
    pub fn resources(&mut self, members: &[ResourceId], kept: Option<EffectSet>) -> TypeId {
        let key = (members.into(), kept);
        if let Some(&known) = self.resource_sets.get(&key) {
            return known;
        }
        let ty = self.add(Type::Resources(members.into()));
        self.resource_sets.insert(key, ty);
        ty
    }

    pub fn narrowing(&self, ty: TypeId) -> Option<&Narrowing> {
        self.narrowings.get(&self.follow(ty))
    }

    /// Whether a set of resources has kept an operation of one of its members.
    pub fn keeps(&self, ty: TypeId, operation: EffectId) -> bool {
        self.narrowing(ty).is_none_or(|narrowing| narrowing.operations.contains(operation))
    }

    /// The members of a set of resources. Any other type has none.
    pub fn members(&self, ty: TypeId) -> &[ResourceId] {
        if let Type::Resources(members) = self.kind(ty) { members } else { &[] }
    }

    /// Whether some type is a set of more than one resource.
    pub fn has_resource_choice(&self) -> bool {
        self.resource_sets.keys().any(|(members, _)| members.len() > 1)
    }

    /// Of two methods with one name, the first stays.
    pub fn object(&mut self, mut methods: Vec<Method>) -> TypeId {
        methods.sort_by(|a, b| a.0.cmp(&b.0));
        methods.dedup_by(|later, earlier| later.0 == earlier.0);
        self.add(Type::Object(methods.into()))
    }

    /// A type that can be named before it is known. `define` or `fill` says what it is.
    pub fn placeholder(&mut self) -> TypeId {
        self.add(Type::Error)
    }

    pub fn define(&mut self, placeholder: TypeId, kind: Type) {
        self.kinds[placeholder] = kind;
    }

    pub fn fill(&mut self, placeholder: TypeId, ty: TypeId) {
        let ty = self.follow(ty);
        if ty != placeholder {
            self.kinds[placeholder] = Type::Link(ty);
        }
    }

    pub fn follow(&self, mut ty: TypeId) -> TypeId {
        while let Type::Link(next) = self.kinds[ty] {
            ty = next;
        }
        ty
    }

    /// The outermost constructor of a type. Never a `Link`.
    pub fn kind(&self, ty: TypeId) -> &Type {
        &self.kinds[self.follow(ty)]
    }

    pub fn arrow(&self, ty: TypeId) -> Option<&Arc<Arrow>> {
        match self.kind(ty) {
            Type::Arrow(arrow) => Some(arrow),
            _ => None,
        }
    }

    pub fn is_data(&self, ty: TypeId) -> bool {
        self.flags[self.follow(ty)].is_data
    }

    /// The types directly inside one, each with whether it is a parameter.
    pub fn inside(&self, ty: TypeId) -> SmallVec<[(TypeId, bool); 4]> {
        let mut inside = SmallVec::new();
        let mut add = |part, is_parameter| {
            let part = self.follow(part);
            if !self.flags[part].is_data {
                inside.push((part, is_parameter));
            }
        };
        match self.kind(ty) {
            Type::Pair(parts) => parts.iter().for_each(|&part| add(part, false)),
            Type::Object(methods) => methods.iter().for_each(|&(_, method)| add(method, false)),
            Type::Arrow(arrow) => {
                arrow.parameters.iter().for_each(|&parameter| add(parameter, true));
                add(arrow.result, false);
            }
            _ => {}
        }
        inside
    }

    /// Every arrow in a type, with its polarity: true (positive) where a holder of the type can
    /// call it, and false where the holder supplies it.
    pub fn arrows(&self, ty: TypeId) -> Vec<(&Arrow, bool)> {
        let parts = self.parts([(ty, true)]).into_iter();
        parts.filter_map(|(ty, is_callable)| Some((&**self.arrow(ty)?, is_callable))).collect()
    }

    /// Some types and all that is inside them, each with its polarity as in `arrows`.
    pub fn parts(&self, types: impl IntoIterator<Item = (TypeId, bool)>) -> Vec<(TypeId, bool)> {
        let (mut found, mut seen) = (Vec::new(), FxHashSet::default());
        let mut worklist =
            Vec::from_iter(types.into_iter().map(|(ty, is_held)| (self.follow(ty), is_held)));
        while let Some((ty, is_callable)) = worklist.pop() {
            if seen.insert((ty, is_callable)) {
                found.push((ty, is_callable));
                worklist.extend(
                    self.inside(ty)
                        .into_iter()
                        .map(|(part, is_parameter)| (part, is_callable != is_parameter)),
                );
            }
        }
        found
    }

    /// Whether `pending` can be reached from `ty`.
    pub fn depends_on(&mut self, ty: TypeId, pending: TypeId) -> bool {
        let (mut seen, mut worklist) = (FxHashSet::default(), vec![self.follow(ty)]);
        let mut is_settled = true;
        while let Some(ty) = worklist.pop() {
            if ty == pending {
                return true;
            } else if !self.flags[ty].is_settled && seen.insert(ty) {
                is_settled &= !matches!(self.kinds[ty], Type::Pending(_) | Type::Error);
                worklist.extend(self.inside(ty).into_iter().map(|(part, _)| part));
            }
        }
        seen.into_iter().for_each(|ty| self.flags[ty].is_settled = is_settled);
        false
    }
}
