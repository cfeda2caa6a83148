//! A relation indexed by its first column.

use std::marker::PhantomData;

/// For each id, a sorted list without repeats.
#[derive(Debug)]
pub struct Groups<Id, T> {
    starts: Vec<u32>,
    members: Vec<T>,
    id: PhantomData<fn(Id)>,
}

impl<Id: Copy + Ord + Into<usize> + From<usize>, T: Copy + Ord> Groups<Id, T> {
    pub fn new(mut pairs: Vec<(Id, T)>) -> Self {
        pairs.sort_unstable();
        pairs.dedup();
        let mut starts = Vec::new();
        for (at, &(id, _)) in pairs.iter().enumerate() {
            starts.resize(id.into() + 1, at as u32);
        }
        starts.push(pairs.len() as u32);
        Self {
            starts,
            members: pairs.into_iter().map(|(_, member)| member).collect(),
            id: PhantomData,
        }
    }

    pub fn get(&self, id: Id) -> &[T] {
        match self.starts.get(id.into()..id.into() + 2) {
            Some(&[start, end]) => &self.members[start as usize..end as usize],
            _ => &[],
        }
    }

    pub fn contains(&self, id: Id, member: T) -> bool {
        self.get(id).binary_search(&member).is_ok()
    }

    pub fn iter(&self) -> impl Iterator<Item = (Id, T)> + '_ {
        (0..self.starts.len())
            .map(Id::from)
            .flat_map(|id| self.get(id).iter().map(move |&member| (id, member)))
    }
}

impl<Id: Copy + Ord + Into<usize> + From<usize>, T: Copy + Ord> FromIterator<(Id, T)>
    for Groups<Id, T>
{
    fn from_iter<I: IntoIterator<Item = (Id, T)>>(pairs: I) -> Self {
        Self::new(pairs.into_iter().collect())
    }
}
