//! Interned strings: the names of members, and other constants.

use dashmap::DashMap;
use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Serialize};
use smol_str::SmolStr;
use std::sync::LazyLock;

/// An interned string. The numbers depend on thread timing, so no output may be ordered by them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Name(u32);

impl Name {
    /// Stands for the target of an operation on something open, which was named where that was opened.
    pub const OPENED: Self = Self(9);
}

/// What a member is stored under: a name, or the getter or the setter of one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize, Deserialize)]
#[serde(from = "(Name, u8)", into = "(Name, u8)")]
pub struct Key(u32);

/// The names that the analysis itself refers to, in the order of the constants of [`Key`].
const RESERVED: &str =
    "@@any @@item @@mapKey default exports prototype constructor __proto__ __esModule @@opened";

/// What objects, functions, arrays and promises have without defining it.
const INTRINSIC: &str = "@@asyncDispose @@asyncIterator @@dispose @@for:nodejs.util.inspect.custom
    @@hasInstance @@iterator @@match @@matchAll @@replace @@search @@split @@toPrimitive
    apply at bind call catch concat copyWithin entries every fill filter
    finally find findIndex findLast findLastIndex flat flatMap forEach hasOwnProperty includes
    indexOf isPrototypeOf join keys lastIndexOf length map name next pop propertyIsEnumerable push
    reduce reduceRight reverse shift slice some sort splice then toJSON toLocaleString toReversed
    toSorted toSpliced toString unshift valueOf values with";

/// Methods of the standard classes, of streams and of emitters, and words that fit any object.
const COMMON: &str = "abort add addEventListener addListener assert cancel charAt charCodeAt clear
    clone close compile connect count create data debug delete destroy digest done emit endsWith end
    error exec execute flush format from get handle has info init load lookup match matchAll message
    normalize off once open options parse path pause pipe process read reject remove
    removeAllListeners removeEventListener removeListener repeat replace replaceAll reset resolve
    resume return run search send set size split start startsWith stop stringify substr substring
    table test throw toLowerCase toUpperCase trace transform trim type update value warn write";

/// The first number after each of the three lists.
static ENDS: LazyLock<[u32; 3]> = LazyLock::new(|| {
    let mut end = 0;
    [RESERVED, INTRINSIC, COMMON].map(|list| {
        end += list.split_whitespace().count() as u32;
        end
    })
});

impl Key {
    /// A computed name, which is only known at run time.
    pub const ANY: Self = Self::reserved(0);
    /// The items of an array or a set, the values of a map, and what an iterator gives.
    pub const ITEM: Self = Self::reserved(1);
    pub const MAP_KEY: Self = Self::reserved(2);
    pub const DEFAULT: Self = Self::reserved(3);
    pub const EXPORTS: Self = Self::reserved(4);
    pub const PROTOTYPE: Self = Self::reserved(5);
    pub const CONSTRUCTOR: Self = Self::reserved(6);
    pub const PROTO: Self = Self::reserved(7);
    pub const ES_MODULE: Self = Self::reserved(8);

    /// A step of a path that is no member: the result of a call.
    pub const RESULT: Self = Self(Self::KIND);

    const GETTER: u32 = 1;
    const SETTER: u32 = 2;
    const KIND: u32 = 3;

    const fn reserved(position: u32) -> Self {
        Self(position << 2)
    }

    pub fn bits(self) -> u32 {
        self.0
    }

    pub fn name(self) -> Name {
        Name(self.0 >> 2)
    }

    /// The key that a load of this one looks up: a computed name may be an index, so it finds the
    /// items.
    pub fn looked_up(self) -> Self {
        if self == Self::ANY { Self::ITEM } else { self }
    }

    pub fn getter(self) -> Self {
        Self(self.0 | Self::GETTER)
    }

    pub fn setter(self) -> Self {
        Self(self.0 | Self::SETTER)
    }

    /// The same kind of key, for another name.
    pub fn renamed(self, name: Name) -> Self {
        Self(Self::from(name).0 | self.0 & Self::KIND)
    }

    pub fn is_named_getter(self) -> bool {
        self.0 & Self::KIND == Self::GETTER && Self::from(self.name()).is_named()
    }

    pub fn is_accessor(self) -> bool {
        matches!(self.0 & Self::KIND, Self::GETTER | Self::SETTER)
    }

