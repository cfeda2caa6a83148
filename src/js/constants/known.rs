//! The values of constant evaluation: each is the set of what an expression can be.

use super::texts::{FOLDER, LONGEST_TEXT};
use indexmap::IndexSet;
use oxc_semantic::{NodeId, SymbolId};
use oxc_span::Span;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;
use smol_str::{SmolStr, SmolStrBuilder, format_smolstr};
use std::rc::Rc;

pub type Text = SmolStr;

/// The symbol `util.promisify.custom`.
pub const PROMISIFIED: &str = "@@for:nodejs.util.promisify.custom";

/// The step of a path that stands for any item or computed member.
pub const ITEM: &str = "@@item";

/// The most constants that a value or a list is followed as.
pub const MOST_CONSTANTS: usize = 300;
/// The most choices of a value that is no constant.
pub const MOST_CHOICES: usize = 64;
/// A longer path stands for all that starts with it.
const MOST_STEPS: usize = 5;

/// As on Linux. Only the two lowest bits, `O_CREAT` and `O_TRUNC` are interpreted.
const OPEN_FLAGS: &[(&str, u32)] =
    &[("O_RDONLY", 0), ("O_WRONLY", 1), ("O_RDWR", 2), ("O_CREAT", 0o100), ("O_TRUNC", 0o1000)];

/// How well a text or a name describes a value.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Fit {
    Exact,
    /// The text can have holes, or is another spelling of the same path or URL.
    Pattern,
    /// It rests on the name of a method, or on a flow that other values can take too. It serves
    /// only to find targets and patches.
    Likely,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub enum Choice {
    #[default]
    Unknown,
    /// A function, a boolean or another value that is no string.
    Other,
    Number(Option<u32>),
    /// A symbol is encoded as a string that starts with `@@`.
    Text(Text, Fit),
    /// An array of these items, or of some of them in any order if it is not whole.
    List(Rc<[Known]>, bool),
    /// An object literal.
    Object(NodeId),
    /// The file assigns members of this variable.
    Changed(SymbolId),
    /// A global or a built-in, such as `Object.assign` or `node:util.promisify`. Other files can
    /// replace that, so this only ever adds to what points-to finds.
    Named(Text, Fit),
    /// A path into what the import at this span gives, or without a span into the file's exports.
    Import {
        at: Span,
        path: Text,
        is_relative: bool,
    },
    /// What other files pass to a function that they know by this name.
    Parameter {
        name: Text,
        function: NodeId,
        position: u8,
    },
    /// A member of this name, of `this` or else of what other files pass. Without a name, it is
    /// that object, or comes from outside the program.
    Member {
        name: Text,
        is_own: bool,
    },
}

/// The choices are in the order of the source, and cover every value that can occur.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Known {
    One(Choice),
    Several(Rc<[Choice]>),
}

pub const UNKNOWN: Known = Known::One(Choice::Unknown);
pub const OUTSIDE: Choice = Choice::Member { name: Text::new_static(""), is_own: false };

impl Default for Known {
    fn default() -> Self {
        UNKNOWN
    }
}

impl From<Choice> for Known {
    fn from(choice: Choice) -> Self {
        Self::One(choice)
    }
}

/// The join. What does not fit in is unknown.
impl FromIterator<Choice> for Known {
    fn from_iter<T: IntoIterator<Item = Choice>>(choices: T) -> Self {
        let (mut few, mut choices) = (SmallVec::<[Choice; 8]>::new(), choices.into_iter());
        while few.len() < few.inline_size() {
            match choices.next() {
                Some(choice) if few.contains(&choice) => {}
                Some(choice) => few.push(choice),
                None if few.len() < 2 => return few.pop().unwrap_or_default().into(),
                None => return Self::Several(few.into_iter().collect()),
            }
        }
        let mut are_constants = few.iter().all(Choice::is_constant);
        let mut all: IndexSet<Choice, FxBuildHasher> = few.into_iter().collect();
        for choice in choices {
            are_constants &= choice.is_constant();
            all.insert(choice);
            if all.len() > if are_constants { MOST_CONSTANTS } else { MOST_CHOICES } {
                all.truncate(MOST_CHOICES - 1);
                all.insert(Choice::Unknown);
                break;
            }
        }
        Self::Several(all.into_iter().collect())
    }
}

impl FromIterator<Known> for Known {
    fn from_iter<T: IntoIterator<Item = Known>>(values: T) -> Self {
        let mut values = values.into_iter();
        match (values.next(), values.next()) {
            (first, None) => first.unwrap_or_default(),
            (first, second) => {
                let all = first.into_iter().chain(second).chain(values);
                let all = SmallVec::<[Self; 4]>::from_iter(all);
                all.iter().flat_map(Self::choices).cloned().collect()
            }
        }
    }
}

