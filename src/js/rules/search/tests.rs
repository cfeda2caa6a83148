//! Holds the search to the rule of latent effects, written in crepe.

use super::*;
use crate::js::rules::latent::EffectSourceId;
use std::collections::BTreeSet;
use std::path::Path;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

/// The first effect is one of reading, and the second one of writing.
const CLASSES: EffectClasses = EffectClasses { by_reading: 1, by_writing: 2, opaque: 1 << 13 };

crepe::crepe! {
    @input struct Classes(Effects, Effects);
    @input struct Seed(Vertex, Levels, u32, bool);
    // Each with the effects that do not take it.
    @input struct Leads(Vertex, FlowEdge, Effects);
    @input struct Meets(Vertex, Levels, Vertex, FlowEdge, Effects);
    @output struct Has(Vertex, Levels, u32, bool);

    Has(vertex, level, effect, is_sure) <- Seed(vertex, level, effect, is_sure);
    Has(edge.to, next, effect, is_sure && edge.guess.is_none()) <-
        Has(from, level, effect, is_sure), Leads(from, edge, barred), (barred >> effect & 1 == 0),
        Classes(read, written), for next in after(edge.transfer, level, (read >> effect & 1 == 1, written >> effect & 1 == 1));
    Has(edge.to, next, effect, is_sure && has_flowed && edge.guess.is_none()) <-
        Has(named, level, effect, is_sure), Meets(base, at, named, edge, barred), (barred >> effect & 1 == 0), Has(base, inside, effect, has_flowed),
        (at.contains(inside)),
        Classes(read, written), for next in after(edge.transfer, level, (read >> effect & 1 == 1, written >> effect & 1 == 1));
}

/// Levels in the order itself, result, inside: for calls, for what is held, and for computed members.
fn levels() -> impl Iterator<Item = Levels> {
    (0..LEVELS).map(|bit| Levels::from_bits_truncate(1 << bit))
}

/// What a transfer function makes of one level, stated without bit sets.
fn after(transfer: Transfer, level: Levels, class: (bool, bool)) -> Vec<Levels> {
    let (is_by_reading, is_by_writing) = class;
    let at = levels().position(|it| it == level).unwrap();
    let depths: &[usize] = match (transfer, at % 3) {
        (Transfer::Triggers(triggered), _) => {
            return Vec::from_iter(triggered.contains(level).then_some(Levels::CALL));
        }
        (Transfer::Consults(triggered), _) => {
            let is_written = at / 3 == 1 && is_by_writing;
            return Vec::from_iter(
                (triggered.contains(level) && !is_written).then_some(Levels::CALL),
            );
        }
        (Transfer::Inspects, _) => {
            return Vec::from_iter((at / 3 == 1 && is_by_reading).then_some(Levels::CALL));
        }
        (Transfer::PartOfHeld, _) => {
            return levels().take(6).filter(|_| level == Levels::HELD && !is_by_writing).collect();
        }
        (Transfer::ContainsComputed, _) => {
            return [after(Transfer::Contains, level, class), vec![Levels::COMPUTED]].concat();
        }
        (Transfer::Same, 0) => &[0],
        (Transfer::Same | Transfer::Returns, 0 | 1) => &[1],
        (Transfer::Contains, _) | (Transfer::Same | Transfer::Returns | Transfer::ResultOf, 2) => {
            &[2]
        }
        (Transfer::ResultOf, 1) => &[0, 1],
        (Transfer::MemberOf, 2) => &[0, 1, 2],
        _ => &[],
    };
    depths.iter().map(|depth| levels().nth(at / 3 * 3 + depth).unwrap()).collect()
}

type Row = (Vertex, Levels, u32, bool);

/// What is sure need not be assumed too.
fn best(rows: impl Iterator<Item = Row>) -> BTreeSet<Row> {
    let all = BTreeSet::from_iter(rows);
    all.iter()
        .copied()
        .filter(|&(vertex, level, effect, is_sure)| {
            is_sure || !all.contains(&(vertex, level, effect, true))
        })
        .collect()
}

