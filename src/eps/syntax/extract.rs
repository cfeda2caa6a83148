//! From a tree-sitter tree to the items of a file.

use super::ast::*;
use super::tokens::trivia_length;
use super::{LANGUAGE, NESTING_LIMIT};
use crate::eps::deep;
use crate::source::{FileId, Span};
use smallvec::SmallVec;
use std::sync::LazyLock;
use tree_sitter::{Node, Query, QueryCursor, StreamingIterator, Tree, TreeCursor};

pub static QUERY: LazyLock<Query> = LazyLock::new(|| {
    Query::new(&LANGUAGE, include_str!("../../../queries/extract.scm"))
        .expect("the query fits the grammar")
});

/// `Node::kind` checks its C string at every call.
static KINDS: LazyLock<Vec<&str>> = LazyLock::new(|| {
    (0..LANGUAGE.node_kind_count() as u16)
        .map(|id| LANGUAGE.node_kind_for_id(id).unwrap_or(""))
        .collect()
});

fn kind(node: Node) -> &'static str {
    KINDS.get(usize::from(node.kind_id())).copied().unwrap_or("")
}

pub enum Refusal {
    /// The recogniser finds the place and says what is wrong.
    Malformed,
    TooDeep(Span),
}

type Extracted<T> = Result<T, Refusal>;

/// The items in a tree that was parsed from `text[offset..]`.
pub fn items(tree: &Tree, file: FileId, text: &str, offset: usize) -> Extracted<Vec<Item>> {
    let mut extractor = Extractor { cursor: tree.walk(), file, text, offset, depth: 0 };
    let mut cursor = QueryCursor::new();
    cursor.set_max_start_depth(Some(1));
    let mut matches = cursor.matches(&QUERY, tree.root_node(), &text.as_bytes()[offset..]);
    let mut items: Vec<Item> = Vec::new();
    while let Some(found) = matches.next() {
        for capture in found.captures() {
            let span = extractor.span(capture.node);
            let kind =
                extractor.item(QUERY.capture_names()[capture.index as usize], capture.node)?;
            if let (ItemKind::Statement(_), Some(previous)) = (&kind, items.last())
                && ends_in_expression(previous)
            {
                extractor.parted(previous.span, span)?;
            }
            items.push(Item { kind, span });
        }
    }
    Ok(items)
}

fn ends_in_expression(item: &Item) -> bool {
    match &item.kind {
        ItemKind::Def(def) => def.body.is_some(),
        kind => matches!(kind, ItemKind::Statement(_)),
    }
}

/// The named children of a node, last first.
struct Parts<'t>(SmallVec<[Node<'t>; 6]>);

impl<'t> Parts<'t> {
    fn next(&mut self) -> Extracted<Node<'t>> {
        self.0.pop().ok_or(Refusal::Malformed)
    }

    fn take_if(&mut self, wanted: impl Fn(&str) -> bool) -> Option<Node<'t>> {
        self.0.last().is_some_and(|&node| wanted(kind(node))).then(|| self.0.pop())?
    }

    fn take(&mut self, wanted: &str) -> Option<Node<'t>> {
        self.take_if(|kind| kind == wanted)
    }

    fn take_type(&mut self) -> Option<Node<'t>> {
        self.take_if(|kind| kind.ends_with("_type"))
    }

    fn rest(self) -> impl Iterator<Item = Node<'t>> {
        self.0.into_iter().rev()
    }
}

struct Extractor<'t> {
    cursor: TreeCursor<'t>,
    file: FileId,
    text: &'t str,
    offset: usize,
    depth: u32,
}

