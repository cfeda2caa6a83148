//! Finds the scripts, tags and attributes in a component's markup.

use super::{Component, Framework, Piece};
use crate::source::LINE_ENDS;
use std::ops::Range;

/// The values of `type` with which a `<script>` holds no code.
const DATA_TYPES: &[&str] =
    &["json", "template", "shader", "handlebars", "speculationrules", "text/plain", "text/html"];

struct Tag<'t> {
    name: &'t str,
    start: usize,
    /// After its `>`.
    end: usize,
    /// Each name, with the bytes of its value.
    attributes: Vec<(&'t str, Range<usize>)>,
}

impl<'t> Component<'t> {
    pub(super) fn scan(&mut self) {
        let text = self.text;
        // The language of the scripts is that of the template too, which may come first.
        for (at, _) in text.match_indices("<script").take(8) {
            let tag =
                Self { scripts: Vec::new(), template: Vec::new(), unread: Vec::new(), ..*self }
                    .tag(at);
            match tag.attributes.iter().find(|it| it.0 == "lang").map(|it| &text[it.1.clone()]) {
                Some("tsx") => self.dialect = "it.tsx",
                Some("ts" | "typescript") if self.dialect == "it.jsx" => self.dialect = "it.ts",
                _ => {}
            }
        }
        let mut at = self.front_matter();
        // How many `<template>` are open. Outside them, a Vue file has only blocks of raw text.
        let mut depth = 0_usize;
        while let Some(offset) = text[at..].find(['<', '{', '`', '\\', '\n', '\r']) {
            at += offset;
            let rest = &text[at..];
            at = match (rest.as_bytes()[0], self.framework) {
                (b'<', _) if rest.starts_with("<!--") => self.after_comment(at + 2),
                (b'<', _) if rest.starts_with("</template") => {
                    depth = depth.saturating_sub(1);
                    at + 1
                }
                (b'<', _) if rest[1..].starts_with(char::is_alphabetic) => {
                    self.element(at, &mut depth)
                }
                (b'{', Framework::Vue) if depth > 0 && rest.starts_with("{{") => {
                    self.interpolation(at)
                }
                (b'{', Framework::Svelte | Framework::Astro | Framework::Mdx) => self.braces(at),
                (b'`', Framework::Mdx) => self.quoted_code(at),
                (b'\\', Framework::Mdx) => text.ceil_char_boundary(at + 2),
                (b'\n' | b'\r', Framework::Mdx) => self.module_lines(at + 1),
                _ => at + 1,
            };
        }
        if self.framework == Framework::Svelte {
            self.stores();
        }
    }

    /// Just past its end, or the end of the file. Browsers take `--!>` for one too.
    fn after_comment(&self, from: usize) -> usize {
        let mut ends = self.text[from..].match_indices('>').map(|it| from + it.0 + 1);
        let is_end =
            |end: &usize| ["-->", "--!>"].iter().any(|it| self.text[from..*end].ends_with(it));
        ends.find(is_end).unwrap_or(self.text.len())
    }

    /// The line break before each later line that starts so.
    fn lines_with(&self, from: usize, start: &'t str) -> impl Iterator<Item = usize> + use<'t> {
        let text = self.text;
        let breaks = text[from..].match_indices(LINE_ENDS).map(move |it| from + it.0);
        breaks.filter(move |at| text[at + 1..].starts_with(start))
    }

    /// The line break before each later line that is empty.
    fn empty_lines(&self, from: usize) -> impl Iterator<Item = usize> + use<'t> {
        let text = self.text;
        let is_twice =
            move |at: &usize| matches!(text.get(*at..at + 2), Some("\n\n" | "\n\r" | "\r\r"));
        self.lines_with(from, "").filter(is_twice)
    }

