//! Openness: the variables and fields that can hold more than points-to lists.
//!
//! ```text
//! open(y)  if open(x), and x flows to y, y = x.k or y = x(…)
//! ```
//!
//! An object whose parent is open is open too, but a write to it still goes to a known place.

#![expect(clippy::mutable_key_type, reason = "`Tables` has one row, whose hash is a constant")]

use super::latent::Vertex;
use crate::js::names::Key;
use crate::js::solve::Heap;
use crate::support::arrays::{Marked, Tables};
use crate::support::groups::Groups;
use rustc_hash::FxBuildHasher;

struct Flows<'a> {
    heap: &'a Heap<'a>,
    more: &'a Groups<Vertex, Vertex>,
}

crepe::crepe! {
    @input struct Given<'a>(Tables<'a, Flows<'a>>);
    // A value that points-to does not list arises here.
    @input struct Arises(Vertex);

    // The flag says that it is open itself, and not only through what its objects inherit.
    @output struct Open(Vertex, bool);

    Open(vertex, !t.heap.is_allocation(vertex)) <- Arises(vertex), Given(t);
    Open(to, itself && !t.heap.is_allocation(to)) <- Open(from, itself), Given(t), for &to in t.heap.flows.get(from).iter().chain(t.more.get(from));
    // Every function has a prototype of its own, whatever it inherits.
    Open(target, itself || key != Key::PROTOTYPE) <- Open(base, itself), Given(t), for (key, target) in t.heap.loaded_from(base);
    Open(result, itself) <- Open(callee, itself), Given(t), for result in t.heap.results_of_calling(callee);
}

#[derive(Default)]
pub struct Openness {
    pub any: Marked<Vertex>,
    pub itself: Marked<Vertex>,
}

/// `more_flows` are followed beside those of the heap.
pub fn solve(heap: &Heap, seeds: Vec<Vertex>, more_flows: &Groups<Vertex, Vertex>) -> Openness {
    let (mut program, tables) = (Crepe::new(), Flows { heap, more: more_flows });
    program.extend([Given(Tables(&tables))]);
    program.extend(seeds.into_iter().map(Arises));
    let (open,) = program.run_with_hasher::<FxBuildHasher>();
    Openness {
        any: open.iter().map(|it| it.0).collect(),
        itself: open.iter().filter(|it| it.1).map(|it| it.0).collect(),
    }
}
