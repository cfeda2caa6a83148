//! Finds which of the project's direct dependencies brought each package in, and whether for
//! production or development.

use super::installed::Installed;
use super::manifest::Need;
use crate::analysis::installation::Stage;
use crate::support::groups::reachable;
use rustc_hash::FxHashMap;
use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

/// For each package that something asks for.
pub type Origins = FxHashMap<PathBuf, Origin>;

#[derive(Clone, Default)]
pub struct Origin {
    pub stage: Stage,
    /// The folders of the direct dependencies of that stage that lead to it.
    pub direct: BTreeSet<PathBuf>,
    /// For a production package, those of the development dependencies that need it too.
    pub also: BTreeSet<PathBuf>,
}

/// `non_members` are the project's folders that have a `package.json` and are not in its workspace,
/// such as examples.
pub fn origins(
    installed: &BTreeMap<PathBuf, Installed>,
    own: &BTreeSet<PathBuf>,
    non_members: &[PathBuf],
) -> Origins {
    let needs = |folder: &Path| installed.get(folder).into_iter().flat_map(|it| &it.dependencies);
    let declared = own.iter().flat_map(|it| needs(it)).map(|it| match it.need {
        Need::Production | Need::Peer => (Stage::Production, it.folder.as_path()),
        Need::Development | Need::OptionalPeer => (Stage::Development, it.folder.as_path()),
    });
    let of_non_members =
        non_members.iter().flat_map(|it| needs(it)).map(|it| (Stage::Development, &*it.folder));
    let direct =
        BTreeSet::from_iter(declared.chain(of_non_members).filter(|it| !own.contains(it.1)));

    // A plug-in names its host as a peer, and is said to bring it in only where nothing else does.
    let [plain, peers, all] =
        [1, 2, 3].map(|it| &[Need::Production, Need::Peer, Need::OptionalPeer][..it]);
    let rounds = [
        (Stage::Production, plain),
        (Stage::Production, peers),
        (Stage::Development, plain),
        (Stage::Development, peers),
        (Stage::Production, all),
        (Stage::Development, all),
    ];
    let mut origins = Origins::default();
    for (stage, followed) in rounds {
        let mut found = Origins::default();
        for &(_, start) in direct.iter().filter(|it| it.0 == stage) {
            let next = |folder| {
                let next = needs(folder).filter(|it| followed.contains(&it.need));
                next.map(|it| it.folder.as_path()).filter(|it| !own.contains(*it))
            };
            for folder in reachable([start], next) {
                match origins.get_mut(folder) {
                    Some(known) if known.stage < stage && followed == plain => {
                        known.also.insert(start.to_owned());
                    }
                    Some(_) => {}
                    None => {
                        let new = || Origin { stage, ..Origin::default() };
                        found
                            .entry(folder.to_owned())
                            .or_insert_with(new)
                            .direct
                            .insert(start.to_owned());
                    }
                }
            }
        }
        origins.extend(found);
    }
    origins
}
