//! Resolves the names in expressions, and collects the free variables of each def.

use super::{Resolver, TypeName, unknown};
use crate::analysis::ModuleId;
use crate::diagnostic::{Code, Diagnostic};
use crate::eps::deep;
use crate::eps::program::*;
use crate::eps::syntax::{ast, foreign};
use crate::source::Span;

impl Resolver {
    pub(super) fn new_expr(&mut self, kind: ExprKind, span: Span) -> ExprId {
        self.program.exprs.push(Expr { kind, span })
    }

    fn owner(&self) -> FunctionId {
        self.enclosing.last().copied().unwrap_or(FunctionId(0))
    }

    pub(super) fn new_variable(&mut self, name: &Name, binding: Binding, span: Span) -> VariableId {
        let owner = self.owner();
        self.program.variables.push(Variable { name: name.clone(), binding, owner, span })
    }

    fn bind(&mut self, name: &Name, binding: Binding, span: Span) -> VariableId {
        let variable = self.new_variable(name, binding, span);
        self.scopes.bind(&name.text, variable);
        variable
    }

    pub(super) fn new_function(
        &mut self,
        kind: FunctionKind,
        name: Name,
        head: Span,
        span: Span,
    ) -> FunctionId {
        self.program.functions.push(Function {
            kind,
            name,
            held_by: self.held_by,
            module: ModuleId::from(self.program.modules.len() - 1),
            parent: self.enclosing.last().copied(),
            import: self.import.map(|(import, _)| import),
            signature: Signature::default(),
            parameters: Vec::new(),
            body: None,
            captures: Vec::new(),
            head,
            span,
        })
    }

    pub(super) fn def(&mut self, id: FunctionId, def: &ast::Def) {
        let signature = self.def_signature(def);
        self.function(id, signature, &def.parameters, def.body.as_ref());
    }

    fn function(
        &mut self,
        id: FunctionId,
        signature: Signature,
        parameters: &[ast::Parameter],
        body: Option<&ast::Expr>,
    ) {
        let (mark, held_by) = (self.scopes.mark(), self.held_by.take());
        self.enclosing.push(id);
        let bind = |(position, parameter): (usize, &ast::Parameter)| {
            self.bind(
                &parameter.name,
                Binding::Parameter(position),
                parameter.name.span.to(parameter.ty.span),
            )
        };
        let parameters = parameters.iter().enumerate().map(bind).collect();
        let body = body.map(|body| self.expr(body));
        self.enclosing.pop();
        self.scopes.leave(mark);
        self.held_by = held_by;
        self.unbind_effect_variables(&signature);

        let function = &mut self.program.functions[id];
        (function.signature, function.parameters, function.body) = (signature, parameters, body);
        function.captures.sort_unstable();
        function.captures.dedup_by_key(|&mut (variable, _)| variable);
        let captures = match function.kind {
            FunctionKind::Lambda => std::mem::take(&mut function.captures),
            FunctionKind::Method => function.captures.clone(),
            _ => Vec::new(),
        };
        captures.into_iter().for_each(|(variable, span)| self.capture(variable, span));
    }

    fn capture(&mut self, variable: VariableId, span: Span) {
        let owner = self.owner();
        if self.program.variables[variable].owner != owner {
            self.program.functions[owner].captures.push((variable, span));
        }
    }

    pub(super) fn val(&mut self, variable: VariableId, val: &ast::Val) {
        let ty = val.ty.as_ref().map(|ty| self.ty(ty));
        let names_it =
            matches!(val.value.kind, ast::ExprKind::Function(_) | ast::ExprKind::Object { .. });
        let held_by = std::mem::replace(&mut self.held_by, names_it.then_some(variable));
        let value = self.expr(&val.value);
        self.held_by = held_by;
        self.program.variables[variable].binding = Binding::Val { ty, value };
    }

