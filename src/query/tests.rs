//! Tests sites, chains and views on a graph with a junction, a cycle, and an effect on a caller's
//! behalf.

use super::chains::ChainFinder;
use super::sites;
use super::view::{Level, Link, Request, Vertex, View};
use crate::analysis::{Analysis, Evidence, Module, ModuleId, Relation};
use crate::diagnostic::Remark;
use crate::effect::{EffectId, EffectSet, EffectTable};
use crate::graph::*;
use crate::source::language::Language;
use crate::source::{FileId, Span};

const READ: EffectId = EffectId(0);
const WRITE: EffectId = EffectId(1);
const MODULES: [&str; 5] = ["App", "Helper", "Far", "Writer", "Reader"];

struct NoEvidence;

impl Evidence for NoEvidence {
    fn trail(&self, _: &CapabilityGraph, _: EdgeId, _: EffectId) -> Vec<Remark> {
        Vec::new()
    }

    fn relations(&self, _: &Analysis) -> Vec<Relation> {
        Vec::new()
    }
}

/// App calls a junction of Helper, Far and Reader; Far and Writer call each other; Helper writes on
/// a caller's behalf.
fn analysis() -> Analysis {
    let span = Span::new(FileId(0), 0..0);
    let mut graph = CapabilityGraph::new();
    let [app, helper, far, writer, reader] = [0, 1, 2, 3, 4].map(|module| {
        let (module, name, counts) = (ModuleId(module), "f".to_owned(), Vec::new());
        graph.add_node(Node::Code(Code {
            module,
            name,
            span,
            parent: None,
            is_top_level: false,
            counts,
        }))
    });
    let [junction, read, write] =
        [Node::Junction, Node::Effect(READ), Node::Effect(WRITE)].map(|node| graph.add_node(node));
    let mut link = |from, to, effects: &[EffectId], on_behalf: &[EffectId]| {
        let edge = Edge {
            kind: if to == read || to == write { EdgeKind::Performs } else { EdgeKind::Calls },
            site: span,
            effects: effects.iter().copied().collect(),
            on_behalf: on_behalf.iter().copied().collect(),
            violates: EffectSet::default(),
            assumed: EffectSet::default(),
            guess: None,
            route: Route::Via,
            when: When::Call,
        };
        graph.add_edge(from, to, edge);
    };
    link(app, junction, &[READ, WRITE], &[]);
    link(junction, helper, &[], &[]);
    link(junction, far, &[], &[]);
    link(junction, reader, &[], &[]);
    link(helper, write, &[], &[WRITE]);
    link(far, writer, &[WRITE], &[]);
    link(writer, far, &[WRITE], &[]);
    link(writer, write, &[WRITE], &[]);
    link(reader, read, &[READ], &[]);

    let mut effects = EffectTable::default();
    effects.declare("File", ["read", "write"]);
    Analysis {
        language: Language::Eps,
        sources: Default::default(),
        effects,
        diagnostics: Vec::new(),
        answered: true,
        coverage: None,
        modules: MODULES
            .iter()
            .map(|&name| Module { name: name.into(), ..Module::default() })
            .collect(),
        graph: crate::graph::lazy(|| graph),
        evidence: Box::new(NoEvidence),
    }
}

/// Two nodes, and why the edge between them is a guess. Nodes 0 to 4 are the modules, and 7 is `WRITE`.
type AssumedEdge = (usize, usize, Option<Guess>);

/// The same, with more edges for `WRITE`, on which it is assumed.
fn with_assumed(edges: &[AssumedEdge]) -> Analysis {
    let analysis = analysis();
    let mut graph = analysis.graph.clone();
    for &(from, to, guess) in edges {
        let (effects, assumed) = (EffectSet::from_iter([WRITE]), EffectSet::from_iter([WRITE]));
        let edge = Edge { effects, assumed, guess, ..graph[EdgeId::new(0)].clone() };
        graph.add_edge(NodeId::new(from), NodeId::new(to), edge);
    }
    Analysis { graph: lazy(|| graph), ..analysis }
}

fn chain(module: u32, effect: EffectId) -> Option<Vec<String>> {
    chain_in(&analysis(), module, effect)
}

