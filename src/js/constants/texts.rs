//! Strings that are partly constant. A *pattern* has a mark for each part that is not.

use super::known::{Choice, Fit, Known, MOST_CHOICES, MOST_CONSTANTS, Text, joined};
use smol_str::format_smolstr;

/// Stands for `__dirname` at the start of a text.
pub const FOLDER: &str = "\u{e000}";
/// Stands for a part that is not known.
pub const HOLE: &str = "\u{e001}";
pub const HOME: &str = "\u{e002}";
/// Encloses the name under which a part comes from other code, after its hole: `url` for a member of
/// the package's own, `.url` for one of an argument, and `load(0` for a parameter.
pub const NAMED: &str = "\u{e003}";
const HOLE_MARK: char = '\u{e001}';
const NAMED_MARK: char = '\u{e003}';
/// A hole for the working folder.
pub const WORKING_FOLDER: &str = "\u{e001}\u{e003}.\u{e003}";

/// A longer string ends in a hole.
pub const LONGEST_TEXT: usize = 4096;
const LONGEST_PATTERN: usize = 512;

/// Whether a text matches a pattern, in which a hole matches anything.
pub fn fits(pattern: &str, text: &str) -> bool {
    let Some((start, rest)) = pattern.split_once(HOLE) else { return pattern == text };
    let (middle, end) = rest.rsplit_once(HOLE).unwrap_or(("", rest));
    let inner = text.strip_prefix(start).and_then(|it| it.strip_suffix(end));
    inner.is_some_and(|inner| {
        middle.split(HOLE).try_fold(inner, |it, part| Some(it.split_once(part)?.1)).is_some()
    })
}

/// A pattern with plain holes.
pub fn without_names(pattern: &str) -> String {
    String::from_iter(pattern.split(NAMED_MARK).step_by(2)).replace(HOME, HOLE)
}

/// The names under which the holes of a pattern come from other code, if all of them do.
pub fn names_of_holes(pattern: &str) -> Option<impl Iterator<Item = &str>> {
    let names = pattern.split(NAMED_MARK).skip(1).step_by(2);
    (names.clone().count() == pattern.matches(HOLE_MARK).count()).then_some(names)
}

impl Choice {
    pub fn text(text: &str, fit: Fit) -> Self {
        if text.len() <= if fit == Fit::Exact { LONGEST_TEXT } else { LONGEST_PATTERN } {
            return Self::Text(text.into(), fit);
        }
        let mut start = &text[..text.floor_char_boundary(LONGEST_PATTERN - HOLE.len())];
        if start.matches(NAMED).count() % 2 == 1 {
            start = start.rsplit_once(NAMED).map_or(start, |it| it.0);
        }
        Self::Text(format_smolstr!("{start}{HOLE}"), fit.max(Fit::Pattern))
    }

    /// The name under which it comes from other code, as between two [`NAMED`].
    pub fn outer_name(&self) -> Option<Text> {
        Some(match self {
            Self::Parameter { name, position, .. } => {
                let digit = char::from_digit(u32::from(*position), 10).unwrap_or('9');
                joined(&[name, "(", digit.encode_utf8(&mut [0])])
            }
            Self::Member { name, is_own: true } => name.clone(),
            Self::Member { name, .. } => joined(&[".", name]),
            Self::Import { path, is_relative: true, .. } => {
                path.rsplit('.').next().filter(|it| !it.is_empty()).unwrap_or("default").into()
            }
            Self::Named(name, _) if name == "__filename" => ".".into(),
            Self::Named(name, _) => name[name.rfind('.')?..].into(),
            _ => return None,
        })
    }

    /// What it is as a part of a string.
    pub fn pattern(&self) -> (Text, Fit) {
        match self {
            Self::Text(text, fit) => (text.clone(), *fit),
            Self::Named(name, _)
                if matches!(
                    name.strip_prefix("node:process.env."),
                    Some("HOME" | "USERPROFILE")
                ) =>
            {
                (HOME.into(), Fit::Pattern)
            }
            _ => match self.outer_name() {
                Some(name) => (joined(&[HOLE, NAMED, &name, NAMED]), Fit::Pattern),
                None => (HOLE.into(), Fit::Pattern),
            },
        }
    }

    fn followed_by(&self, separator: &str, other: &Self) -> Self {
        let ((start, one), (end, two)) = (self.pattern(), other.pattern());
        let is_path = separator == "/";
        match one.max(two) {
            // `process.env.HOME || ''` starts no absolute path.
            fit if start.is_empty() && is_path => Self::Text(end, fit),
            fit if is_path && (end.starts_with(HOME) || end.starts_with(FOLDER)) => {
                Self::Text(end, if start == WORKING_FOLDER { fit } else { Fit::Likely })
            }
            fit => Self::text(&[&start, separator, &end].concat(), fit),
        }
    }

