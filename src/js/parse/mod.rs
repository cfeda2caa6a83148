//! Parses text with oxc, and reports the syntax errors and the text that is missing from the tree.
//!
//! oxc aborts when its stack overflows, and can backtrack exponentially. So `nesting` first blanks
//! out the statements that would cause either.

pub mod component;
mod keywords;
mod level;
mod mentions;
mod nesting;
#[cfg(test)]
mod tests;
mod tokenization;
mod tokens;
pub mod wasm;

pub use mentions::{Mention, mentions};

use crate::analysis::OpaqueKind;
use nesting::{DEEPEST_NESTING, Excess, Survey, survey};
use oxc_allocator::Allocator;
use oxc_ast::ast::{JSXElement, Program};
use oxc_ast_visit::Visit;
use oxc_parser::{ParseOptions, Parser, ParserReturn};
use oxc_span::{GetSpan, SourceType};
use oxc_syntax::identifier::is_identifier_part;
use std::ops::Range;
use std::path::Path;

/// One syntax error often causes many more.
const MOST_FAULTS: usize = 3;

const CURLY_QUOTES: [char; 4] = ['“', '”', '‘', '’'];

pub struct Parsed<'a> {
    /// About [`DEEPEST_NESTING`] levels deep at most. Its offsets are those of the text.
    pub program: Program<'a>,
    pub faults: Vec<Fault>,
    /// The text that is not in the tree, in order.
    pub unread: Vec<Range<u32>>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Fault {
    /// `SyntaxError` or `Limit`.
    pub kind: OpaqueKind,
    pub bytes: Range<u32>,
    pub detail: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Dialect {
    /// With JSX.
    JavaScript,
    TypeScript,
    Tsx,
}

pub fn parse<'a>(allocator: &'a Allocator, text: &'a str, path: &Path) -> Parsed<'a> {
    let name = path.file_name().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
    let (dialect, source_type) = dialect(&name);
    let Survey { mut refused, mut checked } = survey(text, dialect);
    let mut safe = text;
    if let Some(&(_, excess)) = refused.first() {
        safe = allocator.alloc_str(&blanked(text, &refused));
        // The rest may tokenize differently without the blanked statements.
        let again = survey(safe, dialect);
        checked = again.checked;
        if !again.refused.is_empty() {
            (refused, safe, checked) = (vec![(0..text.len(), excess)], "", 0);
        }
    }
    let answer = parse_as_any(allocator, &safe[..checked], source_type);

    let mut faults = Vec::from_iter(refused.iter().take(MOST_FAULTS).map(|it| limit(text, it)));
    let mut unread = Vec::from_iter(refused.into_iter().map(|(bytes, _)| bytes));
    // What only TypeScript's checker would refuse is compiled all the same, and leaves the tree whole.
    let is_lenient = dialect != Dialect::JavaScript && !answer.panicked;
    let errors = answer
        .diagnostics
        .errors()
        .filter(|it| !is_lenient || it.code.scope.as_deref() != Some("TS"));
    let mut errors = Vec::from_iter(errors.map(|error| {
        let label = error.labels.iter().find(|it| it.primary()).or(error.labels.first());
        label.map_or(0..0, |it| it.offset() as usize..(it.offset() + it.len()) as usize)
    }));
    if let Some(start) = left_off(&answer, checked < safe.len()) {
        unread.retain(|it| it.end <= start);
        unread.push(start..text.len());
        errors.extend(errors.is_empty().then_some(start..start));
    }
    errors.sort_by_key(|it| (it.start, it.end));
    // An error just before a stray character is caused by it.
    if let Some(stray) = errors.iter().map(|it| it.start).find(|&at| stray(text, at).is_some()) {
        let before = text[..stray].trim_end().len();
        errors.retain(|it| !(before..stray).contains(&it.start));
    }
    errors.dedup_by(|later, earlier| later.start <= earlier.end);
    let errors = errors.into_iter().take(MOST_FAULTS - faults.len());
    faults.extend(errors.map(|bytes| syntax_error(text, bytes, answer.is_flow_language)));
    Parsed { program: answer.program, faults, unread: unread.into_iter().map(narrow).collect() }
}

/// Where the next token starts, after white space and comments.
pub fn next_token(text: &str, at: usize) -> usize {
    tokens::skip_blanks(text, at).0
}

/// Markup often parses as JSX, which Node does not run.
pub fn has_jsx(program: &Program) -> bool {
    struct Found(bool);
    impl Visit<'_> for Found {
        fn visit_jsx_element(&mut self, _: &JSXElement) {
            self.0 = true;
        }
    }
    let mut found = Found(false);
    found.visit_program(program);
    found.0
}

