//! Puts the sites at which functions have gained as findings: one for each function and item.

use super::functions::{FunctionId, Functions, Nearness, Proof, Site};
use super::inheritance::{self, Gain, Traced, as_inherited};
use super::moves::{self, Version};
use crate::analysis::Analysis;
use crate::analysis::conduct::Time;
use crate::diagnostic::Remark;
use crate::gate::causes::Finding;
use crate::gate::diff::{Change, Item, ModuleVersion};
use crate::gate::risk;
use crate::gate::snapshot::Authority;
use crate::gate::witness::{Witness, WitnessFinder};
use crate::graph::Route;
use indexmap::IndexMap;
use rustc_hash::FxHashMap;
use std::cmp::Reverse;

pub struct Gains<'f, 'a> {
    functions: &'f Functions<'a>,
    gainers: Vec<Gainer<'f, 'a>>,
}

struct Gainer<'f, 'a> {
    id: FunctionId,
    /// Only the items that it has gained.
    authority: Authority,
    /// Its name and its authority in the other version.
    before: Option<(&'f str, Authority)>,
    /// Each with the site that shows it best, and the gain that it inherits.
    items: Vec<(Item<'a>, &'f Site<'a>, Option<Gain<'a>>)>,
}

impl<'f, 'a> Gains<'f, 'a> {
    pub fn new(old: Version<'f, 'a>, new: Version<'f, 'a>) -> Self {
        let traced = inheritance::trace(&moves::fresh_sites(old, new));
        let gainers = traced.into_iter_enumerated().filter(|it| !it.1.is_empty());
        let gainers = gainers.map(|(id, sites)| Gainer::new(id, sites, old, new)).collect();
        Self { functions: new.functions, gainers }
    }

    /// The sure before the assumed, and then causes first.
    pub fn findings<'g>(&'g self, analysis: &'g Analysis) -> Vec<Finding<'g>> {
        let change = |gainer: &'g Gainer, item| {
            let module = |name, authority| ModuleVersion { name, version: None, authority };
            Change {
                module: module(&self.functions[gainer.id].name, &gainer.authority),
                counterpart: gainer.before.as_ref().map(|(name, it)| module(name, it)),
                item,
            }
        };
        let all = || {
            self.gainers.iter().flat_map(|gainer| gainer.items.iter().map(move |it| (gainer, it)))
        };
        let causes = FxHashMap::from_iter(all().filter(|it| it.1.2.is_none()).map(
            |(gainer, (item, site, _))| {
                ((gainer.id, as_inherited(site.item)), change(gainer, *item))
            },
        ));
        let mut finder = WitnessFinder::of_parts(analysis);
        let finding =
            |(gainer, &(item, site, cause)): (&'g Gainer, &'g (Item, &Site, Option<Gain>))| {
                let package = || match site.proof {
                    Proof::Use(it) => finder.chain_finder.through(it),
                    _ => None,
                };
                let through = site.callee.map(|it| &*self.functions[it].name).or_else(package);
                let cause = cause.and_then(|it| causes.get(&it)).copied();
                Finding {
                    change: change(gainer, item),
                    witness: Some(witness(&mut finder, site)),
                    cause,
                    through,
                }
            };
        let mut findings = Vec::from_iter(all().map(finding));
        findings.sort_by_key(|it| (it.is_assumed(), it.cause.is_some()));
        findings
    }
}

fn witness<'g>(finder: &mut WitnessFinder<'g>, site: &'g Site) -> Witness<'g> {
    let place = |text| Witness::Site { remark: Remark::new(site.span, text), is_assumed: false };
    match &site.proof {
        Proof::Use(it) => finder.chain(*it),
        Proof::Target(package, target) => finder.target(*package, target),
        Proof::Opaque(it) if site.item == Item::Unread => {
            let location = finder.analysis.sources.location(it.span);
            place(format!("{} at {location}", it.kind.name()))
        }
        Proof::Opaque(it) => Witness::Opaque(vec![it]),
        Proof::Place(text) => place((*text).to_owned()),
    }
}

impl<'f, 'a> Gainer<'f, 'a> {
    fn new(
        id: FunctionId,
        mut sites: Traced<'f, 'a>,
        old: Version<'f, 'a>,
        new: Version<'f, 'a>,
    ) -> Self {
        let before = new.partners[id].map(|it| &old.functions[it]);
        let had = before.map_or(&[][..], |it| &it.sites);
        let mut aims = FxHashMap::default();
        for (site, _) in &sites {
            if let Item::Target(effect, target) = site.item {
                let order = risk::target_order(effect, target);
                aims.entry((site.span, Some(effect)))
                    .and_modify(|it| *it = order.min(*it))
                    .or_insert(order);
            }
        }
        // A cause, a sure site, a near one, and then the one with the most telling target.
        sites.sort_by_key(|(it, cause)| {
            let aim = aims.get(&(it.span, it.item.effect())).copied().unwrap_or((true, true));
            (cause.is_some(), !it.way.is_sure, Reverse(it.way.nearness), aim)
        });
        let mut best: IndexMap<Item, (&Site, Option<Gain>)> = IndexMap::new();
        sites.iter().for_each(|&(site, cause)| _ = best.entry(site.item).or_insert((site, cause)));

        let mut authority = Authority {
            opaque: authority_of(&new.functions[id].sites).opaque,
            ..Authority::default()
        };
        let mut items = Vec::new();
        let is_nearer = |site: &Site| {
            let mut alike =
                had.iter().filter(|it| it.item == site.item && it.way.nearness != Nearness::Loads);
            alike
                .any(|it| it.way.is_sure >= site.way.is_sure && it.way.nearness < site.way.nearness)
        };
        for &(site, cause) in best.values() {
            let mut item = site.item;
            match item {
                Item::Effect(effect) => {
                    add_use(&mut authority, effect, site);
                    if is_nearer(site) {
                        item = Item::DirectRoute(effect);
                    } else if site.is_on_load {
                        authority.early.insert((Time::Load, effect.to_owned()), !site.way.is_sure);
                    }
                }
                Item::Target(effect, target) => {
                    let with = best.get(&Item::Effect(effect));
                    if with.is_none_or(|it| it.0.way.is_sure == site.way.is_sure) {
                        authority.targets.entry(effect.into()).or_default().insert(target.into());
                        // A new effect brings its targets, which are then no findings of their own.
                        if with.is_some_and(|it| it.1.is_none() && !is_nearer(it.0)) {
                            continue;
                        }
                    }
                }
                Item::Script(hook, command) => {
                    _ = authority.scripts.insert(hook.into(), command.into())
                }
                _ => {}
            }
            items.push((item, site, cause));
        }
        Self { id, authority, before: before.map(|it| (&*it.name, authority_of(had))), items }
    }
}

/// What findings tell of the other version.
fn authority_of(sites: &[Site]) -> Authority {
    let mut authority = Authority::default();
    for site in sites.iter().filter(|it| it.way.nearness != Nearness::Loads) {
        match site.item {
            Item::Effect(effect) => add_use(&mut authority, effect, site),
            Item::Opaque(kind) => *authority.opaque.entry(kind).or_default() += 1,
            Item::Script(hook, command) => {
                _ = authority.scripts.insert(hook.into(), command.into())
            }
            _ => {}
        }
    }
    authority
}

fn add_use(authority: &mut Authority, effect: &str, site: &Site) {
    let route = if site.way.nearness == Nearness::Itself { Route::Direct } else { Route::Via };
    authority.uses.entry(effect.to_owned()).or_default().insert(route);
}