    pub(super) fn expr(&mut self, expr: &ast::Expr) -> ExprId {
        let id = self.new_expr(ExprKind::Error, expr.span);
        self.program.exprs[id].kind = deep(|| match &expr.kind {
            ast::ExprKind::Name(name) => {
                self.variable(id, name).map_or(ExprKind::Error, ExprKind::Variable)
            }
            ast::ExprKind::Literal(literal) => ExprKind::Literal(literal.clone()),
            ast::ExprKind::Pair(parts) => {
                ExprKind::Pair(parts.each_ref().map(|part| self.expr(part)))
            }
            ast::ExprKind::Project(pair, part) => ExprKind::Project(self.expr(pair), *part),
            ast::ExprKind::Member(object, name) => {
                ExprKind::Member(self.expr(object), name.clone())
            }
            ast::ExprKind::Call(call) => self.call(call),
            ast::ExprKind::Specialisation(parts) => ExprKind::Specialisation(
                self.expr(&parts.0),
                self.effect_arguments(&parts.1).into(),
            ),
            ast::ExprKind::Block(statements) => self.block(statements),
            ast::ExprKind::If(parts) => ExprKind::If(parts.each_ref().map(|part| self.expr(part))),
            ast::ExprKind::Function(function) => self.lambda(function, expr.span),
            ast::ExprKind::Object { this, defs } => self.object(this.as_deref(), defs, expr.span),
            ast::ExprKind::Import(import) => self.import(id, import),
            ast::ExprKind::Ascription(parts) => {
                ExprKind::Ascription(self.expr(&parts.0), self.ty(&parts.1))
            }
        });
        id
    }

    fn variable(&mut self, expr: ExprId, name: &Name) -> Option<VariableId> {
        let Some(variable) = self.scopes.get(&name.text) else {
            let error = self.unknown_variable(name);
            self.errors.push(error);
            return None;
        };
        if self.import.is_some_and(|(_, first_visible)| variable < first_visible) {
            let text = &name.text;
            let error = Diagnostic::error(
                Code::AmbientAuthority,
                name.span,
                format!("`{text}` is not imported"),
            )
            .here("the body of an `import` sees only the imported names")
            .help(format!("add `{text} = {text}` to the names after `import`"));
            self.errors.push(error);
            return None;
        }
        let outermost =
            self.enclosing.get(1).map(|&function| self.program.functions[function].kind);
        if !matches!(outermost, Some(FunctionKind::Def { .. })) {
            self.top_level_uses.push(expr);
        }
        self.capture(variable, name.span);
        Some(variable)
    }

    fn unknown_variable(&mut self, name: &Name) -> Diagnostic {
        let limit = if self.may_suggest() { usize::MAX } else { 0 };
        let (text, program) = (&name.text, &self.program);
        let module = program.functions[self.owner()].module;
        let error =
            unknown(name, format!("there is no `{text}` here"), self.scopes.names().take(limit));
        match self.global_types.get(text) {
            Some(&(TypeName::Resource(resource), _)) => {
                let holds = |&&variable: &&VariableId| {
                    let Binding::Parameter(position) = program.variables[variable].binding else {
                        return false;
                    };
                    let ty = program.functions[program.modules[module].initialiser]
                        .signature
                        .parameters[position];
                    match &program.written[ty].kind {
                        WrittenKind::Resources(members) => members[..] == [resource],
                        WrittenKind::Narrowed(narrowed) => narrowed.0[..] == [resource],
                        _ => false,
                    }
                };
                let help = match program.requires(module).iter().find(holds) {
                    Some(&held) => {
                        format!("the module holds it as `{}`", program.variables[held].name.text)
                    }
                    None => {
                        format!("add `require {text}` to the module, or take it as a parameter")
                    }
                };
                let message =
                    format!("`{}` does not require `{text}`", program.modules[module].name.text);
                Diagnostic::error(Code::AmbientAuthority, name.span, message)
                    .here("there is no ambient authority")
                    .help(help)
            }
            Some((TypeName::Module(_), _)) => Diagnostic { help: Vec::new(), ..error }
                .here("this module has no instance of it")
                .help(format!("add `require {text}` or `instantiate {text}`")),
            _ if self.siblings.contains(text) => Diagnostic { help: Vec::new(), ..error }.help(
                format!("reach a method through the object's self name, as in `this.{text}`"),
            ),
            _ => foreign::lacking(Code::UnknownName, text, name.span).unwrap_or(error),
        }
    }

