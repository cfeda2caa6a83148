//! Collects the constant arguments and options of a call, on which a built-in's effects can depend.

use super::Lowerer;
use super::options::Meaning;
use crate::js::constants::{Choice, FOLDER, Fit, Known};
use crate::js::facts::{Access, Constants};
use crate::js::names::Name;
use oxc_ast::ast::{Argument, ArrayExpression, Expression};
use smallvec::SmallVec;

/// A larger object is a table, and is not searched again at each call that is given it.
const MOST_OPTIONS: usize = 32;

/// What flags allow, as a string such as `w+` or as the bits of `fs.constants`.
fn access(flags: &Known) -> Access {
    let each = flags.choices().iter().map(|it| match it {
        Choice::Text(text, _) if text.contains('+') => Access::Both,
        Choice::Text(text, Fit::Exact) if text.contains(['w', 'a']) => Access::Write,
        Choice::Number(Some(bits)) if bits & 3 == 1 => Access::Write,
        // The other bits that create or empty a file differ between systems.
        Choice::Number(Some(bits)) if bits & 0o3103 != 0 => Access::Both,
        Choice::Text(_, Fit::Exact) | Choice::Number(Some(_)) | Choice::Other => Access::Read,
        _ => Access::Unknown,
    });
    let either = |one, other| match (one, other) {
        _ if one == other => one,
        (Access::Read, Access::Unknown) | (Access::Unknown, Access::Read) => Access::Unknown,
        _ => Access::Both,
    };
    each.reduce(either).unwrap_or(Access::Unknown)
}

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
        first?;
        let [one, two] =
            [first, second].map(|it| it.map(|it| self.constants.of(it)).unwrap_or_default());
        let options = self.options(&two);
        let option = |meaning| options.iter().filter(move |it| it.0 == meaning).map(|it| it.1);
        let flags = Vec::from_iter(option(Meaning::Flags).map(|it| self.constants.of(it)));
        let constants = Constants {
            flags: Some(if self.asks_to_write(&two) { Access::Both } else { access(&two) }).filter(
                |&it| it != Access::Unknown && !second.is_some_and(Expression::is_function),
            ),
            flag_option: (!flags.is_empty()).then(|| access(&flags.into_iter().collect())),
            asks_for_eval: option(Meaning::Eval)
                .any(|it| !matches!(it, Expression::BooleanLiteral(it) if !it.value)),
            first: self.texts(&one),
            second: self.texts(&two),
            host: self.host(&one),
            ..Constants::default()
        };
        (constants != Constants::default()).then(|| Box::new(constants))
    }

    /// Deno's `open` takes options in place of flags.
    fn asks_to_write(&self, options: &Known) -> bool {
        let [Choice::Object(literal), ..] = *options.choices() else { return false };
        let entries = self.constants.literal(literal).into_iter().flat_map(|it| &it.properties);
        let mut names =
            entries.take(MOST_OPTIONS).filter_map(|it| it.as_property()?.key.static_name());
        names.any(|it| matches!(&*it, "write" | "append"))
    }

    fn texts(&mut self, known: &Known) -> SmallVec<[Name; 2]> {
        known.as_texts().into_iter().flatten().map(|text| self.key(text).name()).collect()
    }

    /// The host in an object of options, or a port.
    fn host(&mut self, first: &Known) -> Option<Name> {
        let host = match *first.choices() {
            [Choice::Number(port)] => port?.to_string(),
            [Choice::Object(literal)] => {
                // The last entry that can have the name decides, and a spread can have any.
                let entries = &self
                    .constants
                    .literal(literal)
                    .filter(|it| it.properties.len() <= MOST_OPTIONS)?
                    .properties;
                let named = |name: &str| {
                    let mut entries = entries.iter().map(|it| it.as_property());
                    let entry = entries
                        .rfind(|it| it.is_none_or(|it| it.key.is_specific_static_name(name)));
                    self.constants.of(&entry??.value).as_text().cloned()
                };
                named("hostname").or_else(|| named("host"))?.replace(FOLDER, "__dirname")
            }
            _ => return None,
        };
        Some(self.key(&host).name())
    }
}
