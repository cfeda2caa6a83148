//! Converts a tree-sitter tree into the abstract syntax tree.

use super::ast::*;
use super::nodes::{Node, Parts};
use super::tokens::{reads_as_body, trivia_length};
use super::{LANGUAGE, NESTING_LIMIT};
use crate::eps::deep;
use crate::source::{FileId, LINE_ENDS, Span};

use std::sync::LazyLock;
use tree_sitter::{Query, QueryCursor, StreamingIterator, Tree};

pub static QUERY: LazyLock<Query> = LazyLock::new(|| {
    Query::new(&LANGUAGE, include_str!("../../../queries/extract.scm"))
        .expect("the query fits the grammar")
});

pub enum Refusal {
    /// A syntax error. `recognise` finds where it is and what was expected.
    Malformed,
    TooDeep(Span),
}

type Extracted<T> = Result<T, Refusal>;

/// The items in a tree that was parsed from `text[offset..]`.
pub fn items(tree: &Tree, file: FileId, text: &str, offset: usize) -> Extracted<Vec<Item>> {
    let mut extractor = Extractor { text, depth: 0, size: Size::default() };
    let mut cursor = QueryCursor::new();
    cursor.set_max_start_depth(Some(1));
    let mut matches = cursor.matches(&QUERY, tree.root_node(), &text.as_bytes()[offset..]);
    let mut items: Vec<Item> = Vec::new();
    while let Some(found) = matches.next() {
        for capture in found.captures() {
            let node = Node::new(capture.node, file, offset as u32);
            let span = node.span();
            let kind = extractor.item(QUERY.capture_names()[capture.index as usize], node)?;
            if let (ItemKind::Statement(_), Some(previous)) = (&kind, items.last()) {
                extractor.may_follow(previous, span)?;
            }
            items.push(Item { kind, span, size: std::mem::take(&mut extractor.size) });
        }
    }
    Ok(items)
}

fn next<'t>(parts: &mut Parts<'t>) -> Extracted<Node<'t>> {
    parts.next().ok_or(Refusal::Malformed)
}

struct Extractor<'a> {
    text: &'a str,
    depth: u32,
    /// Of the item at hand, so far.
    size: Size,
}

impl<'a> Extractor<'a> {
    fn each<T>(
        &mut self,
        parts: Parts,
        mut read: impl FnMut(&mut Self, Node) -> Extracted<T>,
    ) -> Extracted<Vec<T>> {
        // Most lists have one element, and a vector that grows starts with room for four.
        let mut all = Vec::with_capacity(parts.at_most());
        for part in parts {
            all.push(read(self, part)?);
        }
        Ok(all)
    }

    fn nested<T>(
        &mut self,
        node: Node,
        read: impl FnOnce(&mut Self) -> Extracted<T>,
    ) -> Extracted<T> {
        if self.depth >= NESTING_LIMIT {
            return Err(Refusal::TooDeep(node.span()));
        }
        self.depth += 1;
        let result = deep(|| read(self));
        self.depth -= 1;
        result
    }

