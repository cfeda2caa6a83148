//! Models the standard methods of functions, collections and promises, which are known by their
//! names.
//!
//! The receiver's type is not known, so these facts are added to those of the plain call. A promise
//! is identified with its value.

use super::calls::{CallSyntax, Invocation, Operand, Operands};
use super::{Lowered, Lowerer};
use crate::js::facts::{CallKind, LeakKind, ObjectKind, Variable};
use crate::js::names::Key;
use oxc_ast::ast::{Argument, Expression, MemberExpression, PropertyKind};
use oxc_span::Span;

/// The standard methods, grouped by how values flow through them.
#[derive(Clone, Copy)]
enum Method {
    /// It keeps nothing, calls nothing, and gives a primitive.
    Queries,
    /// It gives the receiver, or some of its items in another collection.
    Same,
    Takes,
    Adds,
    Splices,
    Sets,
    Concat,
    Flat,
    Keys,
    Entries,
    Next,
    Visits(Outcome),
    Reduces,
    Sorts,
    Then,
    /// `catch` and `finally`.
    Recovers,
    Pipes,
}

/// What a method gives that calls a function with each item.
#[derive(Clone, Copy)]
enum Outcome {
    Nothing,
    Item,
    Receiver,
    Results,
    FlatResults,
}

fn method(name: &str) -> Option<Method> {
    Some(match name {
        "delete"
        | "has"
        | "hasOwnProperty"
        | "includes"
        | "indexOf"
        | "isPrototypeOf"
        | "join"
        | "lastIndexOf"
        | "off"
        | "propertyIsEnumerable"
        | "removeListener"
        | "toString" => Method::Queries,
        "reverse" | "slice" | "toReversed" | "valueOf" | "values" => Method::Same,
        "at" | "get" | "pop" | "shift" => Method::Takes,
        "add" | "fill" | "push" | "unshift" => Method::Adds,
        "splice" => Method::Splices,
        "set" => Method::Sets,
        "concat" => Method::Concat,
        "flat" => Method::Flat,
        "keys" => Method::Keys,
        "entries" => Method::Entries,
        "next" => Method::Next,
        "every" | "findIndex" | "findLastIndex" | "forEach" | "some" => {
            Method::Visits(Outcome::Nothing)
        }
        "find" | "findLast" => Method::Visits(Outcome::Item),
        "filter" => Method::Visits(Outcome::Receiver),
        "map" => Method::Visits(Outcome::Results),
        "flatMap" => Method::Visits(Outcome::FlatResults),
        "reduce" | "reduceRight" => Method::Reduces,
        "sort" | "toSorted" => Method::Sorts,
        "then" => Method::Then,
        "catch" | "finally" => Method::Recovers,
        "pipe" => Method::Pipes,
        _ => return None,
    })
}

/// The call that a standard method makes of a function that it is given.
fn callback(operand: Operand, written: &Argument, given: &[Lowered], span: Span) -> Invocation {
    // A function literal has its parameters bound already, unless it has a name to call itself by.
    let has_name = matches!(written, Argument::FunctionExpression(it) if it.id.is_some());
    let given = given.iter().filter(|_| !operand.is_callback || has_name);
    Invocation::new(operand.value, span).passing(given.map(|&it| Operand::of(it)))
}

