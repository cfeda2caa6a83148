//! A diff as a comment on a pull request. Users' text is always code, so it can neither format nor ping.

use super::entry::{Entry, INHERITORS_NAMED};
use super::{Review, lines, other_modules, scope, verdict};
use crate::analysis::Analysis;
use crate::gate::causes::Finding;
use crate::gate::comparison::Comparison;
use crate::gate::diff::Item;
use crate::report::{chain, diagnostics};
use crate::source::{Sources, Span};
use crate::text::{escape, words};

/// GitHub refuses a comment of more than 65,536 characters. These add up to less.
const ENTRY_ROOM: usize = 20_000;
const BRIEF_ROOM: usize = 8_000;
const WITNESS_ROOM: usize = 15_000;
const ERROR_ROOM: usize = 5_000;
const OTHER_MODULES_ROOM: usize = 2_000;
const LONGEST_NAME: usize = 200;

pub fn markdown(comparison: &Comparison, verbose: bool) -> String {
    let (Comparison { new, gained, .. }, review) = (comparison, Review::new(comparison));
    let mut sections = vec![format!("### capscope: {}\n", verdict(comparison, &review))];
    let notes = comparison.since.iter().flat_map(|it| scope(it, code));
    sections.extend(notes.map(|it| words::capitalised(&it) + ".\n"));
    if let Some(analysis) = new {
        let errors = analysis.diagnostics.chunks(1).filter(|one| one[0].is_error());
        let blocks = errors.map(|one| fenced(&diagnostics::text(&analysis.sources, one)));
        let (blocks, rest) = within(ERROR_ROOM, blocks);
        sections.extend(blocks.into_iter().chain(left_out(rest, "error")));
    }
    let (sources, (full, brief)) = (new.map(|it| &it.sources), review.full_and_brief());
    let (entries, cut) = within(ENTRY_ROOM, full.iter().map(|it| entry(it, sources)));
    sections.extend(entries);
    let (lines, rest) = within(BRIEF_ROOM, brief.iter().map(|it| brief_entry(it, sources)));
    sections.extend((!lines.is_empty()).then(|| format!("#### In brief\n\n{}", lines.concat())));
    sections.extend(left_out(cut + rest, "cause"));
    sections.extend(review.mild.wording(code).map(|it| words::capitalised(&it) + "\n"));
    if let Some(analysis) = new.filter(|_| verbose) {
        let witnesses = gained.iter().filter_map(|it| witness(analysis, it));
        let (witnesses, rest) = within(WITNESS_ROOM, witnesses);
        sections.extend(witnesses.into_iter().chain(left_out(rest, "chain")));
    }
    for (heading, names) in other_modules(comparison) {
        let (names, rest) = within(OTHER_MODULES_ROOM, names.iter().map(|name| code(name)));
        let (heading, more) = (words::capitalised(heading), words::and_more(rest));
        sections.push(format!("{heading}: {}{more}\n", names.join(", ")));
    }
    sections.extend((!review.is_empty()).then(|| review.advice().join(" ") + "\n"));
    sections.join("\n")
}

fn title(entry: &Entry) -> String {
    let versions = Some(&entry.versions).filter(|it| !it.is_empty());
    let versions = versions.map(|it| format!(" {}", code(it))).unwrap_or_default();
    format!("{}{versions}{}", code(&entry.module), entry.standing(code))
}

fn location(sources: Option<&Sources>, site: Option<Span>) -> String {
    let site = sources.zip(site);
    site.map(|(sources, span)| format!(" at {}", code(&sources.location(span)))).unwrap_or_default()
}

fn brief_entry(entry: &Entry, sources: Option<&Sources>) -> String {
    format!("- {}: {}{}\n", title(entry), entry.in_brief(code), location(sources, entry.site()))
}

fn entry(entry: &Entry, sources: Option<&Sources>) -> String {
    let mut text = format!("#### {}\n\n", title(entry));
    for (point, quoted) in entry.points() {
        let (description, remarks) = point.wording(code);
        text += &format!("- {description}{remarks}{}\n", location(sources, point.site));
        if let Some((sources, span)) = sources.zip(quoted) {
            let source = sources.excerpt(span, chain::EXCERPT_WIDTH).text();
            text.extend(fenced(&escape::terminal(&source)).lines().map(|it| format!("  {it}\n")));
        }
    }
    text.extend(entry.reasons(code).map(|it| format!("\n{}\n", words::capitalised(&it))));
    if !entry.inheritors.is_empty() {
        let inheritors = Vec::from_iter(entry.inheritors.iter().map(|it| code(it)));
        text += &format!("\nInherited by {}\n", words::first_few(&inheritors, INHERITORS_NAMED));
    }
    text
}

fn witness(analysis: &Analysis, finding: &Finding) -> Option<String> {
    let (module, item) = (html_code(finding.change.module.name), finding.change.item);
    let verb = match item {
        Item::Opaque(_) | Item::Script(..) => "has",
        Item::Patch(_) => "patches",
        _ => "reaches",
    };
    let (name, block) =
        (html_code(&lines::name(item)), fenced(&lines::witness(analysis, finding)?));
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

/// Text as inline code. Renderers disagree about `|`, `\`, backticks and outer spaces in a code
/// span, so only plain text gets backticks, and the rest HTML entities.
fn code(text: &str) -> String {
    let is_plain = |c: char| c.is_alphanumeric() || "@/._:+-~*()?→# ".contains(c);
    match !text.is_empty() && text.trim() == text && text.chars().all(is_plain) {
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
    fn a_name_cannot_leave_its_code_span() {
        assert_eq!(code("@scope/name@1.0"), "`@scope/name@1.0`");
        assert_eq!(code("a|`<b>\n"), "<code>a&#124;&#96;&#60;b&#62;␊</code>");
    }

    #[test]
    fn source_cannot_close_its_block() {
        assert_eq!(fenced("a\n````\n"), "`````text\na\n````\n`````\n");
    }
}
