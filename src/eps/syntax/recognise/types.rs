//! The grammar of signatures, labels and types.

use super::reader::{Read, Reader};
use crate::eps::syntax::tokens::Kind;

impl Reader<'_> {
    pub fn variables(&mut self) -> Read {
        if self.is("[") {
            self.list(["[", "]"], 1, |this| this.name("the name of an effect variable"))?;
        }
        Ok(())
    }

    pub fn effect_arguments(&mut self) -> Read {
        if self.is("[") {
            self.list(["[", "]"], 1, Self::set)?;
        }
        Ok(())
    }

    /// `.{read, write}`, if it is there.
    pub fn narrowing(&mut self) -> Read {
        if !self.eat(".") || self.eat("∅") {
            return Ok(());
        } else if !self.is("{") {
            return self.fail("the operations to keep, as in `File.{read}`");
        }
        self.list(["{", "}"], 0, |this| this.name("an operation's name or `}`")).map(drop)
    }

    pub fn parameters(&mut self) -> Read {
        let parameter = |this: &mut Self| {
            this.name("a parameter's name or `)`")?;
            this.token(Kind::Word(":"), "`:` and the parameter's type")?;
            this.ty()
        };
        self.list(["(", ")"], 0, parameter).map(drop)
    }

    pub fn label(&mut self) -> Read {
        self.set()?;
        self.after("grants", Self::set)
    }

    pub fn set(&mut self) -> Read {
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

    pub fn ty(&mut self) -> Read {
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
        match self.peek().kind {
            Kind::Word("∅") => self.expect("∅").and_then(|()| self.narrowing()),
            Kind::Word("(") => {
                self.bracketed("(", false, |this| this.ty().and_then(|()| this.expect(")")))
            }
            Kind::Word("{") if matches!(self.ahead(1), Kind::Word("def" | "private")) => {
                self.members(Self::method, &[";"])
            }
            Kind::Word("{") => self
                .list(["{", "}"], 0, |this| this.name("a resource's name, `def` or `}`"))
                .and_then(|_| self.narrowing()),
            _ => {
                self.name("a type")?;
                if self.is("[") { self.effect_arguments() } else { self.narrowing() }
            }
        }
    }
}
