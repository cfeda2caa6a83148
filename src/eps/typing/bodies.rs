//! Infers the type of each expression, and records the skeleton of each body.

use super::sets::{Set, Skeleton, Step};
use super::subtype::Wanted;
use super::types::{Arrow, ArrowLabel, Type, Types};
use super::{Checker, mismatch};
use crate::diagnostic::{Code, Diagnostic};
use crate::eps::deep;
use crate::eps::facts::{SetId, TypeId};
use crate::eps::program::*;
use crate::source::Span;

impl Checker<'_> {
    /// Runs `work` with a new skeleton, and returns that with the result.
    pub(super) fn with_skeleton<T>(
        &mut self,
        import: Option<SetId>,
        work: impl FnOnce(&mut Self) -> T,
    ) -> (T, Skeleton) {
        let outer =
            (std::mem::take(&mut self.skeleton), std::mem::replace(&mut self.import, import));
        let result = deep(|| work(self));
        self.import = outer.1;
        (result, std::mem::replace(&mut self.skeleton, outer.0))
    }

    /// Types the body of a def, a method or an initialiser, once.
    pub(super) fn body(&mut self, id: FunctionId) {
        let ty = self.function_type(id);
        let function = &self.program.functions[id];
        let (Some(body), false) = (function.body, std::mem::replace(&mut self.started[id], true))
        else {
            return;
        };
        let Some(result) = self.out.types.arrow(ty).map(|arrow| arrow.result) else { return };
        let import = function.import.and_then(|import| self.import_sets.get(&import).copied());
        let (found, skeleton) = self.with_skeleton(import, |this| this.expr(body));
        self.out.function_skeletons[id] = Some(self.out.skeletons.push(skeleton));
        if let Some(written) = function.signature.result {
            self.expect(
                found,
                result,
                self.last_span(body),
                Wanted::Written(self.program.written[written].span),
            );
        } else if matches!(self.out.types.kind(result), Type::Pending(_)) {
            if self.out.types.depends_on(found, result) {
                self.depends_on_itself(id, result);
            } else {
                self.out.types.fill(result, found);
            }
        }
    }

    pub(super) fn depends_on_itself(&mut self, id: FunctionId, pending: TypeId) {
        let name = &self.program.functions[id].name;
        let error =
            mismatch(name.span, format!("the result type of `{}` depends on itself", name.text));
        self.errors.push(
            error
                .here("so it cannot be inferred")
                .help("write the result type after the parameters, as in `(): Unit`"),
        );
        self.out.types.fill(pending, Types::ERROR);
    }

    /// The expression that gives a block its value.
    pub(super) fn last_span(&self, mut expr: ExprId) -> Span {
        while let ExprKind::Block(statements) = &self.program.exprs[expr].kind
            && let Some(&Statement::Expr(last)) = statements.last()
        {
            expr = last;
        }
        self.program.exprs[expr].span
    }

    pub(super) fn variable(&mut self, id: VariableId) -> TypeId {
        if let Some(ty) = self.out.variable_types[id] {
            return ty;
        }
        let variable = &self.program.variables[id];
        let ty = match variable.binding {
            Binding::Def(def) => self.function_type(def),
            Binding::Parameter(_) => {
                self.function_type(variable.owner);
                return self.out.variable_type(id);
            }
            Binding::Val { ty: Some(written), .. } => {
                self.with_skeleton(None, |this| this.written(written)).0
            }
            Binding::Val { value, .. } => self.early_val(id, value),
            Binding::This | Binding::Imported { .. } => Types::ERROR,
        };
        *self.out.variable_types[id].get_or_insert(ty)
    }

    /// Types a module's val out of order, because a def needs its type.
    fn early_val(&mut self, id: VariableId, value: ExprId) -> TypeId {
        if let ExprKind::Instantiate(module, _) = self.program.exprs[value].kind {
            return self.module_type(module);
        }
        if self.early_vals.insert(id, None).is_some() {
            let name = &self.program.variables[id].name;
            let error =
                mismatch(name.span, format!("the type of `{}` depends on itself", name.text));
            self.errors.push(error.help(format!("write it: `val {}: Type = …`", name.text)));
            return Types::ERROR;
        }
        let (ty, skeleton) = self.with_skeleton(None, |this| this.expr(value));
        self.early_vals.insert(id, Some(skeleton));
        ty
    }

    fn val(&mut self, id: VariableId) {
        let variable = &self.program.variables[id];
        let Binding::Val { ty: written, value } = variable.binding else { return };
        if let Some(written) = written {
            let expected = self.out.variable_types[id].unwrap_or_else(|| self.written(written));
            self.out.variable_types[id] = Some(expected);
            let found = self.expr(value);
            return self.expect(
                found,
                expected,
                self.last_span(value),
                Wanted::Written(self.program.written[written].span),
            );
        }
        let is_instance = matches!(self.program.exprs[value].kind, ExprKind::Instantiate(..));
        if is_instance
            || self.program.functions[variable.owner].kind != FunctionKind::Initialiser
            || self.import.is_some()
        {
            self.out.variable_types[id] = Some(self.expr(value));
            return;
        }
        self.variable(id);
        if let Some(skeleton) = self.early_vals.get_mut(&id).and_then(Option::take) {
            self.skeleton.steps.extend(skeleton.steps);
            self.skeleton.is_broken |= skeleton.is_broken;
        }
    }

    pub(super) fn expr(&mut self, id: ExprId) -> TypeId {
        let Expr { kind, span } = &self.program.exprs[id];
        self.at = Some(*span);
        let ty = deep(|| match kind {
            ExprKind::Variable(variable) => self.variable(*variable),
            ExprKind::Literal(literal) => Types::base(match literal {
                Literal::Unit => Base::Unit,
                Literal::Bool(_) => Base::Bool,
                Literal::Nat(_) => Base::Nat,
                Literal::String(_) => Base::String,
            }),
            ExprKind::Pair(parts) => {
                let parts = parts.map(|part| self.expr(part));
                self.out.types.add(Type::Pair(parts))
            }
            ExprKind::Project(pair, part) => self.project(*pair, *part),
            ExprKind::Member(object, name) => self.member(id, *object, name),
            ExprKind::Call(call) => self.call(id, call),
            ExprKind::Specialisation(function, sets) => self.specialise(id, *function, sets),
            ExprKind::Block(statements) => self.block(statements),
            ExprKind::If(parts) => self.branch(*parts, *span),
            ExprKind::Lambda(function) => self.lambda(*function),
            ExprKind::Object { this, methods } => self.object(*this, methods),
            ExprKind::Import(import) => self.import(id, import),
            ExprKind::Ascription(value, written) => {
                let (found, expected) = (self.expr(*value), self.written(*written));
                self.expect(
                    found,
                    expected,
                    self.last_span(*value),
                    Wanted::Written(self.program.written[*written].span),
                );
                expected
            }
            ExprKind::Instantiate(module, arguments) => self.instantiate(id, *module, arguments),
            ExprKind::Error => {
                self.skeleton.is_broken = true;
                Types::ERROR
            }
        });
        let ty = self.force(ty);
        self.out.expr_types[id] = ty;
        ty
    }

    fn project(&mut self, pair: ExprId, part: usize) -> TypeId {
        let ty = self.expr(pair);
        match self.kind(ty) {
            Type::Pair(parts) => parts[part],
            Type::Error => Types::ERROR,
            _ => self.mismatch(|this| {
                mismatch(this.program.exprs[pair].span, format!("`.{}` needs a pair", part + 1))
                    .here(format!("this is `{}`", this.show(ty)))
            }),
        }
    }

    fn block(&mut self, statements: &[Statement]) -> TypeId {
        let mut ty = Types::UNIT;
        for (index, statement) in statements.iter().enumerate() {
            ty = match *statement {
                Statement::Expr(expr) => self.expr(expr),
                Statement::Val(variable) => {
                    self.val(variable);
                    Types::UNIT
                }
            };
            if let (&Statement::Expr(expr), true) = (statement, index + 1 < statements.len()) {
                self.warn_if_not_called(expr, ty);
            }
        }
        ty
    }

    /// An operation needs no parentheses, so it is easy to leave them off a method.
    fn warn_if_not_called(&mut self, expr: ExprId, ty: TypeId) {
        let Expr { kind, span } = &self.program.exprs[expr];
        if matches!(
            kind,
            ExprKind::Member(..) | ExprKind::Variable(_) | ExprKind::Specialisation(..)
        ) && self.out.types.arrow(ty).is_some()
        {
            let warning = Diagnostic::warning(
                Code::NotCalled,
                *span,
                "this function is named but not called",
            );
            self.errors
                .push(warning.here("so this statement does nothing").help("add `()` to call it"));
        }
    }

    fn branch(&mut self, [condition, first, second]: [ExprId; 3], span: Span) -> TypeId {
        let found = self.expr(condition);
        self.expect(found, Types::base(Base::Bool), self.last_span(condition), Wanted::Condition);
        self.skeleton.steps.push(Step::Fork(self.program.exprs[first].span));
        let first_type = self.expr(first);
        self.skeleton.steps.push(Step::Otherwise(self.program.exprs[second].span));
        let second_type = self.expr(second);
        self.skeleton.steps.push(Step::Join);
        self.join(
            [(first_type, self.last_span(first)), (second_type, self.last_span(second))],
            span,
        )
    }

    fn lambda(&mut self, id: FunctionId) -> TypeId {
        let function = &self.program.functions[id];
        let parameters = self.bind_parameters(id);
        let (result, skeleton) = self.with_skeleton(self.import, |this| {
            function.body.map_or(Types::ERROR, |body| this.expr(body))
        });
        let skeleton = self.out.skeletons.push(skeleton);
        let (label, variables) = match self.import {
            Some(_) => (ArrowLabel::Erased, Default::default()),
            None => (
                ArrowLabel::Labelled(self.out.sets.push(Set::Least(skeleton))),
                function.signature.variables[..].into(),
            ),
        };
        let arrow =
            Arrow { variables, parameters, label, result, source: Some(id), span: function.head };
        let ty = self.out.types.add(Type::Arrow(arrow.into()));
        (self.out.function_types[id], self.out.function_skeletons[id]) = (Some(ty), Some(skeleton));
        ty
    }

    fn object(&mut self, this: VariableId, methods: &[FunctionId]) -> TypeId {
        let method = |&id: &FunctionId| {
            (self.program.functions[id].name.text.clone(), self.function_type(id))
        };
        let types = methods.iter().map(method).collect();
        let ty = self.out.types.object(types);
        self.out.variable_types[this] = Some(ty);
        self.worklist.extend(methods);
        ty
    }
}
