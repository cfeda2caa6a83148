//! Tests the algebraic laws of counts, of subeffecting, and of the least label.

use crate::effect::EffectId;
use crate::eps::counts::{Count, Counts, Entry, Label, Round};
use crate::eps::facts::{Atom, EffectVariableId, SetId};
use crate::eps::labels::budget::{self, is_subeffect};
use crate::eps::typing::sets::{CallStep, Callee, Step};
use crate::source::{FileId, Span};
use fastrand::Rng;

const CASES: usize = 5000;
const LARGEST: u64 = u64::MAX - 1;
const EFFECTS: [Atom; 2] = [Atom::Effect(EffectId(0)), Atom::Effect(EffectId(1))];
const VARIABLE: Atom = Atom::Variable(EffectVariableId(0));

type Draw = fn(&mut Rng) -> Count;

fn small(random: &mut Rng) -> Count {
    Count::new([0, 0, 1, 1, 2, 3, u64::MAX][random.usize(..7)]).unwrap_or(Count::INF)
}

/// Small, or near where a sum or a product overflows.
fn any(random: &mut Rng) -> Count {
    let near = [2, LARGEST - 2, LARGEST / 2, LARGEST / 3, 1 << 32][random.usize(..5)];
    if random.bool() { small(random) } else { Count::new(near - 2 + random.u64(..5)).unwrap() }
}

fn entry(random: &mut Rng, count: Draw) -> Entry {
    let (first, second) = (count(random), count(random));
    let must = if first.min(second) == Count::INF { Count::ZERO } else { first.min(second) };
    Entry { must, may: first.max(second) }
}

fn counts(random: &mut Rng, atoms: &[Atom], count: Draw) -> Counts {
    let mut entry = || if random.bool() { entry(random, count) } else { Entry::ABSENT };
    atoms.iter().map(|&atom| (atom, entry())).collect()
}

fn label(random: &mut Rng, atoms: &[Atom], count: Draw) -> Label {
    Label { with: counts(random, atoms, count), grants: counts(random, atoms, count) }
}

fn cases(mut law: impl FnMut(&mut Rng)) {
    let mut random = Rng::with_seed(0);
    (0..CASES).for_each(|_| law(&mut random));
}

#[test]
fn arithmetic_is_exact_or_rounds_as_told() {
    let held = |exact: Option<u128>, round| match exact
        .map(|n| u64::try_from(n).ok().and_then(Count::new))
    {
        Some(Some(count)) => count,
        Some(None) if round == Round::Down => Count::LARGEST,
        _ => Count::INF,
    };
    cases(|random| {
        let (a, b) = (any(random), any(random));
        let both = a.finite().map(u128::from).zip(b.finite().map(u128::from));
        let product = if a.min(b) == Count::ZERO { Some(0) } else { both.map(|(a, b)| a * b) };
        for round in [Round::Up, Round::Down] {
            assert_eq!(a.plus(b, round), held(both.map(|(a, b)| a + b), round), "{a} + {b}");
            assert_eq!(a.times(b, round), held(product, round), "{a} * {b}");
        }
        let difference = a.finite().map(|a| b.finite().map_or(0, |b| a.saturating_sub(b)).into());
        assert_eq!(a.minus(b), held(difference, Round::Up), "{a} - {b}");
        assert!(b.plus(a.beyond(b), Round::Up) >= a && a.beyond(b) <= a, "{a} beyond {b}");
        if b != Count::ZERO && b != Count::INF {
            assert!(a.divided(b, Round::Up).times(b, Round::Up) >= a, "{a} / {b}");
            assert!(a.divided(b, Round::Down).times(b, Round::Up) <= a, "{a} / {b}");
        }
    });
}

#[test]
fn counts_form_an_ordered_semiring_whichever_way_they_round() {
    cases(|random| {
        let [a, b, c] = [(); 3].map(|()| any(random));
        for round in [Round::Up, Round::Down] {
            let (plus, times) = (|a: Count, b| a.plus(b, round), |a: Count, b| a.times(b, round));
            assert_eq!([plus(a, b), times(a, b)], [plus(b, a), times(b, a)]);
            assert_eq!(plus(plus(a, b), c), plus(a, plus(b, c)));
            assert_eq!(times(times(a, b), c), times(a, times(b, c)));
            assert_eq!(times(a, plus(b, c)), plus(times(a, b), times(a, c)));
            assert_eq!([plus(a, Count::ZERO), times(a, Count::ONE)], [a, a]);
            assert_eq!(times(a, Count::ZERO), Count::ZERO);
            assert!(a > b || plus(a, c) <= plus(b, c) && times(a, c) <= times(b, c));
        }
    });
}

#[test]
fn a_branch_leaves_the_worse_budget_and_a_call_keeps_that_order() {
    let is_no_better = |a: Entry, b: Entry| a.must >= b.must && a.may <= b.may;
    cases(|random| {
        let [a, b, c, grant] = [(); 4].map(|()| entry(random, any));
        let met = a.meet(b);
        assert_eq!([met, a.meet(a), met.meet(c)], [b.meet(a), a, a.meet(b.meet(c))]);
        assert!(is_no_better(met, a) && is_no_better(met, b));
        assert_eq!(is_no_better(c, met), is_no_better(c, a) && is_no_better(c, b));
        assert!(is_no_better(met.after(c, grant), a.after(c, grant)));
    });
}

