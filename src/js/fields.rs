//! The names of members, as numbers.

use crate::js::old::facts::FieldId;
use rustc_hash::FxHashMap;
use std::sync::{Arc, LazyLock};

/// What the language gives to objects, functions, arrays and promises.
const STANDARD: &[&str] = &[
    "apply",
    "bind",
    "call",
    "catch",
    "concat",
    "filter",
    "finally",
    "forEach",
    "hasOwnProperty",
    "includes",
    "indexOf",
    "isPrototypeOf",
    "join",
    "length",
    "map",
    "pop",
    "propertyIsEnumerable",
    "push",
    "reduce",
    "shift",
    "slice",
    "splice",
    "then",
    "toString",
    "unshift",
    "valueOf",
    "__esModule",
];

pub const STANDARD_FIELDS: u32 = STANDARD.len() as u32;

/// The items of an array, a set or a map, and what a generator yields.
pub const ELEMENT: FieldId = FieldId(STANDARD_FIELDS);
pub const PROTOTYPE: FieldId = FieldId::hidden(0);
pub const CONSTRUCTOR: FieldId = FieldId::hidden(1);
/// The methods that Node calls on an instance, such as `_write` on a stream.
pub const HOOK: FieldId = FieldId::hidden(2);
/// The pairs that a map gives to a loop.
pub const ENTRY: FieldId = FieldId::hidden(3);
/// The functions that a loop over an object runs: its iterator, and the `next` of that.
pub const STEPPER: FieldId = FieldId::hidden(4);
/// The member of a generator that takes the argument of `next`.
pub const SENT: &str = "@@sent";
/// Starts the name of a key that is imported. It is the symbol of that name, if there is one.
pub const SYMBOL_NAMED: &str = "@@named:";
const FIRST_ATTACHED: u32 = FieldId::hidden(5).0;

/// A function that belongs to a name without being its value.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Attached {
    Getter,
    Setter,
    /// For the event of that name.
    Listener,
}

impl Attached {
    const ALL: [Self; 3] = [Self::Getter, Self::Setter, Self::Listener];

    pub fn to(self, name: FieldId) -> Option<FieldId> {
        (name < PROTOTYPE).then(|| FieldId(FIRST_ATTACHED + 3 * name.0 + self as u32))
    }

    pub fn of(field: FieldId) -> Option<(Self, FieldId)> {
        let number = field.0.checked_sub(FIRST_ATTACHED).filter(|_| field < FieldId::TYPICAL)?;
        Some((Self::ALL[number as usize % 3], FieldId(number / 3)))
    }
}

/// The field of each symbol by its declared name; `None` where symbols of one name differ.
pub type Symbols = FxHashMap<String, Option<String>>;

#[derive(Clone, Debug, Default)]
pub struct Fields {
    /// Those after [`ELEMENT`].
    names: Vec<Arc<str>>,
    ids: FxHashMap<Arc<str>, FieldId>,
}

static FIXED: LazyLock<FxHashMap<&str, FieldId>> = LazyLock::new(|| {
    let standard = STANDARD.iter().enumerate().map(|(index, &name)| (name, FieldId::from(index)));
    let special =
        [("prototype", PROTOTYPE), ("constructor", CONSTRUCTOR), ("__proto__", FieldId::PARENT)];
    standard.chain(special).collect()
});

impl Fields {
    pub fn id(&mut self, name: &str) -> FieldId {
        let known = self.ids.get(name).or_else(|| FIXED.get(name)).copied();
        known.unwrap_or_else(|| self.add(name.into()))
    }

    fn add(&mut self, name: Arc<str>) -> FieldId {
        self.names.push(Arc::clone(&name));
        let id = FieldId(ELEMENT.0 + self.names.len() as u32);
        self.ids.insert(name, id);
        id
    }

    /// The name as the source spells it; `None` for the fields that stand for something else.
    pub fn name(&self, field: FieldId) -> Option<&str> {
        match field {
            PROTOTYPE => Some("prototype"),
            CONSTRUCTOR => Some("constructor"),
            _ if field <= ELEMENT => STANDARD.get(field.0 as usize).copied(),
            _ => self.names.get((field.0 - ELEMENT.0 - 1) as usize).map(|name| &**name),
        }
    }

    /// A spelling for every field, for tables of facts.
    pub fn describe(&self, field: FieldId) -> String {
        if let Some((attached, name)) = Attached::of(field) {
            return format!("<{attached:?} of {}>", self.describe(name)).to_lowercase();
        }
        let special = match field {
            ELEMENT => "<element>",
            HOOK => "<hook>",
            ENTRY => "<entry>",
            STEPPER => "<stepper>",
            FieldId::PARENT => "<parent>",
            FieldId::KEY => "<key>",
            FieldId::OWN => "<own>",
            FieldId::AMBIENTS => "<ambients>",
            FieldId::WALKED => "<walked>",
            FieldId::STAND_IN => "<stand-in>",
            FieldId::KEYS => "<keys>",
            FieldId::TYPICAL => "<typical>",
            _ => "<any>",
        };
        self.name(field).unwrap_or(special).to_owned()
    }

    /// Takes in another table, and returns what its ids are here.
    pub fn absorb(
        &mut self,
        other: Fields,
        symbols: &Symbols,
    ) -> impl Fn(FieldId) -> FieldId + use<> {
        let take = |name: Arc<str>| match name.strip_prefix(SYMBOL_NAMED) {
            Some(name) => symbols
                .get(name)
                .and_then(Option::as_ref)
                .map_or(FieldId::ANY, |symbol| self.id(symbol)),
            None => self.ids.get(&name).copied().unwrap_or_else(|| self.add(name)),
        };
        let ids: Vec<FieldId> = other.names.into_iter().map(take).collect();
        move |field| {
            let named = |field: FieldId| {
                let index = field.0.checked_sub(ELEMENT.0 + 1);
                index.and_then(|index| ids.get(index as usize)).copied().unwrap_or(field)
            };
            match Attached::of(field) {
                Some((attached, name)) => attached.to(named(name)).unwrap_or(HOOK),
                None => named(field),
            }
        }
    }
}
