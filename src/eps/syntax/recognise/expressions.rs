//! The grammar of statements and expressions.

use super::reader::{Read, Reader};
use crate::eps::syntax::expected;
use crate::eps::syntax::tokens::{Kind, Token};

impl Reader<'_> {
    /// `previous` is where the statement before it starts, unless a `;` has ended that.
    pub fn statement(&mut self, previous: Option<usize>, wanted: &str) -> Read {
        let found = self.peek();
        if !self.is("val") && !self.starts_expression() {
            return self.fail(wanted);
        }
        if let Some(start) = previous.filter(|_| found.indent.is_none()) {
            self.refuse_foreign()?;
            let before = &self.tokens[start..self.at];
            let is_path = |token: &&Token| matches!(token.kind, Kind::Name | Kind::Word("."));
            let last = before[before.len() - 1];
            let first = before.iter().rev().take_while(is_path).last().unwrap_or(&before[0]);
            return Err(expected::juxtaposed(self.text, first.span.to(last.span), found).into());
        }
        if self.eat("val") { self.binding() } else { self.expr() }
    }

    pub fn starts_expression(&self) -> bool {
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

    pub fn expr(&mut self) -> Read {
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
                self.effect_arguments()?;
                if self.is("(") {
                    self.list(["(", ")"], 0, Self::expr)?;
                }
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
                self.members(Self::method, &[";"])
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
