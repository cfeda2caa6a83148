//! Finds the syntax errors in a file that tree-sitter has refused.
//!
//! A recovered tree says neither where an error starts nor what was expected there, so this follows
//! the grammar token by token and builds nothing. A test holds the two to the same language.

use super::tokens::{Kind, Token, tokens};
use super::{NESTING_LIMIT, expected, too_deep};
use crate::diagnostic::Diagnostic;
use crate::eps::deep;
use crate::source::{FileId, Span};

/// The first error of each item.
pub fn errors(file: FileId, text: &str) -> Vec<Diagnostic> {
    if let Some(at) = text.find('\0') {
        return vec![expected::zero_byte(Span::new(file, at..at + 1))];
    }
    let mut reader = Reader { text, tokens: tokens(file, text), at: 0, open: Vec::new(), depth: 0 };
    let (mut errors, mut after_expression, mut unclosed) = (Vec::new(), None, 0);
    while reader.peek().kind != Kind::End {
        let start = reader.at;
        // Brackets that an earlier error left open may be closed by now.
        if unclosed > 0 && (reader.eat("}") || reader.eat(")") || reader.eat("]")) {
            unclosed -= 1;
            continue;
        }
        match reader.item(after_expression) {
            Ok(ends_in_expression) => {
                after_expression = (!reader.eat(";") && ends_in_expression).then_some(start)
            }
            Err(error) => {
                errors.push(*error);
                unclosed += reader.skip_item(start);
                after_expression = None;
            }
        }
    }
    errors
}

type Read<T = ()> = Result<T, Box<Diagnostic>>;

struct Reader<'a> {
    text: &'a str,
    tokens: Vec<Token>,
    at: usize,
    /// The open brackets, and whether statements stand directly inside each.
    open: Vec<(Token, bool)>,
    depth: u32,
}

