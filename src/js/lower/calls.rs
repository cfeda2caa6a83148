//! Lowers calls and their arguments.

use super::functions::FunctionHints;
use super::{Lowered, Lowerer};
use crate::js::constants::{Choice, Fit, callee_name};
use crate::js::facts::{
    Argument as Passed, Call, CallKind, Constants, ObjectKind, Position, Variable,
};
use crate::js::names::Key;
use oxc_ast::ast::{
    Argument, CallExpression, Expression, MemberExpression, NewExpression, TaggedTemplateExpression,
};
use oxc_semantic::NodeId;
use oxc_span::Span;
use smallvec::SmallVec;

/// The standard functions that call a function which they are given.
const TAKES_CALLBACKS: &[&str] = &[
    "node:process.nextTick",
    "node:process.on",
    "node:process.once",
    "queueMicrotask",
    "setImmediate",
    "setInterval",
    "setTimeout",
];

/// A call as the source has it.
#[derive(Clone, Copy)]
pub struct CallSyntax<'a> {
    pub node: NodeId,
    pub span: Span,
    pub callee: &'a Expression<'a>,
    pub arguments: &'a [Argument<'a>],
    pub is_new: bool,
}

impl<'a> CallSyntax<'a> {
    pub fn call(it: &'a CallExpression<'a>) -> Self {
        Self {
            node: it.node_id.get(),
            span: it.span,
            callee: &it.callee,
            arguments: &it.arguments,
            is_new: false,
        }
    }

    pub fn construction(it: &'a NewExpression<'a>) -> Self {
        Self {
            node: it.node_id.get(),
            span: it.span,
            callee: &it.callee,
            arguments: &it.arguments,
            is_new: true,
        }
    }

    /// `None` if there is no such argument, or if it is spread.
    pub fn argument(self, position: usize) -> Option<&'a Expression<'a>> {
        Some(self.arguments.get(position)?.as_expression()?.get_inner_expression())
    }

    pub fn has_spread(self) -> bool {
        self.arguments.iter().any(Argument::is_spread)
    }

    pub fn member(self) -> Option<&'a MemberExpression<'a>> {
        self.callee.get_member_expr()
    }

    pub fn name(self) -> &'a str {
        callee_name(self.callee)
    }

    /// The span that reports show. In a chain of calls, it starts at this method's name.
    pub fn site(self) -> Span {
        let is_chained = |it: &&MemberExpression| it.object().is_call_like_expression();
        match self.member().filter(is_chained) {
            Some(MemberExpression::StaticMemberExpression(it)) => {
                Span::new(it.property.span.start, self.span.end)
            }
            _ => self.span,
        }
    }
}

#[derive(Clone, Copy, Default)]
pub struct Operand {
    pub value: Lowered,
    pub is_spread: bool,
    pub is_callback: bool,
}

pub type Operands = SmallVec<[Operand; 4]>;

impl Operand {
    pub fn of(value: Lowered) -> Self {
        Self { value, ..Self::default() }
    }

    pub fn spread(items: Lowered) -> Self {
        Self { value: items, is_spread: true, is_callback: false }
    }
}

/// A call whose parts are lowered.
#[derive(Clone)]
pub struct Invocation {
    pub span: Span,
    pub callee: Lowered,
    pub receiver: Lowered,
    pub operands: Operands,
    pub kind: CallKind,
    pub is_deferred: bool,
    pub is_standard: bool,
    pub takes_callbacks: bool,
    pub constants: Option<Box<Constants>>,
}

impl Invocation {
    pub fn new(callee: Lowered, span: Span) -> Self {
        Self {
            span,
            callee,
            receiver: None,
            operands: Operands::new(),
            kind: CallKind::Plain,
            is_deferred: false,
            is_standard: false,
            takes_callbacks: false,
            constants: None,
        }
    }

    pub fn passing(self, operands: impl IntoIterator<Item = Operand>) -> Self {
        Self { operands: operands.into_iter().collect(), ..self }
    }

    pub fn on(self, receiver: Lowered) -> Self {
        Self { receiver, kind: CallKind::Method, ..self }
    }

