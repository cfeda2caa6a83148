//! Finds the places at which files break their rules. A file that only calls or imports another
//! which breaks a rule in the same way is no cause.

use super::Guarded;
use crate::analysis::conduct::{Early, Target};
use crate::analysis::{Analysis, Opaque, OpaqueExit, OpaqueKind};
use crate::effect::EffectId;
use crate::gate::policy::findings::{Claim, Violation};
use crate::gate::witness::WitnessFinder;
use crate::graph::{EdgeId, EdgeKind, NodeId};
use crate::query::parts::is_own;
use crate::query::sites::UseSite;
use crate::source::FileId;
use crate::support::groups::reachable;
use petgraph::visit::EdgeRef;
use rustc_hash::{FxHashMap, FxHashSet};

pub struct Cause<'a, 'p> {
    /// Among the guarded files.
    pub file: usize,
    pub deed: Deed<'a>,
    pub violation: Violation<'p>,
}

pub enum Deed<'a> {
    /// Its own, or on behalf of its callers.
    Effect(UseSite),
    OnLoad(Early),
    /// With the site in the file that leads to it, where there is one.
    Target(&'a Target, Option<UseSite>),
    Opaque(OpaqueExit),
    /// The file has no code, as when it is too large.
    Unread(&'a Opaque),
}

impl Cause<'_, '_> {
    pub fn claim(&self) -> Claim<'_> {
        match &self.deed {
            Deed::Effect(site) if site.on_behalf => Claim::OnBehalf(site.effect),
            Deed::Effect(site) => Claim::Uses(site.effect),
            Deed::OnLoad(early) => Claim::Early(early),
            Deed::Target(target, _) => Claim::Target(target),
            Deed::Opaque(exit) => Claim::Opaque(exit.site.kind),
            Deed::Unread(site) => Claim::Opaque(site.kind),
        }
    }
}

struct Search<'s, 'a, 'p> {
    analysis: &'a Analysis,
    guarded: &'s [Guarded<'s, 'p>],
    by_file: FxHashMap<FileId, usize>,
    found: Vec<Cause<'a, 'p>>,
}

pub fn find<'a, 'p>(finder: &WitnessFinder<'a>, guarded: &[Guarded<'_, 'p>]) -> Vec<Cause<'a, 'p>> {
    let by_file = guarded.iter().enumerate().map(|(at, it)| (it.file, at)).collect();
    let mut search = Search { analysis: finder.analysis, guarded, by_file, found: Vec::new() };
    for (file, it) in guarded.iter().enumerate() {
        let sites = finder.chain_finder.sites.all_in(&it.code);
        search.effects(file, &sites);
        search.targets(file, &sites);
        search.on_load(file);
    }
    search.opaque();
    search.found
}