impl Reader<'_> {
    fn peek(&self) -> Token {
        self.tokens[self.at.min(self.tokens.len() - 1)]
    }

    fn is(&self, word: &'static str) -> bool {
        self.peek().kind == Kind::Word(word)
    }

    fn eat_kind(&mut self, kind: Kind) -> bool {
        let found = self.peek().kind == kind;
        self.at += usize::from(found);
        found
    }

    fn eat(&mut self, word: &'static str) -> bool {
        self.eat_kind(Kind::Word(word))
    }

    fn fail<T>(&self, wanted: &str) -> Read<T> {
        let previous = self.at.checked_sub(1).map(|at| self.tokens[at]);
        let open = self.open.last().map(|&(token, _)| token);
        Err(expected::unexpected(self.text, wanted, previous, self.peek(), open).into())
    }

    fn expect(&mut self, word: &'static str) -> Read {
        if self.eat(word) { Ok(()) } else { self.fail(&format!("`{word}`")) }
    }

    fn token(&mut self, kind: Kind, wanted: &str) -> Read {
        if self.eat_kind(kind) { Ok(()) } else { self.fail(wanted) }
    }

    fn name(&mut self, wanted: &str) -> Read {
        self.token(Kind::Name, wanted)
    }

    fn after(&mut self, word: &'static str, read: fn(&mut Self) -> Read) -> Read {
        if self.eat(word) { read(self) } else { Ok(()) }
    }

    fn nested(&mut self, read: impl FnOnce(&mut Self) -> Read) -> Read {
        if self.depth > NESTING_LIMIT {
            return Err(too_deep(self.peek().span).into());
        }
        self.depth += 1;
        let result = deep(|| read(self));
        self.depth -= 1;
        result
    }

    fn bracketed<T>(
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
    fn list(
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
    fn skip_item(&mut self, start: usize) -> usize {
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

    /// Whether the item ends in an expression.
    fn item(&mut self, after_expression: Option<usize>) -> Read<bool> {
        if self.eat("resource") {
            self.name("the resource's name")?;
            self.members(Self::operation, ",")?;
        } else if self.eat("type") {
            self.name("the type's name")?;
            self.expect("=")?;
            self.ty()?;
        } else if self.eat("module") {
            self.name("the module's name")?;
        } else if self.eat("require") {
            self.name("the name of a resource or module, or `name: Type`")?;
            if self.eat(":") { self.ty()? } else { self.after("as", |this| this.name("a name"))? }
        } else if self.eat("instantiate") {
            self.name("the name of a module")?;
            if self.is("(") && self.peek().indent.is_none() {
                self.list(["(", ")"], 0, Self::expr)?;
            }
            self.after("as", |this| this.name("a name"))?;
        } else if self.is("def") || self.is("private") {
            return self.def();
        } else {
            self.statement(after_expression, "a declaration or a statement")?;
            return Ok(true);
        }
        Ok(false)
    }

    fn members(&mut self, member: fn(&mut Self) -> Read, separator: &'static str) -> Read {
        if self.eat("∅") {
            return Ok(());
        }
        self.bracketed("{", false, |this| {
            while !this.eat("}") {
                member(this)?;
                this.eat(separator);
            }
            Ok(())
        })
    }

    fn operation(&mut self) -> Read {
        if !self.eat("def") {
            return self.name("an operation's name, `def` or `}`");
        }
        self.name("the operation's name")?;
        self.parameters()?;
        self.token(Kind::Word(":"), "`:` and the operation's result type")?;
        self.ty()?;
        self.after("grants", Self::set)
    }

    fn method(&mut self) -> Read {
        if self.is("def") || self.is("private") {
            self.def().map(drop)
        } else {
            self.fail("`def` or `}`")
        }
    }

    /// Whether it has a body.
    fn def(&mut self) -> Read<bool> {
        self.eat("private");
        self.expect("def")?;
        self.name("the def's name")?;
        self.variables()?;
        self.parameters()?;
        self.after(":", Self::ty)?;
        self.after("with", Self::label)?;
        let has_body = self.eat("=");
        if has_body {
            self.expr()?;
        } else if self.is("grants") {
            return self.fail("`with {…}` before `grants`");
        }
        Ok(has_body)
    }

    fn variables(&mut self) -> Read {
        if self.is("[") {
            self.list(["[", "]"], 1, |this| this.name("the name of an effect variable"))?;
        }
        Ok(())
    }

    fn parameters(&mut self) -> Read {
        let parameter = |this: &mut Self| {
            this.name("a parameter's name or `)`")?;
            this.token(Kind::Word(":"), "`:` and the parameter's type")?;
            this.ty()
        };
        self.list(["(", ")"], 0, parameter).map(drop)
    }

    fn label(&mut self) -> Read {
        self.set()?;
        self.after("grants", Self::set)
    }

    fn set(&mut self) -> Read {
        match self.peek().kind {
            Kind::Word("∅") => self.expect("∅"),
            Kind::Word("{") => self.list(["{", "}"], 0, Self::entry).map(drop),
            _ => self.fail("a set of effects, such as `{File.read}`"),
        }
    }

    fn entry(&mut self) -> Read {
        self.name("an effect, such as `File.read`, or `}`")?;
        if self.eat(".") && !self.eat("*") {
            self.name("an operation's name or `*`")?;
        }
        if !self.is("(") {
            return Ok(());
        }
        self.bracketed("(", false, |this| {
            this.token(Kind::Number, "a number for `must`")?;
            this.token(Kind::Word(","), "`,` and the count for `may`")?;
            if !this.eat("inf") {
                this.token(Kind::Number, "a number or `inf`")?;
            }
            this.eat(",");
            this.expect(")")
        })
    }

    fn ty(&mut self) -> Read {
        self.nested(|this| {
            let mut needs_arrow = this.is("[");
            this.variables()?;
            if this.is("(") {
                let before = this.at;
                let is_list = this.list(["(", ")"], 0, Self::ty)? > 0 || this.at == before + 2;
                if is_list {
                    return this.arrow(true);
                }
            } else {
                this.type_atom()?;
            }
            while this.eat("*") {
                this.type_atom()?;
            }
            needs_arrow |= this.is("=>");
            this.arrow(needs_arrow)
        })
    }

    fn arrow(&mut self, is_needed: bool) -> Read {
        if self.eat("-") {
            self.label()?;
        } else if !is_needed && !self.is("->") {
            return Ok(());
        }
        self.expect("->")?;
        self.ty()
    }

    fn type_atom(&mut self) -> Read {
        let next = self.tokens.get(self.at + 1).map(|token| token.kind);
        match self.peek().kind {
            Kind::Word("∅") => self.expect("∅"),
            Kind::Word("(") => {
                self.bracketed("(", false, |this| this.ty().and_then(|()| this.expect(")")))
            }
            Kind::Word("{") if matches!(next, Some(Kind::Word("def" | "private"))) => {
                self.members(Self::method, ";")
            }
            Kind::Word("{") => self
                .list(["{", "}"], 0, |this| this.name("a resource's name, `def` or `}`"))
                .map(drop),
            _ => self.name("a type"),
        }
    }

    /// `previous` is where the statement before it starts, unless a `;` has ended that.
    fn statement(&mut self, previous: Option<usize>, wanted: &str) -> Read {
        let found = self.peek();
        if !self.is("val") && !self.starts_expression() {
            return self.fail(wanted);
        }
        if let Some(start) = previous.filter(|_| found.indent.is_none()) {
            let before = &self.tokens[start..self.at];
            let is_path = |token: &&Token| matches!(token.kind, Kind::Name | Kind::Word("."));
            let last = before[before.len() - 1];
            let first = before.iter().rev().take_while(is_path).last().unwrap_or(&before[0]);
            return Err(expected::juxtaposed(self.text, first.span.to(last.span), found).into());
        }
        if self.eat("val") { self.binding() } else { self.expr() }
    }

    fn starts_expression(&self) -> bool {
        const WORDS: [&str; 11] =
            ["let", "if", "fn", "import", "unit", "true", "false", "(", "{", "∅", "new"];
        matches!(self.peek().kind, Kind::Name | Kind::Number | Kind::String)
            || WORDS.iter().any(|word| self.is(word))
    }

    fn binding(&mut self) -> Read {
        self.name("a name")?;
        self.after(":", Self::ty)?;
        self.expect("=")?;
        self.expr()
    }

    fn expr(&mut self) -> Read {
        self.nested(|this| {
            if this.eat("let") {
                this.inner(Self::binding)?;
                this.expect("in")?;
            } else if this.eat("if") {
                this.inner(Self::expr)?;
                this.expect("then")?;
                this.inner(Self::expr)?;
                this.expect("else")?;
            } else if this.eat("fn") {
                this.variables()?;
                this.parameters()?;
                this.expect("=>")?;
            } else if this.eat("import") {
                this.imports()?;
            } else {
                this.postfix()?;
                return this.after("::", Self::ty);
            }
            this.expr()
        })
    }

    /// Reads a part that a keyword must follow, and that no line break can end.
    fn inner(&mut self, read: fn(&mut Self) -> Read) -> Read {
        read(self)?;
        if self.is("(") && self.peek().indent.is_some() {
            return Err(expected::call_on_next_line(self.text, self.peek()).into());
        }
        Ok(())
    }

    fn imports(&mut self) -> Read {
        if self.is("(") {
            self.bracketed("(", false, |this| this.set().and_then(|()| this.expect(")")))?;
        }
        loop {
            self.name("a name to import")?;
            self.expect("=")?;
            self.expr()?;
            let has_comma = self.eat(",");
            if self.eat("in") {
                return Ok(());
            } else if !has_comma {
                return self.fail("`,` or `in`");
            }
        }
    }

    fn postfix(&mut self) -> Read {
        self.atom()?;
        loop {
            let token = self.peek();
            if self.eat(".") {
                let is_part = matches!(self.text.get(self.peek().span.bytes()), Some("1" | "2"));
                self.token(
                    if is_part { Kind::Number } else { Kind::Name },
                    "a member's name, `1` or `2`",
                )?;
            } else if !self.is("(") && !self.is("[") {
                return Ok(());
            } else if token.indent.is_some() {
                let starts_statement =
                    self.is("(") && self.open.last().is_none_or(|&(_, is_block)| is_block);
                return if starts_statement {
                    Ok(())
                } else {
                    Err(expected::call_on_next_line(self.text, token).into())
                };
            } else {
                if self.is("[") {
                    self.list(["[", "]"], 1, Self::set)?;
                }
                self.list(["(", ")"], 0, Self::expr)?;
            }
        }
    }

    fn atom(&mut self) -> Read {
        match self.peek().kind {
            Kind::Name
            | Kind::Number
            | Kind::String
            | Kind::Word("unit" | "true" | "false" | "∅") => {
                self.at += 1;
                Ok(())
            }
            Kind::Word("(") => self.bracketed("(", false, |this| {
                this.expr()?;
                if !this.eat(",") {
                    return this.token(Kind::Word(")"), "`,` or `)`");
                }
                this.expr()?;
                this.eat(",");
                this.expect(")")
            }),
            Kind::Word("{") => self.bracketed("{", true, Self::block),
            Kind::Word("new") => {
                self.at += 1;
                if self.eat_kind(Kind::Name) {
                    self.expect("=>")?;
                }
                self.members(Self::method, ";")
            }
            _ => self.fail("an expression"),
        }
    }

    fn block(&mut self) -> Read {
        let mut previous = None;
        while !self.eat("}") {
            let start = self.at;
            self.statement(previous, "a statement or `}`")?;
            previous = (!self.eat(";")).then_some(start);
        }
        Ok(())
    }
}