    fn effect_arguments(&mut self, sets: &[ast::Set]) -> Vec<WrittenLabel> {
        let is_refused =
            sets.first().is_some_and(|set| self.refuse_in_import(set.span, "an effect argument"));
        sets.iter().filter(|_| !is_refused).map(|set| self.effect_argument(set)).collect()
    }

    fn call(&mut self, call: &ast::Call) -> ExprKind {
        let callee = self.expr(&call.callee);
        let effect_arguments = self.effect_arguments(&call.effect_arguments);
        let arguments = call.arguments.iter().map(|argument| self.expr(argument)).collect();
        ExprKind::Call(Box::new(Call { callee, effect_arguments, arguments }))
    }

    fn block(&mut self, statements: &[ast::Statement]) -> ExprKind {
        let mark = self.scopes.mark();
        let statement = |statement: &ast::Statement| match statement {
            ast::Statement::Expr(expr) => Statement::Expr(self.expr(expr)),
            ast::Statement::Val(val) => {
                let variable =
                    self.new_variable(&val.name, Binding::This, val.name.span.to(val.value.span));
                self.val(variable, val);
                self.scopes.bind(&val.name.text, variable);
                Statement::Val(variable)
            }
        };
        let statements = statements.iter().map(statement).collect();
        self.scopes.leave(mark);
        ExprKind::Block(statements)
    }

    fn lambda(&mut self, function: &ast::Function, span: Span) -> ExprKind {
        let ast::Function { variables, parameters, body, head } = function;
        let id = self.new_function(
            FunctionKind::Lambda,
            Name { text: "".into(), span: *head },
            *head,
            span,
        );
        self.refuse_repeats(parameters.iter().map(|parameter| &parameter.name), "parameter");
        let signature =
            self.signature(variables, parameters.iter().map(|parameter| &parameter.ty), None, None);
        self.function(id, signature, parameters, Some(body));
        ExprKind::Lambda(id)
    }

    fn object(&mut self, this: Option<&Name>, defs: &[ast::Def], span: Span) -> ExprKind {
        let mark = self.scopes.mark();
        let keyword = Span { end: span.start + "new".len() as u32, ..span };
        let name = this.cloned().unwrap_or(Name { text: "this".into(), span: keyword });
        let this = self.bind(&name, Binding::This, name.span);
        self.refuse_repeats(defs.iter().map(|def| &def.name), "method");
        let siblings = self.siblings.len();
        self.siblings.extend(defs.iter().map(|def| def.name.text.clone()));
        let method = |def: &ast::Def| {
            self.refuse_private(def);
            let id = self.new_function(FunctionKind::Method, def.name.clone(), def.head, def.span);
            self.def(id, def);
            if def.body.is_none() {
                let error =
                    Diagnostic::error(Code::Syntax, def.span, "a def in `new` must have a body");
                self.errors.push(error.here("expected `=` and a body after this"));
                self.program.functions[id].body = Some(self.new_expr(ExprKind::Error, def.span));
            }
            id
        };
        let methods = defs.iter().map(method).collect();
        self.siblings.truncate(siblings);
        self.scopes.leave(mark);
        ExprKind::Object { this, methods }
    }

    fn import(&mut self, id: ExprId, import: &ast::Import) -> ExprKind {
        if self.refuse_in_import(self.program.exprs[id].span, "another `import`") {
            // Its code is left out, so no audit could be trusted.
            self.errors.extend(self.label_errors.pop());
            return ExprKind::Error;
        }
        let authority = import.authority.as_ref().map(|set| self.authority(set));
        self.refuse_repeats(import.bindings.iter().map(|(name, _)| name), "imported name");
        let values: Vec<_> = import.bindings.iter().map(|(_, value)| self.expr(value)).collect();
        let mark = self.scopes.mark();
        self.import = Some((id, self.program.variables.next_idx()));
        let bind = |((name, written), value): (&(Name, ast::Expr), ExprId)| {
            self.bind(name, Binding::Imported { value }, name.span.to(written.span))
        };
        let bindings = import.bindings.iter().zip(values).map(bind).collect();
        let body = self.expr(&import.body);
        self.import = None;
        self.scopes.leave(mark);
        ExprKind::Import(Box::new(Import { authority, bindings, body }))
    }
}