#[test]
fn the_search_finds_what_the_rule_derives() {
    const VERTICES: u32 = 24;
    const CODE: Range<u32> = 0..6;
    const SEEDS: [(u32, Levels, u32, bool); 5] = [
        (0, Levels::CALL, 0, true),
        (1, Levels::CALL, 13, true),
        (7, Levels::HELD, 0, true),
        (7, Levels::HELD_INSIDE, 1, true),
        (8, Levels::CALL, 13, false),
    ];
    let mut random = fastrand::Rng::with_seed(10);
    for mode in [Mode::Plain, Mode::Doubting].repeat(200) {
        let mut edges = Vec::new();
        for _ in 0..random.usize(10..70) {
            let (from, to) = (Vertex(random.u32(..VERTICES)), Vertex(random.u32(..VERTICES)));
            let transfers = match CODE.contains(&to.0) {
                true => vec![
                    Transfer::Triggers(Levels::from_bits_truncate(random.u16(..))),
                    Transfer::Consults(Levels::from_bits_truncate(random.u16(..))),
                    Transfer::Inspects,
                ],
                false => vec![
                    Transfer::Same,
                    Transfer::Returns,
                    Transfer::Contains,
                    Transfer::ContainsComputed,
                    Transfer::ResultOf,
                    Transfer::MemberOf,
                    Transfer::PartOfHeld,
                ],
            };
            let (transfer, guess) = (
                transfers[random.usize(..transfers.len())],
                [Guess::Loose, Guess::Callers, Guess::NameMatch].get(random.usize(..10)).copied(),
            );
            edges.push((from, FlowEdge { to, trigger: TriggerId(0), transfer, guess }));
        }

        let meets = edges.split_off(edges.len() - 6).into_iter();
        let meets = Vec::from_iter(meets.map(|(named, edge)| Meet {
            base: Vertex(random.u32(..VERTICES)),
            at: Levels::from_bits_truncate(random.u16(..)),
            named,
            edge,
        }));

        let (plain, edges): (Vec<_>, Vec<_>) = edges
            .into_iter()
            .partition(|(_, it)| it.transfer == Transfer::Same && it.guess.is_none());
        let graph = FlowGraph {
            vertices: VERTICES,
            code: CODE,
            mode,
            flows: &plain.into_iter().map(|(from, edge)| (from, edge.to)).collect(),
            edges: Groups::new(edges),
            meets: meets.iter().flat_map(|&it| [(it.base, it), (it.named, it)]).collect(),
        };
        let seeds = SEEDS.map(|(vertex, level, effect, is_sure)| Arrival {
            vertex: Vertex(vertex),
            latent: Latent::new(level, 1 << effect),
            trigger: TriggerId(0),
            from: Provenance {
                origin: Origin::EffectSource(EffectSourceId(0)),
                is_assumed: !is_sure,
                guess: None,
            },
        });
        check(&graph, &seeds, CLASSES, &graph.search(&seeds, CLASSES));
    }
}

fn rows(
    vertex: Vertex,
    level: Levels,
    effects: Effects,
    from: Provenance,
) -> impl Iterator<Item = Row> {
    (0..Effects::BITS)
        .filter(move |it| effects >> it & 1 == 1)
        .map(move |it| (vertex, level, it, !from.is_assumed))
}

/// `barred` gives the effects that do not take an edge.
fn derive(
    graph: &FlowGraph,
    seeds: &BTreeSet<Row>,
    classes: EffectClasses,
    barred: impl Fn(FlowEdge) -> Effects,
) -> BTreeSet<Row> {
    let mut program = Crepe::new();
    let plain = |to| FlowEdge { to, trigger: TriggerId(0), transfer: Transfer::Same, guess: None };
    let edges = graph.flows.iter().map(|(from, to)| (from, plain(to))).chain(graph.edges.iter());
    program.extend([Classes(classes.by_reading, classes.by_writing)]);
    program.extend(edges.map(|(from, edge)| Leads(from, edge, barred(edge))));
    program.extend(
        graph.meets.iter().map(|(_, it)| Meets(it.base, it.at, it.named, it.edge, barred(it.edge))),
    );
    program.extend(seeds.iter().map(|it| Seed(it.0, it.1, it.2, it.3)));
    best(program.run().0.into_iter().map(|it| (it.0, it.1, it.2, it.3)))
}

fn check(graph: &FlowGraph, seeds: &[Arrival], classes: EffectClasses, solution: &Solution) {
    let is_doubted = |guess| graph.mode == Mode::Doubting && guess == Some(Guess::Callers);
    let seeded = |doubted: bool| {
        let seeds = seeds.iter().filter(move |it| is_doubted(it.from.guess) == doubted);
        seeds.flat_map(|it| {
            levels().flat_map(|level| rows(it.vertex, level, it.latent.at(level), it.from))
        })
    };
    let undoubted = |edge: FlowEdge| if is_doubted(edge.guess) { !0 } else { 0 };
    let mut derived = derive(graph, &seeded(false).collect(), classes, undoubted);
    if graph.mode == Mode::Doubting {
        let at_code = derived.iter().filter(|it| graph.code.contains(&it.0.0));
        let had = at_code.fold(0, |all, it| all | 1 << it.2);
        derived.extend(seeded(true));
        derived = derive(graph, &derived, classes, |edge| if edge.is_vague() { had } else { 0 });
    }

    let places =
        (0..graph.vertices).flat_map(|vertex| levels().map(move |it| (Vertex(vertex), it)));
    let found = places.flat_map(|(vertex, level)| {
        solution
            .at(vertex, level)
            .flat_map(move |(effects, from)| rows(vertex, level, effects, from))
    });
    assert_eq!(BTreeSet::from_iter(found), derived);
}

static IS_ASKED: AtomicBool = AtomicBool::new(false);
static CHECKED: AtomicUsize = AtomicUsize::new(0);

pub fn check_if_asked(
    graph: &FlowGraph,
    seeds: &[Arrival],
    classes: EffectClasses,
    solution: &Solution,
) {
    if graph.mode != Mode::Nameless && IS_ASKED.load(Relaxed) {
        check(graph, seeds, classes, solution);
        CHECKED.fetch_add(1, Relaxed);
    }
}

#[test]
fn it_does_so_on_real_packages_too() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures/deploy");
    if !folder.join("node_modules").exists() {
        assert!(std::env::var_os("CAPSCOPE_TEST_ALL").is_none(), "its packages are not installed");
        return eprintln!("skipped: the packages of fixtures/deploy are not installed");
    }
    IS_ASKED.store(true, Relaxed);
    let root = crate::js::Root::Folder(folder);
    let analysis =
        crate::js::analyse(&root, &Default::default(), Vec::new(), &Default::default(), &|_| ());
    IS_ASKED.store(false, Relaxed);
    assert!(analysis.is_ok() && CHECKED.load(Relaxed) >= 10);
}