    fn plus(&self, other: &Self) -> Self {
        // An address that is kept under a name is followed by the rest of a URL.
        let starts_text = |it: &Self| match it {
            Self::Member { is_own, .. } => *is_own,
            Self::Import { .. } | Self::Named(..) => it.pattern().0 != HOLE,
            _ => false,
        };
        match (self, other) {
            (Self::Text(..), _) | (_, Self::Text(..)) => self.followed_by("", other),
            (Self::Number(_), Self::Number(_)) => Self::Number(None),
            (_, Self::Number(_)) => Self::Unknown,
            _ if starts_text(self) => self.followed_by("", other),
            _ => Self::Unknown,
        }
    }
}

impl Known {
    /// Combines each of its choices with each of the other's, or with an unknown one if that is too many.
    pub fn with(&self, other: &Self, combine: impl Fn(&Choice, &Choice) -> Choice) -> Self {
        if let (Self::One(start), Self::One(end)) = (self, other) {
            return combine(start, end).into();
        }
        let (starts, mut ends) = (self.choices(), other.choices());
        let are_constants = self.as_texts().is_some() && other.as_texts().is_some();
        let most = if are_constants { MOST_CONSTANTS } else { MOST_CHOICES };
        if starts.len().min(ends.len()) > 1 && starts.len() * ends.len() > most {
            ends = &[Choice::Unknown];
        }
        starts.iter().flat_map(|start| ends.iter().map(|end| combine(start, end))).collect()
    }

    pub fn followed_by(&self, separator: &str, other: &Self) -> Self {
        self.with(other, |start, end| start.followed_by(separator, end))
    }

    pub fn plus(&self, other: &Self) -> Self {
        self.with(other, Choice::plus)
    }

    /// The same strings, which fit no better than this.
    pub fn at_best(&self, fit: Fit) -> Self {
        self.map(|it| match it {
            Choice::Text(text, own) => Choice::Text(text.clone(), fit.max(*own)).into(),
            Choice::Parameter { .. } | Choice::Member { .. } | Choice::Import { .. } => {
                let (text, own) = it.pattern();
                Choice::Text(text, fit.max(own)).into()
            }
            Choice::Named(..) => Choice::Text(it.pattern().0, fit.max(Fit::Pattern)).into(),
            _ => Self::default(),
        })
    }

    /// Patterns that cover every string that it can be, with the names of their holes.
    pub fn specifiers(&self) -> Vec<String> {
        let mut all = Vec::new();
        for choice in self.choices() {
            if !matches!(choice, Choice::Other | Choice::Changed(_)) {
                let (text, fit) = choice.pattern();
                all.push(text.replace(HOME, WORKING_FOLDER));
                all.extend((fit == Fit::Likely).then(|| HOLE.to_owned()));
            }
        }
        all
    }

    /// The same with plain holes.
    pub fn patterns(&self) -> Vec<String> {
        self.specifiers().iter().map(|it| without_names(it)).collect()
    }

    /// The patterns that targets are read from. One that starts with a member of the package's own
    /// has its name in place of that hole.
    pub fn targets(&self) -> impl Iterator<Item = Text> {
        let is_string = |it: &&Choice| !matches!(it, Choice::Other | Choice::Changed(_));
        let strings = self.choices().iter().filter(is_string);
        strings.map(|choice| {
            let text = match choice {
                Choice::Member { name, is_own: true } if !name.is_empty() => {
                    return joined(&[NAMED, name, NAMED]);
                }
                Choice::Text(..) | Choice::Import { .. } | Choice::Named(..) => choice.pattern().0,
                _ => return Text::new_static(HOLE),
            };
            if text.is_ascii() || !text.contains(NAMED_MARK) {
                return text;
            }
            let relative = text.strip_prefix(WORKING_FOLDER).and_then(|it| it.strip_prefix('/'));
            let mut parts = relative.unwrap_or(&text).split(NAMED_MARK);
            let (start, name) = (parts.next().unwrap_or(""), parts.next().unwrap_or("."));
            let is_own = start == HOLE && !name.is_empty() && !name.contains(['.', '(']);
            let start = if is_own { [NAMED, name, NAMED] } else { [start, "", ""] };
            Text::from_iter(start.into_iter().chain(parts.step_by(2)))
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hole_stands_for_any_text() {
        let fits = |pattern: &str, text| fits(&pattern.replace('*', HOLE), text);
        assert!(fits("a*", "a") && fits("*", "a/b") && fits("a*b*c", "a/b/bc") && fits("a", "a"));
        assert!(!fits("a*a", "a") && !fits("*b*c*", "cb") && !fits("a", "ab"));
    }
}
