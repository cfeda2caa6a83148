//! How the packages of a JavaScript project are grouped and ranked. The text audit and the HTML
//! report both show this, so their counts agree.

use crate::analysis::installation::Stage;
use crate::analysis::{Analysis, Module, ModuleId};
use crate::effect::power::{Power, rank};
use crate::effect::{EffectId, EffectSet};
use crate::graph::Route;
use crate::query::sites::Sites;
use crate::text::words;
use oxc_index::IndexVec;
use std::cmp::Reverse;
use std::collections::BTreeMap;

/// The kinds of behaviour that the first screen has a row for, the most serious first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Concern {
    Install,
    Spawn,
    Code,
    Network,
    Write,
}

impl Concern {
    pub const ALL: [Self; 5] = [Self::Install, Self::Spawn, Self::Code, Self::Network, Self::Write];

    pub fn label(self) -> &'static str {
        match self {
            Self::Install => "Runs at install",
            Self::Spawn => "Starts processes",
            Self::Code => "Runs unseen code",
            Self::Network => "Uses the network",
            Self::Write => "Writes files",
        }
    }

    pub fn of(analysis: &Analysis, effect: EffectId) -> Option<Self> {
        match analysis.effects.name(effect) {
            "Process.spawn" => Some(Self::Spawn),
            "Code.eval" | "Code.native" => Some(Self::Code),
            "Net.connect" | "Net.listen" => Some(Self::Network),
            "File.write" => Some(Self::Write),
            _ => None,
        }
    }
}

/// Each package is in the first class that fits it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Class {
    /// It surely has a [`Concern`] of its own.
    Powerful,
    /// It has one only by a guess.
    Guessed,
    Opaque,
    /// It has some other effect that is not mild, or a patch.
    Lesser,
    /// It has an effect that is not mild, but only through other packages.
    Indirect,
    Mild,
    Harmless,
}

impl Class {
    pub fn heading(self) -> &'static str {
        match self {
            Self::Powerful => "powerful, in one of the ways above",
            Self::Guessed => "powerful only by a guess",
            Self::Opaque => "cannot be followed in full",
            Self::Lesser => "read files, patch shared code, or change the process",
            Self::Indirect => "reach files, the network or the process only through others",
            Self::Mild => "only read the environment or use the console",
            Self::Harmless => "are not seen to touch anything",
        }
    }

    /// What follows a count of them.
    fn tally(self) -> &'static str {
        match self {
            Self::Powerful => "powerful",
            Self::Guessed => "powerful by a guess",
            Self::Opaque => "opaque",
            Self::Lesser | Self::Indirect | Self::Mild => "with lesser effects",
            Self::Harmless => "harmless",
        }
    }
}

pub struct Profile {
    pub class: Class,
    /// Each concern of its own code, with whether it is only assumed and the effect that raises it.
    concerns: BTreeMap<Concern, (bool, Option<EffectId>)>,
}

impl Profile {
    fn new(analysis: &Analysis, sites: &Sites, id: ModuleId) -> Self {
        let module = &analysis.modules[id];
        let (mut concerns, mut own) = (BTreeMap::new(), EffectSet::default());
        if !module.install_scripts.is_empty() {
            concerns.insert(Concern::Install, (false, None));
        }
        for site in sites.of_module(id) {
            if !site.on_behalf && analysis.graph[site.edge].route != Route::Via {
                own.insert(site.effect);
                if let Some(concern) = Concern::of(analysis, site.effect) {
                    let raised = (site.assumed, Some(site.effect));
                    let known = concerns.entry(concern).or_insert(raised);
                    *known = raised.min(*known);
                }
            }
        }
        let is_strong = |effects: &EffectSet| {
            effects.iter().any(|effect| rank(&analysis.effects, effect).0 != Power::Mild)
        };
        let class = match concerns.values().map(|&(is_assumed, _)| is_assumed).min() {
            Some(false) => Class::Powerful,
            Some(true) => Class::Guessed,
            None if has_blind_spot(module) => Class::Opaque,
            None if is_strong(&own) || !module.patches.is_empty() => Class::Lesser,
            None if is_strong(&module.uses) => Class::Indirect,
            None if !module.uses.is_empty() => Class::Mild,
            None => Class::Harmless,
        };
        Self { class, concerns }
    }

    pub fn is_assumed(&self, concern: Concern) -> bool {
        self.concerns.get(&concern).is_some_and(|&(is_assumed, _)| is_assumed)
    }

    pub fn effect_of(&self, concern: Concern) -> Option<EffectId> {
        self.concerns.get(&concern)?.1
    }
}

/// An optional package that is not installed hides nothing: there is no code to run.
fn has_blind_spot(module: &Module) -> bool {
    module.opaque.iter().any(|site| !module.is_absent_import(site))
}

/// Packages that came into the project in the same way.
pub struct Group {
    /// Such as "from eslint, jest". Empty for the project's own packages.
    pub source: String,
    pub members: Vec<ModuleId>,
}

pub struct Overview<'a> {
    analysis: &'a Analysis,
    pub profiles: IndexVec<ModuleId, Profile>,
    /// By stage, class, most serious concern and name.
    pub ranked: Vec<ModuleId>,
}