fn chain_in(analysis: &Analysis, module: u32, effect: EffectId) -> Option<Vec<String>> {
    let chain_finder = ChainFinder::new(analysis);
    let sites = chain_finder.sites.of_module(ModuleId(module)).into_iter();
    let chain =
        chain_finder.chain(chain_finder.nearest(sites.filter(|site| site.effect == effect))?);
    Some(chain.remarks().into_iter().map(|step| step.text).collect())
}

#[test]
fn a_chain_looks_through_a_junction_to_the_code_with_that_effect() {
    assert_eq!(chain(0, READ).unwrap(), ["App.f calls Reader.f", "Reader.f performs File.read"]);
    assert_eq!(chain(2, READ), None);
}

#[test]
fn a_chain_runs_on_behalf_only_where_there_is_no_other_way() {
    let own = ["App.f calls Far.f", "Far.f calls Writer.f", "Writer.f performs File.write"];
    assert_eq!(chain(0, WRITE).unwrap(), own);
    assert_eq!(chain(1, WRITE).unwrap(), ["Helper.f performs File.write"]);
}

#[test]
fn a_view_gives_each_callee_of_a_junction_only_its_own_effects() {
    let analysis = analysis();
    let request = Request { level: Level::Module, effects: None, focus: Vec::new(), max_nodes: 9 };
    let view = View::new(&analysis, &sites::Sites::new(&analysis), &request);
    let from_app = |to| {
        let key = (Vertex::Module(ModuleId(0)), Vertex::Module(ModuleId(to)), Link::Uses);
        view.links.get(&key).map(|carried| Vec::from_iter(carried.effects.iter()))
    };
    assert_eq!([2, 3, 4].map(from_app), [Some(vec![WRITE]), None, Some(vec![READ])]);
}

#[test]
fn a_sure_chain_beats_any_shorter_one_with_a_guess() {
    let analysis = with_assumed(&[(0, 7, Some(Guess::Loose)), (2, 7, Some(Guess::Loose))]);
    assert_eq!(chain_in(&analysis, 0, WRITE), chain(0, WRITE));
}

#[test]
fn an_assumed_chain_names_its_guess_and_takes_as_few_as_it_can() {
    let loose = Some(Guess::Loose);
    let analysis = with_assumed(&[(1, 4, None), (4, 2, loose), (2, 7, loose)]);
    let steps = [
        "Helper.f calls Reader.f",
        "Reader.f calls Far.f (a guess: the value goes where it cannot be followed)",
        "Far.f calls Writer.f",
        "Writer.f performs File.write",
    ];
    assert_eq!(chain_in(&analysis, 1, WRITE).unwrap(), steps);
}

#[test]
fn a_sure_site_is_assumed_for_a_def_that_comes_to_it_by_a_guess() {
    let mut analysis = with_assumed(&[(4, 3, Some(Guess::Loose))]);
    let (mut graph, reader) = (analysis.graph.clone(), NodeId::new(4));
    if let Node::Code(code) = &mut graph[reader] {
        code.module = ModuleId(3);
    }
    analysis.graph = lazy(|| graph);
    let chain_finder = ChainFinder::new(&analysis);
    assert!(sites::only_assumed(&chain_finder.sites.of_module(ModuleId(3))).is_empty());
    let own = chain_finder.sites.of_defs(ModuleId(3), &[reader]);
    assert_eq!(sites::only_assumed(&own), EffectSet::from_iter([WRITE]));
    assert_eq!(chain_finder.chain(own[own.len() - 1]).steps[0].guess, Some(Guess::Loose));
}

#[test]
fn a_view_tells_the_assumed_callees_of_a_junction_and_cuts_them_first() {
    let analysis = with_assumed(&[(4, 7, Some(Guess::Loose))]);
    let view = |max_nodes| {
        let effects = Some(EffectSet::from_iter([WRITE]));
        let request = Request { level: Level::Module, effects, focus: Vec::new(), max_nodes };
        View::new(&analysis, &sites::Sites::new(&analysis), &request)
    };
    let module = |id| Vertex::Module(ModuleId(id));
    let assumed = |to| view(9).links[&(module(0), module(to), Link::Uses)].assumed().len();
    assert_eq!([2, 4].map(assumed), [0, 1]);
    assert_eq!([0, 4].map(|id| view(4).vertices.contains(&module(id))), [true, false]);
}
