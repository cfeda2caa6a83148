//! A place among the tokens of a file, and the ways to move on from it.

use crate::diagnostic::Diagnostic;
use crate::eps::deep;
use crate::eps::syntax::tokens::{Kind, Token, tokens};
use crate::eps::syntax::{NESTING_LIMIT, expected, too_deep};
use crate::source::FileId;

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

    pub fn fail<T>(&self, wanted: &str) -> Read<T> {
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

    /// Elements parted by commas; `least` of them or more. Returns the number of commas.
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
