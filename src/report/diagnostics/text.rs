//! Diagnostics as text, in the manner of rustc.

use crate::diagnostic::{Diagnostic, Remark};
use crate::report::chain;
use crate::source::{Sources, Span};
use crate::text::escape;
use annotate_snippets::{
    AnnotationKind, Element, Group, Level, Origin, Padding, Renderer, Snippet,
};
use anstream::adapter::strip_str;

/// Remarks that are at most this many lines apart share a snippet.
const NEARBY_LINES: u32 = 30;
/// A line longer than this many bytes is minified, and only a piece of it is shown.
const LONG_LINE: usize = 400;
/// A span over more lines than this is marked on its first line only.
const TALL_SPAN: u32 = 4;

/// Styled text, with an empty line after each diagnostic.
pub fn text(sources: &Sources, diagnostics: &[Diagnostic]) -> String {
    let renderer = Renderer::styled();
    // A clipped snippet follows a heading with its true column, and would get an empty one too.
    let is_empty_heading =
        |line: &str| line.contains(":::") && strip_str(line).to_string().trim() == ":::";
    let mut text = String::new();
    for diagnostic in diagnostics {
        let rendered = renderer.render(&groups(sources, diagnostic));
        text.extend(rendered.split_inclusive('\n').filter(|line| !is_empty_heading(line)));
        text += "\n\n";
    }
    text
}

fn groups<'a>(sources: &'a Sources, diagnostic: &'a Diagnostic) -> Vec<Group<'a>> {
    let level = if diagnostic.is_error() { Level::ERROR } else { Level::WARNING };
    let title = level.primary_title(escape::lines(&diagnostic.message)).id(diagnostic.code.name());
    let primary = Mark::new(sources, &diagnostic.primary, AnnotationKind::Primary);
    let related = diagnostic.related.iter();
    let related = related.map(|remark| Mark::new(sources, remark, AnnotationKind::Context));
    let marks = std::iter::once(primary).chain(related).collect();
    let mut groups = vec![title.elements(snippets(sources, marks, |_, _| true))];
    if diagnostic.chain.iter().any(|step| *step != diagnostic.primary) {
        let title = Level::NOTE.secondary_title("step by step");
        groups.push(title.elements(steps(sources, &diagnostic.chain)));
    }
    let notes = diagnostic.notes.iter().map(|note| Level::NOTE.message(escape::lines(note)));
    let help = diagnostic.help.iter().map(|help| Level::HELP.message(escape::lines(help)));
    let has_footer = !diagnostic.notes.is_empty() || !diagnostic.help.is_empty();
    // The renderer leaves this line itself only in the first group.
    let gap = (has_footer && groups.len() > 1).then_some(Padding);
    let last = groups.pop().map(|group| group.elements(gap).elements(notes.chain(help)));
    groups.extend(last);
    groups
}

fn steps<'a>(sources: &'a Sources, remarks: &[Remark]) -> Vec<Element<'a>> {
    let left_out = chain::left_out(remarks.len());
    let numbered = |steps: std::ops::Range<usize>| {
        let mark = |index: usize| {
            let Remark { span, text } = &remarks[index];
            let remark = Remark::new(*span, format!("{}. {text}", index + 1));
            Mark::new(sources, &remark, AnnotationKind::Context)
        };
        // A snippet is read downwards, so a step that goes back starts a new one.
        snippets(sources, steps.map(mark).collect(), |a, b| a.last_line < b.first_line)
    };
    let mut elements = numbered(0..left_out.start);
    if !left_out.is_empty() {
        let gap = format!("{} more steps; `--format json` has them all", left_out.len());
        elements.push(Level::NOTE.message(gap).into());
        elements.extend(numbered(left_out.end..remarks.len()));
    }
    elements
}

/// A remark that is ready to draw.
struct Mark {
    span: Span,
    first_line: u32,
    last_line: u32,
    label: Option<String>,
    kind: AnnotationKind,
}

