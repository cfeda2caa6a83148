//! A diff as JSON.

use super::{Comparison, Entry};
use crate::gate::diff::{Change, Item};
use crate::gate::proof::Proof;
use crate::graph::Route;
use crate::report::chain::{self, StepJson};
use crate::report::json::Place;
use serde::Serialize;

#[derive(Serialize)]
pub struct ChangesJson<'a> {
    gained: Vec<ChangeJson<'a>>,
    lost: Vec<ChangeJson<'a>>,
    added: &'a [&'a str],
    removed: &'a [&'a str],
}

#[derive(Serialize)]
struct ChangeJson<'a> {
    module: &'a str,
    counterpart: Option<&'a str>,
    kind: &'static str,
    effect: Option<&'a str>,
    opaque: Option<&'static str>,
    routes: Vec<&'static str>,
    assumed: bool,
    #[serde(flatten)]
    place: Option<Place<'a>>,
    chain: Vec<StepJson<'a>>,
}

impl<'a> Comparison<'a> {
    pub fn json(&self) -> ChangesJson<'a> {
        ChangesJson {
            gained: self.gained.iter().map(Entry::json).collect(),
            lost: self.lost.iter().map(Entry::json).collect(),
            added: &self.diff.added,
            removed: &self.diff.removed,
        }
    }
}

impl<'a> Entry<'a> {
    fn json(&self) -> ChangeJson<'a> {
        let (kind, effect, opaque, routes) = match self.change.item {
            Item::Effect(effect) => ("effect", Some(effect), None, self.routes()),
            Item::DirectRoute(effect) => ("route", Some(effect), None, vec![Route::Direct.name()]),
            Item::Opaque(kind) => ("opaque", None, Some(kind.name()), Vec::new()),
        };
        let (place, chain) = match &self.proof {
            None => (None, Vec::new()),
            Some((analysis, proof)) => (
                Some(Place::new(&analysis.sources, proof.site(analysis).span)),
                match proof {
                    Proof::Chain { chain, .. } => chain::json(analysis, chain),
                    Proof::Opaque(_) => Vec::new(),
                },
            ),
        };
        let Change { module, counterpart, .. } = *self.change;
        let assumed = self.is_assumed();
        ChangeJson { module, counterpart, kind, effect, opaque, routes, assumed, place, chain }
    }
}
