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

impl<Id: Copy + Ord + Into<usize> + From<usize>, T: Copy + Ord> FromIterator<(Id, T)>
    for Groups<Id, T>
{
    fn from_iter<I: IntoIterator<Item = (Id, T)>>(pairs: I) -> Self {
        Self::new(pairs.into_iter().collect())
    }
}