    /// The result of a call that is given this constant.
    pub fn result_for(name: Name) -> Self {
        Self(Self::from(name).0 | Self::KIND)
    }

    pub fn is_result(self) -> bool {
        self.0 & Self::KIND == Self::KIND
    }

    /// Whether it gives an item, a computed member or a prototype, and no named member.
    pub fn is_pick(self) -> bool {
        matches!(self, Self::ANY | Self::ITEM | Self::MAP_KEY | Self::PROTOTYPE)
    }

    /// Whether it is a member, a getter or a setter that has a name to be found by.
    pub fn is_member(self) -> bool {
        (Self::from(self.name()).is_named() || self == Self::ITEM.getter())
            && !self.is_result()
            && !matches!(self, Self::PROTOTYPE | Self::CONSTRUCTOR)
    }

    /// Whether a member that was stored under a computed name can be this one.
    pub fn can_be_computed(self) -> bool {
        matches!(self, Self::ANY | Self::ITEM) || !self.is_intrinsic() && self.is_named()
    }

    /// Whether it is an ordinary name: no accessor, and none of `ANY`, `ITEM` and `MAP_KEY`.
    pub fn is_named(self) -> bool {
        self >= Self::DEFAULT && self.0 & Self::KIND == 0
    }

    /// Whether the language provides it, so that a value can have it without any definition.
    pub fn is_intrinsic(self) -> bool {
        self.name().0 < ENDS[1]
    }

    /// Whether so many unrelated objects have it that it says nothing of which one is meant.
    pub fn is_common(self) -> bool {
        self.name().0 < ENDS[2]
    }
}

impl From<Name> for Key {
    fn from(name: Name) -> Self {
        Self(name.0 << 2)
    }
}

impl From<(Name, u8)> for Key {
    fn from((name, kind): (Name, u8)) -> Self {
        Self(Self::from(name).0 | u32::from(kind))
    }
}

impl From<Key> for (Name, u8) {
    fn from(key: Key) -> Self {
        (key.name(), (key.0 & Key::KIND) as u8)
    }
}

/// Shared by all threads. Reading a text takes no lock.
pub struct Names {
    numbers: DashMap<SmolStr, Name, FxBuildHasher>,
    texts: boxcar::Vec<SmolStr>,
}

impl Default for Names {
    fn default() -> Self {
        let names = Self { numbers: DashMap::default(), texts: boxcar::Vec::new() };
        for name in [RESERVED, INTRINSIC, COMMON].into_iter().flat_map(str::split_whitespace) {
            names.intern(name);
        }
        names
    }
}

impl Names {
    pub fn intern(&self, text: &str) -> Name {
        let known = self.numbers.get(text).map(|it| *it);
        known.unwrap_or_else(|| {
            let text = SmolStr::new(text);
            *self.numbers.entry(text.clone()).or_insert_with(|| Name(self.texts.push(text) as u32))
        })
    }

    pub fn count(&self) -> usize {
        self.texts.count()
    }

    pub fn key(&self, text: &str) -> Key {
        self.intern(text).into()
    }

    pub fn text(&self, name: Name) -> &str {
        self.texts.get(name.0 as usize).map_or("", SmolStr::as_str)
    }

    /// What keys are sorted by where the order can show.
    pub fn order(&self, key: Key) -> (&str, u32) {
        (self.text(key.name()), key.0 & Key::KIND)
    }

    pub fn in_order(&self, keys: impl IntoIterator<Item = Key>) -> Vec<Key> {
        let mut keys = Vec::from_iter(keys);
        keys.sort_by_cached_key(|&it| self.order(it));
        keys
    }

    /// A key as the tables of `capscope facts` show it.
    pub fn describe(&self, key: Key) -> String {
        let kind = ["", "get ", "set ", ""][key.0 as usize & 3];
        format!("{kind}{}", self.text(key.name()))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_fixed_names_have_the_numbers_that_keys_go_by() {
        let names = Names::default();
        assert_eq!(names.texts.count() as u32, ENDS[2], "a name is in two lists");
        assert_eq!([names.key("@@item"), names.key("constructor")], [Key::ITEM, Key::CONSTRUCTOR]);
        let kinds = |text| (names.key(text).is_intrinsic(), names.key(text).is_common());
        assert_eq!(
            ["with", "write", "rmSync"].map(kinds),
            [(true, true), (false, true), (false, false)]
        );
    }
}
