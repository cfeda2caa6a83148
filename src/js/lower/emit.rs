//! The primitives of lowering: one method to emit each kind of fact.

use super::{Lowered, Lowerer};
use crate::analysis::OpaqueKind;
use crate::graph::Guess;
use crate::js::constants::{Choice, Known};
use crate::js::facts::{
    Leak, LeakKind, Load, Merge, Object, ObjectId, ObjectKind, Store, Variable,
};
use crate::js::names::Key;
use oxc_ast::ast::Expression;
use oxc_semantic::SymbolId;
use oxc_span::Span;
use smallvec::{SmallVec, smallvec};

/// All that a member's name can be.
pub type Keys = SmallVec<[Key; 2]>;

/// Starts the name of a key that stands for those of another file.
const PENDING: &str = "@@\u{e001}";

impl<'a> Lowerer<'a> {
    pub fn key(&mut self, text: &str) -> Key {
        if let Some(&key) = self.keys.get(text) {
            return key;
        }
        let key = self.names.key(text);
        self.keys.insert(text.into(), key);
        key
    }

    pub fn keys(&mut self, known: &Known) -> Keys {
        let constants = known.choices().iter().map(|choice| match choice.as_text() {
            Some(text) if text.parse::<f64>().is_err() => Some(self.key(text)),
            Some(_) => Some(Key::ITEM),
            None => matches!(choice, Choice::Number(_)).then_some(Key::ITEM),
        });
        if let Some(mut keys) = constants.collect::<Option<Keys>>() {
            keys.dedup();
            return keys;
        }
        if known.is_pending() && !self.pending.contains_key(known) {
            let key = self.key(&format!("{PENDING}{}", self.pending.len()));
            self.pending.insert(known.clone(), key);
        }
        smallvec![self.pending.get(known).copied().unwrap_or(Key::ANY)]
    }

    pub fn keys_of(&mut self, name: &'a Expression<'a>) -> Keys {
        self.keys(&self.constants.of(name))
    }

    /// Whether the name is not known in this file.
    pub fn is_computed(&self, key: Key) -> bool {
        key.name() == Key::ANY.name() || self.names.text(key.name()).starts_with(PENDING)
    }

    /// What a function that is stored under these keys is called.
    pub fn name_among(&self, keys: &[Key]) -> Option<Key> {
        let is_pending = |key: Key| !self.pending.is_empty() && self.is_computed(key);
        keys.first().copied().filter(|&key| key.is_named() && !is_pending(key))
    }

    /// The variable of a symbol. It is created here if the symbol is read before it is bound.
    pub fn variable_of(&mut self, symbol: SymbolId) -> Lowered {
        *self.symbols[symbol.index()].get_or_insert_with(|| Some(self.facts.variable()))
    }

    /// A symbol that is written once needs no variable of its own.
    pub fn bind(&mut self, symbol: SymbolId, value: Lowered) {
        // What is stored in an untracked value is looked for where that is read.
        let is_filled = value == Some(Variable::UNTRACKED)
            && self.constants.assigned_members(symbol).next().is_some();
        let is_new = self.symbols[symbol.index()].is_none() && !is_filled;
        if is_new && self.constants.is_written_once(symbol) {
            self.symbols[symbol.index()] = Some(value);
        } else if let Some(variable) = self.variable_of(symbol) {
            self.copy(value, variable);
            self.facts.assigned.push((variable, self.code));
        }
    }

    pub fn copy(&mut self, from: Lowered, to: Variable) {
        self.facts.copies.extend(from.filter(|&from| from != to).map(|from| (from, to)));
    }

    /// A variable that holds both values.
    pub fn either(&mut self, one: Lowered, other: Lowered) -> Lowered {
        if one.is_none() || other.is_none() || one == other {
            return one.or(other);
        }
        let both = self.facts.variable();
        self.copy(one, both);
        self.copy(other, both);
        Some(both)
    }

    /// What a standard function gives. The project's own code tells one such value from another.
    pub fn untracked(&mut self) -> Variable {
        let variable = if self.is_own { self.facts.variable() } else { Variable::UNTRACKED };
        self.copy(Some(Variable::UNTRACKED), variable);
        variable
    }

    pub fn allocate(&mut self, kind: ObjectKind) -> (ObjectId, Variable) {
        let home = self.facts.variable();
        let code = match kind {
            ObjectKind::Parameter(code, _) => code,
            ObjectKind::Prototype(code) => self.facts.code[code].parent.unwrap_or(code),
            _ => self.code,
        };
        (self.facts.objects.push(Object { home, kind, code }), home)
    }

    pub fn member(&mut self, object: ObjectId, key: Key, source: Lowered) {
        self.facts.members.extend(source.map(|source| (object, key, source)));
    }