#[test]
fn fitting_is_a_preorder_and_inclusion_on_plain_sets() {
    let mut chains = 0;
    cases(|random| {
        let [a, b, c] = [(); 3].map(|()| label(random, &EFFECTS[..1], any));
        assert!(is_subeffect(&a, &a), "{a:?}");
        if is_subeffect(&a, &b) && is_subeffect(&b, &c) {
            chains += usize::from(a != b && b != c);
            assert!(is_subeffect(&a, &c), "{a:?} {b:?} {c:?}");
        }
        let [few, many] = [(); 2].map(|()| Vec::from_iter(counts(random, &EFFECTS, small).atoms()));
        let plain = |atoms: &[Atom]| Label::plain(Counts::unlimited(atoms.iter().copied()));
        assert_eq!(
            is_subeffect(&plain(&few), &plain(&many)),
            few.iter().all(|atom| many.contains(atom))
        );
    });
    assert!(chains > 20, "only {chains} chains");
}

fn put(label: &Label, set: &Counts, round: Round) -> Label {
    label.substitute(|atom| (atom == VARIABLE).then_some(set), round)
}

#[test]
fn substitution_composes_and_keeps_fitting() {
    const ATOMS: [Atom; 2] = [EFFECTS[0], VARIABLE];
    cases(|random| {
        let [a, b] = [(); 2].map(|()| label(random, &ATOMS, small));
        let [first, second] = [(); 2].map(|()| counts(random, &ATOMS, small));
        let exactly = |label: &Label, set: &Counts| put(label, set, Round::Up);
        assert_eq!(exactly(&a, &[(VARIABLE, Entry::ONCE)].into_iter().collect()), a);
        let both = exactly(&Label::plain(first.clone()), &second).with;
        assert_eq!(exactly(&exactly(&a, &first), &second), exactly(&a, &both));
        assert!(
            !is_subeffect(&a, &b) || is_subeffect(&exactly(&a, &first), &exactly(&b, &first)),
            "{a:?} {b:?} {first:?}"
        );

        // Where counts overflow, a cost errs high and an allowance low.
        let (large, set) = (label(random, &ATOMS, any), counts(random, &ATOMS, any));
        let [cost, allowance] = [Round::Up, Round::Down].map(|round| put(&large, &set, round));
        assert!(is_subeffect(&allowance, &cost), "{large:?} {set:?}");
    });
}

/// Random steps that call `labels`, and every path through them.
fn body(random: &mut Rng, labels: usize, depth: u32, steps: &mut Vec<Step>) -> Vec<Vec<usize>> {
    let (span, mut paths) = (Span::new(FileId(0), 0..0), vec![Vec::new()]);
    for _ in 0..random.u8(..4) {
        let mut next = vec![vec![random.usize(..labels)]];
        if depth > 0 && random.u8(..3) == 0 {
            steps.push(Step::Fork(span));
            next = body(random, labels, depth - 1, steps);
            steps.push(Step::Otherwise(span));
            next.extend(body(random, labels, depth - 1, steps));
            steps.push(Step::Join);
        } else {
            steps.push(Step::Call(CallStep {
                cost: next[0][0].into(),
                span,
                callee: Callee::Operation,
            }));
        }
        paths = paths
            .iter()
            .flat_map(|path| next.iter().map(move |next| [&path[..], next].concat()))
            .collect();
    }
    paths
}

/// The budget check in numbers so wide that nothing overflows.
fn path_passes(path: &[usize], labels: &[Label], under: &Label) -> bool {
    const INF: u128 = 1 << 100;
    let wide = |counts: &Counts| {
        let Entry { must, may } = counts.get(EFFECTS[0]);
        [must, may].map(|count| count.finite().map_or(INF, u128::from))
    };
    let [mut must, mut may] = wide(&under.with);
    for Label { with, grants } in path.iter().map(|&call| &labels[call]) {
        let (cost, grant) = (wide(with), wide(grants));
        if cost[1] > may {
            return false;
        }
        must = must.saturating_sub(cost[0]) + grant[0];
        may = if may == INF { INF } else { INF.min(may - cost[1] + grant[1]) };
    }
    must <= wide(&under.grants)[0] && may >= wide(&under.grants)[1]
}

fn least_labels(count: Draw, law: impl Fn(&Label, &dyn Fn(&Label) -> bool) -> bool) {
    cases(|random| {
        let (labels, mut steps) =
            ([(); 3].map(|()| label(random, &EFFECTS[..1], count)), Vec::new());
        let paths = body(random, labels.len(), 2, &mut steps);
        let least = budget::least(&steps, |set: SetId| &labels[usize::from(set)]);
        let passes = |under: &Label| paths.iter().all(|path| path_passes(path, &labels, under));
        assert!(law(&least, &passes), "{least:?} for the paths {paths:?} of {labels:?}");
    });
}

#[test]
fn every_path_passes_under_the_least_label() {
    least_labels(small, |least, passes| passes(least));
    least_labels(any, |least, passes| passes(least));
}

#[test]
fn some_path_fails_under_less_than_the_least_label() {
    least_labels(small, |least, passes| {
        let needed = least.with.get(EFFECTS[0]).may;
        let may =
            if needed == Count::INF { Count::new(1000).unwrap() } else { needed.minus(Count::ONE) };
        let only = |entry| [(EFFECTS[0], entry)].into_iter().collect();
        let grants = only(Entry { must: Count::LARGEST, may: Count::ZERO });
        needed == Count::ZERO
            || !passes(&Label { with: only(Entry { must: Count::ZERO, may }), grants })
    });
}