fn dialect(name: &str) -> (Dialect, SourceType) {
    let (stem, extension) = name.rsplit_once('.').unwrap_or((name, ""));
    let (dialect, language) = match extension {
        "ts" | "mts" | "cts" if stem.ends_with(".d") => (Dialect::TypeScript, SourceType::d_ts()),
        "ts" | "mts" | "cts" => (Dialect::TypeScript, SourceType::ts()),
        "tsx" => (Dialect::Tsx, SourceType::tsx()),
        _ => (Dialect::JavaScript, SourceType::jsx()),
    };
    match extension {
        "mjs" | "mts" => (dialect, language.with_module(true)),
        _ => (dialect, language.with_unambiguous(true)),
    }
}

/// Parses as a module or as CommonJS, whichever has fewer errors. oxc's own detection misses a
/// top-level `await` that could be a name, and `new.target` in CommonJS.
fn parse_as_any<'a>(
    allocator: &'a Allocator,
    text: &'a str,
    first: SourceType,
) -> ParserReturn<'a> {
    let options = ParseOptions {
        allow_return_outside_function: true,
        preserve_parens: false,
        ..ParseOptions::default()
    };
    let parse_as = |kind| Parser::new(allocator, text, kind).with_options(options).parse();
    let badness = |it: &ParserReturn| (it.panicked, it.diagnostics.errors().count());
    let first = if has_many_ambiguous_awaits(text) { first.with_module(true) } else { first };
    let mut best = parse_as(first);
    for kind in [first.with_module(true), first.with_commonjs(true)] {
        let may_differ = || ["await", "target", "<!--", "-->"].iter().any(|it| text.contains(it));
        if best.diagnostics.has_errors() && kind != first && may_differ() {
            best = std::cmp::min_by_key(best, parse_as(kind), badness);
        }
    }
    best
}

/// On finding that a text is a module, oxc goes back to each `await` that it took for a name, and
/// may read to the end from each.
fn has_many_ambiguous_awaits(text: &str) -> bool {
    let is_ambiguous = |at: &usize| {
        let next = tokens::rest(text, at + "await".len()).iter().find(|&&it| it != b' ');
        next.is_some_and(|it| !it.is_ascii_alphanumeric() && !b"([_$".contains(it))
    };
    memchr::memmem::find_iter(text.as_bytes(), "await").filter(is_ambiguous).nth(16).is_some()
}

/// Where the tree ends, if that is before the text does.
fn left_off(answer: &ParserReturn, is_cut: bool) -> Option<usize> {
    if answer.panicked {
        return Some(0);
    }
    // A bad token between two statements ends the program as the end of the text would.
    let program = &answer.program;
    let last = program.body.last().map(GetSpan::span);
    let last = last.or(program.directives.last().map(GetSpan::span));
    let end = last.or(program.hashbang.as_ref().map(GetSpan::span)).map_or(0, |it| it.end as usize);
    let has_more = || tokens::skip_blanks(program.source_text, end).0 < program.source_text.len();
    (is_cut || answer.diagnostics.has_errors() && has_more()).then_some(end)
}

/// Replaces each refused statement with an empty one of the same length, so that its neighbours
/// stay apart.
fn blanked(text: &str, refused: &[(Range<usize>, Excess)]) -> String {
    let mut blanked = String::with_capacity(text.len());
    for (bytes, _) in refused.iter().filter(|(bytes, _)| !bytes.is_empty()) {
        blanked.push_str(text.get(blanked.len()..bytes.start).unwrap_or_default());
        blanked.push(';');
        blanked.extend(std::iter::repeat_n(' ', bytes.len() - 1));
    }
    blanked.push_str(text.get(blanked.len()..).unwrap_or_default());
    blanked
}

fn limit(text: &str, (bytes, excess): &(Range<usize>, Excess)) -> Fault {
    let detail = match excess {
        Excess::Depth => format!("nested more than {DEEPEST_NESTING} levels deep"),
        Excess::Ambiguity => "this would take too long to parse".to_owned(),
    };
    Fault { kind: OpaqueKind::Limit, bytes: narrow(whole_characters(text, bytes)), detail }
}

fn syntax_error(text: &str, bytes: Range<usize>, is_flow: bool) -> Fault {
    let bytes = whole_characters(text, &bytes);
    let detail = match stray(text, bytes.start) {
        _ if is_flow => "Flow's types are not read".to_owned(),
        Some(quote) if CURLY_QUOTES.contains(&quote) => {
            "curly quotes, where JavaScript needs straight ones".to_owned()
        }
        Some(other) => format!("the character U+{:04X} cannot be part of a name", other as u32),
        None => "this does not parse".to_owned(),
    };
    Fault { kind: OpaqueKind::SyntaxError, bytes: narrow(bytes), detail }
}

fn stray(text: &str, at: usize) -> Option<char> {
    let first = text.get(at..)?.chars().next();
    first.filter(|&it| !it.is_ascii() && !is_identifier_part(it) && !it.is_whitespace())
}

fn whole_characters(text: &str, bytes: &Range<usize>) -> Range<usize> {
    text.floor_char_boundary(bytes.start)..text.ceil_char_boundary(bytes.end)
}

fn narrow(bytes: Range<usize>) -> Range<u32> {
    bytes.start as u32..bytes.end as u32
}