    fn between(&self, first: Span, second: Span) -> &'a str {
        self.text.get(first.end as usize..second.start as usize).unwrap_or("")
    }

    fn may_follow(&self, previous: &Item, statement: Span) -> Extracted<()> {
        match &previous.kind {
            ItemKind::Def(def) if def.body.is_none() => {
                let lacks_equals = reads_as_body(self.text, previous.span, statement);
                (!lacks_equals).then_some(()).ok_or(Refusal::Malformed)
            }
            ItemKind::Def(_) | ItemKind::Statement(_) => self.parted(previous.span, statement),
            _ => Ok(()),
        }
    }

    /// Two statements need a line break or a `;` between them.
    fn parted(&self, first: Span, second: Span) -> Extracted<()> {
        let gap = self.between(first, second);
        (gap.contains(LINE_ENDS) || trivia_length(gap) < gap.len())
            .then_some(())
            .ok_or(Refusal::Malformed)
    }

    fn on_one_line(&self, first: Node, second: Node) -> Extracted<()> {
        let gap = self.between(first.span(), second.span());
        (!gap.contains(LINE_ENDS)).then_some(()).ok_or(Refusal::Malformed)
    }

    fn name(&self, node: Node) -> Name {
        let span = node.span();
        Name { text: self.text.get(span.bytes()).unwrap_or("").into(), span }
    }

    fn names(&mut self, node: Option<Node>) -> Vec<Name> {
        node.map_or_else(Vec::new, |node| node.parts().map(|part| self.name(part)).collect())
    }

    fn item(&mut self, capture: &str, node: Node) -> Extracted<ItemKind> {
        match capture {
            "def" => return Ok(ItemKind::Def(Box::new(self.def(node)?))),
            "statement" => return Ok(ItemKind::Statement(self.statement(node)?)),
            _ => {}
        }
        let mut parts = node.parts();
        let first = next(&mut parts)?;
        let name = self.name(first);
        Ok(match capture {
            "resource" => {
                let operations = self.each(parts, Self::operation)?;
                ItemKind::Resource { name, operations }
            }
            "alias" => {
                let variables = self.names(parts.optional("effect_parameters"));
                ItemKind::Alias { name, variables, ty: self.ty(next(&mut parts)?)? }
            }
            "effect" => ItemKind::NamedSet { name, set: self.set(next(&mut parts)?)? },
            "module" => ItemKind::Module { name },
            "require" if first.kind() == "identifier" => {
                ItemKind::RequireTyped { name, ty: self.ty(next(&mut parts)?)? }
            }
            "require" => {
                let narrowing = parts.optional("narrowing");
                let alias = self.name(parts.optional("identifier").unwrap_or(first));
                let Some(narrowing) = narrowing else {
                    return Ok(ItemKind::RequireNamed { target: name, name: alias });
                };
                let span = name.span.to(narrowing.span());
                let kind = TypeKind::Narrowed(Box::new([vec![name], self.names(Some(narrowing))]));
                ItemKind::RequireTyped { name: alias, ty: Type { kind, span } }
            }
            _ => {
                let arguments = parts
                    .optional("arguments")
                    .map(|list| self.each(list.parts(), Self::expr))
                    .transpose()?;
                let alias = self.name(parts.optional("identifier").unwrap_or(first));
                ItemKind::Instantiate {
                    module: name,
                    arguments: arguments.unwrap_or_default(),
                    name: alias,
                }
            }
        })
    }

    fn operation(&mut self, node: Node) -> Extracted<Operation> {
        let mut parts = node.parts();
        let name = self.name(next(&mut parts)?);
        let signature = match parts.optional("parameters") {
            Some(list) => {
                Some((self.each(list.parts(), Self::parameter)?, self.ty(next(&mut parts)?)?))
            }
            None => None,
        };
        let grants = parts.optional("effect_set").map(|set| self.set(set)).transpose()?;
        Ok(Operation { name, signature, grants })
    }

    fn def(&mut self, node: Node) -> Extracted<Def> {
        self.size.functions += 1;
        let mut parts = node.parts();
        let span = node.span();
        let private = parts.optional("private").map(|word| word.span());
        let name = self.name(next(&mut parts)?);
        let variables = self.names(parts.optional("effect_parameters"));
        let list = next(&mut parts)?;
        let parameters = self.each(list.parts(), Self::parameter)?;
        let written_result = parts.optional_type();
        let head = span.to(written_result.unwrap_or(list).span());
        let result = written_result.map(|ty| self.ty(ty)).transpose()?;
        let label = parts.optional("label").map(|label| self.label(label)).transpose()?;
        let body = parts.next().map(|body| self.expr(body)).transpose()?;
        Ok(Def { private, name, variables, parameters, result, label, body, head, span })
    }

    fn parameter(&mut self, node: Node) -> Extracted<Parameter> {
        self.size.variables += 1;
        let mut parts = node.parts();
        Ok(Parameter { name: self.name(next(&mut parts)?), ty: self.ty(next(&mut parts)?)? })
    }

    fn label(&mut self, node: Node) -> Extracted<Label> {
        let mut parts = node.parts();
        let with = self.set(next(&mut parts)?)?;
        let grants = parts.optional("effect_set").map(|set| self.set(set)).transpose()?;
        Ok(Label { with, grants, span: node.span() })
    }

    fn set(&mut self, node: Node) -> Extracted<Set> {
        Ok(Set { entries: self.each(node.parts(), Self::entry)?, span: node.span() })
    }

    fn sets(&mut self, arguments: Node) -> Extracted<Vec<Set>> {
        self.each(arguments.parts(), Self::set)
    }

    fn entry(&mut self, node: Node) -> Extracted<Entry> {
        let mut parts = node.parts();
        let name = self.name(next(&mut parts)?);
        let every = parts
            .optional("every_operation")
            .map(|star| Name { text: "*".into(), span: star.span() });
        let operation = every.or_else(|| parts.optional("identifier").map(|name| self.name(name)));
        let mut number = || parts.optional("number").map(|digits| self.name(digits));
        let counts = number().map(|must| Box::new((must, number())));
        Ok(Entry { name, operation, counts, span: node.span() })
    }

    fn ty(&mut self, node: Node) -> Extracted<Type> {
        self.size.types += 1;
        let kind = match node.kind() {
            "named_type" => TypeKind::Named(self.name(node)),
            "resource_set_type" => TypeKind::Resources(self.names(Some(node))),
            _ => self.nested(node, |this| this.compound_type(node))?,
        };
        Ok(Type { kind, span: node.span() })
    }

    fn compound_type(&mut self, node: Node) -> Extracted<TypeKind> {
        let mut parts = node.parts();
        Ok(match node.kind() {
            "parenthesized_type" => self.ty(next(&mut parts)?)?.kind,
            "applied_type" => {
                let name = self.name(next(&mut parts)?);
                TypeKind::Applied(Box::new((name, self.sets(next(&mut parts)?)?)))
            }
            "narrowed_type" => {
                let resources = match parts.optional("named_type") {
                    Some(only) => vec![self.name(only)],
                    None => self.names(parts.next()),
                };
                TypeKind::Narrowed(Box::new([resources, self.names(parts.next())]))
            }
            "object_type" => TypeKind::Object(self.each(parts, Self::def)?),
            "pair_type" => {
                TypeKind::Pair(Box::new([self.ty(next(&mut parts)?)?, self.ty(next(&mut parts)?)?]))
            }
            _ => {
                let variables = self.names(parts.optional("effect_parameters"));
                let parameters = match parts.optional("parameter_types") {
                    Some(list) => self.each(list.parts(), Self::ty)?,
                    None => vec![self.ty(next(&mut parts)?)?],
                };
                let label = parts.optional("label").map(|label| self.label(label)).transpose()?;
                let result = self.ty(next(&mut parts)?)?;
                TypeKind::Arrow(Box::new(Arrow { variables, parameters, label, result }))
            }
        })
    }

    fn statement(&mut self, node: Node) -> Extracted<Statement> {
        if node.kind() != "val" {
            return Ok(Statement::Expr(self.expr(node)?));
        }
        let mut parts = node.parts();
        self.val(&mut parts)
    }

    fn val(&mut self, parts: &mut Parts) -> Extracted<Statement> {
        self.size.variables += 1;
        let name = self.name(next(parts)?);
        let ty = parts.optional_type().map(|ty| self.ty(ty)).transpose()?;
        Ok(Statement::Val(Box::new(Val { name, ty, value: self.expr(next(parts)?)? })))
    }

    fn expr(&mut self, node: Node) -> Extracted<Expr> {
        self.size.exprs += 1;
        let span = node.span();
        let text = self.text.get(span.bytes()).unwrap_or("");
        let kind = match node.kind() {
            "identifier" => ExprKind::Name(Name { text: text.into(), span }),
            "unit" => ExprKind::Literal(Literal::Unit),
            "boolean" => ExprKind::Literal(Literal::Bool(text == "true")),
            "number" => ExprKind::Literal(Literal::Nat(text.into())),
            "string" => {
                ExprKind::Literal(Literal::String(text.get(1..text.len() - 1).unwrap_or("").into()))
            }
            _ => self.nested(node, |this| this.compound_expr(node))?,
        };
        Ok(Expr { kind, span })
    }

    fn compound_expr(&mut self, node: Node) -> Extracted<ExprKind> {
        let mut parts = node.parts();
        Ok(match node.kind() {
            "parenthesized" => self.expr(next(&mut parts)?)?.kind,
            "pair" => ExprKind::Pair(Box::new([
                self.expr(next(&mut parts)?)?,
                self.expr(next(&mut parts)?)?,
            ])),
            "ascription" => ExprKind::Ascription(Box::new((
                self.expr(next(&mut parts)?)?,
                self.ty(next(&mut parts)?)?,
            ))),
            "let" => ExprKind::Block(vec![
                self.val(&mut parts)?,
                Statement::Expr(self.expr(next(&mut parts)?)?),
            ]),
            "if" => {
                let mut part = || self.expr(next(&mut parts)?);
                ExprKind::If(Box::new([part()?, part()?, part()?]))
            }
            "member" => self.member(parts)?,
            "call" => ExprKind::Call(Box::new(self.call(parts)?)),
            "specialization" => {
                let (function, sets) = (next(&mut parts)?, next(&mut parts)?);
                self.on_one_line(function, sets)?;
                ExprKind::Specialisation(Box::new((self.expr(function)?, self.sets(sets)?)))
            }
            "block" => ExprKind::Block(self.block(parts)?),
            "function" => ExprKind::Function(Box::new(self.function(node, parts)?)),
            "import" => ExprKind::Import(Box::new(self.import(parts)?)),
            _ => {
                self.size.variables += 1;
                let this = parts.optional("identifier").map(|name| Box::new(self.name(name)));
                ExprKind::Object { this, defs: self.each(parts, Self::def)? }
            }
        })
    }

    fn member(&mut self, mut parts: Parts) -> Extracted<ExprKind> {
        let object = Box::new(self.expr(next(&mut parts)?)?);
        let member = next(&mut parts)?;
        let name = self.name(member);
        match (member.kind(), name.text.as_str()) {
            ("identifier", _) => Ok(ExprKind::Member(object, name)),
            (_, "1") => Ok(ExprKind::Project(object, 0)),
            (_, "2") => Ok(ExprKind::Project(object, 1)),
            _ => Err(Refusal::Malformed),
        }
    }

    fn call(&mut self, mut parts: Parts) -> Extracted<Call> {
        let (callee, sets) = (next(&mut parts)?, parts.optional("effect_arguments"));
        let list = next(&mut parts)?;
        self.on_one_line(callee, sets.unwrap_or(list))?;
        Ok(Call {
            callee: self.expr(callee)?,
            effect_arguments: sets.map(|sets| self.sets(sets)).transpose()?.unwrap_or_default(),
            arguments: self.each(list.parts(), Self::expr)?,
        })
    }

    fn block(&mut self, parts: Parts) -> Extracted<Vec<Statement>> {
        let mut previous = None;
        self.each(parts, |this, node| {
            let span = node.span();
            if let Some(previous) = previous.replace(span) {
                this.parted(previous, span)?;
            }
            this.statement(node)
        })
    }

    fn function(&mut self, node: Node, mut parts: Parts) -> Extracted<Function> {
        self.size.functions += 1;
        let variables = self.names(parts.optional("effect_parameters"));
        let list = next(&mut parts)?;
        let head = node.span().to(list.span());
        Ok(Function {
            variables,
            parameters: self.each(list.parts(), Self::parameter)?,
            body: self.expr(next(&mut parts)?)?,
            head,
        })
    }

    fn import(&mut self, mut parts: Parts) -> Extracted<Import> {
        let authority = parts.optional("effect_set").map(|set| self.set(set)).transpose()?;
        let mut bindings = Vec::with_capacity(1);
        while let Some(binding) = parts.optional("import_binding") {
            self.size.variables += 1;
            let mut binding = binding.parts();
            bindings.push((self.name(next(&mut binding)?), self.expr(next(&mut binding)?)?));
        }
        Ok(Import { authority, bindings, body: self.expr(next(&mut parts)?)? })
    }
}
