//! Access paths: how code gets from an input to a value that it uses, as in `this.repo.save`.

use super::facts::ObjectId;
use super::names::{Key, Names};
use serde::{Deserialize, Serialize};
use std::cmp::Ordering;
use std::hash::{Hash, Hasher};

/// The most steps that a path has.
const LONGEST: usize = 3;

/// Each step is a member, or the result of a call.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub struct Steps {
    keys: [Key; LONGEST],
    length: u8,
    /// It ends in `*`, and stands for all that can be reached from there.
    pub is_cut: bool,
}

/// In two words, since the rules hash millions of these.
impl Hash for Steps {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let [first, second, third] = self.keys.map(|it| u64::from(it.bits()));
        state.write_u64(first << 32 | second);
        state.write_u64(third << 32 | u64::from(self.length) << 1 | u64::from(self.is_cut));
    }
}

impl Steps {
    pub const NONE: Self = Self { keys: [Key::ANY; LONGEST], length: 0, is_cut: false };

    pub fn keys(&self) -> &[Key] {
        &self.keys[..self.length.into()]
    }

    pub fn is_empty(self) -> bool {
        self == Self::NONE
    }

    pub fn cut(self) -> Self {
        Self { is_cut: true, ..self }
    }

    /// `.a.b` becomes `.a.*`, and `.a` stays.
    pub fn after_first_cut(self) -> Self {
        if self.length > 1 { Self::NONE.then(self.keys[0]).cut() } else { self }
    }

    /// `.a` becomes `.*`.
    pub fn wholly_cut(self) -> Self {
        if self.is_empty() { self } else { Self::NONE.cut() }
    }

    pub fn then(mut self, key: Key) -> Self {
        match self.keys.get_mut(usize::from(self.length)).filter(|_| !self.is_cut) {
            Some(free) => *free = key,
            None => return self.cut(),
        }
        Self { length: self.length + 1, ..self }
    }

    pub fn join(self, rest: Self) -> Self {
        let joined = rest.keys().iter().fold(self, |all, &key| all.then(key));
        if rest.is_cut { joined.cut() } else { joined }
    }

    pub fn split_first(self) -> Option<(Key, Self)> {
        let [first, second, third] = self.keys;
        let length = self.length.checked_sub(1)?;
        Some((first, Self { keys: [second, third, Key::ANY], length, ..self }))
    }

    /// An order that does not depend on the numbers of names.
    pub fn compare(self, other: Self, names: &Names) -> Ordering {
        match self.keys.into_iter().zip(other.keys).find(|(one, other)| one != other) {
            Some((one, other)) => names.order(one).cmp(&names.order(other)),
            None => self.cmp(&other),
        }
    }

    /// As it follows the name of its root: `.repo.find().*`
    pub fn describe(self, names: &Names) -> String {
        let step = |&key: &Key| match key {
            _ if key.is_result() => "()".to_owned(),
            _ if key.is_named() => format!(".{}", names.text(key.name())),
            _ => "[…]".to_owned(),
        };
        String::from_iter(self.keys().iter().map(step)) + if self.is_cut { ".*" } else { "" }
    }
}

/// A parameter or a `this`, and the steps from there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Path {
    pub root: ObjectId,
    pub steps: Steps,
}

impl Path {
    pub fn of(root: ObjectId) -> Self {
        Self { root, steps: Steps::NONE }
    }

    pub fn join(self, rest: Steps) -> Self {
        Self { steps: self.steps.join(rest), ..self }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_of_more_than_three_steps_ends_in_a_star() {
        let names = Names::default();
        let steps =
            |text: &str| text.split('.').fold(Steps::NONE, |all, it| all.then(names.key(it)));
        assert_eq!(steps("a.b").then(Key::RESULT).describe(&names), ".a.b()");
        assert_eq!(steps("a.b").join(steps("c.d")).describe(&names), ".a.b.c.*");
        assert_eq!(steps("a").cut().join(steps("b")).describe(&names), ".a.*");
        assert_eq!(steps("a.b.c").split_first(), Some((names.key("a"), steps("b.c"))));
    }
}
