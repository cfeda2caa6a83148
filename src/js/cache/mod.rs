//! Remembers the work on files and units between runs.
//!
//! Nothing here is ever invalidated. Each entry is the result of a pure function, under a hash of
//! all that the function was given, so a change of any input asks for another entry. What looks at
//! the disk is not remembered: each run reads every file, and resolves every import.
//!
//! | File | Holds |
//! |---|---|
//! | `outlines` | What reading needs to know of each file, so that it is not parsed |
//! | `results` | The signature and the outcome of each unit, so that it is not solved |
//! | `numbering` | The stored form of what one run has numbered: names, files, units and trails |
//! | `folder` | The entries on disk, and their limit |

mod folder;
mod numbering;
mod outlines;
mod results;

pub use folder::Cache;
pub use numbering::Lazy;
pub use outlines::Outlines;
pub use results::{Results, Unpacked};

use crate::source::SourceFile;
use folder::Entries;
use serde::Serialize;

/// A BLAKE3 hash.
pub type Digest = [u8; 32];

/// The cache, as one analysis uses it.
pub struct Store {
    entries: Entries,
    /// Of what every result depends on: this build, and the models.
    analyser: Digest,
    keeps_own_code: bool,
}

impl Store {
    /// Without `keeps_own_code`, only what is found of dependencies is written.
    pub fn new(cache: &Cache, models: &[SourceFile], keeps_own_code: bool) -> Self {
        let models = Vec::from_iter(models.iter().map(|it| &it.text));
        let analyser = digest(&(env!("CAPSCOPE_BUILD"), models));
        Self { entries: Entries::new(cache.clone()), analyser, keeps_own_code }
    }

    fn key(&self, kind: &str, inputs: &impl Serialize) -> Digest {
        digest(&(self.analyser, kind, inputs))
    }
}

fn encode(value: &impl Serialize) -> Vec<u8> {
    postcard::to_extend(value, Vec::new()).expect("what is stored has a known length, and no path")
}

pub fn digest(value: &impl Serialize) -> Digest {
    blake3::hash(&encode(value)).into()
}

/// Is stored in one piece, where a plain slice would go byte by byte.
#[derive(Clone, Copy, serde::Deserialize)]
struct Bytes<'a>(&'a [u8]);

impl Serialize for Bytes<'_> {
    fn serialize<S: serde::Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        out.serialize_bytes(self.0)
    }
}
