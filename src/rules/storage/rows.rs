//! The rows of a relation.
//!
//! crepe has two sets for a relation: all its rows, and those of the last round. It would look for
//! each row that it derives in both, and then add it to both. Here a round only lists its rows, and
//! the repeats go when the round is added to the whole, which takes one look-up for each.

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use std::cell::OnceCell;
use std::hash::{BuildHasher, Hash, RandomState};

/// A round drops its own repeats whenever its list outgrows this, so that they cannot fill memory.
const LONG_ROUND: usize = 1 << 16;

/// A set that keeps its rows in the order in which they came.
pub struct Rows<Row, Hasher = RandomState> {
    rows: Vec<Row>,
    /// For a whole derived relation: where each row is.
    places: HashTable<u32>,
    /// For a round that has been added: the rows that were new.
    new: OnceCell<Vec<Row>>,
    are_facts: bool,
    hasher: Hasher,
}

impl<Row, Hasher: Default> Default for Rows<Row, Hasher> {
    fn default() -> Self {
        let (rows, places, new, are_facts, hasher) = Default::default();
        Self { rows, places, new, are_facts, hasher }
    }
}

impl<Row: Copy + Eq + Hash, Hasher: BuildHasher + Default> Rows<Row, Hasher> {
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// crepe's question before [`Self::insert`], which is put off. Other code asks [`Self::has`].
    #[inline]
    pub fn contains(&self, _: &Row) -> bool {
        false
    }

    /// Whether a whole derived relation has the row.
    pub fn has(&self, row: &Row) -> bool {
        let is_it = |&at: &u32| self.rows[at as usize] == *row;
        self.places.find(self.hasher.hash_one(row), is_it).is_some()
    }

    /// Lists a row of this round.
    #[inline]
    pub fn insert(&mut self, row: Row) {
        if self.rows.len() == self.rows.capacity() {
            self.make_room();
        }
        self.rows.push(row);
    }

    #[cold]
    fn make_room(&mut self) {
        if self.rows.len() >= LONG_ROUND {
            let mut distinct = Self::default();
            distinct.add_new(&self.rows);
            self.rows = distinct.rows;
        }
        self.rows.reserve(self.rows.len().max(16));
    }

    #[inline(never)]
    pub fn extend(&mut self, more: impl More<Self>) {
        more.add_to(self);
    }

    /// Adds the rows that it lacks, and returns them.
    #[inline(never)]
    fn add_new(&mut self, listed: &[Row]) -> &[Row] {
        let Self { rows, places, hasher, .. } = self;
        let first = rows.len();
        for row in listed {
            if places.len() == places.capacity() {
                // A table that grew by itself would visit the rows out of order, which is slower.
                *places = HashTable::with_capacity((2 * rows.len() + 2).max(listed.len()));
                for (at, row) in (0..).zip(&*rows) {
                    places.insert_unique(hasher.hash_one(row), at, |&at| {
                        hasher.hash_one(rows[at as usize])
                    });
                }
            }
            let (is_it, rehash) = (
                |&at: &u32| rows[at as usize] == *row,
                |&at: &u32| hasher.hash_one(rows[at as usize]),
            );
            if let Entry::Vacant(place) = places.entry(hasher.hash_one(row), is_it, rehash) {
                place.insert(rows.len() as u32);
                rows.push(*row);
            }
        }
        &rows[first..]
    }
}

/// What crepe adds to a relation.
pub trait More<Set> {
    fn add_to(self, set: &mut Set);
}

/// The facts that a program is given. One that is stated twice only repeats some work.
impl<Row, Hasher> More<Rows<Row, Hasher>> for Vec<Row> {
    fn add_to(self, round: &mut Rows<Row, Hasher>) {
        (round.rows, round.are_facts) = (self, true);
    }
}

/// A round. crepe adds it to the whole before anything reads it.
impl<Row: Copy + Eq + Hash, Hasher: BuildHasher + Default> More<Rows<Row, Hasher>>
    for &Rows<Row, Hasher>
{
    fn add_to(self, whole: &mut Rows<Row, Hasher>) {
        if self.are_facts {
            whole.rows.extend(&self.rows);
        } else if !self.rows.is_empty() {
            self.new.get_or_init(|| whole.add_new(&self.rows).to_vec());
        }
    }
}

impl<'a, Row, Hasher> IntoIterator for &'a Rows<Row, Hasher> {
    type Item = &'a Row;
    type IntoIter = std::slice::Iter<'a, Row>;
    fn into_iter(self) -> Self::IntoIter {
        self.new.get().unwrap_or(&self.rows).iter()
    }
}

impl<Row, Hasher> IntoIterator for Rows<Row, Hasher> {
    type Item = Row;
    type IntoIter = std::vec::IntoIter<Row>;
    fn into_iter(self) -> Self::IntoIter {
        self.rows.into_iter()
    }
}