    /// Gives where the markup starts.
    fn front_matter(&mut self) -> usize {
        let fence = match self.framework {
            // Astro lets comments and text come before it.
            Framework::Astro => {
                let mut fences = self.text.match_indices("---").map(|it| it.0);
                fences.find(|&at| {
                    self.text[..at].trim().is_empty() || self.text[..at].ends_with(LINE_ENDS)
                })
            }
            Framework::Mdx => self.text.starts_with("---").then_some(0),
            _ => return 0,
        };
        let Some(start) = fence.map(|it| it + 3) else {
            return if self.framework == Framework::Mdx { self.module_lines(0) } else { 0 };
        };
        let ends = Vec::from_iter(self.lines_with(start, "---").take(8));
        if self.framework == Framework::Mdx {
            return ends.first().map_or(0, |it| it + 4);
        }
        // A string in the script can have a line of dashes too.
        let whole =
            ends.iter().find(|&&end| self.fault_in(&[Piece::statements(start..end)]).is_none());
        let end = whole.or(ends.first()).copied().unwrap_or(self.text.len());
        self.scripts.push(Piece::statements(start..end));
        self.text.len().min(end + 4)
    }

    /// A paragraph of MDX that starts with `import` or `export` is code, up to the first empty line at which it parses.
    fn module_lines(&mut self, at: usize) -> usize {
        let rest = &self.text[at..];
        if rest.starts_with("~~~") {
            return self.lines_with(at, "~~~").next().map_or(self.text.len(), |it| it + 4);
        }
        if !["import ", "import{", "export "].iter().any(|it| rest.starts_with(it)) {
            return at;
        }
        let ends = Vec::from_iter(self.empty_lines(at).chain([self.text.len()]).take(64));
        let whole =
            ends.iter().find(|&&end| self.fault_in(&[Piece::statements(at..end)]).is_none());
        let end = *whole.unwrap_or(&ends[0]);
        self.scripts.push(Piece::statements(at..end));
        end
    }

    /// Skips Markdown's code between equal runs of backticks, unless nothing closes it.
    fn quoted_code(&self, at: usize) -> usize {
        let length = self.text[at..].bytes().take_while(|&it| it == b'`').count();
        let (ticks, rest) = self.text[at..].split_at(length);
        let scope = if length < 3 {
            &self.text[at + length..self.empty_lines(at).next().unwrap_or(self.text.len())]
        } else {
            rest
        };
        at + length + scope.find(ticks).map_or(0, |it| it + length)
    }

    /// Reads a tag, and the raw text after it if it has any. Gives where that ends.
    fn element(&mut self, at: usize, depth: &mut usize) -> usize {
        let tag = self.tag(at);
        let (text, name) = (self.text, tag.name.to_ascii_lowercase());
        let value = |name: &str| {
            tag.attributes
                .iter()
                .find(|it| it.0.eq_ignore_ascii_case(name))
                .map(|it| &text[it.1.clone()])
        };
        let is_block = self.framework == Framework::Vue && *depth == 0;
        let is_closed = text[..tag.end].ends_with("/>") && self.framework != Framework::Page;
        let language = value("lang").filter(|&it| is_block && name == "template" && it != "html");
        let is_script =
            tag.name == "script" || self.framework == Framework::Page && name == "script";
        let source = ["src", "href", "xlink:href"].into_iter().find_map(value).map(str::trim);
        if let Some(source) = source.filter(|_| is_script || is_block && name == "template") {
            let source = match source {
                _ if source.starts_with("//") => format!("https:{source}"),
                // On a page it is a URL, and never the name of a package.
                _ if self.framework == Framework::Page
                    && !source.starts_with(['.', '/'])
                    && !source.contains(':') =>
                {
                    format!("./{source}")
                }
                _ => source.to_owned(),
            };
            let import = format!("0(import({}))", serde_json::Value::from(source));
            self.scripts.push(Piece::implied(import, tag.start));
        }
        if name == "template" && language.is_none() {
            *depth += usize::from(!is_closed);
        }
        // In a page's SVG, a style sheet can hold elements.
        let is_raw = is_script || tag.name == "style" && self.framework != Framework::Page;
        if !is_raw && (!is_block || name == "template" && language.is_none()) {
            self.uses_component(&tag);
            return tag.end;
        }
        let mut closings = text[tag.end..].match_indices("</").map(|it| tag.end + it.0);
        let is_closing = |at: &usize| {
            let (word, rest) = text[at + 2..].split_at_checked(name.len()).unwrap_or_default();
            let is_whole =
                self.framework == Framework::Page && rest.starts_with([' ', '\t', '\n', '\r', '/']);
            word.eq_ignore_ascii_case(&name) && (is_whole || rest.trim_start().starts_with('>'))
        };
        let end = if is_closed { tag.end } else { closings.find(is_closing).unwrap_or(text.len()) };
        if let Some(language) = language {
            self.unread.push((tag.end..end, format!("a template in {language} is not read")));
        } else if name == "script" && value("type") == Some("importmap") {
            // It is no code, but says what imports lead to.
            self.scripts.push(Piece::value(tag.end..end));
        } else if name == "script"
            && !value("type").is_some_and(|it| DATA_TYPES.iter().any(|data| it.contains(data)))
        {
            self.scripts.push(Piece::statements(tag.end..end));
        } else if name == "style" && is_block {
            self.style_bindings(tag.end..end);
        }
        text.len().min(end + usize::from(!is_closed))
    }

