//! What an editor's server keeps of one project between edits, beside the cache on disk.
//!
//! Unlike that cache, it trusts that no installed file changes. Whoever holds it drops it on an install.

use super::cache::{Digest, Unpacked, digest};
use super::model::{Fault, Model};
use super::names::Names;
use super::project::{Loadable, Lookups};
use super::read::{Code, Content};
use crate::source::SourceFile;
use crate::support::threads::lock;
use rustc_hash::FxHashMap;
use std::fmt;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, OnceLock};

#[derive(Default)]
pub struct Memory {
    model: Slot<Model>,
    pub(super) lookups: Slot<Lookups>,
    files: Slot<Remembered>,
}

/// The last value that was made, with a hash of what it depends on.
pub struct Slot<T>(Mutex<Option<(Digest, Arc<T>)>>);

impl<T> Default for Slot<T> {
    fn default() -> Self {
        Self(Mutex::default())
    }
}

impl<T> Slot<T> {
    pub fn get(&self, key: Digest) -> Option<Arc<T>> {
        lock(&self.0).clone().filter(|it| it.0 == key).map(|it| it.1)
    }

    pub fn get_or(&self, key: Digest, make: impl FnOnce() -> T) -> Arc<T> {
        self.get(key).unwrap_or_else(|| self.put(key, make()))
    }

    pub fn put(&self, key: Digest, value: T) -> Arc<T> {
        lock(&self.0).insert((key, value.into())).1.clone()
    }
}

/// The files that were read.
#[derive(Default)]
pub struct Remembered {
    /// Those of the facts.
    pub names: Arc<Names>,
    /// How many there were after the first run.
    first_names: OnceLock<usize>,
    installed: Mutex<FxHashMap<PathBuf, Arc<Read>>>,
    own: Mutex<FxHashMap<PathBuf, (String, Arc<Code>)>>,
    pub signatures: Slot<Unpacked>,
}

/// A file's text, its content, and what it can load.
type Read = (String, Content, Loadable);

impl Memory {
    pub(super) fn model(&self, models: &[SourceFile]) -> Result<Arc<Model>, Fault> {
        let key = digest(&Vec::from_iter(models.iter().map(|it| &it.text)));
        self.model.get(key).map_or_else(|| Ok(self.model.put(key, Model::new(models)?)), Ok)
    }

    /// It starts afresh in other surroundings, and when typing has doubled the names.
    pub(super) fn files(&self, surroundings: Digest) -> Arc<Remembered> {
        let is_fresh = |it: &Arc<Remembered>| {
            it.names.count() <= 2 * it.first_names.get_or_init(|| it.names.count())
        };
        let known = self.files.get(surroundings).filter(is_fresh);
        known.unwrap_or_else(|| self.files.put(surroundings, Remembered::default()))
    }
}

impl Remembered {
    /// Facts are left out: the cache has the file's unit.
    pub fn installed(&self, path: &Path, read: impl FnOnce() -> Read) -> Read {
        let known = lock(&self.installed).get(path).cloned();
        if let Some(known) = known {
            return Read::clone(&known);
        }
        let (text, content, loadable) = read();
        let kept = (text.clone(), content.without_facts(), loadable.clone());
        lock(&self.installed).insert(path.to_owned(), kept.into());
        (text, content, loadable)
    }

    /// The last code of an own file, if it has the same text and `holds`; or else what `lower` gives.
    pub fn own(
        &self,
        path: &Path,
        text: &str,
        holds: impl FnOnce(&Code) -> bool,
        lower: impl FnOnce() -> Option<Code>,
    ) -> Option<Code> {
        let known = lock(&self.own).get(path).filter(|it| it.0 == text).map(|it| it.1.clone());
        if let Some(code) = known.filter(|it| holds(it)) {
            return Some(Code::clone(&code));
        }
        let code = lower()?;
        let kept = (text.to_owned(), code.clone().into());
        lock(&self.own).insert(path.to_owned(), kept);
        Some(code)
    }
}

impl fmt::Debug for Memory {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.write_str("Memory")
    }
}
