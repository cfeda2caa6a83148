//! A relation by the columns that a rule has already bound.

use hashbrown::HashTable;
use std::cell::{Ref, RefCell};
use std::hash::{BuildHasher, Hash};

/// Keys that are ids go in an array, as long as there is a row for every so many of them.
const SPARSEST: usize = 12;

const NO_ROW: u32 = u32::MAX;

/// crepe says `Vec<Row>` for the rows under a key.
pub trait List {
    type Row: Copy;
}

impl<Row: Copy> List for Vec<Row> {
    type Row = Row;
}

/// The rows under each key, in the order in which they came.
pub struct Index<Key, Rows: List, Hasher>(RefCell<Chains<Key, Rows::Row, Hasher>>);

struct Chains<Key, Row, Hasher> {
    /// Each with the place of the next row that has its key. The last of them leads to the first.
    rows: Vec<(Row, u32)>,
    /// The keys of the last rows. They wait for a look-up, since crepe makes many an index for none.
    unchained: Vec<Key>,
    /// The place of the last row of each key.
    by_id: Vec<u32>,
    by_key: HashTable<(Key, u32)>,
    hasher: Hasher,
}

impl<Key, Rows: List, Hasher: Default> Default for Index<Key, Rows, Hasher> {
    fn default() -> Self {
        let (rows, unchained, by_id, by_key, hasher) = Default::default();
        Self(Chains { rows, unchained, by_id, by_key, hasher }.into())
    }
}

impl<Key: Copy + Eq + Hash, Rows: List, Hasher: BuildHasher> Index<Key, Rows, Hasher> {
    /// crepe adds a row by `entry(key).or_default().push(row)`.
    #[inline]
    pub fn entry(&mut self, key: Key) -> Entry<'_, Key, Rows::Row> {
        let Chains { rows, unchained, .. } = self.0.get_mut();
        Entry { key, rows, unchained }
    }

    #[inline]
    pub fn get(&self, key: &Key) -> Option<Chain<'_, Rows::Row>> {
        // No chain is being read then, since adding a row takes `&mut self`.
        if !self.0.borrow().unchained.is_empty() {
            self.0.borrow_mut().chain();
        }
        let chains = self.0.borrow();
        let last = match id_in(key).and_then(|id| chains.by_id.get(id)) {
            Some(&last) => last,
            None => chains.by_key.find(chains.hasher.hash_one(key), |it| it.0 == *key)?.1,
        };
        let next = chains.rows.get(last as usize)?.1;
        Some(Chain { rows: Ref::map(chains, |it| &it.rows[..]), next, last })
    }

    pub fn contains_key(&self, key: &Key) -> bool {
        self.get(key).is_some()
    }
}

impl<Key: Copy + Eq + Hash, Row, Hasher: BuildHasher> Chains<Key, Row, Hasher> {
    #[inline(never)]
    fn chain(&mut self) {
        self.widen();
        let Self { rows, unchained, by_id, by_key, hasher } = self;
        let rehash = |it: &(Key, u32)| hasher.hash_one(it.0);
        for (at, key) in ((rows.len() - unchained.len()) as u32..).zip(std::mem::take(unchained)) {
            let last = match id_in(&key).and_then(|id| by_id.get_mut(id)) {
                Some(last) => last,
                None => {
                    let entry = by_key.entry(hasher.hash_one(key), |it| it.0 == key, rehash);
                    &mut entry.or_insert((key, NO_ROW)).into_mut().1
                }
            };
            rows[at as usize].1 = match std::mem::replace(last, at) {
                NO_ROW => at,
                earlier => std::mem::replace(&mut rows[earlier as usize].1, at),
            };
        }
    }

    /// Makes the array take the new ids that are dense enough.
    fn widen(&mut self) {
        let Self { rows, unchained, by_id, by_key, .. } = self;
        let ids = unchained.iter().filter_map(id_in).filter(|&id| id < SPARSEST * rows.len());
        if let Some(highest) = ids.max().filter(|&id| id >= by_id.len()) {
            by_id.resize((highest + 1).max(by_id.len() / 2 * 3), NO_ROW);
            by_key.retain(|(key, last)| {
                id_in(key).and_then(|id| by_id.get_mut(id)).map(|place| *place = *last).is_none()
            });
        }
    }
}

pub struct Entry<'a, Key, Row> {
    key: Key,
    rows: &'a mut Vec<(Row, u32)>,
    unchained: &'a mut Vec<Key>,
}

impl<Key, Row> Entry<'_, Key, Row> {
    pub fn or_default(self) -> Self {
        self
    }

    #[inline]
    pub fn push(self, row: Row) {
        self.rows.push((row, NO_ROW));
        self.unchained.push(self.key);
    }
}

pub struct Chain<'a, Row> {
    rows: Ref<'a, [(Row, u32)]>,
    next: u32,
    last: u32,
}

impl<Row: Copy> Iterator for Chain<'_, Row> {
    type Item = Row;

    #[inline]
    fn next(&mut self) -> Option<Row> {
        let &(row, next) = self.rows.get(self.next as usize)?;
        self.next = if self.next == self.last { NO_ROW } else { next };
        Some(row)
    }
}

/// The number in a key that is one id and no more. Hashing is the only way to look into a key.
#[inline]
fn id_in<Key: Hash>(key: &Key) -> Option<usize> {
    struct Peek(Option<usize>);
    impl std::hash::Hasher for Peek {
        fn write_u32(&mut self, id: u32) {
            self.0 = Some(id as usize);
        }
        fn write(&mut self, _: &[u8]) {}
        fn finish(&self) -> u64 {
            0
        }
    }
    let mut peek = Peek(None);
    if size_of::<Key>() == size_of::<u32>() {
        key.hash(&mut peek);
    }
    peek.0
}
