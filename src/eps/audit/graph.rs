//! Builds the capability graph of an eps program from its call graph and its reach results.

use super::call_counts::known_counts;
use super::call_graph::Calls;
use super::model::{Code, External, Model, Role};
use super::uses::{Uses, module_of, written_as};
use crate::analysis::{CodeId, ModuleId};
use crate::effect::{EffectId, EffectSet};
use crate::eps::facts::SiteId;
use crate::eps::program::{ExprId, ExprKind, FunctionId, FunctionKind};
use crate::eps::typing::types::Type;
use crate::eps::{Checked, deep};
use crate::graph::{self, CapabilityGraph, Edge, EdgeKind, Node, NodeId, Route, When};
use crate::source::Span;
use oxc_index::IndexVec;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::{SmallVec, smallvec};

/// A junction with at most this many callees is inlined: its callers get an edge to each.
const FEW: usize = 8;

/// For each edge, the site and the callee that it was made for.
pub type Origins = Vec<Option<(SiteId, CodeId)>>;

type Callees = SmallVec<[CodeId; 2]>;

pub fn build(
    checked: &Checked,
    model: &Model,
    calls: &Calls,
    uses: &Uses,
) -> (CapabilityGraph, Origins) {
    let program = &checked.program;
    let nodes =
        program.functions.indices().map(|function| Node::Code(code_node(checked, function)));
    let mut violations: Vec<_> =
        checked.verdict.violations.iter().map(|&(span, effect)| (effect, span)).collect();
    violations.sort_unstable_by_key(|&(effect, span)| {
        (effect, span.file, span.start, std::cmp::Reverse(span.end))
    });
    violations.dedup_by(|inner, outer| inner.0 == outer.0 && outer.1.contains(inner.1));
    let sourceless = |external: &External| match external.role {
        Role::Sourceless(def) => Some((program.functions[def].module, external.caller)),
        _ => None,
    };
    let mut builder = Builder {
        checked,
        model,
        calls,
        uses,
        graph: CapabilityGraph::with_capacity(program.functions.len(), model.sites.len()),
        origins: Vec::new(),
        nodes: vec![None; model.codes.len()].into(),
        flattened: FxHashMap::default(),
        unlinked: Vec::new(),
        required: required_resources(checked),
        sourceless: model.externals.iter().filter_map(sourceless).collect(),
        violations,
    };
    // Functions and operations are numbered in the graph as they are in the model.
    for (code, node) in nodes.chain(program.operations.indices().map(Node::Effect)).enumerate() {
        builder.nodes[CodeId::from(code)] = Some(builder.graph.add_node(node));
    }
    for code in model.codes.indices().filter(|&code| calls.is_live[code]) {
        builder.link_code(code);
    }
    while let Some((junction, span)) = builder.unlinked.pop() {
        builder.link_junction(junction, span);
    }
    (builder.graph, builder.origins)
}

fn code_node(checked: &Checked, id: FunctionId) -> graph::Code {
    let function = &checked.program.functions[id];
    graph::Code {
        module: function.module,
        name: checked.program.local_name(id),
        span: function.head,
        parent: function
            .parent
            .filter(|_| !matches!(function.kind, FunctionKind::Def { .. }))
            .map(|parent| NodeId::from(parent.0)),
        is_top_level: function.kind == FunctionKind::Initialiser,
        counts: known_counts(checked, id),
    }
}

/// The resources that each module requires by name.
fn required_resources(checked: &Checked) -> FxHashSet<(ModuleId, crate::effect::ResourceId)> {
    let Checked { program, typed, .. } = checked;
    let mut required = FxHashSet::default();
    for module in program.modules.indices() {
        for &require in program.requires(module) {
            if let Type::Resources(members) = typed.types.kind(typed.variable_type(require)) {
                required.extend(members.iter().map(|&member| (module, member)));
            }
        }
    }
    required
}

