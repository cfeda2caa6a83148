//! Generates seeded programs as templates. Their underlying types are right by construction.

mod functions;
mod modules;
mod statements;
mod types;
mod values;

use super::type_model::{Atom, Ty, World};

/// How deep two types are compared.
const SUBTYPE_DEPTH: u32 = 6;

/// A variable in scope.
#[derive(Clone)]
struct Local {
    name: String,
    ty: Ty,
    /// Its definition is still being generated. A call of it would recur, so it is mostly just
    /// passed on.
    is_unfinished: bool,
}

/// What the code at hand can see, and what is asked of it.
#[derive(Clone, Default)]
struct Context {
    held: Vec<Local>,
    variables: Vec<u32>,
    in_import: bool,
    /// What the label at hand names, if there is one.
    allowed: Option<Vec<Atom>>,
}

/// How likely each feature is, in percent. As in swarm testing, programs that each stress a few
/// find more than an even mix.
struct FeatureOdds {
    unlabelled: u32,
    counts: u32,
    grants: u32,
    variables: u32,
    imports: u32,
    branches: u32,
    narrowing: u32,
}

pub struct Generator {
    random: fastrand::Rng,
    odds: FeatureOdds,
    pub world: World,
    context: Context,
    /// Obligations that the statement at hand has taken on.
    owed: Vec<Atom>,
    /// The size budget: how many more pieces the current item may have.
    room: i32,
    names: u32,
}

impl Generator {
    pub fn new(seed: u64) -> Self {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut one_of = |levels: [u32; 3]| levels[random.usize(..3)];
        let odds = FeatureOdds {
            unlabelled: one_of([10, 45, 85]),
            counts: one_of([0, 25, 75]),
            grants: one_of([0, 8, 35]),
            variables: one_of([0, 12, 45]),
            imports: one_of([0, 10, 35]),
            branches: one_of([5, 12, 25]),
            narrowing: one_of([0, 20, 60]),
        };
        let (world, context, owed) = Default::default();
        let mut generator = Self { random, odds, world, context, owed, room: 0, names: 0 };
        generator.declare();
        generator
    }

    fn chance(&mut self, percent: u32) -> bool {
        self.random.u32(..100) < percent
    }

    fn pick<T: Clone>(&mut self, items: &[T]) -> Option<T> {
        self.random.choice(items).cloned()
    }

    /// The latest are the likeliest.
    fn pick_recent<T: Clone>(&mut self, items: &[T]) -> Option<T> {
        let skipped = if self.chance(55) { items.len().saturating_sub(2) } else { 0 };
        self.pick(&items[skipped..])
    }

    fn number(&mut self) -> u32 {
        self.names += 1;
        self.names
    }

    fn name(&mut self, prefix: &str) -> String {
        format!("{prefix}{}", self.number())
    }

    fn hold(&mut self, name: &str, ty: &Ty) -> Local {
        let held = Local { name: name.to_owned(), ty: ty.clone(), is_unfinished: false };
        self.context.held.push(held.clone());
        held
    }

    fn scoped<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.context.clone();
        let result = work(self);
        self.context = outer;
        result
    }

    /// The type behind a name, as the code at hand sees it.
    fn unfolded(&self, ty: &Ty) -> Ty {
        self.seen(self.world.unfolded(ty))
    }

    fn seen(&self, ty: &Ty) -> Ty {
        if self.context.in_import { ty.with_arrows(&|arrow| arrow.erased()) } else { ty.clone() }
    }

    fn text(&self, ty: &Ty) -> String {
        self.world.text(&self.seen(ty))
    }

    fn is_subtype(&self, found: &Ty, expected: &Ty) -> bool {
        self.world.is_subtype(&self.unfolded(found), &self.unfolded(expected), SUBTYPE_DEPTH)
    }
}
