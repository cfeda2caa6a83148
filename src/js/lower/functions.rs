//! Lowers functions: their parameters, their `this` and their results.

use super::{Lowered, Lowerer, TOP_LEVEL};
use crate::analysis::CodeId;
use crate::js::facts::{Code, Declared, ObjectId, ObjectKind, ParameterName, Position, Variable};
use crate::js::names::Key;
use crate::source::{self, FileId};
use oxc_ast::AstKind;
use oxc_ast::ast::{
    ArrowFunctionExpression, BinaryOperator, BindingPattern, Expression, FormalParameters, Function,
};
use oxc_semantic::SymbolId;
use oxc_span::Span;

/// What is known of a function from where it is written.
#[derive(Clone, Copy, Default)]
pub struct FunctionHints<'r> {
    pub name: Option<Key>,
    /// The object that it is a method of, and so its `this`.
    pub owner: Lowered,
    /// The parent that its class names.
    pub inherited: Lowered,
    pub is_inline: bool,
    /// The `this` that it is bound to where it is written.
    pub bound_to: Lowered,
    /// The arguments of its only call. Its parameters are then plain variables.
    pub given: Option<&'r [Lowered]>,
}

/// A function that has a `this` of its own.
#[derive(Clone, Copy)]
pub struct Frame {
    pub code: CodeId,
    pub function: Lowered,
    pub owner: Lowered,
    pub inherited: Lowered,
    /// The class that `super(…)` calls.
    pub parent_class: Lowered,
    /// It is sloppy code that is only called without a receiver, so its `this` is the global
    /// object.
    pub is_called_on_nothing: bool,
    /// These three are made when they are first needed.
    pub this: Option<Lowered>,
    pub each_argument: Option<Lowered>,
    pub arguments: Lowered,
}

impl Frame {
    pub fn new(code: CodeId, function: Lowered, owner: Lowered, inherited: Lowered) -> Self {
        let (parent_class, this, each_argument, arguments) = Default::default();
        let is_called_on_nothing = false;
        Self {
            code,
            function,
            owner,
            inherited,
            parent_class,
            is_called_on_nothing,
            this,
            each_argument,
            arguments,
        }
    }
}

impl<'a> Lowerer<'a> {
    pub fn new_code(&mut self, span: Span, name: Option<Key>) -> CodeId {
        let parent = (!self.facts.code.is_empty()).then_some(self.code);
        self.facts.code.push(Code {
            span: source::Span { file: FileId(0), start: span.start, end: span.end },
            name: name.map(Key::name),
            parent,
            is_top_level: parent.is_none(),
            is_inline: false,
            is_abstract: false,
            is_class: false,
            awaits_arguments: false,
            parameters: 0..0,
            receiver: None,
            arguments: None,
            result: None,
            function: None,
            prototype: None,
        })
    }

    pub fn new_function(&mut self, span: Span, name: Option<Key>) -> (CodeId, Variable) {
        let code = self.new_code(span, name);
        let (object, home) = self.allocate(ObjectKind::Function(code));
        self.facts.code[code].function = Some(object);
        (code, home)
    }

    pub fn inside<T>(&mut self, code: CodeId, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = (std::mem::replace(&mut self.code, code), self.generator.take());
        let is_async = std::mem::take(&mut self.is_async);
        let result = work(self);
        ((self.code, self.generator), self.is_async) = (outer, is_async);
        result
    }

    /// Lowers code into a function without callers. Its effects count for its package, and for no
    /// importer.
    pub fn detached_code(&mut self, span: Span, work: impl FnOnce(&mut Self)) -> CodeId {
        let code = self.new_code(span, None);
        self.inside(code, work);
        code
    }

    /// A synthetic function. `body` gets all arguments as one value, and returns the result.
    pub fn closure(
        &mut self,
        span: Span,
        body: impl FnOnce(&mut Self, Lowered) -> Lowered,
    ) -> Lowered {
        let (code, home) = self.new_function(span, None);
        let (parameter, each) = self.allocate(ObjectKind::Parameter(code, Position::Onward(0)));
        self.facts.code[code].arguments = Some(parameter);
        self.inside(code, |this| {
            let result = body(this, Some(each));
            this.emit_return(result, span);
        });
        Some(home)
    }

    pub fn result_of(&mut self, code: CodeId) -> Variable {
        let result = self.facts.code[code].result.unwrap_or_else(|| self.facts.variable());
        *self.facts.code[code].result.insert(result)
    }

    /// The one object that stands for a function's prototype and for all its instances.
    pub fn prototype_of(&mut self, code: CodeId) -> Variable {
        if let Some(prototype) = self.facts.code[code].prototype {
            return self.facts.objects[prototype].home;
        }
        let (prototype, home) = self.allocate(ObjectKind::Prototype(code));
        self.facts.code[code].prototype = Some(prototype);
        if let Some(function) = self.facts.code[code].function {
            self.member(function, Key::PROTOTYPE, Some(home));
            self.member(prototype, Key::CONSTRUCTOR, Some(self.facts.objects[function].home));
        }
        home
    }

