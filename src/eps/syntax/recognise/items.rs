//! The grammar of declarations.

use super::reader::{Read, Reader};
use crate::eps::syntax::expected;
use crate::eps::syntax::tokens::{Kind, reads_as_body};

impl Reader<'_> {
    /// Whether the item ends in an expression.
    pub fn item(&mut self, after_expression: Option<usize>) -> Read<bool> {
        if self.eat("resource") {
            self.name("the resource's name")?;
            self.members(Self::operation, &[",", ";"])?;
        } else if self.eat("type") {
            self.name("the type's name")?;
            self.variables()?;
            self.expect("=")?;
            self.ty()?;
        } else if self.starts_named_set() {
            self.at += 2;
            self.expect("=")?;
            self.set()?;
        } else if self.eat("module") {
            self.name("the module's name")?;
        } else if self.eat("require") {
            self.name("the name of a resource or module, or `name: Type`")?;
            if self.eat(":") {
                self.ty()?;
            } else {
                self.narrowing()?;
                self.after("as", |this| this.name("a name"))?;
            }
        } else if self.eat("instantiate") {
            self.name("the name of a module")?;
            if self.is("(") && self.peek().indent.is_none() {
                self.list(["(", ")"], 0, Self::expr)?;
            }
            self.after("as", |this| this.name("a name"))?;
        } else if self.is("def") || self.is("private") {
            return self.module_def();
        } else {
            self.statement(after_expression, "a declaration or a statement")?;
            return Ok(true);
        }
        Ok(false)
    }

    /// `effect` is a name unless a declaration follows, or nothing else could.
    fn starts_named_set(&self) -> bool {
        self.text.get(self.peek().span.bytes()) == Some("effect")
            && self.ahead(1) == Kind::Name
            && (self.ahead(2) == Kind::Word("=") || self.tokens[self.at + 1].indent.is_none())
    }

    /// Whether it has a body.
    fn module_def(&mut self) -> Read<bool> {
        let start = self.at;
        let has_body = self.def()?;
        let (def, found) = (self.since(start), self.peek());
        let is_statement = self.is("val") || self.starts_expression() && !self.starts_named_set();
        if !has_body && is_statement && reads_as_body(self.text, def, found.span) {
            return Err(expected::missing_equals(def, found).into());
        }
        Ok(has_body)
    }

    pub fn members(&mut self, member: fn(&mut Self) -> Read, separators: &[&'static str]) -> Read {
        if self.eat("∅") {
            return Ok(());
        }
        self.bracketed("{", false, |this| {
            while !this.eat("}") {
                member(this)?;
                _ = separators.iter().any(|separator| this.eat(separator));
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

    pub fn method(&mut self) -> Read {
        let start = self.at;
        if !self.is("def") && !self.is("private") {
            self.fail("`def` or `}`")
        } else if !self.def()? && self.is("{") {
            Err(expected::missing_equals(self.since(start), self.peek()).into())
        } else {
            Ok(())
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
}
