//! Stores values that hold the numbers of one run: names, files, units and trails.
//!
//! While a value is encoded, each such number is replaced by its position in a table of the value's
//! own, in order of first use. The tables are stored beside it, in words that hold for every run.
//! serde hands no state down to a field, so the tables of the value at hand belong to the thread.

use super::{Bytes, encode};
use crate::js::names::{Name, Names};
use crate::js::rules::latent::Levels;
use crate::js::summary::Usage;
use crate::js::trail::{StepKind, Trail};
use crate::js::units::Units;
use crate::js::value::UnitId;
use crate::source::{FileId, Span};
use crate::support::groups::Groups;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use serde::de::{DeserializeOwned, Error};
use serde::{Deserialize, Deserializer, Serialize, Serializer};
use std::cell::RefCell;
use std::sync::{Arc, OnceLock};

#[derive(Default)]
struct Written {
    names: IndexSet<Name, FxBuildHasher>,
    files: IndexSet<FileId, FxBuildHasher>,
    units: IndexSet<UnitId, FxBuildHasher>,
    trails: IndexSet<Trail, FxBuildHasher>,
}

#[derive(Default)]
struct Read {
    names: Vec<Name>,
    files: Vec<FileId>,
    units: Vec<UnitId>,
    trails: Vec<Trail>,
}

thread_local! {
    static WRITTEN: RefCell<Written> = RefCell::default();
    static READ: RefCell<Read> = RefCell::default();
}

#[derive(Serialize, Deserialize)]
struct Stored<'a> {
    #[serde(borrow)]
    names: Vec<&'a str>,
    /// Each as the position of its unit in the table, and its own position in that unit.
    files: Vec<(usize, usize)>,
    value: Bytes<'a>,
}

/// A value, in a form that depends on the run only through which units it is about.
pub struct Packed {
    pub bytes: Vec<u8>,
    pub units: Vec<UnitId>,
}

pub fn pack(value: &impl Serialize, names: &Names, units: &Units) -> Packed {
    WRITTEN.take();
    let value = encode(value);
    let mut written = WRITTEN.take();
    let files = written.files.iter().map(|&file| {
        let (unit, position) = units.place_of(file);
        (written.units.insert_full(unit).0, position)
    });
    let names = written.names.iter().map(|&it| names.text(it)).collect();
    let bytes = encode(&Stored { names, files: files.collect(), value: Bytes(&value) });
    Packed { bytes, units: written.units.into_iter().collect() }
}

type FilesOfUnits = Arc<Groups<UnitId, FileId>>;

/// A value that may be packed until it is first asked for.
pub struct Lazy<T> {
    value: Arc<OnceLock<T>>,
    packed: Option<(Arc<Packed>, FilesOfUnits)>,
}

impl<T> Clone for Lazy<T> {
    fn clone(&self) -> Self {
        Self { value: self.value.clone(), packed: self.packed.clone() }
    }
}

impl<T: DeserializeOwned> Lazy<T> {
    pub fn new(value: T) -> Self {
        Self { value: Arc::new(value.into()), packed: None }
    }

    pub fn packed(packed: Packed, units: &Units) -> Self {
        Self { value: Arc::default(), packed: Some((packed.into(), units.files.clone())) }
    }

    #[inline]
    pub fn get(&self, names: &Names) -> &T {
        self.value.get_or_init(|| {
            let value = self
                .packed
                .as_ref()
                .and_then(|(packed, files)| unpack(&packed.bytes, &packed.units, names, files));
            value.expect("this build has packed it, and its checksum holds")
        })
    }
}

/// `units` takes the place of [`Packed::units`].
pub fn unpack<T: DeserializeOwned>(
    bytes: &[u8],
    units: &[UnitId],
    names: &Names,
    files: &Groups<UnitId, FileId>,
) -> Option<T> {
    let stored: Stored = postcard::from_bytes(bytes).ok()?;
    let file = |(unit, position)| files.get(*units.get::<usize>(unit)?).get(position).copied();
    READ.set(Read {
        names: stored.names.into_iter().map(|it| names.intern(it)).collect(),
        files: stored.files.into_iter().map(file).collect::<Option<_>>()?,
        units: units.to_vec(),
        trails: Vec::new(),
    });
    let value = postcard::from_bytes(stored.value.0).ok();
    READ.take();
    value
}

macro_rules! by_position {
    ($($table:ident: $type:ty),*) => {$(
        impl Serialize for $type {
            fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
                (WRITTEN.with_borrow_mut(|it| it.$table.insert_full(*self).0) as u32).serialize(out)
            }
        }

        impl<'de> Deserialize<'de> for $type {
            fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
                let position = u32::deserialize(input)? as usize;
                let found = READ.with_borrow(|it| it.$table.get(position).copied());
                found.ok_or_else(|| D::Error::custom("past the end of a table"))
            }
        }
    )*};
}

by_position!(names: Name, files: FileId, units: UnitId);

/// The longest start of a trail that has been stored before, and the steps after that.
type Continued = (Option<usize>, Vec<(Span, StepKind)>);

impl Serialize for Trail {
    fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        let continued: Continued = WRITTEN.with_borrow_mut(|Written { trails, .. }| {
            let new = Vec::from_iter(self.starts().take_while(|it| !trails.contains(*it)));
            let known = self.starts().nth(new.len()).and_then(|it| trails.get_index_of(it));
            trails.extend(new.iter().rev().copied().cloned());
            let steps = new.iter().rev().filter_map(|it| it.latest());
            (known, steps.map(|it| (it.span, it.kind)).collect())
        });
        continued.serialize(out)
    }
}

impl<'de> Deserialize<'de> for Trail {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        let (known, steps) = Continued::deserialize(input)?;
        if known.is_none() && steps.is_empty() {
            return Ok(Self::default());
        }
        let trail = READ.with_borrow_mut(|Read { trails, .. }| {
            let mut trail = known.map_or(Some(Self::default()), |it| trails.get(it).cloned())?;
            for (span, kind) in steps {
                trail = trail.then(span, kind);
                trails.push(trail.clone());
            }
            Some(trail)
        });
        trail.ok_or_else(|| D::Error::custom("past the end of a table"))
    }
}

macro_rules! by_bits {
    ($($type:ty),*) => {$(
        impl Serialize for $type {
            fn serialize<S: Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
                self.bits().serialize(out)
            }
        }

        impl<'de> Deserialize<'de> for $type {
            fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
                Deserialize::deserialize(input).map(Self::from_bits_retain)
            }
        }
    )*};
}

by_bits!(Levels, Usage);
