//! The outlines of files, under the hash of each file's name and text.
//!
//! Those of one package lie in one entry, since ten thousand small files are slow to open. The
//! package only says where to look.

use super::{Bytes, Digest, Store, encode};
use crate::js::outline::Outline;
use crate::js::project::{Importer, Memo, Project};
use crate::support::threads::lock;
use indexmap::IndexSet;
use rayon::prelude::*;
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::path::Path;
use std::sync::{Arc, Mutex, OnceLock};

pub struct Outlines<'a> {
    store: &'a Store,
    project: &'a Project,
    by_folder: Memo<Arc<Pack>>,
    /// Copies of one version of a package share theirs.
    by_key: Mutex<FxHashMap<Digest, Arc<Pack>>>,
}

/// A file's hash, and its encoded outline.
type Record = (Digest, Box<[u8]>);

#[derive(Default)]
struct Pack {
    key: Digest,
    is_own: bool,
    stored: OnceLock<Stored>,
    /// The positions of the stored records that this run has used.
    used: Mutex<Vec<usize>>,
    added: Mutex<Vec<Record>>,
}

struct Stored {
    /// The last to be used come first.
    records: Vec<Record>,
    /// Equal files can have different surroundings.
    positions: FxHashMap<Digest, Vec<usize>>,
}

impl<'a> Outlines<'a> {
    pub fn new(store: &'a Store, project: &'a Project) -> Self {
        Self { store, project, by_folder: Memo::default(), by_key: Mutex::default() }
    }

    /// `Some(None)` for a file that holds no code.
    pub fn get(&self, path: &Path, file: &Digest) -> Option<Option<Outline>> {
        let (pack, importer) = (self.pack(path), Importer(self.project, path));
        let stored = self.stored(&pack);
        stored.positions.get(file)?.iter().find_map(|&position| {
            let outline: Option<Outline> =
                postcard::from_bytes(&stored.records[position].1).ok()?;
            outline.as_ref().is_none_or(|it| it.answers.hold_for(&importer)).then(|| {
                lock(&pack.used).push(position);
                outline
            })
        })
    }

    pub fn add(&self, path: &Path, file: Digest, outline: Option<&Outline>) {
        let (pack, record) = (self.pack(path), (file, encode(&outline).into()));
        if self.store.keeps_own_code || !pack.is_own {
            lock(&pack.added).push(record);
        }
    }

    /// Writes the packages that have new outlines. Older ones stay, as for another branch, until a
    /// package has twice as many as it needs.
    pub fn save(self) {
        lock(&self.by_key).par_iter().for_each(|(key, pack)| {
            let (added, used) = (lock(&pack.added), lock(&pack.used));
            if added.is_empty() {
                return;
            }
            let old = &self.stored(pack).records;
            let room = old.len().max(2 * (added.len() + used.len()));
            let all = added.iter().chain(used.iter().map(|&it| &old[it])).chain(old);
            let kept = IndexSet::<_, FxBuildHasher>::from_iter(all).into_iter().take(room);
            let kept = Vec::from_iter(kept.map(|(file, outline)| (file, Bytes(outline))));
            self.store.entries.put(key, &encode(&kept));
        });
    }

    fn pack(&self, file: &Path) -> Arc<Pack> {
        self.by_folder.get(file.parent().unwrap_or(file), || {
            let (folder, installed_as) = self.project.package_of(file);
            let (manifest, is_own) =
                (self.project.manifest(&folder), self.project.own.contains(&folder));
            let name = installed_as.as_deref().or(manifest.string("name"));
            let key = match is_own {
                true => self.store.key("own outlines", &folder.to_string_lossy()),
                false => self.store.key("outlines", &(name, manifest.string("version"))),
            };
            let new = || Pack { key, is_own, ..Pack::default() }.into();
            lock(&self.by_key).entry(key).or_insert_with(new).clone()
        })
    }

    fn stored<'p>(&self, pack: &'p Pack) -> &'p Stored {
        pack.stored.get_or_init(|| {
            let bytes = self.store.entries.get(&pack.key).unwrap_or_default();
            let records: Vec<(Digest, &[u8])> = postcard::from_bytes(&bytes).unwrap_or_default();
            let mut positions = FxHashMap::<_, Vec<_>>::default();
            for (position, (file, _)) in records.iter().enumerate() {
                positions.entry(*file).or_default().push(position);
            }
            let records = records.into_iter().map(|(file, it)| (file, it.into())).collect();
            Stored { records, positions }
        })
    }
}
