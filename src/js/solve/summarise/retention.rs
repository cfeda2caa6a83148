//! The rows of what outlives a call: in closures, in fields, and behind declared types.

use super::{RowsByMember, Summariser};
use crate::js::facts::{Declared, ObjectId, ObjectKind};
use crate::js::paths::{Path, Steps};
use crate::js::rules::latent::Vertex;
use crate::js::solve::implementers::Implementers;
use crate::js::solve::supply::{Charged, Demand};
use crate::js::summary::{Goal, Input, Manner, Phase, Row, Usage, UseKind};
use crate::support::groups::reachable;
use rustc_hash::{FxHashMap, FxHashSet};

impl Summariser<'_> {
    pub(super) fn closures(&mut self) {
        let (heap, facts) = (self.heap, self.heap.facts);
        for (id, code) in facts.code.iter_enumerated() {
            let Some(function) = code.function else { continue };
            let (site, has_escaped) = (facts.whole(id), self.escape.escaping.contains(function));
            let mut supplier = None;
            for &root in self.lifetimes.captured.get(id) {
                let (goal, is_wrapper) =
                    (Goal::Input(heap.unit, Input::during(id, root)), heap.wraps(id, root));
                if is_wrapper {
                    self.row(
                        Input { parameter: root, phase: Phase::Wrapped },
                        Steps::NONE,
                        goal,
                        Manner::default(),
                    );
                }
                if has_escaped || heap.is_returned[id] && !is_wrapper {
                    self.row(
                        Input { parameter: root, phase: Phase::Retained },
                        Steps::NONE,
                        goal,
                        Manner::DEFERRED,
                    );
                    let home = heap.index.home(function);
                    let supplier = *supplier.get_or_insert_with(|| {
                        self.supplier(site, home, Charged::Closure(id), false)
                    });
                    self.seeds.captures.push((self.demand(supplier, goal), root));
                }
            }
            // What a wrapper returns of its argument is lost for each wrapper, so that they do not mix.
            let returned = code.result.into_iter().flat_map(|it| self.lifetimes.origins.of(it));
            let returned = returned
                .filter(|it| heap.wraps(id, it.root))
                .map(|it| (Input::during(id, it.root), it.steps));
            self.used_at(returned, site, Usage::LOST, || UseKind::Other);
        }
    }

    /// The rows of what is retained in a field or an outer variable.
    pub(super) fn kept(&mut self, members: &RowsByMember, outliving: &[(Vertex, Path)]) {
        let (heap, facts) = (self.heap, self.heap.facts);
        let retained = |path: Path| Input { parameter: path.root, phase: Phase::Retained };
        for &(vertex, path) in outliving {
            let site = facts.whole(heap.owner(path.root));
            self.used_at([(retained(path), path.steps)].into_iter(), site, Usage::KEEPS, || {
                UseKind::Other
            });
            let field = heap.as_field(vertex).filter(|_| !heap.is_receiver(path.root));
            for row in field.and_then(|it| members.get(&it)).into_iter().flatten() {
                self.row(
                    retained(path),
                    path.steps.join(row.steps),
                    row.goal,
                    row.manner.and(Manner::DEFERRED),
                );
            }
        }
    }

    /// Whatever implements the type of a parameter or a field can be what it is.
    pub(super) fn declared(&mut self, members: &RowsByMember) {
        let (heap, facts) = (self.heap, self.heap.facts);
        let implementers = Implementers::new(heap, self.lifetimes.callers);
        for declaration in &facts.declarations {
            let (code, rows): (_, Vec<Row>) = match declaration.declared {
                Declared::Parameter(parameter) => {
                    let phases =
                        [Phase::During(heap.owner(parameter)), Phase::Wrapped, Phase::Retained];
                    let rows = phases
                        .into_iter()
                        .flat_map(|phase| self.summaries.rows(Input { parameter, phase }));
                    (heap.owner(parameter), rows.copied().collect())
                }
                Declared::Field(object, key) => (
                    facts.objects[object].code,
                    members.get(&(object, key)).cloned().unwrap_or_default(),
                ),
            };
            let steps_of = |row: &Row| match declaration.is_items {
                true => row.steps.split_first().filter(|it| it.0.is_pick()).map(|it| it.1),
                false => Some(row.steps),
            };
            for instances in implementers.of(declaration.types) {
                let supplier = self.supplier(facts.whole(code), instances, Charged::Nobody, false);
                for (row, steps) in rows.iter().filter_map(|it| Some((it, steps_of(it)?))) {
                    self.seeds
                        .passed
                        .push((Demand { steps, ..self.demand(supplier, row.goal) }, instances));
                }
            }
        }
    }

    /// What the methods of each class do with each member of `this` that keeps a parameter.
    pub(super) fn rows_by_member(&self) -> RowsByMember {
        let (heap, facts, origins) = (self.heap, self.heap.facts, self.lifetimes.origins);
        let declared = facts.declarations.iter().filter_map(|it| match it.declared {
            Declared::Field(object, key) => heap.field(object, key),
            Declared::Parameter(_) => None,
        });
        let declared = FxHashSet::from_iter(declared);
        let keeps = |field: Vertex| {
            declared.contains(&field)
                || origins.of(field).iter().any(|it| !heap.is_receiver(it.root))
        };
        let mut methods: FxHashMap<ObjectId, Vec<Input>> = FxHashMap::default();
        for &input in self.summaries.rows.keys().filter(|it| heap.is_receiver(it.parameter)) {
            let usual = heap.objects(heap.index.home(input.parameter));
            let usual =
                usual.filter(|&it| !matches!(facts.objects[it].kind, ObjectKind::Parameter(..)));
            usual.for_each(|it| methods.entry(it).or_default().push(input));
        }
        let mut found: FxHashMap<_, Vec<Row>> = FxHashMap::default();
        for (object, inputs) in
            methods.into_iter().filter(|it| heap.fields(it.0).any(|it| keeps(it.1)))
        {
            let passed_on = |input| {
                self.summaries.rows(input).iter().filter_map(|row| match row.goal {
                    Goal::Input(unit, next) if unit == heap.unit && row.steps.is_empty() => {
                        Some(next)
                    }
                    _ => None,
                })
            };
            for row in reachable(inputs, passed_on).flat_map(|it| self.summaries.rows(it)) {
                let Some((key, steps)) = row.steps.split_first() else { continue };
                if heap.field(object, key).is_some_and(keeps) {
                    found.entry((object, key)).or_default().push(Row { steps, ..*row });
                }
            }
        }
        found
    }
}