    pub fn frame(&mut self) -> &mut Frame {
        let innermost = self.frames.len() - 1;
        &mut self.frames[innermost]
    }

    /// Whether the code that is being lowered is no arrow function.
    fn has_own_frame(&self) -> bool {
        self.frames.last().is_some_and(|it| it.code == self.code)
    }

    pub fn this(&mut self, span: Span) -> Lowered {
        let Frame { code, owner, this, is_called_on_nothing, .. } = *self.frame();
        self.wrapper.names_this |= code == TOP_LEVEL;
        if is_called_on_nothing {
            return self.global("globalThis", span);
        }
        this.unwrap_or_else(|| {
            let (parameter, home) = self.allocate(ObjectKind::Parameter(code, Position::Receiver));
            self.facts.code[code].receiver = Some(parameter);
            let usual = owner.unwrap_or_else(|| self.prototype_of(code));
            self.copy(Some(usual), home);
            *self.frame().this.insert(Some(home))
        })
    }

    /// `super` has the members of all that the method's owner inherits, however it came to.
    pub fn super_object(&mut self, span: Span) -> Lowered {
        let Frame { owner, inherited, .. } = *self.frame();
        let parents = self.load_as(owner, Key::PROTO, span, true);
        self.either(inherited, parents)
    }

    /// Every argument of the innermost function, as one value.
    pub fn own_arguments(&mut self) -> Lowered {
        let Frame { code, each_argument, .. } = *self.frame();
        each_argument.unwrap_or_else(|| {
            if code == TOP_LEVEL {
                self.wrapper.is_exposed = true;
                let given =
                    ["exports", "require", "module"].map(|name| self.global(name, Span::new(0, 0)));
                return given.into_iter().fold(None, |all, one| self.either(all, one));
            }
            let (parameter, home) = self.allocate(ObjectKind::Parameter(code, Position::Onward(0)));
            self.facts.code[code].arguments = Some(parameter);
            *self.frame().each_argument.insert(Some(home))
        })
    }

    pub fn arguments_object(&mut self) -> Lowered {
        if self.frame().arguments.is_none() {
            let each = self.own_arguments();
            self.frame().arguments = Some(self.collection([each]));
        }
        self.frame().arguments
    }

    /// The items of `arguments`, if that is the expression. This avoids a store and a load, which
    /// would lose the parameters.
    pub fn each_argument(&mut self, expression: &'a Expression<'a>) -> Lowered {
        let name = expression.get_identifier_reference().filter(|it| it.name == "arguments")?;
        let is_plain = self.constants.symbol(name).is_none() && !self.wrapper.writes_arguments;
        is_plain.then(|| self.own_arguments())?
    }

    /// Notes whether the test of an `if` is false for a call without arguments.
    pub fn note_test(&mut self, test: &Expression) {
        let counted = match test {
            Expression::BinaryExpression(it) => {
                let asks_for_some = match it.operator {
                    BinaryOperator::GreaterThan => it.right.is_number_literal(),
                    BinaryOperator::Inequality | BinaryOperator::StrictInequality => {
                        it.right.is_number_0()
                    }
                    _ => false,
                };
                Some(&it.left).filter(|_| asks_for_some)
            }
            _ => Some(test),
        };
        if self.has_own_frame()
            && counted.is_some_and(|it| it.is_specific_member_access("arguments", "length"))
        {
            self.facts.code[self.code].awaits_arguments = true;
        }
    }

    pub fn is_parameter(&self, symbol: SymbolId) -> bool {
        let declaration = self.constants.semantic.symbol_declaration(symbol);
        matches!(declaration.kind(), AstKind::FormalParameter(_))
    }