impl<'a> Overview<'a> {
    pub fn new(analysis: &'a Analysis, sites: &Sites) -> Self {
        let profiles = analysis.modules.indices().map(|id| Profile::new(analysis, sites, id));
        let profiles: IndexVec<ModuleId, Profile> = Vec::from_iter(profiles).into();
        let mut ranked = Vec::from_iter(analysis.modules.indices());
        ranked.retain(|&id| !(analysis.modules[id].is_root && analysis.is_preview()));
        ranked.sort_by_cached_key(|&id| {
            let (module, Profile { class, concerns }) = (&analysis.modules[id], &profiles[id]);
            let most_serious =
                concerns.iter().map(|(&concern, &(assumed, _))| (assumed, concern)).min();
            (module.stage(), !module.is_root, *class, most_serious, &module.name)
        });
        Self { analysis, profiles, ranked }
    }

    /// Production and development are always there, so that a report can say that they are empty.
    pub fn stages(&self) -> Vec<(Stage, &[ModuleId])> {
        let stage_of = |id: &ModuleId| self.analysis.modules[*id].stage();
        let members = |stage: Stage| {
            let start = self.ranked.partition_point(|id| stage_of(id) < stage);
            &self.ranked[start..self.ranked.partition_point(|id| stage_of(id) <= stage)]
        };
        let is_preview = self.analysis.is_preview();
        [Stage::Own, Stage::Production, Stage::Development, Stage::Extraneous]
            .into_iter()
            .map(|stage| (stage, members(stage)))
            .filter(|(stage, members)| match stage {
                Stage::Own => !is_preview,
                Stage::Development if !is_preview => true,
                _ => *stage == Stage::Production || !members.is_empty(),
            })
            .collect()
    }

    /// Those of some packages that have a concern. The sure come before those that are only assumed to.
    pub fn groups(&self, packages: &[ModuleId], concern: Concern) -> Vec<Group> {
        let is_assumed = |id: ModuleId| self.profiles[id].is_assumed(concern);
        let mut members = packages.to_vec();
        members.retain(|&id| self.profiles[id].concerns.contains_key(&concern));
        members.sort_by_key(|&id| (is_assumed(id), &self.analysis.modules[id].name));
        let mut groups = by_source(self.analysis, &members);
        groups.sort_by_key(|group| is_assumed(group.members[0]));
        groups
    }

    /// Such as `15+4?` for fifteen sure and four assumed members. Empty for none.
    pub fn count(&self, groups: &[Group], concern: Concern) -> String {
        let members = groups.iter().flat_map(|group| &group.members);
        let assumed = members.clone().filter(|&&id| self.profiles[id].is_assumed(concern)).count();
        let parts = [(members.count() - assumed, ""), (assumed, "?")].into_iter();
        let parts =
            parts.filter(|&(count, _)| count > 0).map(|(count, mark)| format!("{count}{mark}"));
        Vec::from_iter(parts).join("+")
    }

    /// How many of some packages have opaque sites.
    pub fn opaque(&self, packages: &[ModuleId]) -> usize {
        packages.iter().filter(|&&id| has_blind_spot(&self.analysis.modules[id])).count()
    }

    /// Every package, counted once.
    pub fn tallies(&self) -> Vec<(usize, &'static str)> {
        let mut classes = Vec::from_iter(self.ranked.iter().map(|&id| self.profiles[id].class));
        classes.sort();
        let runs = classes.chunk_by(|a, b| a.tally() == b.tally());
        runs.map(|run| (run.len(), run[0].tally())).collect()
    }
}

/// Each package is in one group. The project's direct dependencies come first, and then the largest group.
pub fn by_source(analysis: &Analysis, packages: &[ModuleId]) -> Vec<Group> {
    let mut groups: BTreeMap<&[String], Vec<ModuleId>> = BTreeMap::new();
    packages
        .iter()
        .for_each(|&id| groups.entry(brought_by(&analysis.modules[id])).or_default().push(id));
    let mut groups = Vec::from_iter(groups);
    groups.sort_by_key(|(brought_by, members)| (!brought_by.is_empty(), Reverse(members.len())));
    let group = |(_, members): (_, Vec<ModuleId>)| Group {
        source: source(&analysis.modules[members[0]]),
        members,
    };
    groups.into_iter().map(group).collect()
}

/// The direct dependencies that lead to a package; none if it is one itself.
pub fn brought_by(module: &Module) -> &[String] {
    module.package().filter(|it| !it.is_direct()).map_or(&[], |it| &it.brought_by)
}

/// How a package came into the project, such as "from eslint, jest".
pub fn source(module: &Module) -> String {
    match (module.stage(), brought_by(module)) {
        (Stage::Own | Stage::Extraneous, []) => String::new(),
        (_, []) => "in package.json".to_owned(),
        (_, names) => format!("from {}", words::first_few(names, 2)),
    }
}

/// The heading of a stage, and what it means.
pub fn stage_words(stage: Stage) -> (&'static str, &'static str) {
    match stage {
        Stage::Own => ("Your own code", ""),
        Stage::Production => ("Production", "what `dependencies` bring in"),
        Stage::Development => ("Development", "what only `devDependencies` bring in"),
        Stage::Extraneous => ("Extraneous", "what no package.json asks for"),
    }
}
