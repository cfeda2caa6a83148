//! Walks a syntax tree for its functions, classes, objects and interfaces.

use super::shapes::{self, annotated_types, unwrapped, value_name};
use super::{Declaration, DeclarationId, Declarations, Form, Link, QualifiedName, bytes};
use crate::js::parse::next_token;
use oxc_ast::AstKind;
use oxc_ast::ast::{
    AssignmentExpression, Class, Decorator, Expression, MethodDefinition, Program, PropertyKey,
    TSAccessibility, TSTypeAnnotation,
};
use oxc_ast_visit::Visit;
use oxc_span::{GetSpan, Span};
use rustc_hash::{FxHashMap, FxHashSet};

/// What the variable, the member or the export that holds a value says of it.
#[derive(Default)]
struct Holder {
    name: String,
    head: Option<Span>,
    anchors: Vec<usize>,
    types: Vec<QualifiedName>,
    is_member: bool,
    reach: Reach,
}

/// What decides whether other files can name a declaration.
#[derive(Clone, Default)]
enum Reach {
    #[default]
    Never,
    Always,
    /// It is public, so it goes with its class or object.
    WithParent,
    /// It is this variable, or is stored in it as in `Store.prototype.save = …`.
    WithVariable(String),
}

struct Collector<'a, 't> {
    text: &'t str,
    found: Declarations,
    reaches: Vec<Reach>,
    /// The nodes around the current one, each with the innermost declaration inside it.
    around: Vec<(AstKind<'a>, Option<DeclarationId>)>,
    /// By the span of the value, which the walk has yet to enter.
    holders: FxHashMap<Span, Holder>,
    /// The name and the anchors of the signatures that wait for their implementation.
    overloads: Option<(String, Vec<usize>)>,
    exported: FxHashSet<(Option<DeclarationId>, String)>,
    /// The types that each function is declared to return.
    returns: FxHashMap<DeclarationId, Vec<QualifiedName>>,
}

pub fn collect(program: &Program, text: &str) -> Declarations {
    let (found, reaches, around, holders, overloads, exported, returns) = Default::default();
    let mut collector =
        Collector { text, found, reaches, around, holders, overloads, exported, returns };
    collector.visit_program(program);
    let Collector { mut found, reaches, mut exported, .. } = collector;
    exported.extend(found.links.exports.values().filter_map(|it| match it {
        Link::Local(name) => Some((None, name.clone())),
        _ => None,
    }));
    for (id, reach) in found.all.indices().zip(reaches) {
        let parent = found.all[id].parent;
        found.all[id].is_exported = match reach {
            Reach::Never => false,
            Reach::Always => true,
            Reach::WithParent => parent.is_some_and(|it| found.all[it].is_exported),
            Reach::WithVariable(name) => exported.contains(&(parent, name)),
        };
    }
    let first = program.body.first().map_or(text.len(), |it| it.span().start as usize);
    // The decorators of a class can stand before its `export`.
    let decorated = found.all.first().map_or(first, |it| it.anchors[0]);
    Declarations { header_end: first.min(decorated), ..found }
}

impl<'a> Visit<'a> for Collector<'a, '_> {
    fn enter_node(&mut self, node: AstKind<'a>) {
        self.found.links.add(node);
        let inside = self.declare_value(node).or(self.parent());
        self.around.push((node, inside));
        self.hold_value(node);
    }

    fn leave_node(&mut self, _: AstKind<'a>) {
        self.around.pop();
    }
}

impl<'a> Collector<'a, '_> {
    fn parent(&self) -> Option<DeclarationId> {
        self.around.last()?.1
    }