impl<'a, 'p> Search<'_, 'a, 'p> {
    fn judge(&mut self, file: usize, claim: Claim, deed: impl FnOnce() -> Deed<'a>) {
        let violation = self.guarded[file].violation(self.analysis, claim);
        self.found.extend(violation.map(|violation| Cause { file, deed: deed(), violation }));
    }

    fn callee(&self, edge: EdgeId) -> NodeId {
        self.analysis.graph.raw_edges()[edge.index()].target()
    }

    /// Whether this code is in a file to which a claim is forbidden.
    fn forbids(&self, node: NodeId, claim: Claim) -> bool {
        let file = self.analysis.graph[node].code().and_then(|it| self.by_file.get(&it.span.file));
        file.is_some_and(|&it| self.guarded[it].violation(self.analysis, claim).is_some())
    }

    fn effects(&mut self, file: usize, sites: &[UseSite]) {
        let graph = &self.analysis.graph;
        for &site in sites {
            let (callee, effect) = (self.callee(site.edge), site.effect);
            let claim = if site.on_behalf { Claim::OnBehalf(effect) } else { Claim::Uses(effect) };
            let has_it_too = || graph.edges(callee).any(|it| it.weight().effects.contains(effect));
            // What is done on behalf of a caller leads to the function that was supplied, which is no cause.
            if site.on_behalf || !(self.forbids(callee, claim) && has_it_too()) {
                self.judge(file, claim, || Deed::Effect(site));
            }
        }
    }

    /// Those that the file names, and those in the project's other code that it comes to.
    fn targets(&mut self, file: usize, sites: &[UseSite]) {
        let (analysis, guarded) = (self.analysis, &self.guarded[file]);
        let is_judged = |effect| {
            let name = analysis.effects.name(effect);
            guarded.rules.iter().any(|it| it.rule.targets.iter().any(|it| it.0 == name))
        };
        let Some(code) = guarded.code.first().and_then(|&it| analysis.graph[it].code()) else {
            return;
        };
        let all = analysis.modules[code.module].targets.all();
        let own = all[all.partition_point(|it| it.span.file < guarded.file)..].iter();
        for target in
            own.take_while(|it| it.span.file == guarded.file).filter(|it| is_judged(it.effect))
        {
            self.judge(file, Claim::Target(target), || Deed::Target(target, None));
        }
        let mut seen = FxHashSet::default();
        for &site in sites.iter().filter(|it| !it.on_behalf && is_judged(it.effect)) {
            let callee = self.callee(site.edge);
            if analysis.graph[callee].code().is_none_or(|it| it.span.file == guarded.file) {
                continue;
            }
            for target in targets_from(analysis, callee, site.effect) {
                let claim = Claim::Target(target);
                let is_told = self
                    .by_file
                    .get(&target.span.file)
                    .is_some_and(|&it| self.guarded[it].violation(analysis, claim).is_some());
                if !is_told
                    && !self.forbids(callee, claim)
                    && seen.insert((target.effect, &target.name))
                {
                    self.judge(file, claim, || Deed::Target(target, Some(site)));
                }
            }
        }
    }

    fn on_load(&mut self, file: usize) {
        let (graph, guarded) = (&self.analysis.graph, &self.guarded[file]);
        if guarded.rules.iter().all(|it| it.rule.on_load.is_empty()) {
            return;
        }
        let top_levels =
            guarded.code.iter().filter(|&&it| graph[it].code().is_some_and(|it| it.is_top_level));
        let mut all = crate::js::effects_of_loading(graph, top_levels.copied().collect());
        all.sort_unstable_by_key(|it| (it.span, it.effect, it.is_assumed));
        all.dedup_by_key(|it| (it.span, it.effect));
        for early in all {
            let (claim, is_import) =
                (Claim::Early(&early), graph[early.edge].kind == EdgeKind::Loads);
            if !(is_import && self.forbids(self.callee(early.edge), claim)) {
                self.judge(file, claim, || Deed::OnLoad(early));
            }
        }
    }

    fn opaque(&mut self) {
        let (analysis, guarded) = (self.analysis, self.guarded);
        let file_of =
            |node: NodeId| self.by_file.get(&analysis.graph[node].code()?.span.file).copied();
        let mut found = Vec::new();
        // An install script is its package's, and no file's.
        for kind in OpaqueKind::of_parts().filter(|&it| it != OpaqueKind::InstallScript) {
            let forbidding =
                guarded.iter().filter(|it| it.violation(analysis, Claim::Opaque(kind)).is_some());
            let code = Vec::from_iter(forbidding.flat_map(|it| it.code.iter().copied()));
            let is_wanted = |site: &Opaque| site.kind == kind;
            let exits = analysis.evidence.opaque_exits(&code, &is_wanted);
            found.extend(exits.filter_map(|it| Some((file_of(it.code)?, kind, Deed::Opaque(it)))));
        }
        let told = found.iter().filter_map(|it| match &it.2 {
            Deed::Opaque(exit) => Some((exit.site.span, exit.site.kind)),
            _ => None,
        });
        let told = FxHashSet::from_iter(told);
        let own =
            analysis.modules.iter().filter(|it| is_own(analysis, it)).flat_map(|it| &it.opaque);
        let unread = own.filter(|it| {
            it.kind != OpaqueKind::InstallScript && !told.contains(&(it.span, it.kind))
        });
        found.extend(
            unread.filter_map(|it| {
                Some((*self.by_file.get(&it.span.file)?, it.kind, Deed::Unread(it)))
            }),
        );
        for (file, kind, deed) in found {
            self.judge(file, Claim::Opaque(kind), || deed);
        }
    }
}

/// What the project's own code aims an effect at, from some code on.
fn targets_from(
    analysis: &Analysis,
    start: NodeId,
    effect: EffectId,
) -> impl Iterator<Item = &Target> {
    let graph = &analysis.graph;
    let module = move |node: NodeId| {
        graph[node].code().map(|it| &analysis.modules[it.module]).filter(|it| is_own(analysis, it))
    };
    let edges = move |node| {
        graph
            .edges(node)
            .filter(move |it| module(node).is_some() && it.weight().effects.contains(effect))
    };
    reachable([start], move |node| edges(node).map(|it| it.target()))
        .flat_map(edges)
        .filter_map(move |edge| Some(module(edge.source())?.targets.at(edge.weight().site, effect)))
        .flatten()
}
