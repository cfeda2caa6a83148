//! Copies a type with its labels changed: by substitution, erasure, annotation, or new capture
//! sets.

use super::Checker;
use super::sets::{Cause, Set, Source, Substitution};
use super::types::{Arrow, ArrowLabel, Type};
use crate::eps::counts::Round;
use crate::eps::deep;
use crate::eps::facts::{Atom, SetId, TypeId};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Clone, PartialEq, Eq, Hash)]
pub enum Rewrite {
    Substitute(Substitution),
    Erase,
    Annotate(SetId),
    /// The unlabelled arrows in positive positions capture the first set. In the result of a
    /// labelled arrow that takes authority they capture the second, which has that authority too.
    Capture(SetId, SetId),
    /// Each unlabelled arrow is a new, empty capture variable.
    Refresh,
    /// The effect variables of each arrow in a positive position are instantiated with this set.
    Instantiate(SetId),
}

/// The copies made so far. The `Round` is the polarity: `Up` for positive positions, which a holder
/// of the type calls, and `Down` for negative ones, which it supplies.
pub type Copies = FxHashMap<(TypeId, Rewrite, Round), TypeId>;

impl Checker<'_> {
    fn rewritten(&mut self, ty: TypeId, how: &Rewrite, side: Round) -> TypeId {
        self.rewrite(ty, how, side, &mut Copies::default())
    }

    pub(super) fn erase(&mut self, ty: TypeId) -> TypeId {
        self.rewritten(ty, &Rewrite::Erase, Round::Up)
    }

    /// `annot(U, ε)`
    pub(super) fn annotate(&mut self, ty: TypeId, label: SetId) -> TypeId {
        self.rewritten(ty, &Rewrite::Annotate(label), Round::Up)
    }

    pub(super) fn capturing(&mut self, ty: TypeId, captured: SetId) -> TypeId {
        let deeper = self.unlimited(true);
        self.rewritten(ty, &Rewrite::Capture(captured, deeper), Round::Up)
    }

    /// A type that `copies` has met before keeps the capture variables that it got then.
    pub(super) fn with_own_capture_variables(&mut self, ty: TypeId, copies: &mut Copies) -> TypeId {
        self.rewrite(ty, &Rewrite::Refresh, Round::Up, copies)
    }

    /// The type with ε for the variables of the arrows that unlabelled code can call. That code
    /// holds the value if `is_held`, and else supplies it.
    pub(super) fn instantiated(&mut self, ty: TypeId, epsilon: SetId, is_held: bool) -> TypeId {
        self.rewritten(
            ty,
            &Rewrite::Instantiate(epsilon),
            if is_held { Round::Up } else { Round::Down },
        )
    }

    /// The arrow binds no variables afterwards.
    pub(super) fn substitute_arrow(&mut self, arrow: &Arrow, by: &Substitution) -> Arrow {
        let open = Arrow { variables: Default::default(), ..arrow.clone() };
        self.rewrite_arrow(
            &open,
            &Rewrite::Substitute(by.clone()),
            Round::Up,
            &mut Copies::default(),
        )
    }

    pub(super) fn substitute_set(&mut self, set: SetId, by: &Substitution, round: Round) -> SetId {
        let is_replaced = |atom| by.iter().any(|&(variable, _)| atom == Atom::Variable(variable));
        match &self.out.sets[set] {
            Set::Written { label, .. } if !label.atoms().any(is_replaced) => set,
            _ if by.is_empty() => set,
            _ => self.out.sets.push(Set::Substituted { set, by: by.clone(), round }),
        }
    }

    /// Whether an unlabelled arrow can be reached through results and members alone.
    pub(super) fn has_capture_variables(&mut self, ty: TypeId) -> bool {
        let root = self.force(ty);
        if self.out.types.is_data(root) {
            return false;
        }
        let (mut seen, mut worklist) = (FxHashSet::default(), vec![root]);
        while let Some(ty) = worklist.pop() {
            let ty = self.force(ty);
            let is_capture_variable = self
                .out
                .types
                .arrow(ty)
                .is_some_and(|arrow| matches!(arrow.label, ArrowLabel::Unlabelled(_)));
            match self.has_capture_variables.get(&ty) {
                Some(false) => {}
                known if is_capture_variable || known.is_some() => {
                    self.has_capture_variables.insert(root, true);
                    return true;
                }
                _ if seen.insert(ty) => {
                    let inside = self.out.types.inside(ty).into_iter();
                    worklist.extend(
                        inside.filter(|(_, is_parameter)| !is_parameter).map(|(part, _)| part),
                    );
                }
                _ => {}
            }
        }
        self.has_capture_variables.extend(seen.into_iter().map(|ty| (ty, false)));
        false
    }

    fn rewrite(&mut self, ty: TypeId, how: &Rewrite, side: Round, copies: &mut Copies) -> TypeId {
        let is_unchanged = |this: &Self, ty: TypeId| {
            let flags = this.out.types.flags[this.out.types.follow(ty)];
            flags.is_data || flags.is_closed && matches!(how, Rewrite::Substitute(_))
        };
        if is_unchanged(self, ty) || self.is_exhausted() {
            return ty;
        }
        let ty = self.force(ty);
        if is_unchanged(self, ty)
            || matches!(self.out.types.kind(ty), Type::Resources(_) | Type::Error)
        {
            return ty;
        }
        // Only these two rewrites depend on polarity.
        let side = if matches!(how, Rewrite::Substitute(_) | Rewrite::Instantiate(_)) {
            side
        } else {
            Round::Up
        };
        let key = (ty, how.clone(), side);
        if let Some(&copy) = copies.get(&key) {
            return copy;
        }
        let placeholder = self.out.types.placeholder();
        let is_closed = match how {
            Rewrite::Erase => true,
            Rewrite::Capture(..) | Rewrite::Refresh => self.out.types.flags[ty].is_closed,
            _ => false,
        };
        self.out.types.flags[placeholder].is_closed = is_closed;
        copies.insert(key, placeholder);
        let kind = deep(|| match self.kind(ty) {
            Type::Pair(parts) => {
                Type::Pair(parts.map(|part| self.rewrite(part, how, side, copies)))
            }
            Type::Object(methods) => Type::Object(
                methods
                    .iter()
                    .map(|(name, ty)| (name.clone(), self.rewrite(*ty, how, side, copies)))
                    .collect(),
            ),
            Type::Arrow(arrow) => Type::Arrow(self.rewrite_arrow(&arrow, how, side, copies).into()),
            other => other,
        });
        self.out.types.define(placeholder, kind);
        if let (Some(name), Rewrite::Erase | Rewrite::Capture(..) | Rewrite::Refresh) =
            (self.out.types.names.get(&ty), how)
        {
            self.out.types.names.insert(placeholder, name.clone());
        }
        placeholder
    }

    fn rewrite_arrow(
        &mut self,
        original: &Arrow,
        how: &Rewrite,
        side: Round,
        copies: &mut Copies,
    ) -> Arrow {
        let mut arrow = original.clone();
        let mut inner = how.clone();
        match (how, arrow.label) {
            (Rewrite::Substitute(by), label) => {
                let by: Substitution = by
                    .iter()
                    .copied()
                    .filter(|(variable, _)| !arrow.variables.contains(variable))
                    .collect();
                if by.is_empty() {
                    return arrow;
                }
                let by = self.avoiding_capture(&mut arrow, by);
                if let ArrowLabel::Labelled(set) = label {
                    arrow.label = ArrowLabel::Labelled(self.substitute_set(set, &by, side));
                }
                inner = Rewrite::Substitute(by);
            }
            (Rewrite::Erase, _) => {
                (arrow.variables, arrow.label) = (Default::default(), ArrowLabel::Erased)
            }
            (Rewrite::Annotate(label), _) => {
                (arrow.label, arrow.source) = (ArrowLabel::Labelled(*label), None)
            }
            // What lies further inside is replaced in its turn, when this arrow is called.
            (Rewrite::Capture(captured, _), ArrowLabel::Unlabelled(_)) => {
                return Arrow { label: ArrowLabel::Unlabelled(*captured), ..arrow };
            }
            (&Rewrite::Capture(captured, deeper), _) => {
                if arrow.parameters.iter().any(|&ty| !self.out.types.is_data(ty)) {
                    self.add(deeper, Source::Set(captured), Cause::Plain, arrow.span);
                    arrow.parameters.iter().for_each(|&ty| {
                        self.add(deeper, Source::Effects(ty), Cause::Argument, arrow.span)
                    });
                    inner = Rewrite::Capture(deeper, deeper);
                }
                return Arrow { result: self.rewrite(arrow.result, &inner, side, copies), ..arrow };
            }
            (Rewrite::Refresh, ArrowLabel::Unlabelled(_)) => {
                arrow.label = ArrowLabel::Unlabelled(self.unlimited(true))
            }
            (Rewrite::Instantiate(epsilon), _)
                if side == Round::Up && !arrow.variables.is_empty() =>
            {
                arrow = self.open(original, &vec![*epsilon; arrow.variables.len()], arrow.span);
            }
            (Rewrite::Refresh | Rewrite::Instantiate(_), _) => {}
        }
        for parameter in &mut arrow.parameters {
            *parameter = self.rewrite(*parameter, &inner, side.opposite(), copies);
        }
        arrow.result = self.rewrite(arrow.result, &inner, side, copies);
        arrow
    }
}
