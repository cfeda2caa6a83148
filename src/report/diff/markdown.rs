//! A diff as a comment on a pull request. Users' text is always code, so it can neither format nor ping.

use super::{Comparison, Entry};
use crate::analysis::Language;
use crate::gate::diff::Item;
use crate::report::diagnostics;
use crate::{escape, words};

/// GitHub refuses a comment of more than 65,536 characters. These add up to less.
const TABLE_ROOM: usize = 12_000;
const WITNESS_ROOM: usize = 24_000;
const ERROR_ROOM: usize = 6_000;
const ROSTER_ROOM: usize = 3_000;
const LONGEST_NAME: usize = 200;

pub fn markdown(comparison: &Comparison) -> String {
    let mut sections = vec![format!("### capscope: {}\n", comparison.verdict())];
    if let Some(analysis) = comparison.new.filter(|_| comparison.errors().is_some()) {
        let errors = analysis.diagnostics.chunks(1).filter(|one| one[0].is_error());
        let blocks = errors.map(|one| fenced(&diagnostics::text(&analysis.sources, one)));
        let (blocks, rest) = within(ERROR_ROOM, blocks);
        sections.extend(blocks.into_iter().chain(left_out(rest, "error")));
    }
    table(&mut sections, "Gained", &comparison.gained);
    let (witnesses, rest) = within(WITNESS_ROOM, comparison.gained.iter().filter_map(witness));
    sections.extend(witnesses.into_iter().chain(left_out(rest, "chain")));
    table(&mut sections, "Lost", &comparison.lost);
    for (heading, names) in comparison.roster().into_iter().filter(|(_, names)| !names.is_empty()) {
        let (names, rest) = within(ROSTER_ROOM, names.iter().map(|name| code(name)));
        let more = words::and_more(rest);
        let noun = match comparison.language {
            Language::Eps => "Modules",
            Language::JavaScript => "Packages",
        };
        sections.push(format!("{noun} {heading}: {}{more}\n", names.join(", ")));
    }
    sections.join("\n")
}

fn table(sections: &mut Vec<String>, heading: &str, entries: &[Entry]) {
    if entries.is_empty() {
        return;
    }
    let has_places = entries.iter().any(|entry| entry.proof.is_some());
    let row = |entry: &Entry| {
        let (module, standing) = (code(entry.change.module), entry.standing());
        let place = entry.place().map(|place| code(&place)).unwrap_or_default();
        let place = if has_places { format!(" {place} |") } else { String::new() };
        format!("| {module}{standing} | {} | {} |{place}\n", code(entry.name()), entry.manner())
    };
    let (rows, rest) = within(TABLE_ROOM, entries.iter().map(row));
    let (column, rule) = if has_places { (" Where |", "---|") } else { ("", "") };
    let head = format!("| Module | {heading} | How |{column}\n|---|---|---|{rule}\n");
    sections.extend([head + &rows.concat()].into_iter().chain(left_out(rest, "row")));
}

fn witness(entry: &Entry) -> Option<String> {
    let verb = if matches!(entry.change.item, Item::Opaque(_)) { "has" } else { "reaches" };
    let (module, name) = (html_code(entry.change.module), html_code(entry.name()));
    let block = fenced(&entry.witness()?);
    Some(format!("<details><summary>How {module} {verb} {name}</summary>\n\n{block}\n</details>\n"))
}

/// The first pieces that fit in `room` bytes with a separator each, and how many are left.
fn within(room: usize, pieces: impl Iterator<Item = String>) -> (Vec<String>, usize) {
    let (mut kept, mut size, mut rest) = (Vec::new(), 0, 0);
    for piece in pieces {
        size += piece.len() + 2;
        if size <= room { kept.push(piece) } else { rest += 1 }
    }
    (kept, rest)
}

fn left_out(count: usize, noun: &str) -> Option<String> {
    let count = (count > 0).then(|| words::count(count, &format!("more {noun}")))?;
    Some(format!("_{count}; `capscope diff` shows all._\n"))
}

/// Terminal text as a code block, whose fence is longer than any run of backticks in it.
fn fenced(styled: &str) -> String {
    let text = anstream::adapter::strip_str(styled).to_string();
    let longest = text.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest.max(2) + 1);
    format!("{fence}text\n{}\n{fence}\n", text.trim_end())
}

/// Renderers disagree about `|`, `\` and backticks in a table's code span, so those go the long way.
fn code(text: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || "@/._:+-".contains(c);
    match !text.is_empty() && text.chars().all(is_plain) {
        true => format!("`{}`", words::clip(text, LONGEST_NAME)),
        false => html_code(text),
    }
}

fn html_code(text: &str) -> String {
    let is_inert = |c: char| !c.is_ascii_punctuation() || "/.-".contains(c);
    let entity = |c: char| if is_inert(c) { c.to_string() } else { format!("&#{};", u32::from(c)) };
    let text = words::clip(text, LONGEST_NAME);
    format!("<code>{}</code>", String::from_iter(text.chars().map(escape::visible).map(entity)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_cannot_leave_its_cell() {
        assert_eq!(code("@scope/name@1.0"), "`@scope/name@1.0`");
        assert_eq!(code("a|`<b>\n"), "<code>a&#124;&#96;&#60;b&#62;␊</code>");
    }

    #[test]
    fn source_cannot_close_its_block() {
        assert_eq!(fenced("a\n````\n"), "`````text\na\n````\n`````\n");
    }
}
