//! The type of an `if`: the join of its branches.

use super::rewrite::Copies;
use super::sets::{CallStep, Callee, Set, Skeleton, Step};
use super::subtype::Wanted;
use super::types::{Arrow, ArrowLabel, Type, Types, method};
use super::{Checker, mismatch};
use crate::diagnostic::Diagnostic;
use crate::eps::deep;
use crate::eps::facts::TypeId;
use crate::eps::program::Base;
use crate::source::Span;
use rustc_hash::{FxHashMap, FxHashSet};

struct Joining {
    span: Span,
    joins: FxHashMap<[TypeId; 2], TypeId>,
    equal: FxHashSet<[TypeId; 2]>,
    parameters: Copies,
}

enum Clash {
    Kinds,
    Parameters,
}

pub const ASCRIBE: &str =
    "give both branches one type with an ascription: `if c then (f :: T) else (g :: T)`";

impl Checker<'_> {
    /// Builds the join with empty capture variables. Subtyping each branch against it then fills
    /// them.
    pub(super) fn join(&mut self, branches: [(TypeId, Span); 2], span: Span) -> TypeId {
        let mut joining = Joining {
            span,
            joins: FxHashMap::default(),
            equal: FxHashSet::default(),
            parameters: Copies::default(),
        };
        match self.joined(branches.map(|(ty, _)| ty), &mut joining) {
            Ok(joined) => {
                branches.iter().for_each(|&(ty, span)| self.expect(ty, joined, span, Wanted::Flow));
                joined
            }
            Err(clash) => self.mismatch(|this| this.no_join(branches, clash)),
        }
    }

    fn no_join(&self, branches: [(TypeId, Span); 2], clash: Clash) -> Diagnostic {
        const UNEQUAL: &str =
            "two functions join only if their parameters and effect variables are equal";
        let [(first, first_span), (second, second_span)] =
            branches.map(|(ty, span)| (self.show(ty), span));
        let message = format!("the branches have no common type: `{first}` and `{second}`");
        let error = mismatch(second_span, message)
            .here(format!("this is `{second}`"))
            .related(first_span, format!("this is `{first}`"));
        match clash {
            Clash::Kinds => error,
            Clash::Parameters => error.note(UNEQUAL).help(ASCRIBE),
        }
    }

    fn joined(&mut self, types: [TypeId; 2], joining: &mut Joining) -> Result<TypeId, Clash> {
        let types = types.map(|ty| self.force(ty));
        let kinds = types.map(|ty| self.kind(ty));
        match &kinds {
            _ if types[0] == types[1] || self.is_exhausted() => return Ok(types[0]),
            [Type::Error, _] | [_, Type::Error] => return Ok(Types::ERROR),
            [Type::Object(_), Type::Base(Base::Unit)]
            | [Type::Base(Base::Unit), Type::Object(_)] => return Ok(Types::UNIT),
            [Type::Resources(_), Type::Resources(_)] => return Ok(self.joined_resources(types)),
            _ => {}
        }
        if let Some(&joined) = joining.joins.get(&types) {
            return Ok(joined);
        }
        let placeholder = self.out.types.placeholder();
        joining.joins.insert(types, placeholder);
        let kind = deep(|| match kinds {
            [Type::Pair(first), Type::Pair(second)] => Ok(Type::Pair([
                self.joined([first[0], second[0]], joining)?,
                self.joined([first[1], second[1]], joining)?,
            ])),
            [Type::Object(first), Type::Object(second)] => {
                let shared = first
                    .iter()
                    .filter_map(|(name, own)| Some((name, [*own, method(&second, name)?])));
                let methods =
                    shared.map(|(name, pair)| Ok((name.clone(), self.joined(pair, joining)?)));
                methods.collect::<Result<_, _>>().map(Type::Object)
            }
            [Type::Arrow(first), Type::Arrow(second)] => self
                .joined_arrows(types, [&first, &second], joining)
                .map(|arrow| Type::Arrow(arrow.into())),
            _ => Err(Clash::Kinds),
        })?;
        let joined = self.out.types.add(kind);
        self.out.types.flags[joined].is_closed |=
            types.iter().all(|&ty| self.out.types.flags[ty].is_closed);
        self.out.types.fill(placeholder, joined);
        Ok(joined)
    }

    /// The two arrows with one list of variables, if they have as many parameters and variables.
    fn aligned(&mut self, arrows: [&Arrow; 2]) -> Option<[Arrow; 2]> {
        let [first, second] = arrows;
        if first.variables.len() != second.variables.len()
            || first.parameters.len() != second.parameters.len()
        {
            return None;
        } else if first.variables == second.variables {
            return Some(arrows.map(Arrow::clone));
        }
        let shared = self.fresh_variables(&first.variables);
        Some(arrows.map(|arrow| self.renamed(arrow, &shared)))
    }

    fn joined_arrows(
        &mut self,
        types: [TypeId; 2],
        arrows: [&Arrow; 2],
        joining: &mut Joining,
    ) -> Result<Arrow, Clash> {
        let [first, second] = self.aligned(arrows).ok_or(Clash::Parameters)?;
        if !first
            .parameters
            .iter()
            .zip(&second.parameters)
            .all(|(&a, &b)| self.equal([a, b], joining))
        {
            return Err(Clash::Parameters);
        }
        let label = match [first.label, second.label] {
            [ArrowLabel::Labelled(a), ArrowLabel::Labelled(b)] if a == b => first.label,
            [ArrowLabel::Labelled(a), ArrowLabel::Labelled(b)] => {
                let span = joining.span;
                let call = |cost, at: usize| {
                    Step::Call(CallStep {
                        cost,
                        span: arrows[at].span,
                        callee: Callee::Function(types[at]),
                    })
                };
                let steps = vec![
                    Step::Fork(span),
                    call(a, 0),
                    Step::Otherwise(span),
                    call(b, 1),
                    Step::Join,
                ];
                let skeleton = self.out.skeletons.push(Skeleton { steps, is_broken: false });
                ArrowLabel::Labelled(self.out.sets.push(Set::Least(skeleton)))
            }
            [ArrowLabel::Erased, _] | [_, ArrowLabel::Erased] => ArrowLabel::Erased,
            _ => ArrowLabel::Unlabelled(self.unlimited(true)),
        };
        Ok(Arrow {
            parameters: first
                .parameters
                .iter()
                .map(|&ty| self.with_own_capture_variables(ty, &mut joining.parameters))
                .collect(),
            result: self.joined([first.result, second.result], joining)?,
            label,
            source: None,
            span: joining.span,
            variables: first.variables,
        })
    }

    /// Whether the underlying types are equal. Labels are compared later, once their counts are
    /// known.
    fn equal(&mut self, types: [TypeId; 2], joining: &mut Joining) -> bool {
        let types = types.map(|ty| self.force(ty));
        if types[0] == types[1] || !joining.equal.insert(types) {
            return true;
        }
        deep(|| match types.map(|ty| self.kind(ty)) {
            [Type::Error, _] | [_, Type::Error] => true,
            [Type::Pair(a), Type::Pair(b)] => {
                self.equal([a[0], b[0]], joining) && self.equal([a[1], b[1]], joining)
            }
            [Type::Object(a), Type::Object(b)] => {
                a.len() == b.len()
                    && a.iter()
                        .zip(b.iter())
                        .all(|(a, b)| a.0 == b.0 && self.equal([a.1, b.1], joining))
            }
            [Type::Arrow(a), Type::Arrow(b)] => self.aligned([&a, &b]).is_some_and(|[a, b]| {
                match [a.label, b.label] {
                    [ArrowLabel::Labelled(a), ArrowLabel::Labelled(b)] => {
                        self.out.equal_labels.push((a, b, joining.span))
                    }
                    [ArrowLabel::Labelled(_), _] | [_, ArrowLabel::Labelled(_)] => return false,
                    _ => {}
                }
                let parts = a.parameters.iter().zip(&b.parameters).chain([(&a.result, &b.result)]);
                parts.into_iter().all(|(&a, &b)| self.equal([a, b], joining))
            }),
            _ => false,
        })
    }
}