    pub fn function(&mut self, function: &'a Function<'a>, mut hints: FunctionHints) -> Lowered {
        let body = function.body.as_ref()?;
        let own_name = function.id.as_ref().map(|it| self.key(&it.name));
        let name = hints.name.or(own_name);
        let (code, home) = self.new_function(function.span, name);
        if let Some(id) = &function.id {
            let is_recursive = !self.constants.semantic.scoping().symbol_is_unused(id.symbol_id());
            hints.given = hints.given.filter(|_| !is_recursive);
            self.bind(id.symbol_id(), Some(home));
        }
        self.facts.code[code].is_inline = hints.is_inline;
        let is_only_called = self.constants.is_only_called(function.node_id.get());
        let is_method = hints.owner.is_some() || hints.is_inline;
        if !is_only_called && !is_method && !function.r#async && !function.generator {
            self.prototype_of(code);
        }
        let mut frame = Frame::new(code, Some(home), hints.owner, hints.inherited);
        frame.is_called_on_nothing =
            is_only_called && hints.owner.is_none() && self.is_sloppy(function);
        frame.this = hints.bound_to.map(Some);
        self.frames.push(frame);
        self.inside(code, |this| {
            if let Some(given) =
                hints.given.filter(|_| this.constants.names_arguments(function.span))
            {
                let each = given.iter().fold(None, |all, &one| this.either(all, one));
                this.frame().each_argument = Some(each);
            }
            this.is_async = function.r#async;
            this.parameters(&function.params, hints.given);
            if function.generator {
                let (generator, items) = this.allocate(ObjectKind::Collection);
                // Whatever it is lost to can run the rest of the body.
                let key = this.key("@@body");
                this.member(generator, key, this.is_own.then_some(home));
                this.emit_return(Some(items), function.span);
                this.generator = Some(items);
                this.facts.generators.extend(this.is_own.then_some(code));
            }
            this.statements(&body.statements);
        });
        self.frames.pop();
        Some(home)
    }

    fn is_sloppy(&self, function: &Function) -> bool {
        let scoping = self.constants.semantic.scoping();
        function.scope_id.get().is_some_and(|scope| !scoping.scope_flags(scope).is_strict_mode())
    }

    pub fn arrow(
        &mut self,
        arrow: &'a ArrowFunctionExpression<'a>,
        hints: FunctionHints,
    ) -> Lowered {
        let (code, home) = self.new_function(arrow.span, hints.name);
        self.facts.code[code].is_inline = hints.is_inline;
        self.inside(code, |this| {
            this.is_async = arrow.r#async;
            this.parameters(&arrow.params, hints.given);
            match arrow.body.as_function_body() {
                Some(body) => this.statements(&body.statements),
                None => {
                    let value = arrow.body.as_expression().and_then(|value| this.returned(value));
                    this.emit_return(value, arrow.span);
                }
            }
        });
        Some(home)
    }

    pub fn parameters(&mut self, list: &'a FormalParameters<'a>, given: Option<&[Lowered]>) {
        let (named, rest) = match given {
            Some(given) => {
                let more = given.iter().skip(list.items.len()).filter(|_| list.rest.is_some());
                (given.to_vec(), more.fold(None, |all, &one| self.either(all, one)))
            }
            None => self.open_parameters(list),
        };
        for (at, parameter) in list.items.iter().enumerate() {
            let passed = named.get(at).copied().flatten();
            let mut value = self.or_default(passed, parameter.initializer.as_deref());
            if given.is_none() {
                let id = ObjectId(self.facts.code[self.code].parameters.start + at as u32);
                let instances =
                    self.declared(parameter.type_annotation.as_deref(), Declared::Parameter(id));
                value = self.either(value, instances);
                let name = match parameter.pattern.get_identifier_name() {
                    _ if parameter
                        .type_annotation
                        .as_ref()
                        .is_some_and(|it| super::types::is_primitive(&it.type_annotation)) =>
                    {
                        ParameterName::Primitive
                    }
                    Some(name) => ParameterName::Named(self.key(&name).name()),
                    None => ParameterName::Pattern,
                };
                self.facts.parameter_names.push((id, name));
            }
            if self.has_own_frame() && self.wrapper.writes_arguments {
                let all = self.arguments_object();
                let written = self.items(all, parameter.span);
                value = self.either(value, written);
            }
            self.pattern(&parameter.pattern, value);
            self.map_to_arguments(&parameter.pattern);
            // TypeScript's `constructor(private disk)` stores the parameter.
            if let Some(name) =
                parameter.pattern.get_identifier_name().filter(|_| parameter.has_modifier())
            {
                let (this, key) = (self.this(parameter.span), self.key(&name));
                self.store(this, key, value, parameter.span);
            }
        }
        if let Some(parameter) = &list.rest {
            let others = self.collection([rest]);
            self.pattern(&parameter.rest.argument, Some(others));
        }
    }

    /// In sloppy code, a write to a parameter is one to `arguments` too.
    fn map_to_arguments(&mut self, parameter: &BindingPattern) {
        let Some(symbol) = parameter.get_binding_identifier().map(|it| it.symbol_id()) else {
            return;
        };
        let source::Span { start, end, .. } = self.facts.code[self.code].span;
        if self.has_own_frame()
            && !self.constants.is_written_once(symbol)
            && self.constants.names_arguments(Span::new(start, end))
        {
            let (written, each) = (self.variable_of(symbol), self.own_arguments());
            let both = self.either(each, written);
            self.frame().each_argument = Some(both);
            if let arguments @ Some(_) = self.frame().arguments {
                self.store(arguments, Key::ITEM, written, Span::new(start, end));
            }
        }
    }

    fn open_parameters(&mut self, list: &FormalParameters) -> (Vec<Lowered>, Lowered) {
        let (code, start) = (self.code, self.facts.objects.len() as u32);
        let last = u16::MAX as usize;
        let mut at = |position| Some(self.allocate(ObjectKind::Parameter(code, position)).1);
        let position = |at: usize| {
            if at < last { Position::At(at as u16) } else { Position::Onward(u16::MAX) }
        };
        let named = Vec::from_iter((0..list.items.len()).map(|it| at(position(it))));
        let rest =
            list.rest.as_ref().and_then(|_| at(Position::Onward(named.len().min(last) as u16)));
        self.facts.code[code].parameters = start..self.facts.objects.len() as u32;
        (named, rest)
    }
}
