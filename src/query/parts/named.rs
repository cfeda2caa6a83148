//! The functions of the project that have names, and so can be found again in another version.

use super::{Part, Parts};
use crate::analysis::Kind;
use crate::source::{FileId, Span};

/// A file's top level, and then its named functions in source order. Each has the code of the
/// nameless functions in it.
pub struct NamedFunctions {
    pub file: FileId,
    pub functions: Vec<Part>,
}

impl NamedFunctions {
    /// The index of the innermost one around a place.
    pub fn around(&self, place: Span) -> usize {
        let inner = &self.functions[1..];
        let before = inner.partition_point(|it| it.span.is_some_and(|it| it.start <= place.start));
        let is_around = |it: &Part| it.span.is_some_and(|it| it.contains(place));
        inner[..before].iter().rposition(is_around).map_or(0, |at| at + 1)
    }
}

impl Part {
    /// The name of a function inside its file, such as `Store.save`, and its text.
    pub fn as_function(&self) -> Option<(&str, Span)> {
        self.inner_name.as_deref().zip(self.span).filter(|it| it.0 != super::outline::TOP_LEVEL)
    }
}

impl Parts {
    /// In order of path. A top level goes by the name of its file.
    pub fn named_functions(&self) -> impl Iterator<Item = NamedFunctions> {
        let files =
            self.by_path.values().map(|&it| &self.all[it]).filter(|it| it.kind == Kind::File);
        files.map(|whole| {
            let file = whole.files[0];
            let all = self.contents(file).filter(|it| it.kind == Kind::Function);
            let (named, others): (Vec<_>, Vec<_>) = all.partition(|it| it.as_function().is_some());
            let top_level = Part::new(whole.name.clone(), Kind::File);
            let functions = [top_level].into_iter().chain(named.into_iter().cloned()).collect();
            let mut found = NamedFunctions { file, functions };
            for part in others {
                let place = part.span.filter(|_| part.inner_name.is_none());
                let outer = place.map_or(0, |it| found.around(it));
                found.functions[outer].code.extend(&part.code);
            }
            found
        })
    }
}
