//! Typed `u32` ids, so that facts stay small and cannot be mixed up.

/// Declares id types that index vectors.
macro_rules! ids {
    ($($(#[$doc:meta])* $name:ident),* $(,)?) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub u32);

        impl From<usize> for $name {
            fn from(index: usize) -> Self {
                // Limits on input size keep every table far below `u32::MAX` entries.
                Self(index as u32)
            }
        }

        impl From<$name> for usize {
            fn from(id: $name) -> Self {
                id.0 as usize
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                self.0.fmt(out)
            }
        }
    )*};
}
pub(crate) use ids;

/// A vector that only its own kind of id can index.
#[derive(Clone, Debug)]
pub struct IdVec<Id, T> {
    items: Vec<T>,
    id: std::marker::PhantomData<fn(Id)>,
}

impl<Id: From<usize>, T> IdVec<Id, T> {
    pub fn push(&mut self, item: T) -> Id {
        self.items.push(item);
        Id::from(self.items.len() - 1)
    }

    /// The id that the next `push` returns.
    pub fn next_id(&self) -> Id {
        Id::from(self.items.len())
    }

    pub fn len(&self) -> usize {
        self.items.len()
    }

    pub fn ids(&self) -> impl DoubleEndedIterator<Item = Id> + use<Id, T> {
        (0..self.items.len()).map(Id::from)
    }

    pub fn iter(&self) -> impl DoubleEndedIterator<Item = (Id, &T)> {
        self.items.iter().enumerate().map(|(index, item)| (Id::from(index), item))
    }

    pub fn values(&self) -> std::slice::Iter<'_, T> {
        self.items.iter()
    }

    pub fn values_mut(&mut self) -> std::slice::IterMut<'_, T> {
        self.items.iter_mut()
    }
}

impl<Id, T> Default for IdVec<Id, T> {
    fn default() -> Self {
        Vec::new().into()
    }
}

impl<Id, T> From<Vec<T>> for IdVec<Id, T> {
    fn from(items: Vec<T>) -> Self {
        let id = std::marker::PhantomData;
        Self { items, id }
    }
}

impl<Id, T> FromIterator<T> for IdVec<Id, T> {
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        Vec::from_iter(items).into()
    }
}

impl<Id, T> Extend<T> for IdVec<Id, T> {
    fn extend<I: IntoIterator<Item = T>>(&mut self, items: I) {
        self.items.extend(items);
    }
}

impl<Id, T> IntoIterator for IdVec<Id, T> {
    type Item = T;
    type IntoIter = std::vec::IntoIter<T>;
    fn into_iter(self) -> Self::IntoIter {
        self.items.into_iter()
    }
}

impl<Id: Into<usize>, T> std::ops::Index<Id> for IdVec<Id, T> {
    type Output = T;
    fn index(&self, id: Id) -> &T {
        &self.items[id.into()]
    }
}

impl<Id: Into<usize>, T> std::ops::IndexMut<Id> for IdVec<Id, T> {
    fn index_mut(&mut self, id: Id) -> &mut T {
        &mut self.items[id.into()]
    }
}