impl<'a> Lowerer<'a> {
    /// Fills in the operands, and gives the result, if the name is that of a standard method.
    pub fn standard_method(
        &mut self,
        call: CallSyntax<'a>,
        member: &'a MemberExpression<'a>,
        invocation: &mut Invocation,
    ) -> Option<Lowered> {
        let (name, receiver, span) =
            (member.static_property_name()?, invocation.receiver, invocation.span);
        if matches!(name, "__lookupGetter__" | "__lookupSetter__") {
            self.lose(receiver, span);
        }
        if matches!(name, "join" | "toString" | "valueOf") {
            self.call_implicitly(receiver, span, LeakKind::Converted);
        }
        let (result, operands) = match name {
            "call" | "apply" | "bind"
                if call.argument(0).is_some() || call.arguments.is_empty() =>
            {
                let operands = self.operands(call.arguments);
                (self.applied(call, name, receiver, &operands), operands)
            }
            _ if call.has_spread()
                && !matches!(method(name)?, Method::Adds | Method::Concat | Method::Splices) =>
            {
                return None;
            }
            "__defineGetter__" | "__defineSetter__" => {
                let (keys, operands) =
                    (self.keys_of(call.argument(0)?), self.operands(call.arguments));
                let kind =
                    if name == "__defineGetter__" { PropertyKind::Get } else { PropertyKind::Set };
                self.define(receiver, &keys, kind, operands.get(1).and_then(|it| it.value), span);
                (None, operands)
            }
            "get" | "has" | "set" if self.is_interop_cache(call) => (None, Operands::new()),
            _ => {
                let method = method(name)?;
                let key = if member.object().is_super() { Key::ANY } else { self.key(name) };
                self.apply_method((method, key), receiver, call.arguments, span)
            }
        };
        invocation.operands = operands;
        Some(result)
    }

    /// An emitter calls a listener with itself as `this`.
    pub fn listener(&mut self, call: CallSyntax<'a>, added: &Invocation) {
        const ADDS: &[&str] = &[
            "addEventListener",
            "addListener",
            "on",
            "once",
            "prependListener",
            "prependOnceListener",
        ];
        let is_added = ADDS.contains(&call.name())
            && added.receiver.is_some_and(|it| it != Variable::UNTRACKED);
        let written = call.argument(1).filter(|_| is_added).map(|it| self.constants.resolved(it));
        let function = written.and_then(|it| match it {
            Expression::FunctionExpression(it) => Some(it.span),
            _ => self
                .constants
                .semantic
                .symbol_declaration(self.constants.symbol_of(it)?)
                .kind()
                .as_function()
                .map(|it| it.span),
        });
        if function.is_some_and(|it| it.source_text(self.text).contains("this")) {
            let heard = Invocation::new(added.operand(1), added.span);
            self.invoke(Invocation { receiver: added.receiver, is_deferred: true, ..heard });
        }
    }

    /// `Array.prototype.slice.call(list)` and `{}.hasOwnProperty.call(object, key)`.
    pub fn borrowed_method(&mut self, call: CallSyntax<'a>) -> Option<(Invocation, Lowered)> {
        let outer = call
            .member()
            .filter(|it| it.static_property_name() == Some("call") && !call.has_spread())?;
        let is_empty = |it: &&'a MemberExpression<'a>| match self.constants.resolved(it.object()) {
            Expression::ArrayExpression(it) => it.elements.is_empty(),
            Expression::ObjectExpression(it) => it.properties.is_empty(),
            _ => false,
        };
        let of_literal = self.constants.resolved(outer.object()).get_member_expr().filter(is_empty);
        let method = match self.constants.of(outer.object()).as_sure_name() {
            // The global object inherits it too.
            Some("hasOwnProperty") => Method::Queries,
            Some(path) => {
                let owners = ["Array.prototype.", "Object.prototype.", "Object."];
                method(owners.iter().find_map(|owner| path.strip_prefix(owner)).filter(|_| {
                    !matches!(path, "Object.entries" | "Object.keys" | "Object.values")
                })?)?
            }
            _ => method(of_literal?.static_property_name()?)?,
        };
        let receiver = self.value(call.argument(0)?);
        let (result, _) =
            self.apply_method((method, Key::ANY), receiver, &call.arguments[1..], call.span);
        Some((Invocation { is_standard: true, ..Invocation::new(None, call.span) }, result))
    }

    fn implied_items(&mut self, receiver: Lowered, span: Span) -> Lowered {
        self.load_as(receiver, Key::ITEM, span, true)
    }