impl Known {
    pub fn text(text: &str) -> Self {
        Choice::text(text, Fit::Exact).into()
    }

    pub fn choices(&self) -> &[Choice] {
        match self {
            Self::One(only) => std::slice::from_ref(only),
            Self::Several(all) => all,
        }
    }

    pub fn map(&self, change: impl Fn(&Choice) -> Self) -> Self {
        match self {
            Self::One(only) => change(only),
            Self::Several(all) => all.iter().map(change).collect(),
        }
    }

    pub fn or(self, other: Self) -> Self {
        self.choices().iter().chain(other.choices()).cloned().collect()
    }

    /// It may be these, or anything else.
    pub fn loosened(&self) -> Self {
        self.demoted().or(UNKNOWN)
    }

    /// A built-in among its choices says little of what is called.
    pub fn demoted(&self) -> Self {
        if !self.choices().iter().any(|it| matches!(it, Choice::Named(_, Fit::Exact))) {
            return self.clone();
        }
        self.map(|it| match it {
            Choice::Named(name, _) => Choice::Named(name.clone(), Fit::Likely).into(),
            other => other.clone().into(),
        })
    }

    /// The other choices become unknown.
    pub fn only(&self, test: impl Fn(&Choice) -> bool) -> Self {
        if self.choices().iter().all(&test) {
            return self.clone();
        }
        self.map(|it| if test(it) { it.clone().into() } else { UNKNOWN })
    }

    /// As an item of a list. Lists in lists are not followed.
    pub fn flat(&self) -> Self {
        self.only(|it| !matches!(it, Choice::List(..))).demoted()
    }

    /// Whether it can be a list or an object, which code can change.
    pub fn has_container(&self) -> bool {
        self.choices().iter().any(|it| matches!(it, Choice::List(..) | Choice::Object(_)))
    }

    /// The value where it is shared with code that is not looked at.
    pub fn exposed(self) -> Self {
        match self.choices().iter().any(|it| matches!(it, Choice::List(..))) {
            true => self.or(UNKNOWN),
            false if self.has_container() => self.or(OUTSIDE.into()),
            false => self,
        }
    }

    pub fn is_constant(&self) -> bool {
        self.choices().iter().all(Choice::is_constant)
    }

    /// All the strings that it can be, if it can be nothing else.
    pub fn as_texts(&self) -> Option<impl ExactSizeIterator<Item = &Text> + Clone> {
        const NONE: &Text = &Text::new_static("");
        let all = self.choices().iter();
        all.clone()
            .all(|it| it.as_text().is_some())
            .then(|| all.map(|it| it.as_text().unwrap_or(NONE)))
    }

    pub fn as_text(&self) -> Option<&Text> {
        if let Self::One(only) = self { only.as_text() } else { None }
    }

    /// The standard name that it has on some paths. In `own || standard`, that is the later one.
    pub fn as_name(&self) -> Option<&str> {
        let mut names = self.choices().iter().rev().filter_map(|it| match it {
            Choice::Named(name, Fit::Exact) => Some(name.as_str()),
            _ => None,
        });
        // Modelling one of two standard functions would hide what the other does.
        let is_standard = |name: &str| name.starts_with(char::is_uppercase) && name.contains('.');
        names.next().filter(|last| !is_standard(last) || !names.any(is_standard))
    }

    /// The standard name that it has on all paths.
    pub fn as_sure_name(&self) -> Option<&str> {
        self.as_name().filter(|_| matches!(self, Self::One(_)))
    }

    pub fn items_or_itself(&self) -> Self {
        self.map(|it| match (it, Self::from(it.clone())) {
            (Choice::List(..), list) => list.item(),
            (_, other) => other,
        })
    }

    /// Any item of a list.
    pub fn item(&self) -> Self {
        self.map(|it| match it {
            Choice::List(items, _) if items.is_empty() => Choice::Other.into(),
            Choice::List(items, _) => Self::from_iter(items.iter().cloned()).exposed(),
            Choice::Import { .. } => it.member(ITEM).into(),
            Choice::Member { .. } => it.clone().into(),
            Choice::Parameter { .. } => Self::from_iter([it.clone(), OUTSIDE]),
            _ => UNKNOWN,
        })
    }
}

impl Choice {
    pub fn as_text(&self) -> Option<&Text> {
        if let Self::Text(text, Fit::Exact) = self { Some(text) } else { None }
    }

