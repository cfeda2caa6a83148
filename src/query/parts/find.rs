//! From a name that a user types to parts.

use super::outline::TOP_LEVEL;
use super::{File, PartId, Parts, TOP_FOLDER};
use crate::analysis::{Analysis, Kind};
use crate::diagnostic::error::Error;
use crate::query::lookup::unknown;
use crate::source::{Position, Span};
use crate::text::suggest::closest;
use std::collections::BTreeSet;

/// The path at the start of a name, and the rest: nothing, `#function`, `:line` or `:line:column`.
pub fn split_name(name: &str) -> (&str, &str) {
    let is_line = |at: usize| name[at + 1..].starts_with(|it: char| it.is_ascii_digit());
    let mut marks = name.match_indices(['#', ':']);
    name.split_at(
        marks.find(|&(at, mark)| mark == "#" || is_line(at)).map_or(name.len(), |it| it.0),
    )
}

/// Whether the part of this name lies in a folder, or is that.
pub fn is_under(name: &str, folder: &str) -> bool {
    let rest = name.trim_start_matches("./").strip_prefix(folder);
    rest.is_some_and(|it| it.is_empty() || it.starts_with('/'))
}

/// Without `.`, `..` and doubled or final slashes, and with `/` for `\`.
fn normal(path: &str) -> String {
    let mut steps: Vec<&str> = Vec::new();
    for step in path.split(['/', '\\']).filter(|it| !["", "."].contains(it)) {
        if step != ".." || steps.pop_if(|last| *last != "..").is_none() {
            steps.push(step);
        }
    }
    if steps.is_empty() { TOP_FOLDER.to_owned() } else { steps.join("/") }
}

impl Parts {
    /// `None` if the name starts with no path of the project. Functions may share a name.
    pub fn find(&self, analysis: &Analysis, name: &str) -> Option<Result<Vec<PartId>, Error>> {
        let at = |path: &str| self.by_path.get(&normal(path)).filter(|_| !path.is_empty()).copied();
        if let Some(whole) = at(name) {
            return Some(Ok(vec![whole]));
        }
        let (path, rest) = split_name(name);
        let Some(span) = self.all[at(path)?].span else {
            let message = format!("`{path}` is a folder, and `{rest}` can only follow a file");
            return Some(Err(unknown(message, None, &[])));
        };
        let file = &self.files[&span.file];
        Some(match rest.strip_prefix('#') {
            Some(function) => self.named(file, path, function),
            None => self.at_place(analysis, span, &rest[1..]).map(|it| vec![it]).ok_or_else(|| {
                unknown(format!("`{path}` has no line `{}`", &rest[1..]), None, &[])
            }),
        })
    }

    /// The name in full, or else its end: `save` finds `Store.save`.
    fn named(&self, file: &File, path: &str, typed: &str) -> Result<Vec<PartId>, Error> {
        let contents = file.contents.iter();
        let named = contents.filter_map(|&id| Some((id, self.all[id].inner_name.as_deref()?)));
        let quoted = typed.replace('\'', "\"");
        let (whole, end) = (format!("#{typed}"), format!(".{quoted}"));
        let those = |fits: &dyn Fn(PartId, &str) -> bool| {
            let found = Vec::from_iter(named.clone().filter(|it| fits(it.0, it.1)).map(|it| it.0));
            Some(found).filter(|it| !it.is_empty())
        };
        let found = those(&|id, name| name == quoted || self.all[id].name.ends_with(&whole));
        found.or_else(|| those(&|_, name| name.ends_with(&end))).ok_or_else(|| {
            let all = BTreeSet::from_iter(named.map(|it| it.1).filter(|&it| it != TOP_LEVEL));
            let all = Vec::from_iter(all);
            let last = |name: &'_ str| name.rsplit('.').next().unwrap_or(name).to_owned();
            let is_alike = |name: &&str| {
                let (name, typed) = (last(name), last(typed));
                name == typed || closest(&typed, [name.as_str()]).is_some()
            };
            let near = closest(typed, all.iter().copied());
            let near = near.or_else(|| all.iter().copied().find(is_alike));
            let message = format!("found no function `{typed}` in `{path}`");
            unknown(message, near.map(|it| format!("{path}#{it}")), &all)
        })
    }

    /// The function that starts on a line, unless it is a short callback, or else the innermost one
    /// around the place.
    fn at_place(&self, analysis: &Analysis, start: Span, place: &str) -> Option<PartId> {
        let (source, file) = (&analysis.sources[start.file], &self.files[&start.file]);
        let (line, column) = match place.split_once(':') {
            Some((line, column)) => (line.parse().ok()?, Some(column.parse().ok()?)),
            None => (place.parse().ok()?, None),
        };
        if !(1..=source.position(source.text.len() as u32).line).contains(&line) {
            return None;
        }
        let functions = file.contents.iter().filter(|&&id| self.all[id].kind == Kind::Function);
        let functions = Vec::from_iter(functions.filter_map(|&id| {
            let span = self.all[id].span?;
            Some((id, source.position(span.start), source.position(span.end)))
        }));
        let name = |id: PartId| self.all[id].inner_name.as_deref();
        let (top, functions): (Vec<_>, Vec<_>) =
            functions.into_iter().partition(|it| name(it.0) == Some(TOP_LEVEL));
        let place = Position { line, column: column.unwrap_or(1) };
        let around = functions.iter().rfind(|it| it.1 <= place && place < it.2);
        let mut starting = functions.iter().filter(|it| column.is_none() && it.1.line == line);
        let named = starting.clone().find(|it| name(it.0).is_some());
        let starting = named.or_else(|| starting.find(|it| it.2.line > line || around.is_none()));
        Some(starting.or(around).or(top.first()).map_or(file.part, |it| it.0))
    }

    /// The name, with the file or folder that may have been meant.
    pub fn near(&self, name: &str) -> Option<String> {
        let (path, rest) = split_name(name);
        let (path, all) = (normal(path), self.by_path.keys().map(String::as_str));
        let lacks_extension = |it: &&str| it.rsplit_once('.').is_some_and(|it| it.0 == path);
        let lacks_folder = |it: &&str| it.strip_suffix(&path).is_some_and(|it| it.ends_with('/'));
        let near = all.clone().find(lacks_extension).or_else(|| all.clone().find(lacks_folder));
        near.or_else(|| closest(&path, all)).map(|path| format!("{path}{rest}"))
    }
}