    /// The nodes around the current one, the innermost first.
    fn outward(&self) -> impl Iterator<Item = AstKind<'a>> {
        self.around.iter().rev().map(|it| it.0)
    }

    fn declare(&mut self, holder: Holder, form: Form, span: Span) -> DeclarationId {
        let Holder { name, head, mut anchors, types, is_member, reach } = holder;
        anchors.push(span.start as usize);
        anchors.sort_unstable();
        let overloads = self.overloads.take_if(|it| it.0 == name);
        anchors.extend(overloads.into_iter().flat_map(|it| it.1));
        let first = span.start as usize..self.text.ceil_char_boundary(span.start as usize + 1);
        let (head, parent) = (head.map_or(first, bytes), self.parent());
        self.reaches.push(reach);
        let is_exported = false;
        let new = Declaration { form, name, head, anchors, parent, is_member, is_exported, types };
        self.found.all.push(new)
    }

    fn declare_value(&mut self, node: AstKind<'a>) -> Option<DeclarationId> {
        let span = node.span();
        Some(match node {
            AstKind::Function(it) => {
                let holder = self.holder_of(span, it.id.as_ref().map(|it| (&*it.name, it.span)));
                if it.body.is_none() {
                    self.overload(holder, span);
                    return None;
                }
                let is_constructor = matches!(self.outward().next(),
                    Some(AstKind::MethodDefinition(it)) if it.kind.is_constructor());
                let code = self.outward().nth(2).filter(|_| is_constructor).map(|it| it.span());
                let id = self.declare(holder, Form::Function(bytes(code.unwrap_or(span))), span);
                self.returns.insert(id, annotated_types(it.return_type.as_deref()));
                id
            }
            AstKind::ArrowFunctionExpression(it) => {
                let holder = self.holder_of(span, None);
                let id = self.declare(holder, Form::Function(bytes(span)), span);
                let types = annotated_types(it.return_type.as_deref());
                it.body.as_expression().into_iter().for_each(|it| self.hold_typed(it, &types));
                self.returns.insert(id, types);
                id
            }
            AstKind::Class(it) => self.class(it),
            AstKind::ObjectExpression(it) => {
                let has_spread = it.properties.iter().any(|it| it.is_spread());
                let holder = self.holder_of(span, None);
                self.declare(holder, Form::Object { has_spread }, span)
            }
            AstKind::CallExpression(it) => {
                let (holder, mut spans) = (self.holders.remove(&span)?, Vec::new());
                shapes::add_wrapped(it, &mut spans);
                self.declare(holder, Form::Call(spans), span);
                return None;
            }
            AstKind::TSInterfaceDeclaration(it) => {
                let types = it.extends.iter().flat_map(|it| {
                    let argument = it.type_arguments.as_ref().and_then(|it| it.params.first());
                    shapes::applied(&it.type_name, argument)
                });
                let holder = self.holder_of(span, Some((&it.id.name, it.id.span)));
                self.declare(Holder { types: types.collect(), ..holder }, Form::Interface, span)
            }
            AstKind::TSTypeAliasDeclaration(it) => {
                let types = shapes::named_types(&it.type_annotation);
                let holder = self.holder_of(span, Some((&it.id.name, it.id.span)));
                self.declare(Holder { types, ..holder }, Form::Interface, span)
            }
            _ => return None,
        })
    }

    /// A declaration is its own holder.
    fn holder_of(&mut self, span: Span, id: Option<(&str, Span)>) -> Holder {
        let mut holder = self.holders.remove(&span).unwrap_or_default();
        if let Some((name, head)) = id.filter(|_| holder.head.is_none()) {
            (holder.name, holder.head) = (name.to_owned(), Some(head));
            if matches!(holder.reach, Reach::Never) {
                holder.reach = Reach::WithVariable(name.to_owned());
            }
        }
        holder
    }

    /// A label on `function f(a: string): void;` is about the `f` that follows it.
    fn overload(&mut self, Holder { name, mut anchors, .. }: Holder, span: Span) {
        let earlier = self.overloads.take().filter(|it| it.0 == name).map(|it| it.1);
        let mut all = earlier.unwrap_or_default();
        all.append(&mut anchors);
        all.push(span.start as usize);
        self.overloads = Some((name, all));
    }

    fn class(&mut self, class: &Class<'a>) -> DeclarationId {
        let mut holder =
            self.holder_of(class.span, class.id.as_ref().map(|it| (&*it.name, it.span)));
        holder.anchors.extend(self.around_decorators(&class.decorators));
        // The type of its variable is that of the class itself, and not of its instances.
        holder.types = Vec::from_iter(class.implements.iter().flat_map(|it| {
            let argument = it.type_arguments.as_ref().and_then(|it| it.params.first());
            shapes::applied(&it.expression, argument)
        }));
        let base = class.heritage_expression().map(|it| value_name(it).unwrap_or_default());
        self.declare(holder, Form::Class { span: bytes(class.span), base }, class.span)
    }

    fn around_decorators(&self, decorators: &[Decorator]) -> Vec<usize> {
        let after = decorators.last().map(|it| next_token(self.text, it.span.end as usize));
        decorators.iter().map(|it| it.span.start as usize).chain(after).collect()
    }

    /// Notes what a node says of the value in it.
    fn hold_value(&mut self, node: AstKind<'a>) {
        let anchors = vec![node.span().start as usize];
        match node {
            AstKind::ExportDeclaration(it) => {
                let holder = Holder { anchors, reach: Reach::Always, ..Holder::default() };
                self.holders.insert(it.declaration.span(), holder);
            }
            AstKind::ExportDefaultDeclaration(it) => {
                let holder = Holder {
                    name: "default".into(),
                    anchors,
                    reach: Reach::Always,
                    ..Holder::default()
                };
                match it.declaration.as_expression() {
                    Some(value) => self.hold(value, holder),
                    None => _ = self.holders.insert(it.declaration.span(), holder),
                }
            }
            AstKind::TSExportAssignment(it) => {
                self.hold(
                    &it.expression,
                    Holder { anchors, reach: Reach::Always, ..Holder::default() },
                );
            }
            AstKind::VariableDeclaration(all) => {
                let mut outer = self.holders.remove(&all.span).unwrap_or_default();
                outer.anchors.extend(anchors);
                for it in &all.declarations {
                    let mut anchors = std::mem::take(&mut outer.anchors);
                    anchors.push(it.span.start as usize);
                    let Some((id, value)) = it.id.get_binding_identifier().zip(it.init.as_ref())
                    else {
                        continue;
                    };
                    let (name, head) = (id.name.to_string(), Some(id.span));
                    let reach = match outer.reach {
                        Reach::Always => Reach::Always,
                        _ => Reach::WithVariable(name.clone()),
                    };
                    let types = annotated_types(it.type_annotation.as_deref());
                    self.hold(
                        value,
                        Holder { name, head, anchors, types, is_member: false, reach },
                    );
                }
            }
            AstKind::AssignmentExpression(it) if it.operator.is_assign() => self.assignment(it),
            // `app.post('/users', () => …)`
            AstKind::ExpressionStatement(it) => {
                if let Expression::CallExpression(call) = &it.expression {
                    self.holders.insert(call.span, Holder::default());
                }
            }
            AstKind::ReturnStatement(it) => {
                let types = self.parent().and_then(|it| self.returns.get(&it)).cloned();
                it.argument
                    .iter()
                    .for_each(|it| self.hold_typed(it, types.as_deref().unwrap_or(&[])));
            }
            AstKind::TSSatisfiesExpression(it) => {
                self.hold_typed(&it.expression, &shapes::named_types(&it.type_annotation));
            }
            AstKind::TSAsExpression(it) => {
                self.hold_typed(&it.expression, &shapes::named_types(&it.type_annotation));
            }
            _ => self.hold_member(node),
        }
    }

    fn assignment(&mut self, assignment: &AssignmentExpression<'a>) {
        let (target, outer) = (&assignment.left, self.holders.remove(&assignment.span));
        let mut path = match target.as_member_expression() {
            Some(member) => value_name(member.object()).unwrap_or_default(),
            None => Vec::new(),
        };
        let name = target.get_identifier_name().unwrap_or_default().to_owned();
        path.push(name.clone());
        let Holder { mut anchors, reach, types, .. } = outer.unwrap_or_default();
        anchors.push(assignment.span.start as usize);
        let is_export =
            path[0] == "exports" || path.starts_with(&["module".into(), "exports".into()]);
        let reach = match reach {
            _ if is_export => Reach::Always,
            Reach::Never => Reach::WithVariable(path.swap_remove(0)),
            outer => outer,
        };
        let head = Some(target.span());
        self.hold(
            &assignment.right,
            Holder { name, head, anchors, types, is_member: false, reach },
        );
    }

    fn hold_member(&mut self, node: AstKind<'a>) {
        let span = node.span();
        match node {
            AstKind::ObjectProperty(it) => self.field(self.member(span, &it.key), Some(&it.value)),
            AstKind::MethodDefinition(it) => self.method(it),
            AstKind::PropertyDefinition(it) => {
                let holder = self.class_member(span, &it.key, &it.decorators, it.accessibility);
                let holder = Holder { is_member: !it.r#static, ..holder };
                let annotation = it.type_annotation.as_deref();
                match it.r#type.is_abstract() {
                    true => self.property_signature(holder, annotation),
                    false => self.field(
                        Holder { types: annotated_types(annotation), ..holder },
                        it.value.as_ref(),
                    ),
                }
            }
            AstKind::TSMethodSignature(it) if self.is_in_interface() => {
                self.declare(self.member(span, &it.key), Form::Signature, span);
            }
            AstKind::TSPropertySignature(it) if self.is_in_interface() => {
                self.property_signature(self.member(span, &it.key), it.type_annotation.as_deref());
            }
            // `constructor(readonly format: Format)`
            AstKind::FormalParameter(it) if it.has_modifier() => {
                let name = it.pattern.get_identifier_name().map(|it| it.to_string());
                let class = self.parent().and_then(|it| self.found.all[it].parent);
                let holder =
                    Holder { name: name.unwrap_or_default(), is_member: true, ..Holder::default() };
                let id = self.declare(holder, Form::Value(None), span);
                self.found.all[id].parent = class;
            }
            _ => {}
        }
    }

    /// Whether the current signature is of the type that is declared, and not of one inside that.
    fn is_in_interface(&self) -> bool {
        let is_part = |it: &AstKind| {
            matches!(
                it,
                AstKind::TSTypeLiteral(_)
                    | AstKind::TSIntersectionType(_)
                    | AstKind::TSInterfaceBody(_)
            )
        };
        matches!(
            self.outward().skip(1).find(|it| !is_part(it)),
            Some(AstKind::TSInterfaceDeclaration(_) | AstKind::TSTypeAliasDeclaration(_))
        )
    }

    fn member(&self, span: Span, key: &PropertyKey) -> Holder {
        let written = || self.text.get(bytes(key.span())).unwrap_or_default().into();
        Holder {
            name: key.static_name().unwrap_or_else(written).into_owned(),
            head: Some(key.span()),
            anchors: vec![span.start as usize],
            types: Vec::new(),
            is_member: true,
            reach: if key.is_private_identifier() { Reach::Never } else { Reach::WithParent },
        }
    }

    fn class_member(
        &self,
        span: Span,
        key: &PropertyKey,
        decorators: &[Decorator],
        accessibility: Option<TSAccessibility>,
    ) -> Holder {
        let mut holder = self.member(span, key);
        holder.anchors.extend(self.around_decorators(decorators));
        if accessibility == Some(TSAccessibility::Private) {
            holder.reach = Reach::Never;
        }
        holder
    }

    fn method(&mut self, it: &MethodDefinition<'a>) {
        let holder = self.class_member(it.span, &it.key, &it.decorators, it.accessibility);
        let holder = Holder { is_member: !it.r#static, ..holder };
        match it.r#type.is_abstract() {
            true => _ = self.declare(holder, Form::Signature, it.span),
            false => _ = self.holders.insert(it.value.span, holder),
        }
    }

    fn property_signature(&mut self, holder: Holder, annotation: Option<&TSTypeAnnotation>) {
        let is_function =
            annotation.is_some_and(|it| shapes::is_function_type(&it.type_annotation));
        if let Some(head) = holder.head.filter(|_| is_function) {
            self.declare(holder, Form::Signature, head);
        }
    }

    fn field(&mut self, holder: Holder, value: Option<&Expression<'a>>) {
        match value {
            Some(value) if is_declared(unwrapped(value, &mut Vec::new())) => {
                self.hold(value, holder)
            }
            _ => {
                let span = holder.head.unwrap_or_default();
                self.declare(holder, Form::Value(value.and_then(value_name)), span);
            }
        }
    }

    fn hold(&mut self, value: &Expression<'a>, mut holder: Holder) {
        if matches!(holder.reach, Reach::Always) {
            let (mut names, parent) = (Vec::new(), self.parent());
            shapes::add_given_away(value, &mut names);
            self.exported.extend(names.into_iter().map(|it| (parent, it)));
        }
        let value = unwrapped(value, &mut holder.types);
        if is_declared(value) || matches!(value, Expression::AssignmentExpression(_)) {
            self.holders.insert(value.span(), holder);
        }
    }

    /// An object that nothing names can still say which interface it implements.
    fn hold_typed(&mut self, value: &Expression<'a>, types: &[QualifiedName]) {
        let mut types = types.to_vec();
        if let Expression::ObjectExpression(object) = unwrapped(value, &mut types) {
            self.holders.entry(object.span).or_insert(Holder { types, ..Holder::default() });
        }
    }
}

fn is_declared(value: &Expression) -> bool {
    value.is_function()
        || matches!(
            value,
            Expression::ClassExpression(_)
                | Expression::ObjectExpression(_)
                | Expression::CallExpression(_)
        )
}