    fn is_constant(&self) -> bool {
        matches!(self, Self::Text(_, Fit::Exact) | Self::Number(_))
    }

    pub fn named(name: &str) -> Self {
        Self::Named(name.into(), Fit::Exact)
    }

    pub fn global(name: &str) -> Self {
        match name {
            "global" | "globalThis" | "self" | "window" => Self::named("globalThis"),
            "process" | "console" => Self::Named(format_smolstr!("node:{name}"), Fit::Exact),
            "__dirname" => Self::text(FOLDER, Fit::Exact),
            // What bundlers leave where they want Node's own.
            "__non_webpack_require__" => Self::named("require"),
            "undefined" => Self::Other,
            "NaN" | "Infinity" => Self::Number(None),
            "exports" => Self::Import { at: Span::default(), path: "".into(), is_relative: true },
            _ => Self::named(name),
        }
    }

    /// The members of an object literal are for the evaluator to find.
    pub fn member(&self, key: &str) -> Self {
        match self {
            _ if key == "length" => Self::Number(None),
            Self::Named(name, fit) => match standard_member(name, key) {
                Self::Named(member, own) => Self::Named(member, own.max(*fit)),
                Self::Text(text, own) => Self::Text(text, own.max(*fit)),
                other if *fit == Fit::Exact => other,
                _ => Self::Unknown,
            },
            Self::Import { at, path, is_relative } if can_extend(path, key) => {
                Self::Import { at: *at, path: step(path, key), is_relative: *is_relative }
            }
            Self::Parameter { .. } => Self::Member { name: key.into(), is_own: false },
            Self::Member { is_own, .. } => Self::Member { name: key.into(), is_own: *is_own },
            Self::Text(text, fit) if matches!(key, "href" | "origin" | "pathname") => match key {
                "href" | "pathname" if text.starts_with(FOLDER) => self.clone(),
                "pathname" if text.contains("://") => Self::Unknown,
                _ => Self::Text(text.clone(), Fit::Pattern.max(*fit)),
            },
            _ => Self::Unknown,
        }
    }
}

fn is_short(path: &str) -> bool {
    path.bytes().filter(|&it| it == b'.').count() + 1 < MOST_STEPS
}

fn can_extend(path: &str, key: &str) -> bool {
    key.len() < LONGEST_TEXT && !key.contains('.') && is_short(path)
}

/// A path with one more step.
pub fn step(path: &str, key: &str) -> Text {
    if path.is_empty() { key.into() } else { joined(&[path, ".", key]) }
}

pub fn joined(parts: &[&str]) -> Text {
    let mut text = SmolStrBuilder::new();
    parts.iter().for_each(|it| text.push_str(it));
    text.finish()
}

fn standard_member(name: &Text, key: &str) -> Choice {
    let same = |fit| Choice::Named(name.clone(), fit);
    match (name.as_str(), key) {
        ("globalThis", "exports" | "undefined") => Choice::named(key),
        // Its description may have dots, and what is under a symbol is one package's own state.
        ("globalThis", _) if key.starts_with("@@") => Choice::Unknown,
        ("globalThis", _) => Choice::global(key),
        ("Symbol", _) if key != "for" && key != "prototype" => {
            Choice::Text(format_smolstr!("@@{key}"), Fit::Exact)
        }
        ("module", "exports") => Choice::global(key),
        ("module" | "require.main" | "node:process.mainModule" | "import.meta", "require")
        | ("node:process", "getBuiltinModule") => Choice::named("require"),
        ("node:module", "Module") | ("node:path", "posix") => same(Fit::Exact),
        ("node:path", "sep") => Choice::text("/", Fit::Pattern),
        ("node:util.promisify", "custom") => Choice::text(PROMISIFIED, Fit::Exact),
        ("import.meta", "dirname" | "dir") => Choice::global("__dirname"),
        ("import.meta", "url" | "filename") => Choice::named("__filename"),
        ("import.meta" | "Bun", "env") => Choice::named("node:process.env"),
        ("node:constants" | "node:fs.constants" | "node:fs.promises.constants", _)
        | ("node:fs/promises.constants", _)
            if key.starts_with("O_") =>
        {
            let listed = OPEN_FLAGS.iter().find(|it| it.0 == key);
            Choice::Number(Some(listed.map_or(1 << 20, |it| it.1)))
        }
        (_, "default") if name.starts_with("node:") => same(Fit::Exact),
        _ if is_short(name) => Choice::Named(step(name, key), Fit::Exact),
        _ => same(Fit::Likely),
    }
}