    pub fn operand(&self, position: usize) -> Lowered {
        self.operands.get(position)?.value
    }
}

impl<'a> Lowerer<'a> {
    pub fn call(&mut self, call: CallSyntax<'a>) -> Lowered {
        if call.callee.is_super() {
            let (parent, operands) = (self.frame().parent_class, self.operands(call.arguments));
            let constants = self.describe_arguments(call.arguments, "");
            let receiver = self.this(call.span);
            self.invoke(Invocation {
                receiver,
                operands,
                constants,
                ..Invocation::new(parent, call.span)
            });
            return receiver;
        }
        if let Some(result) = self
            .immediately_invoked(call)
            .or_else(|| self.bound_literal(call))
            .or_else(|| self.bundler_call(call))
        {
            return result;
        }
        let known = self.constants.of(call.callee);
        let path = known.as_name().unwrap_or("");
        let imported = self.required(call, &known);
        let is_sure = known.as_sure_name().is_some();
        if let Some(exports) = imported.filter(|_| is_sure) {
            return exports;
        }
        // Modelling one of two standard functions would hide what the other does.
        let is_other = |it: &Choice| matches!(it, Choice::Named(name, Fit::Exact) if name != path);
        let modelled = if known.choices().iter().any(is_other) { "" } else { path };
        let (mut invocation, described) = match self.definition_call(call, modelled) {
            Some(result) if is_sure => return result,
            Some(result) => (Invocation { is_standard: true, ..self.callee_of(call) }, result),
            None => self.invocation(call, path, modelled),
        };
        if imported.is_some() || is_sure && path == "require" && self.names_data(call) {
            invocation.constants.get_or_insert_default().is_imported = true;
        }
        if invocation.is_standard && super::standard_functions::is_inheritance_helper(call) {
            let operands = std::mem::take(&mut invocation.operands);
            if !is_sure || path != "node:util.inherits" {
                self.lose_aside(&operands, call.span);
            }
        }
        self.listener(call, &invocation);
        let gives_back = !invocation.is_standard && super::standard_functions::gives_back(path);
        let result = self.invoke(invocation);
        let result = self.either(result, gives_back.then_some(Variable::OPEN));
        let (intrinsic, loaded) = (self.asked_intrinsic(call), self.loaded_by(call, path));
        let others =
            [described, imported.flatten(), intrinsic, loaded, self.call_forms(call, &known)];
        others.into_iter().fold(result, |all, one| self.either(all, one))
    }

    /// The arguments of a helper whose work is modelled. It may be an imitation, so they are lost, but
    /// for this package alone.
    pub fn lose_aside(&mut self, operands: &[Operand], span: Span) {
        self.detached_code(span, |this| operands.iter().for_each(|it| this.lose(it.value, span)));
    }

    /// The plain call, and the modelled result if the callee is a standard function or method.
    fn invocation(
        &mut self,
        call: CallSyntax<'a>,
        path: &str,
        modelled: &str,
    ) -> (Invocation, Lowered) {
        if let Some(both) = self.borrowed_method(call) {
            return both;
        }
        let mut invocation = self.callee_of(call);
        // Only the effects of a built-in depend on constants.
        if self.constants.own_function(call.callee).is_none() {
            invocation.constants =
                self.describe_arguments(call.arguments, self.eval_name(call, path));
        }
        invocation.takes_callbacks =
            TAKES_CALLBACKS.contains(&path.strip_prefix("node:timers.").unwrap_or(path));
        let by_method =
            match call.member().filter(|_| !call.is_new && !super::globals::is_static(path)) {
                Some(member) => self.standard_method(call, member, &mut invocation),
                None => None,
            };
        let described = by_method.or_else(|| {
            invocation.operands = self.operands(call.arguments);
            self.standard_function(call, modelled, &invocation)
        });
        // A built-in function has the standard `bind`, and the modelled call has the arguments.
        let is_builtin = || {
            path.starts_with("node:")
                || path.rsplit_once('.').is_some_and(|it| self.is_global_function(it.0))
        };
        let is_applied = matches!(call.name(), "apply" | "bind" | "call") && is_builtin();
        if is_applied
            && by_method.is_some()
            && self.constants.of(call.callee).as_sure_name().is_some()
        {
            invocation.operands.clear();
        }
        // Nothing shows that an untracked receiver is the collection or the promise that the name suggests.
        let is_untracked = by_method.is_some() && invocation.receiver == Some(Variable::UNTRACKED);
        invocation.is_standard = described.is_some() && !is_untracked;
        let evaluated = self.evaluated(call, path);
        (invocation, self.either(described.flatten(), evaluated))
    }

