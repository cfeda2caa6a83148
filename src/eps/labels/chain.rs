//! Why a call is charged an effect: the chain of calls, captures and flows down to the operation.

use super::LabelChecker;
use crate::diagnostic::{Diagnostic, Remark};
use crate::eps::facts::{Atom, SetId, TypeId};
use crate::eps::program::{FunctionId, FunctionKind, VariableId};
use crate::eps::typing::sets::{CallStep, Callee, Cause, Inclusion, Set, Skeleton, Source};
use crate::eps::typing::types::{ArrowLabel, Type};
use rustc_hash::FxHashSet;

/// The most nodes that one search visits, so that a program with many errors stays quick.
const VISITS: usize = 2_000;

/// A node of the breadth-first search for a chain.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Node {
    Source(Source),
    Body(FunctionId),
    /// The end of a chain that shows real code.
    Operation,
    /// The end of one that shows only what a label or a resource would allow.
    Allowance,
}

type Edges = Vec<(Node, Option<Remark>)>;

impl LabelChecker<'_> {
    pub(super) fn explain_call(&self, error: &mut Diagnostic, call: &CallStep, atoms: &[Atom]) {
        let Callee::Function(callee) = call.callee else {
            if let (Callee::Import, Some(&atom)) = (call.callee, atoms.first()) {
                self.explain_set(error, call.cost, atom);
            }
            return;
        };
        let chains: Vec<_> =
            atoms.iter().take(4).map(|&atom| self.chain(self.callee_nodes(call), atom)).collect();
        let best = chains.iter().find(|(_, is_real)| *is_real).or(chains.first());
        error.chain = best.map(|(chain, _)| chain.clone()).unwrap_or_default();

        let Some(arrow) = self
            .typed
            .types
            .arrow(callee)
            .filter(|arrow| matches!(arrow.label, ArrowLabel::Unlabelled(_)))
        else {
            return;
        };
        match arrow.source.map(|id| self.program.describe(id)) {
            Some(name) => {
                error.notes.push(format!(
                    "{name} has no label, so a call is charged all that it captures and is passed"
                ));
                error.help.push(format!(
                    "give {name} a label to narrow that; `capscope infer` shows the least one"
                ));
            }
            None => error
                .notes
                .push("an arrow without a label stands for whatever flows into it".to_owned()),
        }
    }

    pub(super) fn explain_set(&self, error: &mut Diagnostic, set: SetId, atom: Atom) {
        error.chain = self.chain(vec![Node::Source(Source::Set(set))], atom).0;
    }

    /// The shortest chain to an operation, with true; or else the shortest to an `Allowance`, with
    /// false.
    fn chain(&self, starts: Vec<Node>, atom: Atom) -> (Vec<Remark>, bool) {
        let mut seen: FxHashSet<Node> = starts.iter().copied().collect();
        let mut found: Vec<(Node, Option<Remark>, Option<usize>)> =
            starts.into_iter().map(|node| (node, None, None)).collect();
        let mut at = 0;
        while at < found.len().min(VISITS) && !seen.contains(&Node::Operation) {
            let edges =
                self.edges(found[at].0, atom).into_iter().filter(|(node, _)| seen.insert(*node));
            found.extend(edges.map(|(node, remark)| (node, remark, Some(at))));
            at += 1;
        }
        let end = |wanted| found.iter().position(|(node, ..)| *node == wanted);
        let back =
            std::iter::successors(end(Node::Operation).or(end(Node::Allowance)), |&at| found[at].2);
        let mut chain: Vec<_> = back.filter_map(|at| found[at].1.clone()).collect();
        chain.reverse();
        chain.dedup_by_key(|remark| remark.span);
        (chain, seen.contains(&Node::Operation))
    }

    fn has(&self, source: Source, atom: Atom) -> bool {
        let atoms = self.solved.atoms(self.typed, source);
        let stands_for = |own: &Atom| matches!(own, Atom::Variable(own) if self.solved.has.contains(self.typed.substituted_for[*own], atom));
        atoms.binary_search(&atom).is_ok() || atoms.iter().any(stands_for)
    }

    fn callee_nodes(&self, call: &CallStep) -> Vec<Node> {
        let body = match call.callee {
            Callee::Function(ty) => self.typed.types.arrow(ty).and_then(|arrow| arrow.source),
            _ => None,
        };
        body.map(Node::Body).into_iter().chain([Node::Source(Source::Set(call.cost))]).collect()
    }

    fn edges(&self, node: Node, atom: Atom) -> Edges {
        let mut edges = match node {
            Node::Body(id) => {
                let function = &self.program.functions[id];
                let name = if function.kind == FunctionKind::Lambda {
                    "the `fn`".to_owned()
                } else {
                    self.program.describe(id)
                };
                self.typed
                    .skeleton(id)
                    .map_or_else(Vec::new, |skeleton| self.skeleton_edges(skeleton, &name, atom))
            }
            Node::Source(Source::Set(set)) => self.set_edges(set, atom),
            Node::Source(Source::Effects(ty)) => self.type_edges(ty, true),
            Node::Source(Source::HoEffects(ty)) => self.type_edges(ty, false),
            _ => Vec::new(),
        };
        edges.retain(|(node, _)| !matches!(node, Node::Source(source) if !self.has(*source, atom)));
        edges
    }

    fn skeleton_edges(&self, skeleton: &Skeleton, name: &str, atom: Atom) -> Edges {
        let mut edges = Vec::new();
        for call in
            skeleton.calls().filter(|call| self.has(Source::Set(call.cost), atom)).take(VISITS)
        {
            let remark = |text: String| Some(Remark::new(call.span, format!("{name} {text}")));
            let text = match call.callee {
                Callee::Operation => {
                    return vec![(
                        Node::Operation,
                        remark(format!("performs `{}`", self.name(atom))),
                    )];
                }
                Callee::Import => "runs imported code".to_owned(),
                Callee::Function(ty) => {
                    let source = self
                        .typed
                        .types
                        .arrow(ty)
                        .and_then(|arrow| arrow.source)
                        .map(|id| &self.program.functions[id].name.text);
                    source
                        .filter(|name| !name.is_empty())
                        .map_or("makes this call".to_owned(), |callee| format!("calls `{callee}`"))
                }
            };
            edges.extend(
                self.callee_nodes(call).into_iter().map(|node| (node, remark(text.clone()))),
            );
        }
        edges
    }

    fn set_edges(&self, set: SetId, atom: Atom) -> Edges {
        let silent = |set: SetId| (Node::Source(Source::Set(set)), None);
        match &self.typed.sets[set] {
            Set::Written { label, span, .. } if label.with.atoms().any(|own| own == atom) => {
                vec![(
                    Node::Allowance,
                    Some(Remark::new(*span, format!("this allows `{}`", self.name(atom)))),
                )]
            }
            Set::Written { label, .. } => {
                let substituted_for = |atom| {
                    if let Atom::Variable(variable) = atom {
                        Some(self.typed.substituted_for[variable])
                    } else {
                        None
                    }
                };
                label.with.atoms().filter_map(substituted_for).map(silent).collect()
            }
            Set::Operation(_) => Vec::new(),
            Set::Least(skeleton) => {
                self.skeleton_edges(&self.typed.skeletons[*skeleton], "the `fn`", atom)
            }
            Set::Substituted { set, by, .. } => {
                by.iter().map(|&(_, replacement)| replacement).chain([*set]).map(silent).collect()
            }
            Set::Inferred { from, .. } => from.iter().map(|found| silent(found.actual)).collect(),
            Set::Unlimited { .. } => {
                let all = &self.typed.inclusions;
                let index = self.inclusions.get_or_init(|| {
                    all.iter().enumerate().map(|(at, own)| (own.set, at)).collect()
                });
                let own = index
                    .get(set)
                    .iter()
                    .map(|&at| &all[at])
                    .filter(|own| self.has(own.source, atom));
                own.take(VISITS)
                    .map(|own| (Node::Source(own.source), self.remark(own, atom)))
                    .collect()
            }
        }
    }

    fn remark(&self, inclusion: &Inclusion, atom: Atom) -> Option<Remark> {
        let (name, variable) =
            (self.name(atom), |id: VariableId| &self.program.variables[id].name.text);
        let text = match inclusion.cause {
            Cause::Captures(def, captured) => {
                format!(
                    "{} captures `{}`, which allows `{name}`",
                    self.program.describe(def),
                    variable(captured)
                )
            }
            Cause::Flows => format!("something that may perform `{name}` flows in here"),
            Cause::Argument => format!("this is passed, and allows `{name}`"),
            Cause::Imported(imported) => {
                format!("`{}` is imported, and allows `{name}`", variable(imported))
            }
            Cause::Accepted => {
                format!("the imported code can be handed something that allows `{name}`")
            }
            Cause::Requires(required) => {
                format!("its module requires `{}`, which allows `{name}`", variable(required))
            }
            Cause::Sourceless(def) => format!(
                "{} has no source, and may supply something that performs `{name}`",
                self.program.describe(def)
            ),
            Cause::Plain => return None,
        };
        Some(Remark::new(inclusion.span, text))
    }

    fn type_edges(&self, ty: TypeId, is_held: bool) -> Edges {
        let types = &self.typed.types;
        let mut nodes = match types.kind(ty) {
            Type::Resources(_) => vec![Node::Allowance],
            Type::Arrow(arrow) if is_held => arrow
                .source
                .map(Node::Body)
                .into_iter()
                .chain(arrow.label.set().map(|set| Node::Source(Source::Set(set))))
                .collect(),
            _ => Vec::new(),
        };
        let inner = |(ty, is_parameter)| {
            Node::Source(if is_held != is_parameter {
                Source::Effects(ty)
            } else {
                Source::HoEffects(ty)
            })
        };
        nodes.extend(types.inside(ty).into_iter().map(inner));
        nodes.into_iter().map(|node| (node, None)).collect()
    }
}
