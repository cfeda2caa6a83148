//! Finds where each expression of a template ends, and turns it into JavaScript.

use super::{Component, Framework, Piece};
use oxc_syntax::identifier::{is_identifier_name, is_identifier_part};
use oxc_syntax::keyword::is_reserved_keyword;
use std::ops::Range;

/// The directives of Svelte that name a function, as `use:tooltip` does.
const SVELTE_DIRECTIVES: &[&str] = &["animate", "bind", "in", "out", "transition", "use"];

/// How many `}` are tried as the end of one expression, and how far away.
const MOST_ENDS: usize = 16;
const LONGEST_EXPRESSION: usize = 1 << 16;

impl Component<'_> {
    /// Keeps the first candidate that parses, and says whether there is one.
    fn accept(&mut self, candidates: impl IntoIterator<Item = Vec<Piece>>) -> bool {
        let found = candidates.into_iter().find(|it| self.fault_in(it).is_none());
        found.map(|it| self.template.extend(it)).is_some()
    }

    fn refuse(&mut self, bytes: Range<usize>) {
        self.unread.push((bytes, "this expression does not parse".to_owned()));
    }

    /// Adds a use of the variable that a name in the template refers to: `save-button` is
    /// `saveButton`.
    pub(super) fn uses_name(&mut self, name: &str, at: usize) {
        let capital = |word: &str| {
            String::from_iter(
                word.chars().take(1).flat_map(char::to_uppercase).chain(word.chars().skip(1)),
            )
        };
        let mut words = name.split('-');
        let name = String::from_iter(
            words.next().map(str::to_owned).into_iter().chain(words.map(capital)),
        );
        if is_identifier_name(&name)
            && !is_reserved_keyword(&name)
            && self.framework != Framework::Page
        {
            self.template.push(Piece::implied(format!("0({name})"), at));
        }
    }

    /// In Svelte, `$name` subscribes to the store `name`.
    pub(super) fn stores(&mut self) {
        let text = self.text;
        for (at, _) in
            text.match_indices('$').filter(|it| !text[..it.0].ends_with(is_identifier_part))
        {
            self.uses_name(
                text[at + 1..].split(|it| !is_identifier_part(it)).next().unwrap_or(""),
                at,
            );
        }
    }

    /// Vue's `{{ … }}`. Gives where it ends.
    pub(super) fn interpolation(&mut self, at: usize) -> usize {
        let Some(length) = self.text[at + 2..].find("}}") else { return self.text.len() };
        let bytes = at + 2..at + 2 + length;
        if !self.accept([vec![Piece::new("0(", bytes.clone(), "\n)")]]) {
            self.refuse(bytes.clone());
        }
        bytes.end + 2
    }

    /// Vue's `v-bind(…)` in a style sheet.
    pub(super) fn style_bindings(&mut self, style: Range<usize>) {
        for (offset, opening) in self.text[style.clone()].match_indices("v-bind(") {
            let start = style.start + offset + opening.len();
            let quote = self.text[start..].chars().next().filter(|it| "\"'".contains(*it));
            let start = start + usize::from(quote.is_some());
            let bytes =
                start..self.text[start..].find(quote.unwrap_or(')')).map_or(start, |it| start + it);
            if !self.accept([vec![Piece::value(bytes.clone())]]) {
                self.refuse(bytes);
            }
        }
    }

    pub(super) fn attribute(&mut self, key: Range<usize>, value: Range<usize>) {
        let name = &self.text[key.clone()];
        match (self.framework, name.split_once(':')) {
            (Framework::Svelte, Some((directive, function)))
                if SVELTE_DIRECTIVES.contains(&directive) =>
            {
                self.uses_name(function.split(['|', '.']).next().unwrap_or(""), key.start);
            }
            (Framework::Vue, _)
                if name.starts_with([':', '@', '#', '.']) || name.starts_with("v-") =>
            {
                self.vue_directive(key, value);
            }
            (Framework::Page, _) => self.page_attribute(&name.to_ascii_lowercase(), value),
            _ => {}
        }
    }

    /// An event handler, a `javascript:` URL, or a page inside the page.
    fn page_attribute(&mut self, name: &str, value: Range<usize>) {
        const SCHEME: &str = "javascript:";
        let text = self.text[value.clone()].trim_start();
        let is_url = text.get(..SCHEME.len()).is_some_and(|it| it.eq_ignore_ascii_case(SCHEME));
        let code = value.end - text.len() + if is_url { SCHEME.len() } else { 0 }..value.end;
        // What looks like an attribute may be the text of a `<textarea>`, which ends inside it.
        if name == "srcdoc" || text.to_ascii_lowercase().contains("<script") {
            self.unread.push((value, "a page inside an attribute is not read".to_owned()));
        } else if (is_url || name.starts_with("on") && name.len() > "once".len())
            && !code.is_empty()
        {
            // `&quot;` and its like would parse as something else.
            let is_escaped = text.split('&').skip(1).any(|it| {
                it.starts_with('#') || it.split_once(';').is_some_and(|it| is_identifier_name(it.0))
            });
            if is_escaped || !self.accept([vec![Piece::new("0(function(){", code, "\n})")]]) {
                self.refuse(value);
            }
        }
    }

    fn vue_directive(&mut self, key: Range<usize>, value: Range<usize>) {
        let name = &self.text[key.clone()];
        let directive = name.split([':', '.']).next().unwrap_or("");
        self.uses_name(directive, key.start);
        if let Some((open, close)) = name.find('[').zip(name.rfind(']')).filter(|it| it.0 < it.1) {
            self.accept([vec![Piece::value(key.start + open + 1..key.start + close)]]);
        }
        if value.is_empty() {
            // `:save` is short for `:save="save"`.
            return self.uses_name(name.split([':', '.']).nth(1).unwrap_or(""), key.start);
        }
        let mut candidates = vec![
            vec![Piece::new("0(", value.clone(), "\n)")],
            vec![Piece::new("0(()=>{", value.clone(), "\n})")],
            vec![Piece::parameters(value.clone())],
        ];
        if directive == "v-for" {
            let words = ["in", "of"].into_iter().flat_map(|it| self.words(&value, it));
            candidates = Vec::from_iter(words.map(|word| {
                let is_listed = self.text[value.clone()].trim_start().starts_with('(');
                let names = value.start..word.start;
                let names = if is_listed {
                    Piece::new("0(", names, "=>0)")
                } else {
                    Piece::parameters(names)
                };
                vec![names, Piece::value(word.end..value.end)]
            }));
        }
        if !self.accept(candidates) {
            self.refuse(value);
        }
    }

    /// Where a word stands between spaces.
    fn words(&self, bytes: &Range<usize>, word: &str) -> Vec<Range<usize>> {
        let found = self.text[bytes.clone()]
            .match_indices(word)
            .map(|it| bytes.start + it.0..bytes.start + it.0 + word.len());
        let is_apart = |it: &Range<usize>| {
            self.text[..it.start].ends_with(char::is_whitespace)
                && !self.text[it.end..].starts_with(is_identifier_part)
        };
        found.filter(is_apart).take(MOST_ENDS).collect()
    }

    /// The `{ … }` of Svelte, Astro and MDX. Gives where it ends: at a `}` before which it parses.
    pub(super) fn braces(&mut self, at: usize) -> usize {
        let start = at + 1;
        let window = &self.text[start..self.text.floor_char_boundary(start + LONGEST_EXPRESSION)];
        let mut depth = 0_isize;
        let is_balanced = |it: &(usize, &str)| {
            depth += if it.1 == "{" { 1 } else { -1 };
            depth < 0
        };
        let balanced = window.match_indices(['{', '}']).find(is_balanced).map(|it| start + it.0);
        // Braces in strings and comments upset the count.
        let others = window.match_indices('}').map(|it| start + it.0).take(MOST_ENDS);
        for end in balanced.into_iter().chain(others) {
            if self.accept(self.candidates(start..end)) {
                return end + 1;
            }
        }
        let end = balanced.unwrap_or(start + window.len());
        self.refuse(start..end);
        end
    }

    /// The candidate translations of the text between two braces.
    fn candidates(&self, bytes: Range<usize>) -> Vec<Vec<Piece>> {
        let content = self.text[bytes.clone()].trim_start();
        let sigil = content
            .chars()
            .next()
            .filter(|it| "#:@/".contains(*it) && self.framework == Framework::Svelte);
        let keyword = sigil
            .and_then(|_| content[1..].split(|it: char| !it.is_alphabetic()).next())
            .unwrap_or("");
        let rest = bytes.end - content.len()
            + if keyword.is_empty() { 0 } else { 1 + keyword.len() }..bytes.end;
        let whole = vec![Piece::value(rest.clone())];
        let before = |word: &Range<usize>| Piece::value(rest.start..word.start);
        match keyword {
            "" => vec![whole, vec![Piece::new("{", rest, "}")]],
            _ if sigil == Some('/') && self.text[rest.clone()].trim().is_empty() => vec![vec![]],
            "const" => vec![vec![Piece::new("{const ", rest, "}")]],
            "snippet" => vec![vec![Piece::new("0(function ", rest, "{})")]],
            "then" | "catch" => vec![vec![Piece::parameters(rest)]],
            "else" => vec![
                self.words(&rest, "if")
                    .first()
                    .map_or(whole, |it| vec![Piece::value(it.end..rest.end)]),
            ],
            "await" => {
                let words = ["then", "catch"].into_iter().flat_map(|it| self.words(&rest, it));
                words
                    .map(|it| vec![before(&it), Piece::parameters(it.end..rest.end)])
                    .chain([whole])
                    .collect()
            }
            "each" => {
                let with_names = self.words(&rest, "as").into_iter().flat_map(|word| {
                    let keys =
                        self.text[word.end..rest.end].match_indices('(').map(|it| word.end + it.0);
                    let ends = Vec::from_iter([rest.end].into_iter().chain(keys.take(MOST_ENDS)));
                    let candidate = |end| {
                        vec![
                            before(&word),
                            Piece::parameters(word.end..end),
                            Piece::value(end..rest.end),
                        ]
                    };
                    Vec::from_iter(ends.into_iter().map(candidate))
                });
                with_names.chain([whole]).collect()
            }
            _ => vec![whole],
        }
    }
}