    /// Whether it is one such as `setTimeout`, which makes no use of its receiver.
    pub fn is_global_function(&self, path: &str) -> bool {
        !path.contains('.') && TAKES_CALLBACKS.contains(&path)
    }

    fn callee_of(&mut self, call: CallSyntax<'a>) -> Invocation {
        let (receiver, callee) = match call.member() {
            Some(member) if member.object().is_super() => {
                (self.this(call.span), self.value(call.callee))
            }
            Some(member) => self.read_with_object(member),
            None => (None, self.value(call.callee)),
        };
        if self.is_own && callee == Some(Variable::UNTRACKED) && call.member().is_some() {
            let (key, site) = (self.key(call.name()), self.site(call.site()));
            self.facts.untracked_calls.extend((!key.is_intrinsic()).then_some((key, site)));
        }
        let invocation = Invocation::new(callee, call.site());
        match (call.is_new, receiver) {
            (true, _) => Invocation { kind: CallKind::Construct, ..invocation },
            (false, Some(_)) => invocation.on(receiver),
            (false, None) => invocation,
        }
    }

    pub fn operands(&mut self, arguments: &'a [Argument<'a>]) -> Operands {
        arguments.iter().map(|argument| self.operand(argument, None)).collect()
    }

    /// `given` is what a standard method passes to the operand, if that is a function.
    pub fn operand(&mut self, argument: &'a Argument<'a>, given: Option<&[Lowered]>) -> Operand {
        match argument {
            Argument::SpreadElement(it) => Operand::spread(self.spread(&it.argument)),
            _ => {
                let expression = argument.to_expression().get_inner_expression();
                let is_callback = expression.is_function();
                let hints = FunctionHints { is_inline: true, given, ..FunctionHints::default() };
                let value = self.value_as(
                    expression,
                    if is_callback { hints } else { FunctionHints::default() },
                );
                Operand { value, is_spread: false, is_callback }
            }
        }
    }

    /// Lowers an immediately invoked function, whose parameters become plain variables.
    fn immediately_invoked(&mut self, call: CallSyntax<'a>) -> Option<Lowered> {
        let (function, skipped) = match call.member() {
            Some(member) if member.static_property_name() == Some("call") => (member.object(), 1),
            _ => (call.callee, 0),
        };
        let function = function.get_inner_expression();
        let is_named = matches!(function, Expression::FunctionExpression(it) if it.id.as_ref().is_some_and(|id| !self.constants.semantic.scoping().symbol_is_unused(id.symbol_id())));
        if !function.is_function() || is_named || call.is_new || call.has_spread() {
            return None;
        }
        let values = Vec::from_iter(call.arguments.iter().map(|it| self.value(it.to_expression())));
        let (receiver, given) = values.split_at(skipped.min(values.len()));
        let owner = match receiver {
            [Some(receiver)] => Some(*receiver),
            _ if skipped == 1 => self.global("globalThis", call.span),
            _ => None,
        };
        let callee = self.value_as(
            function,
            FunctionHints {
                owner,
                is_inline: true,
                given: Some(given),
                ..FunctionHints::default()
            },
        );
        Some(self.invoke(Invocation::new(callee, call.span)))
    }

    /// `function () {…}.bind(this)` is as an arrow function, whatever receiver it is called with.
    fn bound_literal(&mut self, call: CallSyntax<'a>) -> Option<Lowered> {
        let Expression::FunctionExpression(function) = call.member()?.object() else { return None };
        let receiver = call.argument(0).filter(|it| matches!(it, Expression::ThisExpression(_)))?;
        (call.name() == "bind" && call.arguments.len() == 1 && function.id.is_none()).then(|| {
            let bound_to = self.value(receiver);
            self.function(
                function,
                FunctionHints { bound_to, is_inline: true, ..FunctionHints::default() },
            )
        })
    }

    pub fn tagged(&mut self, tagged: &'a TaggedTemplateExpression<'a>) -> Lowered {
        let (node, span, callee) = (tagged.node_id.get(), tagged.span, &tagged.tag);
        let invocation =
            self.callee_of(CallSyntax { node, span, callee, arguments: &[], is_new: false });
        let values = Vec::from_iter(tagged.quasi.expressions.iter().map(|it| self.value(it)));
        self.invoke(invocation.passing([None].into_iter().chain(values).map(Operand::of)))
    }

    pub fn invoke(&mut self, invocation: Invocation) -> Lowered {
        let Invocation { span, receiver, operands, kind, is_standard, .. } = invocation;
        let callee = invocation.callee.unwrap_or(Variable::UNTRACKED);
        if callee == Variable::UNTRACKED && is_standard {
            return None;
        }
        // What a standard class makes is a plain object, and the receiver of its arguments.
        let is_standard_class = kind == CallKind::Construct && callee == Variable::UNTRACKED;
        let made = is_standard_class.then(|| self.allocate(ObjectKind::Plain));
        self.facts.standard_instances.extend(made.map(|it| it.0));
        let made = made.map(|it| it.1);
        let is_given = |it: &Operand| it.value.is_some_and(|it| it != Variable::UNTRACKED);
        let receiver = receiver.or(made.filter(|_| operands.iter().any(is_given)));
        let start = self.facts.arguments.len() as u32;
        let mut pass = |value: Lowered, position, is_callback| {
            let passed = value.map(|variable| Passed { variable, position, is_callback });
            self.facts.arguments.extend(passed.filter(|it| it.variable != Variable::UNTRACKED));
        };
        pass(receiver, Position::Receiver, false);
        let spread_from =
            operands.iter().position(|it| it.is_spread).unwrap_or(usize::MAX).min(u16::MAX.into());
        for (at, operand) in operands.iter().enumerate() {
            let position = if at < spread_from {
                Position::At(at as u16)
            } else {
                Position::Onward(spread_from as u16)
            };
            pass(operand.value, position, operand.is_callback);
        }
        let arguments = start..self.facts.arguments.len() as u32;
        // Calls without arguments share their result, as equal loads do.
        let is_bare = operands.is_empty()
            && (kind == CallKind::Method || kind == CallKind::Plain && receiver.is_none());
        let shared = (self.code, callee, Key::RESULT);
        let earlier = if is_bare { self.loaded.get(&shared).copied() } else { None };
        let is_new = callee != Variable::UNTRACKED && earlier.is_none();
        let result = is_new.then(|| self.facts.variable());
        self.loaded.extend(result.filter(|_| is_bare).map(|it| (shared, it)));
        let is_untracked = self.is_own && callee == Variable::UNTRACKED && made.is_none();
        let result = result.or_else(|| is_untracked.then(|| self.untracked()));
        if callee != Variable::UNTRACKED || !arguments.is_empty() {
            let is_spread = spread_from < operands.len();
            self.facts.calls.push(Call {
                site: self.site(span),
                callee,
                arguments,
                result,
                kind,
                is_deferred: invocation.is_deferred,
                is_standard,
                takes_callbacks: invocation.takes_callbacks,
                has_callback_second: operands.get(1).is_some_and(|it| it.is_callback),
                count: if is_spread { u8::MAX } else { operands.len().min(u8::MAX.into()) as u8 },
                constants: invocation.constants,
            });
        }
        match (kind, result) {
            (CallKind::Construct, Some(result)) => {
                let instance = self.load_as(Some(callee), Key::PROTOTYPE, span, true);
                self.copy(instance, result);
                if self.code == super::TOP_LEVEL && self.facts.arguments.len() > start as usize {
                    let (object, home) = self.allocate(ObjectKind::Plain);
                    self.facts.instances.push((result, object));
                    self.copy(Some(home), result);
                }
                Some(result)
            }
            (CallKind::Construct, None) => made,
            _ => result.or(earlier).or(Some(Variable::UNTRACKED)),
        }
    }
}
