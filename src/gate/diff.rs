//! What each module gained and lost between two snapshots.

use super::snapshot::{Authority, Format, Snapshot, split_version};
use crate::analysis::conduct::Time;
use crate::analysis::{ModuleId, OpaqueKind};
use crate::graph::Route;
use rustc_hash::{FxHashMap, FxHashSet};

/// No real tree has this many versions of one package, and trying them all is quadratic.
const MAX_CANDIDATES: usize = 64;

#[derive(Debug, Default)]
pub struct Diff<'a> {
    /// Modules whose own code changed come first, and then those that only call them.
    pub gained: Vec<Change<'a>>,
    pub lost: Vec<Change<'a>>,
    pub added: Vec<&'a str>,
    pub removed: Vec<&'a str>,
}

/// Something that a module has on one side and lacks on the other.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Change<'a> {
    pub module: ModuleVersion<'a>,
    /// The same module on the side that lacks the item, if it is there at all.
    pub counterpart: Option<ModuleVersion<'a>>,
    pub item: Item<'a>,
}

/// One unit of authority that can be gained or lost.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Item<'a> {
    /// Its targets and its times come with it, and are no items of their own.
    Effect(&'a str),
    /// A direct route to an effect that the other side has only through others.
    DirectRoute(&'a str),
    /// An effect, and what it is aimed at.
    Target(&'a str, &'a str),
    Time(&'a str, Time),
    /// An install hook, and its command.
    Script(&'a str, &'a str),
    /// A new kind of opaque site, or more sites of that kind.
    Opaque(OpaqueKind),
    Patch(&'a str),
    /// A way to an opaque site elsewhere. Only a function gains one.
    Unread,
}

impl<'a> Item<'a> {
    pub fn effect(self) -> Option<&'a str> {
        match self {
            Self::Effect(it) | Self::DirectRoute(it) | Self::Target(it, _) | Self::Time(it, _) => {
                Some(it)
            }
            Self::Script(..) | Self::Opaque(_) | Self::Patch(_) | Self::Unread => None,
        }
    }
}

impl<'a> Change<'a> {
    pub fn id(&self) -> Option<ModuleId> {
        self.module.authority.id
    }

    /// For an effect, its routes; for a direct route, those of the other side.
    pub fn routes(&self) -> Vec<Route> {
        let routes = match (self.item, self.counterpart) {
            (Item::Effect(effect), _) => self.module.authority.uses.get(effect),
            (Item::DirectRoute(effect), Some(other)) => other.authority.uses.get(effect),
            _ => None,
        };
        routes.into_iter().flatten().copied().collect()
    }

    pub fn targets(&self) -> Vec<&'a str> {
        match self.item {
            Item::Effect(effect) => {
                let targets = self.module.authority.targets.get(effect);
                targets.into_iter().flatten().map(String::as_str).collect()
            }
            Item::Target(_, target) => vec![target],
            _ => Vec::new(),
        }
    }

    pub fn times(&self) -> Vec<Time> {
        let early = self.module.authority.early.keys();
        match self.item {
            Item::Effect(effect) => early.filter(|it| it.1 == effect).map(|it| it.0).collect(),
            Item::Time(_, time) => vec![time],
            _ => Vec::new(),
        }
    }

    /// Whether only a guess says that its effect runs at that time.
    pub fn is_assumed_at(&self, time: Time) -> bool {
        let key = self.item.effect().map(|effect| (time, effect.to_owned()));
        key.is_some_and(|key| self.module.authority.early.get(&key) == Some(&true))
    }

    /// Its times, each with a `?` if it is assumed where the change is not.
    pub fn time_phrases(&self, is_assumed: bool) -> impl Iterator<Item = String> {
        let mark = move |time| if self.is_assumed_at(time) && !is_assumed { "?" } else { "" };
        self.times().into_iter().map(move |time| format!("{}{}", time.phrase(), mark(time)))
    }

    /// How many sites of a kind this side has, and how many the other.
    pub fn counts(&self, kind: OpaqueKind) -> (usize, usize) {
        let count = |it: ModuleVersion| it.authority.opaque.get(&kind).copied().unwrap_or(0);
        (count(self.module), self.counterpart.map_or(0, count))
    }

    /// Whether it is an effect that the module has only by calling others, with no target of its
    /// own.
    pub fn is_only_via(&self) -> bool {
        matches!(self.item, Item::Effect(_))
            && self.routes() == [Route::Via]
            && self.targets().is_empty()
    }
}

/// Of a module on both sides, only what both formats record is compared.
pub fn compare<'a>(old: &'a Snapshot, new: &'a Snapshot) -> Diff<'a> {
    let (before, after, format) =
        (versions_by_name(old), versions_by_name(new), old.format.min(new.format));
    let (gained, added) = surplus(&after, &before, format);
    let (mut lost, removed) = surplus(&before, &after, format);
    // A command that is replaced is one change, and that is a gain.
    lost.retain(|it| match (it.item, it.counterpart) {
        (Item::Script(hook, _), Some(new)) => !new.authority.scripts.contains_key(hook),
        _ => true,
    });
    Diff { gained, lost, added, removed }
}

/// One installed version of a module, in a snapshot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ModuleVersion<'a> {
    pub name: &'a str,
    pub version: Option<&'a str>,
    pub authority: &'a Authority,
}

