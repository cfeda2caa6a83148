//! One package in full: each effect under its route, and its opaque sites.

use super::packages::Writer;
use crate::analysis::{Module, ModuleId};
use crate::effect::power::{rank, ranked_names};
use crate::effect::{EffectId, EffectSet};
use crate::graph::Route;
use crate::query::sites::UseSite;
use crate::report::layout::cell;
use crate::report::{overview, style};
use crate::text::words;
use std::collections::{BTreeMap, BTreeSet};

const LABEL_WIDTH: usize = "re-export".len();

/// Whether an effect is only assumed, and its route.
type Way = (bool, Option<Route>);

impl Writer<'_> {
    pub fn package(&mut self, id: ModuleId) {
        let analysis = self.analysis;
        let module = &analysis.modules[id];
        let version = module.version_beside_name().map(|version| format!(" {version}"));
        let source = if module.is_root { "the project".into() } else { overview::source(module) };
        let source = if source.is_empty() { source } else { format!("  ({source})") };
        self.page.gap();
        self.page.line(&[
            (style::STRONG, &module.name),
            (style::FAINT, &(version.unwrap_or_default() + &source)),
        ]);
        if module.uses.is_empty() && module.opaque.is_empty() && module.patches.is_empty() {
            self.page
                .line(&[(style::PLAIN, &cell("uses", LABEL_WIDTH)), (style::FAINT, "nothing")]);
        }
        for script in &module.install_scripts {
            let length = if self.verbose { usize::MAX } else { 200 };
            self.page.line(&[
                (style::WARNING, &cell(self.terms.show("install"), LABEL_WIDTH)),
                (
                    style::PLAIN,
                    &format!("{}: {}", script.hook, words::clip(&script.command, length)),
                ),
            ]);
        }
        self.routes(id);
        if self.verbose {
            self.faint_row("on behalf", &module.on_behalf.less(&module.uses));
            self.faint_row("excess", &module.unused());
        }
        self.opaque(module);
        let patches = self.patches(module);
        if !patches.is_empty() {
            self.page.list((style::WARNING, &cell("patches", LABEL_WIDTH)), style::PLAIN, &patches);
        }
        self.terms.explain(self.page, Some(LABEL_WIDTH));
    }

    fn faint_row(&mut self, label: &str, effects: &EffectSet) {
        if !effects.is_empty() {
            let lead = cell(self.terms.show(label), LABEL_WIDTH);
            let names = ranked_names(&self.analysis.effects, effects);
            let names = Vec::from_iter(names.into_iter().map(|name| self.terms.show(name)));
            self.page.list((style::FAINT, &lead), style::FAINT, &names);
        }
    }

    /// Each effect under its most direct route, or under all its routes where verbose.
    /// Routes that have no sure site come last, under "assumed".
    fn routes(&mut self, id: ModuleId) {
        let analysis = self.analysis;
        let module = &analysis.modules[id];
        let mut sites = self.chain_finder.sites.of_module(id);
        sites.retain(|site| !site.on_behalf);
        let route_of = |site: &UseSite| analysis.graph[site.edge].route;
        let mut effects = Vec::from_iter(module.uses.iter());
        effects.sort_by_key(|&effect| rank(&analysis.effects, effect));
        let mut rows: BTreeMap<Way, Vec<EffectId>> = BTreeMap::new();
        for effect in effects {
            let own = sites.iter().filter(|site| site.effect == effect);
            let mut ways =
                BTreeSet::from_iter(own.map(|site| (site.assumed, Some(route_of(site)))));
            if ways.is_empty() {
                ways.insert((module.assumed.contains(effect), None));
            }
            let news = ways
                .iter()
                .filter(|&&(assumed, route)| !assumed || !ways.contains(&(false, route)));
            for &way in news.take(if self.verbose { usize::MAX } else { 1 }) {
                rows.entry(way).or_default().push(effect);
            }
        }
        let mut with_targets = BTreeSet::new();
        for ((is_assumed, route), effects) in rows {
            let name = route.map(|route| self.terms.show(route.name()));
            let lead = match name {
                _ if !is_assumed => cell(name.unwrap_or("uses"), LABEL_WIDTH),
                Some(name) => format!("{}{name}: ", cell(self.terms.show("assumed"), LABEL_WIDTH)),
                None => cell(self.terms.show("assumed"), LABEL_WIDTH),
            };
            let is_via = route == Some(Route::Via);
            let of = |effect: EffectId| {
                let alike = sites.iter().filter(move |site| site.effect == effect);
                alike.filter(move |site| (route_of(site) == Route::Via) == is_via).copied()
            };
            let items = effects.iter().map(|&effect| match with_targets.insert(effect) {
                true => self.effect(module, effect, !is_assumed),
                false => analysis.effects.name(effect).to_owned(),
            });
            let items = Vec::from_iter(items);
            let look = if is_assumed { style::ASSUMED } else { style::EFFECT };
            self.page.list((style::PLAIN, &lead), look, &items);
            let calls = effects.iter().flat_map(|&effect| of(effect));
            let calls = calls.filter(|site| is_via && site.assumed == is_assumed);
            let through =
                BTreeSet::from_iter(calls.filter_map(|site| self.chain_finder.through(site)));
            if !through.is_empty() {
                let few = if self.verbose { through.len() } else { 4 };
                let text = format!("through {}", words::first_few(&Vec::from_iter(through), few));
                self.page.line(&[(style::PLAIN, &cell("", LABEL_WIDTH)), (style::FAINT, &text)]);
            }
        }
    }

    /// The first site of each kind, or all of them with their causes where verbose.
    fn opaque(&mut self, module: &Module) {
        let sites = self.opaque_sites(module);
        for (index, run) in sites.chunk_by(|a, b| !self.verbose && a.kind == b.kind).enumerate() {
            let detail = match words::clip(&run[0].detail, if self.verbose { 200 } else { 48 }) {
                detail if detail.is_empty() => detail,
                detail => format!(": {detail}"),
            };
            let location = self.analysis.sources.location(run[0].span);
            let label = if index == 0 { self.terms.show("opaque") } else { "" };
            self.page.line(&[
                (style::WARNING, &cell(label, LABEL_WIDTH)),
                (style::WARNING, self.terms.show(run[0].kind.name())),
                (style::PLAIN, &detail),
                (style::FAINT, &format!("  {location}{}", words::and_more(run.len() - 1))),
            ]);
        }
    }
}