impl<'t> Extractor<'t> {
    fn parts(&mut self, node: Node<'t>) -> Parts<'t> {
        let mut parts = SmallVec::new();
        self.cursor.reset(node);
        let mut more = self.cursor.goto_first_child();
        while more {
            let child = self.cursor.node();
            if child.is_named() && !child.is_extra() {
                parts.push(child);
            }
            more = self.cursor.goto_next_sibling();
        }
        parts.reverse();
        Parts(parts)
    }

    fn each<T>(
        &mut self,
        node: Node<'t>,
        read: impl Fn(&mut Self, Node<'t>) -> Extracted<T>,
    ) -> Extracted<Vec<T>> {
        self.parts(node).rest().map(|part| read(self, part)).collect()
    }

    fn nested<T>(
        &mut self,
        node: Node,
        read: impl FnOnce(&mut Self) -> Extracted<T>,
    ) -> Extracted<T> {
        if self.depth >= NESTING_LIMIT {
            return Err(Refusal::TooDeep(self.span(node)));
        }
        self.depth += 1;
        let result = deep(|| read(self));
        self.depth -= 1;
        result
    }

    fn span(&self, node: Node) -> Span {
        Span::new(self.file, node.start_byte() + self.offset..node.end_byte() + self.offset)
    }

    fn between(&self, first: Span, second: Span) -> &'t str {
        self.text.get(first.end as usize..second.start as usize).unwrap_or("")
    }

    /// Two statements need a line break or a `;` between them.
    fn parted(&self, first: Span, second: Span) -> Extracted<()> {
        let gap = self.between(first, second);
        (gap.contains('\n') || trivia_length(gap) < gap.len())
            .then_some(())
            .ok_or(Refusal::Malformed)
    }

    fn on_one_line(&self, first: Node, second: Node) -> Extracted<()> {
        let gap = self.between(self.span(first), self.span(second));
        (!gap.contains('\n')).then_some(()).ok_or(Refusal::Malformed)
    }

    fn name(&self, node: Node) -> Name {
        let span = self.span(node);
        Name { text: self.text.get(span.bytes()).unwrap_or("").into(), span }
    }

    fn names(&mut self, node: Option<Node<'t>>) -> Vec<Name> {
        node.map_or_else(Vec::new, |node| {
            self.parts(node).rest().map(|part| self.name(part)).collect()
        })
    }

    fn item(&mut self, capture: &str, node: Node<'t>) -> Extracted<ItemKind> {
        match capture {
            "def" => return Ok(ItemKind::Def(Box::new(self.def(node)?))),
            "statement" => return Ok(ItemKind::Statement(self.statement(node)?)),
            _ => {}
        }
        let mut parts = self.parts(node);
        let first = parts.next()?;
        let name = self.name(first);
        Ok(match capture {
            "resource" => {
                let operations =
                    parts.rest().map(|part| self.operation(part)).collect::<Extracted<_>>()?;
                ItemKind::Resource { name, operations }
            }
            "alias" => ItemKind::Alias { name, ty: self.ty(parts.next()?)? },
            "module" => ItemKind::Module { name },
            "require" if kind(first) == "identifier" => {
                ItemKind::RequireTyped { name, ty: self.ty(parts.next()?)? }
            }
            "require" => {
                let alias = self.name(parts.take("identifier").unwrap_or(first));
                ItemKind::RequireNamed { target: name, name: alias }
            }
            _ => {
                let arguments =
                    parts.take("arguments").map(|list| self.each(list, Self::expr)).transpose()?;
                let alias = self.name(parts.take("identifier").unwrap_or(first));
                ItemKind::Instantiate {
                    module: name,
                    arguments: arguments.unwrap_or_default(),
                    name: alias,
                }
            }
        })
    }

    fn operation(&mut self, node: Node<'t>) -> Extracted<Operation> {
        let mut parts = self.parts(node);
        let name = self.name(parts.next()?);
        let signature = match parts.take("parameters") {
            Some(list) => Some((self.each(list, Self::parameter)?, self.ty(parts.next()?)?)),
            None => None,
        };
        let grants = parts.take("effect_set").map(|set| self.set(set)).transpose()?;
        Ok(Operation { name, signature, grants })
    }

    fn def(&mut self, node: Node<'t>) -> Extracted<Def> {
        let mut parts = self.parts(node);
        let span = self.span(node);
        let private = parts.take("private").map(|word| self.span(word));
        let name = self.name(parts.next()?);
        let variables = self.names(parts.take("effect_parameters"));
        let list = parts.next()?;
        let parameters = self.each(list, Self::parameter)?;
        let written_result = parts.take_type();
        let head = span.to(self.span(written_result.unwrap_or(list)));
        let result = written_result.map(|ty| self.ty(ty)).transpose()?;
        let label = parts.take("label").map(|label| self.label(label)).transpose()?;
        let body = parts.rest().next().map(|body| self.expr(body)).transpose()?;
        Ok(Def { private, name, variables, parameters, result, label, body, head, span })
    }

    fn parameter(&mut self, node: Node<'t>) -> Extracted<Parameter> {
        let mut parts = self.parts(node);
        Ok(Parameter { name: self.name(parts.next()?), ty: self.ty(parts.next()?)? })
    }

    fn label(&mut self, node: Node<'t>) -> Extracted<Label> {
        let mut parts = self.parts(node);
        let with = self.set(parts.next()?)?;
        let grants = parts.take("effect_set").map(|set| self.set(set)).transpose()?;
        Ok(Label { with, grants, span: self.span(node) })
    }

    fn set(&mut self, node: Node<'t>) -> Extracted<Set> {
        Ok(Set { entries: self.each(node, Self::entry)?, span: self.span(node) })
    }

    fn entry(&mut self, node: Node<'t>) -> Extracted<Entry> {
        let mut parts = self.parts(node);
        let name = self.name(parts.next()?);
        let every = parts
            .take("every_operation")
            .map(|star| Name { text: "*".into(), span: self.span(star) });
        let operation = every.or_else(|| parts.take("identifier").map(|name| self.name(name)));
        let mut number = || parts.take("number").map(|digits| self.name(digits));
        let counts = number().map(|must| (must, number()));
        Ok(Entry { name, operation, counts, span: self.span(node) })
    }

    fn ty(&mut self, node: Node<'t>) -> Extracted<Type> {
        let kind = match kind(node) {
            "named_type" => TypeKind::Named(self.name(node)),
            "resource_set_type" => TypeKind::Resources(self.names(Some(node))),
            _ => self.nested(node, |this| this.compound_type(node))?,
        };
        Ok(Type { kind, span: self.span(node) })
    }

    fn compound_type(&mut self, node: Node<'t>) -> Extracted<TypeKind> {
        let mut parts = self.parts(node);
        Ok(match kind(node) {
            "parenthesized_type" => self.ty(parts.next()?)?.kind,
            "object_type" => TypeKind::Object(self.each(node, Self::def)?),
            "pair_type" => {
                TypeKind::Pair(Box::new([self.ty(parts.next()?)?, self.ty(parts.next()?)?]))
            }
            _ => {
                let variables = self.names(parts.take("effect_parameters"));
                let parameters = match parts.take("parameter_types") {
                    Some(list) => self.each(list, Self::ty)?,
                    None => vec![self.ty(parts.next()?)?],
                };
                let label = parts.take("label").map(|label| self.label(label)).transpose()?;
                let result = self.ty(parts.next()?)?;
                TypeKind::Arrow(Box::new(Arrow { variables, parameters, label, result }))
            }
        })
    }

    fn statement(&mut self, node: Node<'t>) -> Extracted<Statement> {
        if kind(node) != "val" {
            return Ok(Statement::Expr(self.expr(node)?));
        }
        let mut parts = self.parts(node);
        self.val(&mut parts)
    }

    fn val(&mut self, parts: &mut Parts<'t>) -> Extracted<Statement> {
        let name = self.name(parts.next()?);
        let ty = parts.take_type().map(|ty| self.ty(ty)).transpose()?;
        Ok(Statement::Val(Box::new(Val { name, ty, value: self.expr(parts.next()?)? })))
    }

    fn expr(&mut self, node: Node<'t>) -> Extracted<Expr> {
        let span = self.span(node);
        let text = self.text.get(span.bytes()).unwrap_or("");
        let kind = match kind(node) {
            "identifier" => ExprKind::Name(self.name(node)),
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

    fn compound_expr(&mut self, node: Node<'t>) -> Extracted<ExprKind> {
        let mut parts = self.parts(node);
        Ok(match kind(node) {
            "parenthesized" => self.expr(parts.next()?)?.kind,
            "pair" => {
                ExprKind::Pair(Box::new([self.expr(parts.next()?)?, self.expr(parts.next()?)?]))
            }
            "ascription" => {
                ExprKind::Ascription(Box::new((self.expr(parts.next()?)?, self.ty(parts.next()?)?)))
            }
            "let" => ExprKind::Block(vec![
                self.val(&mut parts)?,
                Statement::Expr(self.expr(parts.next()?)?),
            ]),
            "if" => {
                let mut next = || self.expr(parts.next()?);
                ExprKind::If(Box::new([next()?, next()?, next()?]))
            }
            "member" => self.member(parts)?,
            "call" => ExprKind::Call(Box::new(self.call(parts)?)),
            "block" => ExprKind::Block(self.block(parts)?),
            "function" => ExprKind::Function(Box::new(self.function(node, parts)?)),
            "import" => ExprKind::Import(Box::new(self.import(parts)?)),
            _ => {
                let this = parts.take("identifier").map(|name| self.name(name));
                ExprKind::Object {
                    this,
                    defs: parts.rest().map(|def| self.def(def)).collect::<Extracted<_>>()?,
                }
            }
        })
    }

    fn member(&mut self, mut parts: Parts<'t>) -> Extracted<ExprKind> {
        let object = Box::new(self.expr(parts.next()?)?);
        let member = parts.next()?;
        let name = self.name(member);
        match (kind(member), name.text.as_str()) {
            ("identifier", _) => Ok(ExprKind::Member(object, name)),
            (_, "1") => Ok(ExprKind::Project(object, 0)),
            (_, "2") => Ok(ExprKind::Project(object, 1)),
            _ => Err(Refusal::Malformed),
        }
    }

    fn call(&mut self, mut parts: Parts<'t>) -> Extracted<Call> {
        let (callee, sets) = (parts.next()?, parts.take("effect_arguments"));
        let list = parts.next()?;
        self.on_one_line(callee, sets.unwrap_or(list))?;
        Ok(Call {
            callee: self.expr(callee)?,
            effect_arguments: sets
                .map(|sets| self.each(sets, Self::set))
                .transpose()?
                .unwrap_or_default(),
            arguments: self.each(list, Self::expr)?,
        })
    }

    fn block(&mut self, parts: Parts<'t>) -> Extracted<Vec<Statement>> {
        for pair in parts.0.windows(2) {
            self.parted(self.span(pair[1]), self.span(pair[0]))?;
        }
        parts.rest().map(|statement| self.statement(statement)).collect()
    }

    fn function(&mut self, node: Node, mut parts: Parts<'t>) -> Extracted<Function> {
        let variables = self.names(parts.take("effect_parameters"));
        let list = parts.next()?;
        let head = self.span(node).to(self.span(list));
        Ok(Function {
            variables,
            parameters: self.each(list, Self::parameter)?,
            body: self.expr(parts.next()?)?,
            head,
        })
    }

    fn import(&mut self, mut parts: Parts<'t>) -> Extracted<Import> {
        let authority = parts.take("effect_set").map(|set| self.set(set)).transpose()?;
        let mut bindings = Vec::new();
        while let Some(binding) = parts.take("import_binding") {
            let mut binding = self.parts(binding);
            bindings.push((self.name(binding.next()?), self.expr(binding.next()?)?));
        }
        Ok(Import { authority, bindings, body: self.expr(parts.next()?)? })
    }
}