impl<'a> ModuleVersion<'a> {
    /// The name that all its versions share. The root has none: renaming it changes nothing.
    pub fn package(&self) -> Option<&'a str> {
        (!self.authority.is_root).then_some(split_version(self.name).0)
    }

    /// Its version, without the place that tells a copy from another.
    pub fn release(&self) -> Option<&'a str> {
        self.version?.split(':').next()
    }
}

/// Each module of `new`, with the one of `old` that it is held to.
pub fn pairs<'a>(
    old: &'a Snapshot,
    new: &'a Snapshot,
) -> Vec<(ModuleVersion<'a>, Option<ModuleVersion<'a>>)> {
    pair_all(&versions_by_name(new), &versions_by_name(old), old.format.min(new.format)).collect()
}

fn pair_all<'a>(
    ours: &VersionsByName<'a>,
    theirs: &VersionsByName<'a>,
    format: Format,
) -> impl Iterator<Item = (ModuleVersion<'a>, Option<ModuleVersion<'a>>)> {
    ours.iter().flat_map(move |(key, versions)| {
        pair(versions, theirs.get(key).map_or(&[][..], Vec::as_slice), format)
    })
}

/// The installed versions of each package.
type VersionsByName<'a> = FxHashMap<Option<&'a str>, Vec<ModuleVersion<'a>>>;

fn versions_by_name(snapshot: &Snapshot) -> VersionsByName<'_> {
    let mut by_name = VersionsByName::default();
    for (name, authority) in &snapshot.modules {
        let version = split_version(name).1;
        let module =
            ModuleVersion { name, version: version.or(authority.version.as_deref()), authority };
        by_name.entry(module.package()).or_default().push(module);
    }
    by_name
}

/// What `ours` have that `theirs` lack, and the modules that only `ours` have.
fn surplus<'a>(
    ours: &VersionsByName<'a>,
    theirs: &VersionsByName<'a>,
    format: Format,
) -> (Vec<Change<'a>>, Vec<&'a str>) {
    let (mut modules, mut unmatched) = (Vec::new(), Vec::new());
    for (module, counterpart) in pair_all(ours, theirs, format) {
        unmatched.extend(counterpart.is_none().then_some(module.name));
        modules.push((module.name, changes(module, counterpart, format)));
    }
    modules.sort_by_cached_key(|(name, changes)| (changes.iter().all(Change::is_only_via), *name));
    unmatched.sort_unstable();
    (modules.into_iter().flat_map(|(_, changes)| changes).collect(), unmatched)
}

