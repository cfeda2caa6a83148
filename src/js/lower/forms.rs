//! Lowers the model's *forms*: the calls and writes whose effects only their syntax shows, such as
//! `setTimeout('text')`. Each is a further call, of a built-in that stands for the form.

use super::calls::{CallSyntax, Invocation};
use super::{Lowered, Lowerer};
use crate::analysis::OpaqueKind;
use crate::js::constants::{Choice, FOLDER, Fit, HOLE, Known, callee_name};
use crate::js::facts::LiteralUse;
use crate::js::model::{BuiltinId, Form, Given};
use oxc_ast::ast::{
    AssignmentExpression, AssignmentTarget, Expression, ObjectProperty, ObjectPropertyKind,
};
use oxc_span::Span;

const GIVES_TEXT: &[&str] =
    &["String", "String.fromCharCode", "atob", "decodeURI", "decodeURIComponent", "unescape"];

const GIVES_URL: &[&str] =
    &["URL", "URL.parse", "node:url.URL", "node:url.URL.parse", "node:url.pathToFileURL"];

/// What is called or written.
#[derive(Clone, Copy)]
struct Place<'p> {
    /// Its standard name, or else the empty string.
    path: &'p str,
    name: &'p str,
    is_member: bool,
}

impl Place<'_> {
    fn is_among(self, spellings: &[String]) -> bool {
        spellings.iter().any(|spelling| match spelling.strip_prefix('.') {
            Some(name) => self.is_member && name == self.name,
            None => spelling == self.path,
        })
    }
}

impl<'a> Lowerer<'a> {
    /// Gives what the forms that the call has return.
    pub fn call_forms(&mut self, call: CallSyntax<'a>, callee: &Known) -> Lowered {
        let (model, path, mut result) = (self.model, callee.as_name().unwrap_or(""), None);
        if let Some(member) = model.unjudged(path).filter(|_| callee.as_sure_name().is_some()) {
            let detail = format!("the model does not know {member}");
            self.opaque(OpaqueKind::UnresolvedImport, call.site(), &detail);
        }
        // `setTimeout.call(window, text)`
        let (path, skipped) = path.strip_suffix(".call").map_or((path, 0), |it| (it, 1));
        let name = path.rsplit('.').next().filter(|it| !it.is_empty()).unwrap_or(call.name());
        let callee = Place { path, name, is_member: call.member().is_some() || path.contains('.') };
        for (form, builtin) in model.forms_named(name) {
            let positions = skipped..call.arguments.len();
            let operands = Vec::from_iter(positions.filter_map(|it| call.argument(it)));
            if callee.is_among(&form.call) && self.fits(form, &operands) {
                let given = self.perform(*builtin, call.site());
                result = self.either(result, given.filter(|_| form.does.returns.is_some()));
            }
        }
        result
    }

    pub fn assignment_forms(&mut self, assignment: &'a AssignmentExpression<'a>) {
        let (AssignmentExpression { left, right, span, .. }, constants) =
            (assignment, self.constants);
        let (owner, name) = match left {
            AssignmentTarget::AssignmentTargetIdentifier(it) if constants.symbol(it).is_none() => {
                let place = Place { path: &it.name, name: &it.name, is_member: false };
                return self.write_forms(place, right, *span);
            }
            AssignmentTarget::StaticMemberExpression(it) => {
                (&it.object, Some(it.property.name.as_str().into()))
            }
            AssignmentTarget::ComputedMemberExpression(it) => {
                (&it.object, constants.of(&it.expression).as_text().cloned())
            }
            _ => return,
        };
        if let Some(name) = &name.filter(|it| !self.model.forms_named(it).is_empty()) {
            let known = constants.named_member(&constants.of(owner), name);
            let path = known.as_name().unwrap_or("");
            self.write_forms(Place { path, name, is_member: true }, right, *span);
        }
    }

    /// An entry of an object literal is a write to a member too.
    pub fn entry_forms(&mut self, entry: &'a ObjectProperty<'a>) {
        if let Some(name) = self.constants.key(&entry.key).as_text() {
            self.write_forms(Place { path: "", name, is_member: true }, &entry.value, entry.span);
        }
    }

    fn write_forms(&mut self, place: Place, value: &'a Expression<'a>, span: Span) {
        for (form, builtin) in self.model.forms_named(place.name) {
            let written = value.get_inner_expression();
            if place.is_among(&form.set)
                && self.is_one_of(Some(&written), &form.last)
                && self.is_given(form, &[written])
            {
                self.perform(*builtin, span);
                self.literal(span, LiteralUse::First, &self.constants.of(value));
            }
        }
    }

    fn perform(&mut self, builtin: BuiltinId, span: Span) -> Lowered {
        let callee = self.builtin(builtin, span, false);
        self.invoke(Invocation::new(callee, span))
    }