impl Mark {
    fn new(sources: &Sources, remark: &Remark, kind: AnnotationKind) -> Self {
        let (mut span, file) = (remark.span, &sources[remark.span.file]);
        let first_line = file.position(span.start).line;
        let mut last_line = file.position(span.end.saturating_sub(1).max(span.start)).line;
        if last_line - first_line >= TALL_SPAN {
            last_line = first_line;
            span.end = (file.line_bytes(first_line).end as u32).max(span.start);
        }
        let label = (!remark.text.is_empty()).then(|| escape::terminal(&remark.text).into_owned());
        Self { span, first_line, last_line, label, kind }
    }

    fn is_minified(&self, sources: &Sources) -> bool {
        let file = &sources[self.span.file];
        (self.first_line..=self.last_line).any(|line| file.line_bytes(line).len() > LONG_LINE)
    }

    fn is_near(&self, other: &Mark, sources: &Sources) -> bool {
        let lines = self.first_line.min(other.first_line)..=self.last_line.max(other.last_line);
        let file = &sources[self.span.file];
        self.span.file == other.span.file
            && lines.end() - lines.start() <= NEARBY_LINES
            && lines.into_iter().all(|line| file.line_bytes(line).len() <= LONG_LINE)
    }
}

/// The renderer gets only the lines that it shows, so that its cost does not grow with the file.
fn snippets(
    sources: &Sources,
    marks: Vec<Mark>,
    may_join: fn(&Mark, &Mark) -> bool,
) -> Vec<Element<'_>> {
    let runs = marks.chunk_by(|a, b| may_join(a, b) && a.is_near(b, sources));
    runs.flat_map(|run| match run {
        [mark] if mark.is_minified(sources) => clipped_snippet(sources, mark),
        _ => vec![whole_lines(sources, run)],
    })
    .collect()
}

fn whole_lines<'a>(sources: &'a Sources, marks: &[Mark]) -> Element<'a> {
    let file = &sources[marks[0].span.file];
    let first_line = marks.iter().map(|mark| mark.first_line).min().unwrap_or(1);
    let last_line = marks.iter().map(|mark| mark.last_line).max().unwrap_or(1);
    let start = file.line_bytes(first_line).start;
    let source = &file.text[start..file.line_bytes(last_line).end];
    let keep_layout = |c| if matches!(c, '\t' | '\r' | '\n') { c } else { escape::visible(c) };
    let offset = |at: u32| -> usize {
        let before = &source[..source.floor_char_boundary((at as usize).saturating_sub(start))];
        before.chars().map(|c| keep_layout(c).len_utf8()).sum()
    };
    let annotations = marks.iter().map(|mark| {
        mark.kind.span(offset(mark.span.start)..offset(mark.span.end)).label(mark.label.clone())
    });
    // The final line break makes an empty last line a line.
    let shown = source.char_indices().map(|(at, c)| match c {
        // The renderer does not end a line at a lone CR.
        '\r' if !source[at..].starts_with("\r\n") => '\n',
        _ => keep_layout(c),
    });
    Snippet::source(shown.chain(['\n']).collect::<String>())
        .path(escape::terminal(&file.path))
        .line_start(first_line as usize)
        .annotations(annotations)
        .into()
}

fn clipped_snippet<'a>(sources: &'a Sources, mark: &Mark) -> Vec<Element<'a>> {
    let excerpt = sources.excerpt(mark.span, chain::EXCERPT_WIDTH);
    let [before, marked, after] =
        [&excerpt.before, &excerpt.marked, &excerpt.after].map(|part| escape::terminal(part));
    let origin = Origin::path(escape::terminal(&sources[mark.span.file].path))
        .line(excerpt.position.line as usize)
        .char_column(excerpt.position.column as usize);
    let annotation = mark.kind.span(before.len()..before.len() + marked.len());
    let snippet = Snippet::source(format!("{before}{marked}{after}"))
        .line_start(excerpt.position.line as usize)
        .annotation(annotation.label(mark.label.clone()));
    vec![origin.into(), snippet.into()]
}