    fn tag(&mut self, start: usize) -> Tag<'t> {
        let text = self.text;
        let until = |from: usize, is_end: &dyn Fn(char) -> bool| {
            text[from..].find(is_end).map_or(text.len(), |it| from + it)
        };
        let has_braces = !matches!(self.framework, Framework::Vue | Framework::Page);
        let mut at = until(start + 1, &|it| it.is_whitespace() || "/>{".contains(it));
        let (name, mut attributes) = (&text[start + 1..at], Vec::new());
        loop {
            at = until(at, &|it| !it.is_whitespace() && it != '/');
            match text[at..].chars().next() {
                None | Some('>') => {
                    return Tag { name, start, end: text.len().min(at + 1), attributes };
                }
                Some('{') if has_braces => at = self.braces(at),
                Some(first) => {
                    let key = at..until(at + first.len_utf8(), &|it| {
                        it.is_whitespace() || "=>".contains(it)
                    });
                    at = until(key.end, &|it| !it.is_whitespace());
                    let mut value = key.end..key.end;
                    if text[at..].starts_with('=') {
                        (value, at) =
                            self.attribute_value(until(at + 1, &|it| !it.is_whitespace()));
                    }
                    self.attribute(key.clone(), value.clone());
                    attributes.push((&text[key], value));
                }
            }
        }
    }

    /// The bytes of the value that starts here, and where the tag goes on.
    fn attribute_value(&mut self, start: usize) -> (Range<usize>, usize) {
        let text = self.text;
        let quote = text[start..].chars().next().filter(|it| "\"'`".contains(*it));
        let first = start + usize::from(quote.is_some());
        let has_braces = match self.framework {
            Framework::Svelte => true,
            Framework::Astro | Framework::Mdx => quote.is_none_or(|it| it == '`'),
            Framework::Vue | Framework::Page => false,
        };
        let is_end = |it: char| quote.map_or(it.is_whitespace() || it == '>', |quote| it == quote);
        let mut at = first;
        loop {
            at = text[at..]
                .find(|it| is_end(it) || it == '{' && has_braces)
                .map_or(text.len(), |it| at + it);
            if !text[at..].starts_with('{') {
                return (first..at, text.len().min(at + usize::from(quote.is_some())));
            }
            at = self.braces(at);
        }
    }

    /// A tag such as `<SaveButton>` or `<save-button>` runs what the script has under that name.
    fn uses_component(&mut self, tag: &Tag) {
        let name = tag.name.split('.').next().unwrap_or("");
        if tag.name.starts_with(char::is_uppercase) || tag.name.contains('.') {
            self.uses_name(name, tag.start);
        } else if tag.name.contains('-') && self.framework == Framework::Vue {
            self.uses_name(&format!("-{name}"), tag.start);
        }
    }
}