    pub fn collection(&mut self, items: impl IntoIterator<Item = Lowered>) -> Variable {
        let (object, home) = self.allocate(ObjectKind::Collection);
        items.into_iter().for_each(|item| self.member(object, Key::ITEM, item));
        home
    }

    /// A collection of pairs, whose halves are not told apart.
    pub fn pairs(&mut self, halves: Lowered) -> Variable {
        let pair = self.collection([halves]);
        self.collection([Some(pair)])
    }

    pub fn load(&mut self, base: Lowered, key: Key, span: Span) -> Lowered {
        self.load_as(base, key, span, false)
    }

    pub fn items(&mut self, collection: Lowered, span: Span) -> Lowered {
        collection?;
        self.load(collection, Key::ITEM, span)
    }

    pub fn load_as(&mut self, base: Lowered, key: Key, span: Span, is_implied: bool) -> Lowered {
        let Some(base) = base.filter(|&base| base != Variable::UNTRACKED) else {
            self.facts.untracked_reads.extend(Some(key).filter(|it| !it.is_intrinsic()));
            return Some(Variable::UNTRACKED);
        };
        let shared = (self.code, base, if is_implied { key.setter() } else { key });
        if let Some(&target) = self.loaded.get(&shared) {
            return Some(target);
        }
        let (target, site) = (self.facts.variable(), self.site(span));
        self.loaded.insert(shared, target);
        self.facts.loads.push(Load { base, key, target, site, is_implied, pattern: None });
        // To an importer, the default export of a CommonJS module is the module.
        self.copy(Some(base).filter(|_| key == Key::DEFAULT), target);
        Some(target)
    }

    pub fn load_any_of(&mut self, base: Lowered, keys: &[Key], span: Span) -> Lowered {
        keys.iter().fold(None, |all, &key| {
            let one = self.load(base, key, span);
            self.either(all, one)
        })
    }

    /// The code asks which members there are, which is an effect on `process.env`.
    pub fn list_members(&mut self, base: Lowered, span: Span) {
        if let Some(base) = base.filter(|&base| base != Variable::UNTRACKED) {
            let (key, target, site) = (Key::ANY, Variable::UNTRACKED, self.site(span));
            self.facts.loads.push(Load {
                base,
                key,
                target,
                site,
                is_implied: false,
                pattern: None,
            });
        }
    }

    pub fn store(&mut self, base: Lowered, key: Key, source: Lowered, span: Span) {
        self.store_as(base, key, source, span, None);
    }

    pub fn store_as(
        &mut self,
        base: Lowered,
        key: Key,
        source: Lowered,
        span: Span,
        implied_by: Option<Key>,
    ) {
        match base.filter(|&base| base != Variable::UNTRACKED) {
            Some(base) => {
                let site = self.site(span);
                self.facts.stores.push(Store {
                    base,
                    key,
                    source,
                    site,
                    implied_by,
                    is_definition: false,
                });
            }
            None => {
                let added = source.filter(|&it| {
                    self.is_own
                        && it != Variable::UNTRACKED
                        && key.can_be_computed()
                        && key.is_named()
                });
                self.facts.untracked_stores.extend(added.map(|it| (key, it)));
                self.lose(source, span)
            }
        }
    }

    pub fn inherit(&mut self, heir: Lowered, parent: Lowered, span: Span) {
        self.merge_as(heir, parent, span, false);
    }

    pub fn merge(&mut self, heir: Lowered, source: Lowered, span: Span) {
        self.merge_as(heir, source, span, true);
    }

    fn merge_as(&mut self, heir: Lowered, source: Lowered, span: Span, is_copy: bool) {
        match (heir.filter(|&heir| heir != Variable::UNTRACKED), source) {
            (Some(heir), Some(source)) => {
                let site = self.site(span);
                self.facts.merges.push(Merge { heir, source, site, is_copy });
            }
            _ => self.lose(source, span),
        }
    }

    /// Unlike inheriting, copying reads the members at once.
    pub fn copy_members(&mut self, heir: Lowered, source: Lowered, span: Span) {
        self.list_members(source, span);
        self.leak(source, span, LeakKind::Copied);
        self.merge(heir, source, span);
    }

    /// The value is not followed from here, so this code is charged with all that it allows.
    pub fn lose(&mut self, value: Lowered, span: Span) {
        self.leak(value, span, LeakKind::Lost(Guess::Loose));
    }

    pub fn leak(&mut self, value: Lowered, span: Span, kind: LeakKind) {
        let site = self.site(span);
        let tracked = value.filter(|&variable| variable != Variable::UNTRACKED);
        self.facts.leaks.extend(tracked.map(|variable| Leak { variable, site, kind }));
    }

    pub fn opaque(&mut self, kind: OpaqueKind, span: Span, detail: &str) {
        let site = self.site(span);
        self.facts.opaque.push((kind, site, detail.to_owned()));
    }
}
