//! The recogniser's cursor over the tokens of a file, with its parsing combinators and error
//! recovery.

use crate::diagnostic::{Code, Diagnostic};
use crate::eps::deep;
use crate::eps::syntax::tokens::{Kind, Token, tokens};
use crate::eps::syntax::{NESTING_LIMIT, expected, foreign, too_deep};
use crate::source::{FileId, Span};

pub type Read<T = ()> = Result<T, Box<Diagnostic>>;

pub struct Reader<'a> {
    pub text: &'a str,
    pub tokens: Vec<Token>,
    pub at: usize,
    /// The open brackets, and whether statements stand directly inside each.
    pub open: Vec<(Token, bool)>,
    depth: u32,
}

impl<'a> Reader<'a> {
    pub fn new(file: FileId, text: &'a str) -> Self {
        Self { text, tokens: tokens(file, text), at: 0, open: Vec::new(), depth: 0 }
    }

    pub fn peek(&self) -> Token {
        self.tokens[self.at.min(self.tokens.len() - 1)]
    }

    pub fn is(&self, word: &'static str) -> bool {
        self.peek().kind == Kind::Word(word)
    }

    pub fn eat_kind(&mut self, kind: Kind) -> bool {
        let found = self.peek().kind == kind;
        self.at += usize::from(found);
        found
    }

    pub fn eat(&mut self, word: &'static str) -> bool {
        self.eat_kind(Kind::Word(word))
    }

    /// The kind of the token `distance` tokens ahead.
    pub fn ahead(&self, distance: usize) -> Kind {
        self.tokens.get(self.at + distance).map_or(Kind::End, |token| token.kind)
    }

    /// From the token at `start` to the last that was read.
    pub fn since(&self, start: usize) -> Span {
        self.tokens[start].span.to(self.tokens[self.at - 1].span)
    }

    /// Fails if the error at hand comes from another language's operator or keyword.
    pub fn refuse_foreign(&self) -> Read {
        let operator = |token: &Token| {
            let span = Span { end: token.span.start + 2, ..token.span };
            let is_sign = matches!(token.kind, Kind::Word("=") | Kind::Stray('!'));
            foreign::lacking(Code::Syntax, self.text.get(span.bytes()).filter(|_| is_sign)?, span)
        };
        let keyword = |at: usize| {
            let Token { kind, span, .. } = *self.tokens.get(at)?;
            let is_own_name = self.tokens[..at].last().is_some_and(|before| {
                matches!(before.kind, Kind::Word("." | "def" | "val" | "let" | "as" | ":"))
            });
            let word =
                self.text.get(span.bytes()).filter(|_| kind == Kind::Name && !is_own_name)?;
            foreign::lacking(Code::Syntax, word, span)
        };
        let mut near = self.tokens.iter().take(self.at + 1).skip(self.at.saturating_sub(1));
        let before = || keyword(self.last_word()?).filter(|_| self.peek().indent.is_none());
        let found = near.find_map(operator).or_else(before).or_else(|| keyword(self.at));
        found.map_or(Ok(()), |error| Err(error.into()))
    }

    /// The last token that was read, or the one before the parentheses that it closes.
    fn last_word(&self) -> Option<usize> {
        let mut depth = 0_usize;
        self.tokens[..self.at.min(self.tokens.len())].iter().rposition(|token| {
            let is_outside = depth == 0 && token.kind != Kind::Word(")");
            depth += usize::from(token.kind == Kind::Word(")"));
            depth = depth.saturating_sub(usize::from(token.kind == Kind::Word("(")));
            is_outside
        })
    }

    pub fn fail<T>(&self, wanted: &str) -> Read<T> {
        self.refuse_foreign()?;
        let previous = self.at.checked_sub(1).map(|at| self.tokens[at]);
        let open = self.open.last().map(|&(token, _)| token);
        Err(expected::unexpected(self.text, wanted, previous, self.peek(), open).into())
    }

    pub fn expect(&mut self, word: &'static str) -> Read {
        if self.eat(word) { Ok(()) } else { self.fail(&format!("`{word}`")) }
    }

    pub fn token(&mut self, kind: Kind, wanted: &str) -> Read {
        if self.eat_kind(kind) { Ok(()) } else { self.fail(wanted) }
    }

    pub fn name(&mut self, wanted: &str) -> Read {
        self.token(Kind::Name, wanted)
    }

    pub fn after(&mut self, word: &'static str, read: fn(&mut Self) -> Read) -> Read {
        if self.eat(word) { read(self) } else { Ok(()) }
    }

    pub fn nested(&mut self, read: impl FnOnce(&mut Self) -> Read) -> Read {
        if self.depth > NESTING_LIMIT {
            return Err(too_deep(self.peek().span).into());
        }
        self.depth += 1;
        let result = deep(|| read(self));
        self.depth -= 1;
        result
    }

    pub fn bracketed<T>(
        &mut self,
        open: &'static str,
        is_block: bool,
        read: impl FnOnce(&mut Self) -> Read<T>,
    ) -> Read<T> {
        let token = self.peek();
        self.expect(open)?;
        self.open.push((token, is_block));
        let result = read(self)?;
        self.open.pop();
        Ok(result)
    }

    /// At least `least` elements, separated by commas. Returns the number of commas.
    pub fn list(
        &mut self,
        [open, close]: [&'static str; 2],
        least: usize,
        element: fn(&mut Self) -> Read,
    ) -> Read<usize> {
        self.bracketed(open, false, |this| {
            let mut commas = 0;
            while commas < least || !this.eat(close) {
                element(this)?;
                if this.eat(close) {
                    break;
                }
                this.token(Kind::Word(","), &format!("`,` or `{close}`"))?;
                commas += 1;
            }
            Ok(commas)
        })
    }

    /// Moves to where the next item is likely to start, and returns how many brackets stay open.
    pub fn skip_item(&mut self, start: usize) -> usize {
        let indent = self.tokens[..=start].iter().rev().find_map(|token| token.indent).unwrap_or(0);
        let (failed, mut unclosed) = (self.at, std::mem::take(&mut self.open).len());
        loop {
            let token = self.peek();
            let is_outdented = token.indent.is_some_and(|own| own <= indent);
            let starts_item = match token.kind {
                Kind::Word("module" | "resource" | "type" | "require" | "instantiate") => {
                    token.indent.is_some()
                }
                Kind::Word("def" | "private" | "val") => is_outdented,
                Kind::Name => is_outdented && unclosed == 0 && self.at > failed,
                _ => false,
            };
            match token.kind {
                Kind::End => return 0,
                _ if starts_item && self.at > start => return unclosed,
                Kind::Word("(" | "{" | "[") => unclosed += 1,
                Kind::Word(")" | "}" | "]") => unclosed = unclosed.saturating_sub(1),
                _ => {}
            }
            self.at += 1;
        }
    }
}