struct Builder<'a> {
    checked: &'a Checked,
    model: &'a Model,
    calls: &'a Calls,
    uses: &'a Uses,
    graph: CapabilityGraph,
    origins: Origins,
    nodes: IndexVec<CodeId, Option<NodeId>>,
    flattened: FxHashMap<CodeId, Callees>,
    /// Junctions that have a node and no edges yet, each with a site that leads to it.
    unlinked: Vec<(CodeId, Span)>,
    required: FxHashSet<(ModuleId, crate::effect::ResourceId)>,
    /// The code that makes the calls of each module's defs without source.
    sourceless: FxHashMap<ModuleId, CodeId>,
    /// The spans that break a label, sorted and without nested ones. Each site inside one violates
    /// too, as in a `fn` that exceeds its expected label.
    violations: Vec<(EffectId, Span)>,
}

impl Builder<'_> {
    fn effect_node(&self, effect: EffectId) -> NodeId {
        NodeId::new(self.checked.program.functions.len() + usize::from(effect))
    }

    /// `None` for unknown code, which the graph shows only as what it may perform.
    fn node(&mut self, code: CodeId, site: Span) -> Option<NodeId> {
        if self.nodes[code].is_none() {
            let node = match (&self.model.codes[code], written_as(self.model, code)) {
                (Code::Junction, _) => {
                    self.unlinked.push((code, site));
                    Node::Junction
                }
                (_, Some(def)) => {
                    let parent = Some(NodeId::from(def.0));
                    Node::Code(graph::Code {
                        name: String::new(),
                        parent,
                        counts: Vec::new(),
                        ..code_node(self.checked, def)
                    })
                }
                _ => return None,
            };
            self.nodes[code] = Some(self.graph.add_node(node));
        }
        self.nodes[code]
    }

    /// The code itself, or the few callees of a junction.
    fn flatten(&mut self, code: CodeId) -> Callees {
        if !matches!(self.model.codes[code], Code::Junction) {
            return smallvec![code];
        } else if let Some(known) = self.flattened.get(&code) {
            return known.clone();
        }
        // A junction in a cycle stays.
        self.flattened.insert(code, smallvec![code]);
        let mut callees = deep(|| self.onward(code));
        if callees.len() > FEW || callees.contains(&code) {
            callees = smallvec![code];
        }
        self.flattened.insert(code, callees.clone());
        callees
    }

    fn callees(&mut self, sites: &[SiteId]) -> Callees {
        let (calls, uses) = (self.calls, self.uses);
        let direct = sites
            .iter()
            .flat_map(|&site| calls.callees.get(site))
            .filter(|&&callee| !uses.reaches.get(callee).is_empty());
        let mut callees: Callees = direct.flat_map(|&callee| self.flatten(callee)).collect();
        callees.sort_unstable();
        callees.dedup();
        callees
    }

    fn onward(&mut self, junction: CodeId) -> Callees {
        self.callees(self.calls.sites.get(junction))
    }

    fn link_code(&mut self, code: CodeId) {
        let Some(written) = written_as(self.model, code) else { return };
        let function = &self.checked.program.functions[written];
        let Some(from) = self.node(code, function.head) else { return };
        let when = if function.kind == FunctionKind::Initialiser { When::Load } else { When::Call };
        let called_back = self.link_callbacks(code, from, written);
        for &effect in self.uses.performs.get(code) {
            let resource = self.checked.program.effects.effects[effect].resource;
            if called_back.contains(effect) && !self.required.contains(&(function.module, resource))
            {
                continue;
            }
            let edge = Edge {
                route: Route::Direct,
                ..self.edge(
                    EdgeKind::MayPerform,
                    function.name.span,
                    [effect].into_iter().collect(),
                )
            };
            self.add(from, self.effect_node(effect), edge, None);
        }
        for &site in self.calls.sites.get(code) {
            let (Some(expr), Some(_)) = (self.model.sites[site].expr, self.uses.filter_of[site])
            else {
                continue;
            };
            for callee in self.callees(&[site]) {
                let effects = self.uses.through(site, callee);
                let edge = Edge {
                    when,
                    ..self.edge(EdgeKind::Calls, self.checked.program.exprs[expr].span, effects)
                };
                self.link(from, callee, edge, Some((site, expr, function.module)));
            }
        }
    }

    /// Code without source may call all that its module is given. Returns what it can cause that way.
    fn link_callbacks(&mut self, code: CodeId, from: NodeId, def: FunctionId) -> EffectSet {
        let (def, allowed) = (&self.checked.program.functions[def], self.uses.performs.get(code));
        let mut caused = EffectSet::default();
        let Some(&caller) = self.sourceless.get(&def.module).filter(|_| !allowed.is_empty()) else {
            return caused;
        };
        for &site in self.calls.sites.get(caller) {
            for callee in self.callees(&[site]) {
                if !matches!(self.model.codes[callee], Code::Function(_) | Code::Junction)
                    || callee == code
                {
                    continue;
                }
                let reached = self.uses.reaches.get(callee).iter().copied();
                let effects: EffectSet =
                    reached.filter(|effect| allowed.binary_search(effect).is_ok()).collect();
                let is_foreign =
                    module_of(&self.checked.program, self.model, callee) != Some(def.module);
                if let (true, Some(to)) =
                    (is_foreign && !effects.is_empty(), self.node(callee, def.name.span))
                {
                    caused.extend(effects.iter());
                    self.add(
                        from,
                        to,
                        self.edge(EdgeKind::Calls, def.name.span, effects),
                        Some((site, callee)),
                    );
                }
            }
        }
        caused
    }

    fn link_junction(&mut self, junction: CodeId, span: Span) {
        let Some(from) = self.nodes[junction] else { return };
        for callee in self.onward(junction) {
            let edge = self.edge(
                EdgeKind::Calls,
                span,
                self.uses.reaches.get(callee).iter().copied().collect(),
            );
            self.link(from, callee, Edge { violates: EffectSet::default(), ..edge }, None);
        }
    }

    fn edge(&self, kind: EdgeKind, site: Span, effects: EffectSet) -> Edge {
        let is_violated = |&effect: &EffectId| {
            let after = self.violations.partition_point(|&(own, span)| {
                (own, span.file, span.start) <= (effect, site.file, site.start)
            });
            self.violations[..after]
                .last()
                .is_some_and(|&(own, span)| own == effect && span.contains(site))
        };
        let violates = effects.iter().filter(is_violated).collect();
        Edge {
            kind,
            site,
            effects,
            on_behalf: EffectSet::default(),
            violates,
            assumed: EffectSet::default(),
            guess: None,
            route: Route::Via,
            when: When::Call,
        }
    }

    fn link(
        &mut self,
        from: NodeId,
        callee: CodeId,
        mut edge: Edge,
        source: Option<(SiteId, ExprId, ModuleId)>,
    ) {
        let (program, origin) = (&self.checked.program, source.map(|(site, ..)| (site, callee)));
        let kind = &self.model.codes[callee];
        let is_operation = matches!(kind, Code::Operation(_) | Code::AnyOperation(_));
        if edge.effects.is_empty() {
            return;
        } else if !is_operation && let Some(to) = self.node(callee, edge.site) {
            if source.is_some_and(|(_, expr, _)| {
                matches!(program.exprs[expr].kind, ExprKind::Instantiate(..))
            }) {
                edge.kind = EdgeKind::Loads;
            }
            if source.is_some_and(|(.., module)| {
                module_of(&self.checked.program, self.model, callee) == Some(module)
            }) {
                edge.route = Route::Direct;
            }
            return self.add(from, to, edge, origin);
        }
        for effect in edge.effects.iter() {
            let only: EffectSet = [effect].into_iter().collect();
            let mut own = Edge {
                kind: EdgeKind::MayPerform,
                violates: edge.violates.within(&only),
                effects: only,
                assumed: EffectSet::default(),
                on_behalf: EffectSet::default(),
                ..edge
            };
            if let (true, Some((.., module))) = (is_operation, source) {
                let is_required =
                    self.required.contains(&(module, program.effects.effects[effect].resource));
                (own.kind, own.route) =
                    (EdgeKind::Performs, if is_required { Route::Direct } else { Route::HandedIn });
            }
            self.add(from, self.effect_node(effect), own, origin);
        }
    }

    fn add(&mut self, from: NodeId, to: NodeId, edge: Edge, origin: Option<(SiteId, CodeId)>) {
        self.graph.add_edge(from, to, edge);
        self.origins.push(origin);
    }
}
