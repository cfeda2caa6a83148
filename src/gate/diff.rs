//! What each module gained and lost between two snapshots.

use super::snapshot::{Authority, Snapshot, split_version};
use crate::analysis::OpaqueKind;
use crate::facts::ModuleId;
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
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Change<'a> {
    pub module: &'a str,
    pub id: Option<ModuleId>,
    /// Its name on the side that lacks the item, if it is there at all.
    pub counterpart: Option<&'a str>,
    pub item: Item<'a>,
    /// For an effect, its routes; for a direct route, those of the other side.
    pub routes: Vec<Route>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Item<'a> {
    Effect(&'a str),
    /// A direct route to an effect that the other side has only through others.
    DirectRoute(&'a str),
    Opaque(OpaqueKind),
}

impl Change<'_> {
    fn is_second_hand(&self) -> bool {
        matches!(self.item, Item::Effect(_)) && self.routes == [Route::Via]
    }
}

pub fn compare<'a>(old: &'a Snapshot, new: &'a Snapshot) -> Diff<'a> {
    let (before, after) = (families(old), families(new));
    let (gained, added) = surplus(&after, &before);
    let (lost, removed) = surplus(&before, &after);
    Diff { gained, lost, added, removed }
}

#[derive(Clone, Copy)]
struct Member<'a> {
    name: &'a str,
    version: Option<&'a str>,
    authority: &'a Authority,
}

/// The installed versions of each package. The root's key is `None`: renaming it changes nothing.
type Families<'a> = FxHashMap<Option<&'a str>, Vec<Member<'a>>>;

fn families(snapshot: &Snapshot) -> Families<'_> {
    let mut families = Families::default();
    for (name, authority) in &snapshot.modules {
        let (bare, version) = split_version(name);
        let member = Member { name, version: version.or(authority.version.as_deref()), authority };
        families.entry((!authority.is_root).then_some(bare)).or_default().push(member);
    }
    families
}

/// What `ours` have that `theirs` lack, and the modules that only `ours` have.
fn surplus<'a>(ours: &Families<'a>, theirs: &Families<'a>) -> (Vec<Change<'a>>, Vec<&'a str>) {
    let (mut modules, mut unmatched) = (Vec::new(), Vec::new());
    for (key, family) in ours {
        let others = theirs.get(key).map_or(&[][..], Vec::as_slice);
        for (member, counterpart) in pair(family, others) {
            unmatched.extend(counterpart.is_none().then_some(member.name));
            modules.push((member.name, changes(member, counterpart)));
        }
    }
    modules
        .sort_by_cached_key(|(name, changes)| (changes.iter().all(Change::is_second_hand), *name));
    unmatched.sort_unstable();
    (modules.into_iter().flat_map(|(_, changes)| changes).collect(), unmatched)
}

/// Each version is held to one version of the other side, never to their union: to itself, or else
/// to one that it replaces, of the same major version if there is one, and then the most alike.
fn pair<'a>(family: &[Member<'a>], others: &[Member<'a>]) -> Vec<(Member<'a>, Option<Member<'a>>)> {
    if others.len() <= 1 {
        return family.iter().map(|&member| (member, others.first().copied())).collect();
    }
    let by_version: FxHashMap<_, _> = others.iter().map(|other| (other.version, *other)).collect();
    let kept: FxHashSet<_> = family.iter().map(|member| member.version).collect();
    let replaced: Vec<_> = others.iter().filter(|o| !kept.contains(&o.version)).copied().collect();
    let candidates = if replaced.is_empty() { others } else { &replaced };
    let major = |member: Member<'a>| member.version.and_then(|version| version.split('.').next());
    let counterpart = |member: Member<'a>| {
        let distance = |other: &Member<'a>| {
            let (more, less) = (changes(member, Some(*other)), changes(*other, Some(member)));
            (major(member) != major(*other), more.len(), less.len())
        };
        let nearest = || candidates.iter().take(MAX_CANDIDATES).copied().min_by_key(distance);
        by_version.get(&member.version).copied().or_else(nearest)
    };
    family.iter().map(|&member| (member, counterpart(member))).collect()
}

fn changes<'a>(member: Member<'a>, counterpart: Option<Member<'a>>) -> Vec<Change<'a>> {
    let (ours, theirs) = (member.authority, counterpart.map(|other| other.authority));
    let effects = ours.uses.iter().filter_map(|(effect, routes)| {
        match theirs.and_then(|theirs| theirs.uses.get(effect)) {
            None => Some((Item::Effect(effect), routes.iter().copied().collect())),
            Some(had) if routes.contains(&Route::Direct) && !had.contains(&Route::Direct) => {
                Some((Item::DirectRoute(effect), had.iter().copied().collect()))
            }
            Some(_) => None,
        }
    });
    let is_new = |kind: &&OpaqueKind| theirs.is_none_or(|theirs| !theirs.opaque.contains(kind));
    let opaque = ours.opaque.iter().filter(is_new).map(|&kind| (Item::Opaque(kind), Vec::new()));
    let counterpart = counterpart.map(|other| other.name);
    let change =
        |(item, routes)| Change { module: member.name, id: ours.id, counterpart, item, routes };
    effects.chain(opaque).map(change).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::Language;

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
        let show = |change: &Change| format!("{} {:?}", change.module, change.item);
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
