//! A relation indexed by its first column, and what can be reached along one.

use oxc_index::{Idx, IndexVec, index_vec};
use pathfinding::directed::bfs::bfs_reach;
use serde::{Deserialize, Serialize};
use std::hash::Hash;
use std::marker::PhantomData;

/// For each id, a sorted list without repeats.
#[derive(Debug, Serialize, Deserialize)]
pub struct Groups<Id, T> {
    starts: Vec<u32>,
    members: Vec<T>,
    id: PhantomData<fn(Id)>,
}

impl<Id: Copy + Ord + Into<usize> + From<usize>, T: Copy + Ord> Groups<Id, T> {
    pub fn new(pairs: Vec<(Id, T)>) -> Self {
        // Ids are dense, so counting them is quicker than a sort of the whole.
        let groups = pairs.iter().map(|&(id, _)| id.into() + 1).max().unwrap_or(0);
        let mut starts = vec![0_u32; groups + 1];
        pairs.iter().for_each(|&(id, _)| starts[id.into()] += 1);
        (1..=groups).for_each(|id| starts[id] += starts[id - 1]);
        let mut members: Vec<T> = pairs.iter().map(|&(_, member)| member).collect();
        for (id, member) in pairs {
            starts[id.into()] -= 1;
            members[starts[id.into()] as usize] = member;
        }
        let mut kept = 0;
        for id in 0..groups {
            let (own, start) = (starts[id] as usize..starts[id + 1] as usize, kept);
            members[own.clone()].sort_unstable();
            for at in own {
                if kept == start || members[kept - 1] != members[at] {
                    members[kept] = members[at];
                    kept += 1;
                }
            }
            starts[id] = start as u32;
        }
        starts[groups] = kept as u32;
        members.truncate(kept);
        Self { starts, members, id: PhantomData }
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

impl<Id: Idx + Into<usize> + From<usize>> Groups<Id, Id> {
    /// Which of the first `count` ids a path leads to from `starts`.
    pub fn reached_from(&self, mut starts: Vec<Id>, count: usize) -> IndexVec<Id, bool> {
        let mut is_reached = index_vec![false; count];
        while let Some(id) = starts.pop() {
            if !std::mem::replace(&mut is_reached[id], true) {
                starts.extend(self.get(id));
            }
        }
        is_reached
    }
}

/// The starts, and all that a path leads to from them, each once.
pub fn reachable<Node: Copy + Eq + Hash, Next: IntoIterator<Item = Node>>(
    starts: impl IntoIterator<Item = Node>,
    mut successors: impl FnMut(Node) -> Next,
) -> impl Iterator<Item = Node> {
    // The search has one start, so `None` stands before them all.
    let mut starts = Some(starts);
    let next = move |node: &Option<Node>| {
        let later = node.map(&mut successors).into_iter().flatten();
        starts.take().into_iter().flatten().chain(later).map(Some)
    };
    bfs_reach(None, next).flatten()
}

/// A derived relation as sorted, distinct rows, ready for binary search.
pub fn sorted<T, R: Ord>(facts: impl IntoIterator<Item = T>, row: impl Fn(T) -> R) -> Vec<R> {
    let mut rows: Vec<R> = facts.into_iter().map(row).collect();
    rows.sort_unstable();
    rows.dedup();
    rows
}

/// The rows that have this key, in a relation that is sorted by it.
pub fn rows_with<Row, Key: Ord>(rows: &[Row], key: Key, key_of: impl Fn(&Row) -> Key) -> &[Row] {
    let rest = &rows[rows.partition_point(|row| key_of(row) < key)..];
    &rest[..rest.iter().take_while(|row| key_of(row) == key).count()]
}

impl<Id, T> Default for Groups<Id, T> {
    fn default() -> Self {
        Self { starts: Vec::new(), members: Vec::new(), id: PhantomData }
    }
}

impl<Id: Copy + Ord + Into<usize> + From<usize>, T: Copy + Ord> FromIterator<(Id, T)>
    for Groups<Id, T>
{
    fn from_iter<I: IntoIterator<Item = (Id, T)>>(pairs: I) -> Self {
        Self::new(pairs.into_iter().collect())
    }
}
