//! Lowers free names: the globals, and what CommonJS gives each file.

use super::{Lowered, Lowerer};
use crate::graph::Guess;
use crate::js::facts::{BuiltinReference, ImportStyle, LeakKind, Store, Variable};
use crate::js::model::BuiltinId;
use crate::js::names::Key;
use crate::js::parse::{Mention, mentions};
use crate::support::arrays::Marked;
use oxc_span::Span;
use std::ops::Range;

impl Lowerer<'_> {
    pub fn builtin(&mut self, builtin: BuiltinId, span: Span, is_import: bool) -> Lowered {
        if !self.model.builtins[builtin].has_authority {
            return Some(Variable::UNTRACKED);
        }
        let (variable, site) = (self.facts.variable(), self.site(span));
        self.facts.builtin_references.push(BuiltinReference { variable, builtin, site, is_import });
        Some(variable)
    }

    pub fn global(&mut self, name: &str, span: Span) -> Lowered {
        match name {
            "undefined" => None,
            "arguments" => self.arguments_object(),
            "exports" => Some(self.wrapper.exports),
            "module" => Some(self.wrapper.module),
            "require" | "__non_webpack_require__" => self.builtin(self.model.require, span, false),
            _ => match self.model.member(self.model.global, name) {
                Some(builtin) => self.builtin(builtin, span, false),
                None => {
                    let (global, key) = (self.global_object(span), self.key(name));
                    self.load(global, key, span)
                }
            },
        }
    }

    /// One variable for the global object, so that each unknown free name is loaded once in a
    /// function.
    fn global_object(&mut self, span: Span) -> Lowered {
        if self.wrapper.global.is_none() {
            self.wrapper.global = self.builtin(self.model.global, span, false);
        }
        self.wrapper.global
    }

    pub fn assign_global(&mut self, name: &str, value: Lowered, span: Span) {
        if name == "exports" {
            return self.copy(value, self.wrapper.exports);
        }
        let (global, key) = (self.builtin(self.model.global, span, false), self.key(name));
        self.store(global, key, value, span);
    }

    /// `root._ = lodash` gives what the file exports a second name. That runs nothing, so losing the value
    /// there counts for this package alone.
    pub fn set_aliases_aside(&mut self) {
        let stores = self.facts.stores.iter().filter(|it| it.key == Key::EXPORTS);
        let exported = Marked::from_iter(stores.filter_map(|it| it.source));
        for at in std::mem::take(&mut self.global_stores) {
            let Store { source, site, .. } = self.facts.stores.raw[at];
            if source.is_some_and(|it| exported.contains(it)) {
                let span = Span::new(site.start, site.end);
                self.facts.stores.raw[at].site.code =
                    self.inside(site.code, |this| this.new_code(span, None));
            }
        }
    }

    /// Text that did not parse is taken to do all that the modules and globals in it allow.
    pub fn unread(&mut self, bytes: Range<u32>) {
        let model = self.model;
        let is_powerful = |name: &str| {
            model
                .member(model.global, name)
                .is_some_and(|it| !model.builtins[it].escapes.is_empty())
        };
        for (bytes, mention) in mentions(self.text, bytes, is_powerful) {
            let span = Span::new(bytes.start, bytes.end);
            let before = self.facts.imports.len();
            let value = match mention {
                Mention::Global(name) => self.global(&name, span),
                Mention::Specifier(specifier) => {
                    self.import(&specifier, ImportStyle::Require, span, true)
                }
            };
            self.facts.imports[before..].iter_mut().for_each(|it| it.guess = Some(Guess::Unparsed));
            self.leak(value, span, LeakKind::Lost(Guess::Unparsed));
        }
    }
}

/// Whether a path leads to a function of a standard class or module, which is then no method.
pub fn is_static(path: &str) -> bool {
    let owners = ["Array.", "Object.", "Promise.", "Reflect.", "node:path."];
    owners.iter().filter_map(|owner| path.strip_prefix(owner)).any(|name| !name.contains('.'))
}