/// Pairs each version with one version of the other side, never with their union: the same copy or version,
/// or else one that it replaces, of the same major version if there is one, and then the most
/// alike.
fn pair<'a>(
    versions: &[ModuleVersion<'a>],
    others: &[ModuleVersion<'a>],
    format: Format,
) -> Vec<(ModuleVersion<'a>, Option<ModuleVersion<'a>>)> {
    if others.len() <= 1 {
        return versions.iter().map(|&module| (module, others.first().copied())).collect();
    }
    let by_version: FxHashMap<_, _> = others.iter().map(|other| (other.version, *other)).collect();
    let by_release: FxHashMap<_, _> = others.iter().rev().map(|it| (it.release(), *it)).collect();
    let kept: FxHashSet<_> = versions.iter().map(|module| module.version).collect();
    let replaced: Vec<_> = others.iter().filter(|o| !kept.contains(&o.version)).copied().collect();
    let candidates = if replaced.is_empty() { others } else { &replaced };
    let major =
        |module: ModuleVersion<'a>| module.version.and_then(|version| version.split('.').next());
    let counterpart = |module: ModuleVersion<'a>| {
        let distance = |other: &ModuleVersion<'a>| {
            let (more, less) =
                (changes(module, Some(*other), format), changes(*other, Some(module), format));
            (major(module) != major(*other), more.len(), less.len())
        };
        let nearest = || candidates.iter().take(MAX_CANDIDATES).copied().min_by_key(distance);
        let same = by_version.get(&module.version).or(by_release.get(&module.release()));
        same.copied().or_else(nearest)
    };
    versions.iter().map(|&module| (module, counterpart(module))).collect()
}

/// What a module has that its counterpart lacks.
pub fn changes<'a>(
    module: ModuleVersion<'a>,
    counterpart: Option<ModuleVersion<'a>>,
    format: Format,
) -> Vec<Change<'a>> {
    let nothing = Authority::default();
    let (ours, theirs) = (module.authority, counterpart.map_or(&nothing, |it| it.authority));
    let mut items = Vec::new();
    for (effect, routes) in &ours.uses {
        match theirs.uses.get(effect) {
            None => items.push(Item::Effect(effect)),
            Some(had) if routes.contains(&Route::Direct) && !had.contains(&Route::Direct) => {
                items.push(Item::DirectRoute(effect));
            }
            Some(_) => {}
        }
    }
    for (&kind, count) in &ours.opaque {
        // Install scripts are told apart by their commands.
        let is_counted = format == Format::Current && kind != OpaqueKind::InstallScript;
        if theirs.opaque.get(&kind).is_none_or(|had| is_counted && count > had) {
            items.push(Item::Opaque(kind));
        }
    }
    if format == Format::Current || counterpart.is_none() {
        items.extend(conduct(ours, theirs));
    }
    items.into_iter().map(|item| Change { module, counterpart, item }).collect()
}