    fn map_keys(&mut self, receiver: Lowered, span: Span) -> Lowered {
        self.load_as(receiver, Key::MAP_KEY, span, true)
    }

    fn apply_method(
        &mut self,
        (method, name): (Method, Key),
        receiver: Lowered,
        arguments: &'a [Argument<'a>],
        span: Span,
    ) -> (Lowered, Operands) {
        match method {
            Method::Visits(_)
            | Method::Reduces
            | Method::Sorts
            | Method::Then
            | Method::Recovers => self.higher_order(method, receiver, arguments, span),
            _ => {
                let operands = self.operands(arguments);
                (self.first_order((method, name), receiver, &operands, span), operands)
            }
        }
    }

    fn first_order(
        &mut self,
        (method, name): (Method, Key),
        receiver: Lowered,
        operands: &[Operand],
        span: Span,
    ) -> Lowered {
        let values = || operands.iter().filter_map(|it| it.value).map(Some);
        match method {
            Method::Same => receiver,
            Method::Takes => self.implied_items(receiver, span),
            Method::Adds | Method::Splices => {
                values()
                    .for_each(|value| self.store_as(receiver, Key::ITEM, value, span, Some(name)));
                receiver
            }
            Method::Sets => {
                for (key, operand) in [Key::MAP_KEY, Key::ITEM].into_iter().zip(operands) {
                    operand
                        .value
                        .into_iter()
                        .for_each(|it| self.store_as(receiver, key, Some(it), span, Some(name)));
                }
                receiver
            }
            Method::Concat => {
                let inner = Vec::from_iter(
                    values().chain([receiver]).map(|it| self.implied_items(it, span)),
                );
                Some(self.collection(inner.into_iter().chain(values())))
            }
            // Any depth is covered by a collection that has itself as an item.
            Method::Flat => {
                let (object, home) = self.allocate(ObjectKind::Collection);
                let all = self.implied_items(Some(home), span);
                let inner = [self.implied_items(receiver, span), self.implied_items(all, span)];
                inner.into_iter().for_each(|it| self.member(object, Key::ITEM, it));
                Some(home)
            }
            // The keys of a set are its items.
            Method::Keys => {
                let both = [self.map_keys(receiver, span), self.implied_items(receiver, span)];
                Some(self.collection(both))
            }
            Method::Entries => {
                let (keys, items) =
                    (self.map_keys(receiver, span), self.implied_items(receiver, span));
                let both = self.either(keys, items);
                Some(self.pairs(both))
            }
            Method::Next => {
                values().for_each(|sent| self.lose(sent, span));
                let (key, item) = (self.key("value"), self.implied_items(receiver, span));
                let (step, home) = self.allocate(ObjectKind::Plain);
                self.member(step, key, item);
                Some(home)
            }
            Method::Pipes => {
                values().for_each(|stream| self.lose(stream, span));
                operands.first()?.value
            }
            _ => None,
        }
    }

    fn higher_order(
        &mut self,
        method: Method,
        receiver: Lowered,
        arguments: &'a [Argument<'a>],
        span: Span,
    ) -> (Lowered, Operands) {
        let item = match method {
            Method::Then => receiver,
            Method::Recovers => Some(Variable::OPEN),
            _ => self.implied_items(receiver, span),
        };
        let total = matches!(method, Method::Reduces).then(|| self.facts.variable());
        let given = match method {
            Method::Visits(Outcome::Nothing) => {
                let key = self.map_keys(receiver, span);
                vec![item, self.either(key, item), receiver]
            }
            Method::Visits(_) => vec![item, None, receiver],
            Method::Reduces => vec![total, item, None, receiver],
            Method::Sorts => vec![item, item],
            _ => vec![item],
        };
        let is_deferred = matches!(method, Method::Then | Method::Recovers);
        let mut operands = Operands::new();
        let mut results = None;
        // The second argument of `forEach` and its like is the callback's `this`.
        let this = (matches!(method, Method::Visits(_)) && arguments.len() > 1)
            .then(|| self.facts.variable());
        for (at, argument) in arguments.iter().enumerate() {
            let given = if at == 0 { &given[..] } else { &[Some(Variable::OPEN)] };
            let is_called = at == 0 || matches!(method, Method::Then);
            let operand = self.operand(argument, is_called.then_some(given));
            if is_called && operand.value.is_some() {
                let call = callback(operand, argument, given, span);
                let result = self.invoke(Invocation { receiver: this, is_deferred, ..call });
                results = self.either(results, result);
            } else if let Some(total) = total {
                self.copy(operand.value, total);
            } else if let Some(this) = this {
                self.copy(operand.value, this);
            } else {
                self.lose(operand.value, span);
            }
            operands.push(operand);
        }
        let result = match (method, total) {
            (_, Some(total)) => {
                [results, item].into_iter().for_each(|it| self.copy(it, total));
                Some(total)
            }
            (Method::Visits(Outcome::Nothing), _) => None,
            (Method::Visits(Outcome::Item), _) => item,
            (Method::Visits(Outcome::Results), _) => Some(self.collection([results])),
            (Method::Visits(Outcome::FlatResults), _) => {
                let inner = self.implied_items(results, span);
                Some(self.collection([results, inner]))
            }
            (Method::Then, _) if operands.first().is_some_and(|it| it.is_callback) => results,
            (Method::Then | Method::Recovers, _) => self.either(receiver, results),
            _ => receiver,
        };
        (result, operands)
    }

    /// `function.call(…)`, `function.apply(…)` and `function.bind(…)`.
    fn applied(
        &mut self,
        call: CallSyntax<'a>,
        name: &str,
        function: Lowered,
        operands: &[Operand],
    ) -> Lowered {
        let (receiver, rest) =
            operands.split_first().map_or((None, &[][..]), |(it, rest)| (it.value, rest));
        let owner = call.member()?.object().get_member_expr().map(MemberExpression::object);
        let is_own = |it: &Expression| {
            call.argument(0).is_some_and(|given| self.is_spelled_alike(it, given))
        };
        let kind = if owner.is_some_and(is_own) { CallKind::Method } else { CallKind::Plain };
        let span = call.site();
        let mut inner = Invocation { receiver, kind, ..Invocation::new(function, span) };
        if name == "apply" {
            if self.forwards_to_require(call) {
                return None;
            }
            let each = call.argument(1).and_then(|it| self.each_argument(it));
            let each = each.or_else(|| self.items(rest.first()?.value, span));
            if let Some(Expression::ArrayExpression(list)) = call.argument(1) {
                inner.constants = self.describe_list(list);
            }
            return self.invoke(inner.passing([Operand::spread(each)]));
        }
        inner.constants = self.describe_arguments(call.arguments.get(1..).unwrap_or_default(), "");
        if name == "call" {
            return self.invoke(inner.passing(rest.iter().copied()));
        }
        let is_this = matches!(call.argument(0), Some(Expression::ThisExpression(_)));
        let known = self.constants.of(call.member()?.object());
        let is_standard = known.as_name().is_some();
        let receiver = receiver
            .filter(|_| !known.as_sure_name().is_some_and(|it| self.is_global_function(it)));
        if rest.is_empty()
            && (receiver.is_none() || is_standard && (is_this || kind == CallKind::Method))
        {
            return function;
        }
        if rest.is_empty() && (is_this || kind == CallKind::Method) {
            // The function itself takes the arguments, each at its position. A closure gives it `this`.
            let binds = self.closure(span, |this, _| {
                this.invoke(Invocation { kind: CallKind::Method, ..inner })
            });
            return self.either(function, binds);
        }
        self.closure(span, |this, each| {
            this.invoke(inner.passing(rest.iter().copied().chain([Operand::spread(each)])))
        })
    }
}