    fn is_one_of(&self, operand: Option<&&'a Expression<'a>>, words: &[String]) -> bool {
        let is_listed = |text: &String| words.iter().any(|it| it.eq_ignore_ascii_case(text));
        words.is_empty()
            || operand.is_some_and(|it| self.constants.of(it).patterns().iter().any(is_listed))
    }

    fn fits(&self, form: &Form, arguments: &[&'a Expression<'a>]) -> bool {
        self.is_one_of(arguments.first(), &form.first)
            && self.is_one_of(arguments.last(), &form.last)
            && self.is_given(form, arguments)
    }

    fn is_given(&self, form: &Form, operands: &[&'a Expression<'a>]) -> bool {
        let is_given = match form.given {
            None => true,
            Some(Given::Value) => operands.iter().any(|it| can_be_text(it)),
            Some(Given::Text) => operands.first().is_some_and(|it| self.is_text(it)),
            Some(Given::Markup) => operands.last().is_some_and(|it| self.can_run(it)),
            Some(Given::UrlObject) => operands.iter().any(|it| self.has_url(it)),
            Some(Given::UnseenOptions) => {
                matches!(operands, [first, options] if !self.is_file(first) && !self.is_whole(options))
            }
        };
        let starts_so = |text: String| {
            let text = text.trim_start().to_ascii_lowercase();
            form.starts.iter().any(|start| text.starts_with(start))
        };
        is_given
            && (form.starts.is_empty()
                || operands.iter().flat_map(|it| self.address(it)).any(starts_so))
    }

    fn is_text(&self, operand: &'a Expression<'a>) -> bool {
        let is_text = |it: &Choice| matches!(it, Choice::Text(_, Fit::Exact | Fit::Pattern));
        let is_made = match self.constants.resolved(operand) {
            Expression::CallExpression(it) => match self.constants.of(&it.callee).as_name() {
                Some(path) if GIVES_TEXT.contains(&path) => true,
                _ => {
                    it.callee.is_member_expression()
                        && matches!(callee_name(&it.callee), "concat" | "join" | "toString")
                }
            },
            _ => false,
        };
        is_made || self.constants.of(operand).choices().iter().any(is_text)
    }

    fn is_file(&self, operand: &'a Expression<'a>) -> bool {
        let is_beside = |it: &String| it.starts_with(FOLDER) || it.starts_with("./");
        self.has_url(operand)
            || self.constants.is_own_file(operand)
            || self.constants.of(operand).patterns().iter().all(is_beside)
    }

    /// Whether it is a literal that names all its entries.
    fn is_whole(&self, options: &'a Expression<'a>) -> bool {
        matches!(self.constants.resolved(options), Expression::ObjectExpression(it)
            if it.properties.iter().all(|it| it.as_property().is_some_and(|it| !it.computed)))
    }

    /// Whether markup can have a script in it, or an attribute, which a handler or an address is.
    fn can_run(&self, markup: &'a Expression<'a>) -> bool {
        let is_active = |it: &String| {
            it.contains(HOLE) || it.contains('=') || it.to_ascii_lowercase().contains("<script")
        };
        can_be_text(markup) && self.constants.of(markup).patterns().iter().any(is_active)
    }

    fn has_url(&self, operand: &'a Expression<'a>) -> bool {
        let is_url = |it: &'a Expression<'a>| {
            let maker = match self.constants.resolved(it) {
                Expression::NewExpression(it) => self.constants.of(&it.callee),
                Expression::CallExpression(it) => self.constants.of(&it.callee),
                _ => return false,
            };
            maker.as_name().is_some_and(|it| GIVES_URL.contains(&it))
        };
        let Expression::ObjectExpression(options) = self.constants.resolved(operand) else {
            return is_url(operand);
        };
        options
            .properties
            .iter()
            .filter_map(ObjectPropertyKind::as_property)
            .any(|it| is_url(&it.value))
    }

    fn address(&self, operand: &'a Expression<'a>) -> Vec<String> {
        let maker = match self.constants.resolved(operand) {
            Expression::CallExpression(it) => CallSyntax::call(it).name(),
            _ => "",
        };
        match maker {
            "createObjectURL" => vec!["blob:".to_owned()],
            "pathToFileURL" => vec!["file:".to_owned()],
            _ => self.constants.of(operand).patterns(),
        }
    }
}

/// A table of names gives each a flag, a number, a function or nothing.
fn can_be_text(value: &Expression) -> bool {
    let is_other_literal = value.is_literal() && !value.is_string_literal();
    let is_operation = matches!(value, Expression::UnaryExpression(_));
    !(is_other_literal || is_operation || value.is_function() || value.is_undefined())
}
