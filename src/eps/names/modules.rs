//! Resolves the items of a module, and checks that no val is used before it is set.

use super::aliases::Undefined;
use super::{ModuleItems, Resolver, TypeName, duplicate};
use crate::diagnostic::{Code, Diagnostic};
use crate::eps::program::*;
use crate::eps::syntax::ast::{self, Item, ItemKind};
use crate::source::Span;
use rustc_hash::FxHashMap;

/// What an item has declared, for when its body is resolved.
enum Declared<'a> {
    Def(FunctionId, &'a ast::Def),
    Val(VariableId, &'a ast::Val),
    Instance(VariableId, &'a Name, &'a [ast::Expr]),
    Expr(&'a ast::Expr),
}

impl Resolver {
    pub(super) fn module(&mut self, source: &ModuleItems) {
        let initialiser = self.program.functions.next_idx();
        let module = Module {
            name: source.name.clone(),
            is_script: source.is_script,
            initialiser,
            defs: Vec::new(),
        };
        self.program.modules.push(module);
        let span = source.items.last().map_or(source.header, |last| source.header.to(last.span));
        self.new_function(FunctionKind::Initialiser, source.name.clone(), source.header, span);
        self.enclosing.push(initialiser);
        let mark = self.scopes.mark();

        let mut aliases = Undefined::default();
        source.items.iter().for_each(|item| self.declare_alias(item, true, &mut aliases));
        self.define_sets(&aliases);
        self.define_aliases(&aliases);

        let declared: Vec<_> =
            source.items.iter().filter_map(|item| self.declare(item, initialiser)).collect();
        if source.is_script {
            self.hold_every_resource(initialiser);
        }
        self.bodies(&declared, initialiser, span);

        self.scopes.leave(mark);
        self.enclosing.pop();
        self.own_types = FxHashMap::default();
    }

    fn declare<'a>(&mut self, item: &'a Item, initialiser: FunctionId) -> Option<Declared<'a>> {
        let unset = Binding::Val { ty: None, value: ExprId(0) };
        match &item.kind {
            ItemKind::RequireNamed { target, name } => {
                let kind = if matches!(
                    self.type_name(&target.text),
                    Some(TypeName::Resource(_) | TypeName::Module(_))
                ) {
                    self.named_type(target, &[])
                } else {
                    let is_wanted =
                        |meaning| matches!(meaning, TypeName::Resource(_) | TypeName::Module(_));
                    self.unknown_type(target, "resource or module", is_wanted);
                    WrittenKind::Error
                };
                let ty = self.write(kind, target.span);
                self.require(initialiser, name, ty, item.span);
                None
            }
            ItemKind::RequireTyped { name, ty } => {
                let ty = self.ty(ty);
                self.require(initialiser, name, ty, item.span);
                None
            }
            ItemKind::Def(def) => {
                let kind = FunctionKind::Def { is_public: def.private.is_none() };
                let id = self.new_function(kind, def.name.clone(), def.head, def.span);
                if self.scopes.get(&def.name.text).is_none() {
                    let module = self.program.functions[id].module;
                    self.program.modules[module].defs.push(id);
                }
                self.declare_member(&def.name, Binding::Def(id), def.head);
                Some(Declared::Def(id, def))
            }
            ItemKind::Instantiate { module, arguments, name } => Some(Declared::Instance(
                self.declare_member(name, unset, item.span),
                module,
                arguments,
            )),
            ItemKind::Statement(ast::Statement::Val(val)) => {
                Some(Declared::Val(self.declare_member(&val.name, unset, item.span), val))
            }
            ItemKind::Statement(ast::Statement::Expr(expr)) => Some(Declared::Expr(expr)),
            ItemKind::Resource { .. }
            | ItemKind::Alias { .. }
            | ItemKind::NamedSet { .. }
            | ItemKind::Module { .. } => None,
        }
    }

    fn declare_member(&mut self, name: &Name, binding: Binding, span: Span) -> VariableId {
        let variable = self.new_variable(name, binding, span);
        match self.scopes.get(&name.text) {
            Some(first) => self.errors.push(duplicate(
                name,
                Some(self.program.variables[first].name.span),
                "name",
            )),
            None => self.scopes.bind(&name.text, variable),
        }
        variable
    }

    fn require(&mut self, initialiser: FunctionId, name: &Name, ty: WrittenId, span: Span) {
        let position = self.program.functions[initialiser].parameters.len();
        let variable = self.declare_member(name, Binding::Parameter(position), span);
        let function = &mut self.program.functions[initialiser];
        function.parameters.push(variable);
        function.signature.parameters.push(ty);
    }

    fn hold_every_resource(&mut self, initialiser: FunctionId) {
        for resource in self.program.effects.resources.indices() {
            let text = smol_str::SmolStr::new(&self.program.effects.resources[resource].name);
            let span = self.global_types.get(&text).and_then(|&(_, span)| span);
            let span = span.unwrap_or(self.program.functions[initialiser].head);
            let ty = self.write(WrittenKind::Resources(vec![resource]), span);
            // The script's own `File` hides the resource, which it still holds.
            let text = if self.scopes.get(&text).is_some() {
                format!("{text} (hidden)").into()
            } else {
                text
            };
            if self.scopes.get(&text).is_none() {
                self.require(initialiser, &Name { text, span }, ty, span);
            }
        }
    }

    fn bodies(&mut self, declared: &[Declared], initialiser: FunctionId, span: Span) {
        let (mut statements, mut uses) = (Vec::new(), Vec::new());
        for item in declared {
            statements.push(match *item {
                Declared::Def(id, def) => {
                    self.def(id, def);
                    continue;
                }
                Declared::Expr(expr) => Statement::Expr(self.expr(expr)),
                Declared::Val(variable, val) => {
                    self.val(variable, val);
                    Statement::Val(variable)
                }
                Declared::Instance(variable, module, arguments) => {
                    let value =
                        self.instantiate(module, arguments, self.program.variables[variable].span);
                    self.program.variables[variable].binding = Binding::Val { ty: None, value };
                    Statement::Val(variable)
                }
            });
            uses.push(std::mem::take(&mut self.top_level_uses));
        }
        self.check_order(initialiser, &statements, &uses);
        self.program.functions[initialiser].body =
            Some(self.new_expr(ExprKind::Block(statements), span));
    }

    fn instantiate(&mut self, module: &Name, arguments: &[ast::Expr], span: Span) -> ExprId {
        let arguments = arguments.iter().map(|argument| self.expr(argument)).collect();
        let kind = if let Some(&(TypeName::Module(id), _)) = self.global_types.get(&module.text) {
            ExprKind::Instantiate(id, arguments)
        } else {
            self.unknown_type(module, "module", |meaning| matches!(meaning, TypeName::Module(_)));
            ExprKind::Error
        };
        self.new_expr(kind, span)
    }

    /// A statement may use a val, or a def that reaches one, only once that val is set.
    fn check_order(
        &mut self,
        initialiser: FunctionId,
        statements: &[Statement],
        uses: &[Vec<ExprId>],
    ) {
        if uses.iter().all(Vec::is_empty) {
            return;
        }
        let needs = self.last_val_needed(initialiser, statements);
        for (position, &used) in
            uses.iter().enumerate().flat_map(|(at, uses)| uses.iter().map(move |used| (at, used)))
        {
            let Expr { kind: ExprKind::Variable(variable), span } = self.program.exprs[used] else {
                continue;
            };
            let Some(&(_, val)) = needs.get(&variable).filter(|(set_at, _)| *set_at >= position)
            else {
                continue;
            };
            let (name, val_name) =
                (&self.program.variables[variable].name.text, &self.program.variables[val].name);
            let message = if variable == val {
                format!("`{name}` is used before it is set")
            } else {
                format!("`{name}` is used before `{}`, which it needs, is set", val_name.text)
            };
            let error = Diagnostic::error(Code::UnknownName, span, message)
                .here("used here")
                .related(val_name.span, format!("`{}` is set here", val_name.text))
                .help("vals and statements run in order; move the use below it");
            self.errors.push(error);
            self.program.exprs[used].kind = ExprKind::Error;
        }
    }

    /// For each val, and each def that reaches one: the last such val to be set, and its position.
    fn last_val_needed(
        &self,
        initialiser: FunctionId,
        statements: &[Statement],
    ) -> FxHashMap<VariableId, (usize, VariableId)> {
        let program = &self.program;
        let mut users: FxHashMap<VariableId, Vec<VariableId>> = FxHashMap::default();
        for &def in &program.modules[program.functions[initialiser].module].defs {
            let def = &program.functions[def];
            for &(captured, _) in &def.captures {
                users.entry(captured).or_default().extend(self.scopes.get(&def.name.text));
            }
        }
        let mut needs = FxHashMap::default();
        for (position, statement) in statements.iter().enumerate().rev() {
            let &Statement::Val(val) = statement else { continue };
            let mut worklist = vec![val];
            while let Some(variable) = worklist.pop() {
                needs.entry(variable).or_insert((position, val));
                worklist.extend(users.remove(&variable).unwrap_or_default());
            }
        }
        needs
    }
}
