//! The abstract values of constant evaluation.

use smol_str::SmolStr;
use std::rc::Rc;

pub type Text = SmolStr;

/// Stands for `__dirname` at the start of a text.
pub const FOLDER: &str = "\u{e000}";

/// The symbol `util.promisify.custom`.
pub const PROMISIFIED: &str = "@@for:nodejs.util.promisify.custom";

/// The most strings that one expression is followed as, and the longest.
pub const MOST_TEXTS: usize = 300;
pub const LONGEST_TEXT: usize = 4096;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Known {
    #[default]
    Unknown,
    /// It is one of these strings. A symbol is encoded as a string that starts with `@@`.
    Texts(Rc<[Text]>),
    /// It is an array of these strings, or of some of them if it is not whole.
    List {
        items: Rc<[Text]>,
        is_whole: bool,
    },
    Number,
    /// It is this global or built-in, such as `Object.assign` or `node:util.promisify`. Other files
    /// can replace that, so this only ever adds to what points-to finds.
    Named(Text),
    /// It is this global or built-in on some paths, and something else on others.
    MaybeNamed(Text),
}

impl Known {
    pub fn text(text: impl Into<Text>) -> Self {
        Self::Texts(Rc::from([text.into()]))
    }

    pub fn texts(mut texts: Vec<Text>) -> Self {
        texts.sort();
        texts.dedup();
        let fits = texts.len() <= MOST_TEXTS && texts.iter().all(|text| text.len() <= LONGEST_TEXT);
        if fits && !texts.is_empty() { Self::Texts(texts.into()) } else { Self::Unknown }
    }

    pub fn as_texts(&self) -> Option<&[Text]> {
        if let Self::Texts(texts) = self { Some(texts) } else { None }
    }

    pub fn as_text(&self) -> Option<&Text> {
        if let [only] = self.as_texts()? { Some(only) } else { None }
    }

    pub fn as_name(&self) -> Option<&str> {
        if let Self::Named(name) | Self::MaybeNamed(name) = self { Some(name) } else { None }
    }

    pub fn or(self, other: Self) -> Self {
        // Modelling one of two standard functions would hide what the other does.
        let is_standard = |name: &str| name.starts_with(char::is_uppercase) && name.contains('.');
        if self
            .as_name()
            .zip(other.as_name())
            .is_some_and(|(a, b)| a != b && is_standard(a) && is_standard(b))
        {
            return Self::Unknown;
        }
        match (self, other) {
            (Self::Texts(a), Self::Texts(b)) => Self::texts([&*a, &*b].concat()),
            (Self::Number, Self::Number) => Self::Number,
            (Self::Named(a), Self::Named(b)) if a == b => Self::Named(a),
            // In `own || standard`, the later operand is the standard one.
            (_, Self::Named(name) | Self::MaybeNamed(name))
            | (Self::Named(name) | Self::MaybeNamed(name), _) => Self::MaybeNamed(name),
            _ => Self::Unknown,
        }
    }

    pub fn followed_by(&self, separator: &str, other: &Self) -> Self {
        match (self, other) {
            (Self::Texts(a), Self::Texts(b)) if a.len() * b.len() <= MOST_TEXTS => {
                let pairs = a
                    .iter()
                    .flat_map(|a| b.iter().map(move |b| format!("{a}{separator}{b}").into()));
                Self::texts(pairs.collect())
            }
            _ => Self::Unknown,
        }
    }

    pub fn element(&self) -> Self {
        if let Self::List { items, .. } = self {
            Self::texts(items.to_vec())
        } else {
            Self::Unknown
        }
    }

    pub fn member(&self, key: &str) -> Self {
        match (self, key) {
            (_, "length") => Self::Number,
            (Self::MaybeNamed(name), _) => match Self::Named(name.clone()).member(key) {
                Self::Named(member) => Self::MaybeNamed(member),
                known => known,
            },
            (Self::Named(name), _) => match &**name {
                "globalThis" => global(key),
                "Symbol" if key != "for" && key != "prototype" => Self::text(format!("@@{key}")),
                "module" | "require.main" | "node:process.mainModule" if key == "require" => {
                    named("require")
                }
                "node:process" if key == "getBuiltinModule" => named("require"),
                "node:module" if key == "Module" => self.clone(),
                "node:path" if key == "posix" => self.clone(),
                "node:util.promisify" if key == "custom" => Self::text(PROMISIFIED),
                "import.meta" if key == "dirname" || key == "dir" => Self::text(FOLDER),
                "import.meta" if key == "require" => named("require"),
                "import.meta" | "Bun" if key == "env" => named("node:process.env"),
                _ if key == "default" && name.starts_with("node:") => self.clone(),
                _ if name.len() < 48 => Self::Named(format!("{name}.{key}").into()),
                _ => Self::Unknown,
            },
            _ => Self::Unknown,
        }
    }
}

pub fn named(name: &str) -> Known {
    Known::Named(name.into())
}

pub fn global(name: &str) -> Known {
    match name {
        "global" | "globalThis" | "self" | "window" => named("globalThis"),
        "process" | "console" => Known::Named(format!("node:{name}").into()),
        "__dirname" => Known::text(FOLDER),
        // What bundlers leave where they want Node's own.
        "__non_webpack_require__" => named("require"),
        _ => named(name),
    }
}
