//! Input relations stored as arrays. A rule joins with one by a `for` clause, so crepe need not
//! index it.

use crate::support::groups::Groups;
use fixedbitset::FixedBitSet;
use std::marker::PhantomData;

/// Hands a reference to the arrays to the rules, as the only row of an input relation.
pub struct Tables<'a, T>(pub &'a T);

impl<T> Clone for Tables<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T> Copy for Tables<'_, T> {}

impl<T> PartialEq for Tables<'_, T> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl<T> Eq for Tables<'_, T> {}

impl<T> std::hash::Hash for Tables<'_, T> {
    fn hash<H: std::hash::Hasher>(&self, _: &mut H) {}
}

impl<T> std::ops::Deref for Tables<'_, T> {
    type Target = T;
    fn deref(&self) -> &T {
        self.0
    }
}

/// A relation of one column, as a bit for each id.
pub struct Marked<Id>(FixedBitSet, PhantomData<fn(Id)>);

impl<Id: Into<usize>> Marked<Id> {
    pub fn contains(&self, id: Id) -> bool {
        self.0.contains(id.into())
    }
}

impl<Id> Default for Marked<Id> {
    fn default() -> Self {
        Self(FixedBitSet::new(), PhantomData)
    }
}

impl<Id: Into<usize>> FromIterator<Id> for Marked<Id> {
    fn from_iter<I: IntoIterator<Item = Id>>(ids: I) -> Self {
        Self(ids.into_iter().map(Id::into).collect(), PhantomData)
    }
}

/// A relation indexed by its second column, in which most ids do not occur. The bit set rules those
/// out without a cache miss.
pub struct Sparse<Id, T> {
    ids: Marked<Id>,
    rows: Groups<Id, T>,
}

impl<Id: Copy + Ord + Into<usize> + From<usize>, T: Copy + Ord> Sparse<Id, T> {
    pub fn inverse(rows: &[(T, Id)]) -> Self {
        Self {
            ids: rows.iter().map(|&(_, id)| id).collect(),
            rows: rows.iter().map(|&(row, id)| (id, row)).collect(),
        }
    }

    pub fn get(&self, id: Id) -> &[T] {
        if self.ids.contains(id) { self.rows.get(id) } else { &[] }
    }
}
