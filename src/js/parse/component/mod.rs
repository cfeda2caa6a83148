//! The code in a Vue, Svelte, Astro, Glimmer or MDX component, or in a page of markup.
//!
//! Its scripts and the expressions of its template are joined into one program, whose offsets are
//! then mapped back to the file. The value of each expression is handed to an unknown function,
//! since a framework may do anything with it.

mod expressions;
mod glimmer;
mod markup;
#[cfg(test)]
mod tests;

use super::{Fault, MOST_FAULTS, Parsed, narrow};
use crate::analysis::OpaqueKind;
use oxc_allocator::Allocator;
use oxc_ast_visit::VisitMut;
use oxc_span::Span;
use std::ops::Range;
use std::path::Path;

/// Languages that are compiled to JavaScript, or that have it inside, and that are not read.
pub const OTHER_LANGUAGES: &[&str] =
    &["civet", "coffee", "ejs", "imba", "jade", "litcoffee", "marko", "pug", "riot"];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Framework {
    Vue,
    Svelte,
    Astro,
    Mdx,
    /// HTML, SVG or Markdown, of which scripts and event handlers count.
    Page,
}

/// Some bytes of the file, and the text around them that makes them statements.
#[derive(Clone, Debug)]
struct Piece {
    before: String,
    bytes: Range<usize>,
    after: &'static str,
}

impl Piece {
    fn new(before: &str, bytes: Range<usize>, after: &'static str) -> Self {
        Self { before: before.to_owned(), bytes, after }
    }

    fn value(bytes: Range<usize>) -> Self {
        Self::new("0(", bytes, ")")
    }

    fn statements(bytes: Range<usize>) -> Self {
        Self::new("", bytes, "")
    }

    /// Patterns can call functions, for their defaults.
    fn parameters(bytes: Range<usize>) -> Self {
        Self::new("0((", bytes, ")=>0)")
    }

    /// Code that the file implies at a location, and does not spell out.
    fn implied(code: String, at: usize) -> Self {
        Self { before: code, bytes: at..at, after: "" }
    }
}

struct Component<'t> {
    text: &'t str,
    framework: Framework,
    /// The name of a file in the language of its scripts.
    dialect: &'static str,
    scripts: Vec<Piece>,
    template: Vec<Piece>,
    /// What does not parse, with why.
    unread: Vec<(Range<usize>, String)>,
}

/// `None` if a file with this extension is no component, or is a page without a script.
pub fn parse<'a>(allocator: &'a Allocator, text: &'a str, extension: &str) -> Option<Parsed<'a>> {
    let extension = extension.to_ascii_lowercase();
    let (framework, dialect) = match extension.as_str() {
        "gjs" => return Some(glimmer::parse(allocator, text, "it.js")),
        "gts" => return Some(glimmer::parse(allocator, text, "it.ts")),
        other if OTHER_LANGUAGES.contains(&other) => (Framework::Page, "it.jsx"),
        "vue" => (Framework::Vue, "it.jsx"),
        "svelte" => (Framework::Svelte, "it.jsx"),
        "astro" => (Framework::Astro, "it.tsx"),
        "mdx" => (Framework::Mdx, "it.jsx"),
        "html" | "htm" | "xhtml" | "svg" | "md" => (Framework::Page, "it.jsx"),
        _ => return None,
    };
    let (scripts, template, unread) = Default::default();
    let mut component = Component { text, framework, dialect, scripts, template, unread };
    match OTHER_LANGUAGES.contains(&extension.as_str()) {
        true => component.unread.push((0..text.len(), format!("a .{extension} file is not read"))),
        false => component.scan(),
    }
    let has_code = !component.scripts.is_empty() || !component.template.is_empty();
    let is_data = framework == Framework::Page && !has_code && component.unread.is_empty();
    (!is_data).then(|| component.program(allocator))
}

impl<'t> Component<'t> {
    /// The joined text, and for each piece where its bytes start in that.
    fn join(&self, pieces: &[Piece]) -> (String, Offsets) {
        let (mut joined, mut offsets) = (String::new(), Vec::new());
        for Piece { before, bytes, after } in pieces {
            let start = joined.len();
            joined.extend([before, &self.text[bytes.clone()], after, "\n;"]);
            offsets.push((start, before.len(), bytes.clone()));
        }
        (joined, Offsets(offsets))
    }

    /// Where the first fault is, if these do not parse.
    fn fault_in(&self, pieces: &[Piece]) -> Option<usize> {
        let ((joined, offsets), allocator) = (self.join(pieces), Allocator::default());
        let parsed = super::parse(&allocator, &joined, Path::new(self.dialect));
        parsed.faults.first().map(|it| offsets.map(it.bytes.start) as usize)
    }

    fn program<'a>(mut self, allocator: &'a Allocator) -> Parsed<'a>
    where
        't: 'a,
    {
        let mut faults = Vec::new();
        let mut fault = |at: usize, detail: &str| {
            faults.push(Fault {
                kind: OpaqueKind::SyntaxError,
                bytes: narrow(at..at),
                detail: detail.into(),
            });
        };
        self.unread.iter().for_each(|(bytes, why)| fault(bytes.start, why));
        // One script that does not parse must not hide the rest.
        let (mut pieces, mut unread) =
            (Vec::new(), Vec::from_iter(self.unread.iter().map(|it| it.0.clone())));
        for script in std::mem::take(&mut self.scripts) {
            match self.fault_in(std::slice::from_ref(&script)) {
                None => pieces.push(script),
                Some(at) => {
                    fault(at, "this does not parse");
                    unread.push(script.bytes);
                }
            }
        }
        pieces.append(&mut self.template);
        // The framework calls what a component exports, such as Vue's `methods`.
        let start = pieces.first().map_or(0, |it| it.bytes.start);
        pieces.push(Piece::implied("0(exports)".into(), start));

        let (joined, mut offsets) = self.join(&pieces);
        let mut parsed =
            super::parse(allocator, allocator.alloc_str(&joined), Path::new(self.dialect));
        offsets.visit_program(&mut parsed.program);
        parsed.program.source_text = self.text;
        parsed.program.comments.iter_mut().for_each(|it| offsets.visit_span(&mut it.span));
        for it in &parsed.faults {
            faults.push(Fault {
                bytes: offsets.map(it.bytes.start)..offsets.map(it.bytes.start),
                ..it.clone()
            });
        }
        if !parsed.unread.is_empty() {
            unread = Vec::from_iter(Some(0..self.text.len()));
        }
        faults.truncate(MOST_FAULTS);
        Parsed { program: parsed.program, faults, unread: unread.into_iter().map(narrow).collect() }
    }
}

/// For each piece: where it starts in the joined text, the length of what comes before its bytes, and those.
struct Offsets(Vec<(usize, usize, Range<usize>)>);

impl Offsets {
    /// An offset in the text around a piece goes to the nearer end of its bytes.
    fn map(&self, offset: u32) -> u32 {
        let after = self.0.partition_point(|it| it.0 <= offset as usize);
        let Some((start, before, bytes)) = self.0.get(after.wrapping_sub(1)) else { return 0 };
        (bytes.start + (offset as usize).saturating_sub(start + before)).min(bytes.end) as u32
    }
}

impl VisitMut<'_> for Offsets {
    fn visit_span(&mut self, span: &mut Span) {
        let start = self.map(span.start);
        *span = Span::new(start, self.map(span.end).max(start));
    }
}