/// The new targets, times, install commands and patches. Those of a new effect are left out.
fn conduct<'a>(ours: &'a Authority, theirs: &Authority) -> Vec<Item<'a>> {
    let is_new = |effect: &str| ours.uses.contains_key(effect) && !theirs.uses.contains_key(effect);
    let mut items = Vec::new();
    for (effect, targets) in ours.targets.iter().filter(|(effect, _)| !is_new(effect)) {
        let had = theirs.targets.get(effect);
        let more = targets.iter().filter(|it| had.is_none_or(|had| !had.contains(*it)));
        items.extend(more.map(|target| Item::Target(effect, target)));
    }
    // What has moved from install to load runs later than it did.
    let is_put_off = |effect: &String| {
        let at_install = (Time::Install, effect.clone());
        theirs.early.contains_key(&at_install) && !ours.early.contains_key(&at_install)
    };
    // A time that was only assumed must not excuse one that is now sure.
    let is_more = |(key, is_assumed): &(&(Time, String), &bool)| {
        theirs.early.get(*key).is_none_or(|had| had > is_assumed)
    };
    let early = ours.early.iter().filter(is_more).map(|(key, _)| key);
    let early = early.filter(|(_, effect)| !is_new(effect) && !is_put_off(effect));
    items.extend(early.map(|(time, effect)| Item::Time(effect, *time)));
    if theirs.opaque.contains_key(&OpaqueKind::InstallScript) {
        let scripts = ours.scripts.iter().filter(|it| theirs.scripts.get(it.0) != Some(it.1));
        items.extend(scripts.map(|(hook, command)| Item::Script(hook, command)));
    }
    let patches = ours.patches.iter().filter(|it| !theirs.patches.contains(*it));
    items.extend(patches.map(|name| Item::Patch(name)));
    items
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::source::language::Language;

    /// Each module is `name` and then its effects, which are direct unless they end in `~`.
    fn snapshot(modules: &[&str]) -> Snapshot {
        let module = |text: &&str| {
            let mut words = text.split(' ');
            let name = words.next().unwrap().to_owned();
            let uses = words.map(|word| match word.strip_suffix('~') {
                Some(effect) => (effect.to_owned(), [Route::Via].into()),
                None => (word.to_owned(), [Route::Direct].into()),
            });
            (name, Authority { uses: uses.collect(), ..Authority::default() })
        };
        let modules = modules.iter().map(module).collect();
        Snapshot { format: Default::default(), language: Language::JavaScript, modules }
    }

    fn gains(old: &[&str], new: &[&str]) -> Vec<String> {
        let (old, new) = (snapshot(old), snapshot(new));
        let show = |change: &Change| format!("{} {:?}", change.module.name, change.item);
        compare(&old, &new).gained.iter().map(show).collect()
    }

    #[test]
    fn only_a_route_that_becomes_direct_is_a_gain() {
        assert_eq!(gains(&["a Net~"], &["a Net"]), ["a DirectRoute(\"Net\")"]);
        assert_eq!(gains(&["a Net"], &["a Net~"]), [""; 0]);
    }

    #[test]
    fn the_cause_comes_before_those_that_call_it() {
        let found = gains(&["a", "z"], &["a Net~", "z Net"]);
        assert_eq!(found, ["z Effect(\"Net\")", "a Effect(\"Net\")"]);
    }

    #[test]
    fn versions_come_and_go_freely_while_authority_stays() {
        let two = ["@s/d@2.0.0 Net", "@s/d@4.0.0 Env"];
        assert_eq!(gains(&["@s/d Net Env"], &two), [""; 0]);
        assert_eq!(gains(&two, &["@s/d@2.0.1 Net", "@s/d@4.1.0 Env"]), [""; 0]);
        assert_eq!(gains(&two, &["@s/d@4.0.0 Env", "@s/d@5.0.0 Net"]), [""; 0]);
        assert_eq!(gains(&two, &["@s/d Env"]), [""; 0]);
    }

    #[test]
    fn a_new_copy_is_held_to_its_own_version() {
        let old = ["d@1.0.0", "d@2.0.0 Net"];
        assert_eq!(gains(&old, &["d@2.0.0 Net", "d@2.0.0:send Net"]), [""; 0]);
    }

    #[test]
    fn one_version_does_not_inherit_from_another() {
        let two = ["d@2.0.0 Net", "d@4.0.0"];
        for (stays, grows) in
            [("d@2.0.0", "d@4.0.0"), ("d@2.0.1", "d@4.0.1"), ("d@2.0.0", "d@5.0.0")]
        {
            let found = gains(&two, &[&format!("{stays} Net"), &format!("{grows} Net")]);
            assert_eq!(found, [format!("{grows} Effect(\"Net\")")]);
        }
        assert_eq!(gains(&["d@1.0.0 Net", "d@2.0.0 Env"], &["d Net Env"]).len(), 1);
    }
}
