//! The rows of a relation.

use hashbrown::HashTable;
use std::hash::{BuildHasher, Hash, RandomState};

/// A set that keeps its rows in the order in which they came.
pub struct Rows<Row, Hasher = RandomState> {
    rows: Vec<Row>,
    /// Where each row is. Facts have no such table, since a rule never asks for a whole one.
    places: HashTable<u32>,
    hasher: Hasher,
}

impl<Row, Hasher: Default> Default for Rows<Row, Hasher> {
    fn default() -> Self {
        Self { rows: Vec::new(), places: HashTable::new(), hasher: Hasher::default() }
    }
}

impl<Row: Copy + Eq + Hash, Hasher: BuildHasher> Rows<Row, Hasher> {
    pub fn is_empty(&self) -> bool {
        self.rows.is_empty()
    }

    /// Only for a derived relation.
    #[inline]
    pub fn contains(&self, row: &Row) -> bool {
        let is_it = |&at: &u32| self.rows[at as usize] == *row;
        self.places.find(self.hasher.hash_one(row), is_it).is_some()
    }

    #[inline(never)]
    pub fn insert(&mut self, row: Row) {
        if !self.contains(&row) {
            self.rows.push(row);
            self.place_the_rest();
        }
    }

    #[inline(never)]
    pub fn extend(&mut self, more: impl More<Self>) {
        more.add_to(self);
    }

    #[inline]
    fn place_the_rest(&mut self) {
        if self.rows.len() > self.places.capacity() {
            // A table that grew by itself would visit the rows out of order, which is slower.
            self.places = HashTable::with_capacity((2 * self.rows.len()).max(24));
        }
        for (at, row) in self.rows.iter().enumerate().skip(self.places.len()) {
            let rehash = |&at: &u32| self.hasher.hash_one(self.rows[at as usize]);
            self.places.insert_unique(self.hasher.hash_one(row), at as u32, rehash);
        }
    }
}

/// What crepe adds to a relation.
pub trait More<Set> {
    fn add_to(self, set: &mut Set);
}

/// The facts that a program is given. One that is stated twice only repeats some work.
impl<Row, Hasher> More<Rows<Row, Hasher>> for Vec<Row> {
    fn add_to(self, set: &mut Rows<Row, Hasher>) {
        set.rows = self;
    }
}

/// The rows of the last round, none of which the relation has yet.
impl<Row: Copy + Eq + Hash, Hasher: BuildHasher> More<Rows<Row, Hasher>> for &Rows<Row, Hasher> {
    fn add_to(self, set: &mut Rows<Row, Hasher>) {
        set.rows.extend(&self.rows);
        if !self.places.is_empty() {
            set.place_the_rest();
        }
    }
}

impl<'a, Row, Hasher> IntoIterator for &'a Rows<Row, Hasher> {
    type Item = &'a Row;
    type IntoIter = std::slice::Iter<'a, Row>;
    fn into_iter(self) -> Self::IntoIter {
        self.rows.iter()
    }
}

impl<Row, Hasher> IntoIterator for Rows<Row, Hasher> {
    type Item = Row;
    type IntoIter = std::vec::IntoIter<Row>;
    fn into_iter(self) -> Self::IntoIter {
        self.rows.into_iter()
    }
}
