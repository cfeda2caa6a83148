//! Many libraries loop with a helper of their own, which takes a collection and a function:
//!
//! ```js
//! each(['get', 'post'], (name) => { Client.prototype[name] = send; });
//! each(from, (value, key) => { to[key] = value; });
//! ```
//!
//! The helper is not known, so these facts are added to those of the computed store.

use super::emit::Keys;
use super::{Lowered, Lowerer};
use oxc_ast::AstKind;
use oxc_ast::ast::{Argument, Expression};
use oxc_span::GetSpan;

impl<'a> Lowerer<'a> {
    /// The collection that is passed beside the function whose parameter at `position` this names.
    fn visited(&self, name: &Expression, position: usize) -> Option<&'a Expression<'a>> {
        let symbol = self.constants.symbol_of(name)?;
        let declaration = self.constants.semantic.symbol_declaration(symbol);
        let mut around = self.constants.semantic.nodes().ancestor_kinds(declaration.id());
        let list = around.next()?.as_formal_parameters()?;
        let parameter = list.items.get(position)?.pattern.get_binding_identifier()?;
        (parameter.symbol_id() == symbol && self.constants.is_written_once(symbol)).then_some(())?;
        let (function, AstKind::CallExpression(call)) = (around.next()?, around.next()?) else {
            return None;
        };
        call.arguments.get(1).filter(|it| it.span() == function.span())?;
        call.arguments.first().and_then(Argument::as_expression)
    }

    /// `owner[key] = written`, which is lowered to `value`.
    pub fn visited_store(
        &mut self,
        owner: Lowered,
        key: &Expression,
        written: &Expression,
        value: Lowered,
    ) {
        let list = self.visited(key, 0).map(|it| self.constants.of(it).item()).unwrap_or_default();
        let keys = Keys::from_iter(list.as_texts().into_iter().flatten().map(|it| self.key(it)));
        self.store_any_of(owner, &keys, value, key.span());
        self.visited_copy(owner, key, written);
    }

    /// Merges what is visited into `heir`, if `value` is a member of it and `key` the name of that.
    pub fn visited_copy(&mut self, heir: Lowered, key: &Expression, value: &Expression) {
        let both = self.visited(value, 0).zip(self.visited(key, 1));
        if let Some((source, other)) = both
            && source.span() == other.span()
            && source.is_identifier_reference()
        {
            let source = self.value(source);
            self.merge(heir, source, value.span());
        }
    }
}
