//! Collects the constant arguments and options of a call, on which a built-in's effects can depend.

use super::Lowerer;
use super::options::Meaning;
use crate::js::constants::{FOLDER, Known};
use crate::js::facts::Constants;
use crate::js::names::Name;
use oxc_ast::ast::{Argument, ArrayExpression, Expression, ObjectPropertyKind};
use oxc_span::GetSpan;
use smallvec::SmallVec;

/// A larger object is a table, and is not searched again at each call that is given it.
const MOST_OPTIONS: usize = 32;

/// The letters of the flags with which a file is opened for writing.
pub const WRITING_FLAGS: &[char] = &['w', 'a', '+'];

impl<'a> Lowerer<'a> {
    /// `eval_name` is the callee's standard name if it runs text as code, and else empty.
    pub fn describe_arguments(
        &mut self,
        arguments: &'a [Argument<'a>],
        eval_name: &str,
    ) -> Option<Box<Constants>> {
        let at = |position: usize| arguments.get(position)?.as_expression();
        let mut constants = self.describe_pair(at(0), at(1).filter(|_| at(0).is_some()));
        if !eval_name.is_empty() && self.code_in(eval_name, arguments).is_some() {
            constants.get_or_insert_default().is_harmless_code = true;
        }
        constants
    }

    /// The arguments of `apply`.
    pub fn describe_list(&mut self, list: &'a ArrayExpression<'a>) -> Option<Box<Constants>> {
        let at = |position: usize| list.elements.get(position)?.as_expression();
        self.describe_pair(at(0), at(1).filter(|_| at(0).is_some()))
    }

    fn describe_pair(
        &mut self,
        first: Option<&'a Expression<'a>>,
        second: Option<&'a Expression<'a>>,
    ) -> Option<Box<Constants>> {
        let (first_texts, second_texts) = (self.texts(first), self.texts(second));
        let options = second.map(|it| self.options.of(it)).unwrap_or_default();
        let option = |meaning| options.iter().filter(move |it| it.0 == meaning).map(|it| it.1);
        // Flags that are not known can be any.
        let can_write = |flags| {
            self.constants
                .of(flags)
                .as_texts()
                .is_none_or(|all| all.iter().any(|it| it.contains(WRITING_FLAGS)))
        };
        let has_writing_flag = option(Meaning::Flags).any(can_write);
        let asks_for_eval = option(Meaning::Eval)
            .any(|it| !matches!(it, Expression::BooleanLiteral(it) if !it.value));
        let host = first.and_then(|first| self.host(first));
        let says_something = !first_texts.is_empty()
            || !second_texts.is_empty()
            || has_writing_flag
            || asks_for_eval
            || host.is_some();
        says_something.then(|| {
            Box::new(Constants {
                first: first_texts,
                second: second_texts,
                has_writing_flag,
                asks_for_eval,
                host,
                ..Constants::default()
            })
        })
    }

    fn texts(&mut self, argument: Option<&'a Expression<'a>>) -> SmallVec<[Name; 2]> {
        let known = argument.map_or(Known::Unknown, |it| self.constants.of(it));
        known.as_texts().into_iter().flatten().map(|text| self.key(text).name()).collect()
    }

    /// The host in an object of options, or a port.
    fn host(&mut self, first: &'a Expression<'a>) -> Option<Name> {
        let host = match first {
            Expression::NumericLiteral(_) => first.span().source_text(self.text).into(),
            Expression::ObjectExpression(options) if options.properties.len() <= MOST_OPTIONS => {
                let named = |name: &str| {
                    // The last entry that can have the name decides, and a spread can have any.
                    let can_set = |it: &&ObjectPropertyKind| {
                        it.as_property().is_none_or(|it| it.key.is_specific_static_name(name))
                    };
                    let entry = options.properties.iter().rfind(can_set)?.as_property()?;
                    self.constants.of(&entry.value).as_text().cloned()
                };
                named("hostname").or_else(|| named("host"))?
            }
            _ => return None,
        };
        Some(self.key(&host.replace(FOLDER, "__dirname")).name())
    }
}
