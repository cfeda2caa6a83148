//! Small pieces of English that every message and report words alike.

use crate::analysis::{Analysis, Module};
use crate::effect::{EffectSet, EffectTable};
use crate::source::language::Language;

/// "1 error", "2 errors".
pub fn count(number: usize, noun: &str) -> String {
    format!("{number} {noun}{}", if number == 1 { "" } else { "s" })
}

/// "a, b and 3 more".
pub fn first_few(items: &[impl AsRef<str>], few: usize) -> String {
    // Naming one more takes no more room than counting it.
    let named = if items.len() <= few + 1 { items.len() } else { few };
    let names: Vec<&str> = items[..named].iter().map(AsRef::as_ref).collect();
    names.join(", ") + &and_more(items.len() - named)
}

/// "a, b and c".
pub fn list(items: &[impl AsRef<str>]) -> String {
    let items = Vec::from_iter(items.iter().map(AsRef::as_ref));
    match items.split_last() {
        Some((last, others @ [_, ..])) => format!("{} and {last}", others.join(", ")),
        _ => items.concat(),
    }
}

/// "`a`, `b` and `c`".
pub fn quoted_list(items: &[impl AsRef<str>]) -> String {
    list(&Vec::from_iter(items.iter().map(|it| format!("`{}`", it.as_ref()))))
}

/// " and 3 more", or nothing for none.
pub fn and_more(rest: usize) -> String {
    if rest == 0 { String::new() } else { format!(" and {rest} more") }
}

/// What follows the name of an effect that rests on a guess.
pub fn assumed_tag(is_assumed: bool) -> &'static str {
    if is_assumed { " (assumed)" } else { "" }
}

/// At most `length` characters, and `…` where there were more.
pub fn clip(text: &str, length: usize) -> String {
    text.char_indices().nth(length).map_or(text.to_owned(), |(cut, _)| format!("{}…", &text[..cut]))
}

pub fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

pub fn module_noun(language: Language) -> &'static str {
    match language {
        Language::Eps => "module",
        Language::JavaScript => "package",
    }
}

/// "package", or "file or package" where the project is shown by file.
pub fn noun(analysis: &Analysis) -> String {
    let noun = module_noun(analysis.language);
    analysis.shown_by().map_or(noun.to_owned(), |kind| format!("{} or {noun}", kind.name()))
}

/// "2 packages", or "3 files and 2 packages".
pub fn count_by_kind<'a>(analysis: &Analysis, all: impl Iterator<Item = &'a Module>) -> String {
    let (parts, packages): (Vec<&Module>, Vec<_>) = all.partition(|it| it.is_part());
    let rest = modules(packages.len(), analysis.language);
    match analysis.shown_by().filter(|_| !parts.is_empty()) {
        Some(kind) if packages.is_empty() => count(parts.len(), kind.name()),
        Some(kind) => format!("{} and {rest}", count(parts.len(), kind.name())),
        None => rest,
    }
}

/// "1 module", "2 packages".
pub fn modules(number: usize, language: Language) -> String {
    count(number, module_noun(language))
}

/// Every effect spelled out.
pub fn effect_names<'a>(table: &'a EffectTable, effects: &EffectSet) -> Vec<&'a str> {
    effects.iter().map(|effect| table.name(effect)).collect()
}

/// As [`effect_names`], but `File.*` for all of a resource with three or more operations.
pub fn short_effect_names(table: &EffectTable, effects: &EffectSet) -> Vec<String> {
    let effects: Vec<_> = effects.iter().collect();
    let mut names = Vec::new();
    for run in effects.chunk_by(|&a, &b| table.effects[a].resource == table.effects[b].resource) {
        let resource = &table.resources[table.effects[run[0]].resource];
        if run.len() >= 3 && run.len() == resource.effects.len() {
            names.push(format!("{}.*", resource.name));
        } else {
            names.extend(run.iter().map(|&effect| table.name(effect).to_owned()));
        }
    }
    names
}

/// The system's words without their error number.
pub fn cause(error: &std::io::Error) -> String {
    let text = error.to_string();
    let mut letters = text.split(" (os error").next().unwrap_or_default().chars();
    letters.next().into_iter().flat_map(char::to_lowercase).chain(letters).collect()
}
