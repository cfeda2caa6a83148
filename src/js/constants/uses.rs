//! Finds all that a file does with a value and with its members, through variables and through the
//! parameters of its own functions.

use super::Evaluator;
use super::known::{ITEM, step};
use oxc_ast::AstKind;
use oxc_ast::ast::{Argument, BindingPattern, CallExpression, Expression, FormalParameters};
use oxc_semantic::{NodeId, SymbolId};
use oxc_span::GetSpan;

/// The methods of a list that call their argument with each item.
pub const VISITING: &[&str] = &["every", "filter", "find", "flatMap", "forEach", "map", "some"];
/// Its other methods that leave it as it is.
const READING: &[&str] = &["at", "concat", "includes", "indexOf", "join", "slice", "toString"];

/// Through how many steps a value is followed, and how many reads a parameter may have for that.
const FARTHEST: u32 = 12;
const MOST_READS: usize = 8;
const MOST_PARAMETERS: u32 = 8;

/// What is done with a value, other than to test it.
#[derive(Clone, Copy)]
pub enum Use<'a> {
    Calls(&'a [Argument<'a>]),
    Constructs(&'a [Argument<'a>]),
    /// It is a member, which is given this value.
    Writes(Option<&'a Expression<'a>>),
    /// It is not followed from this node on.
    Escapes(NodeId),
}

/// Is told of each use, with the path of members that leads to it. `None` ends the search.
pub type Found<'f, 'a> = &'f mut dyn FnMut(&str, Use<'a>) -> Option<()>;

pub(super) struct Search<'s, 'a> {
    constants: &'s Evaluator<'a>,
    found: Found<'s, 'a>,
    /// How many more parameters are followed.
    parameters: u32,
}

impl<'a> Evaluator<'a> {
    pub(super) fn search<'s>(&'s self, found: Found<'s, 'a>) -> Search<'s, 'a> {
        Search { constants: self, found, parameters: MOST_PARAMETERS }
    }

    pub(super) fn uses_of_function(&self, function: NodeId, found: Found<'_, 'a>) -> Option<()> {
        let (written, mut search) =
            (self.semantic.nodes().kind(function).as_function(), self.search(found));
        let own_name = written.and_then(|it| it.id.as_ref());
        own_name.into_iter().try_for_each(|it| search.variable(it.symbol_id(), "", 0))?;
        let is_declared = own_name.is_some() && written.is_some_and(|it| it.is_declaration());
        if is_declared { Some(()) } else { search.node(function, "", 0) }
    }

    /// Whether the file shows every call of a function, and does nothing else with it.
    pub fn is_only_called(&self, function: NodeId) -> bool {
        let is_call =
            &mut |path: &str, used| matches!((path, used), ("", Use::Calls(_))).then_some(());
        self.uses_of_function(function, is_call).is_some()
    }

    /// Whether nothing changes the list or the object in a variable.
    pub(super) fn is_only_read(&self, symbol: SymbolId) -> bool {
        let is_read = &mut |path: &str, used| {
            (path.contains('.') || !path.is_empty() && matches!(used, Use::Escapes(_)))
                .then_some(())
        };
        self.search(is_read).variable(symbol, "", 0).is_some()
    }
}

impl<'a> Search<'_, 'a> {
    pub fn variable(&mut self, symbol: SymbolId, path: &str, far: u32) -> Option<()> {
        let semantic = self.constants.semantic;
        let declaration = semantic.scoping().symbol_declaration(symbol);
        let mut around = semantic.nodes().ancestor_kinds(declaration).take(2);
        let is_parameter = semantic.nodes().kind(declaration).as_formal_parameter().is_some();
        if !is_parameter
            && around.any(|it| {
                matches!(it, AstKind::ExportDeclaration(_) | AstKind::ExportDefaultDeclaration(_))
            })
        {
            (self.found)(path, Use::Escapes(declaration))?;
        }
        let mut reads = semantic.symbol_references(symbol).filter(|it| it.is_read());
        reads.try_for_each(|it| self.node(it.node_id(), path, far))
    }

    pub fn node(&mut self, node: NodeId, path: &str, far: u32) -> Option<()> {
        let (nodes, span) = (self.constants.semantic.nodes(), self.constants.span(node));
        let (parent, far) = (nodes.parent_id(node), far + 1);
        let is = |it: &Expression| it.node_id() == node;
        let used = match nodes.kind(parent) {
            _ if far > FARTHEST => Use::Escapes(node),
            AstKind::StaticMemberExpression(it) => {
                return self.node(parent, &step(path, &it.property.name), far);
            }
            AstKind::ComputedMemberExpression(it) if is(&it.object) => {
                return self.node(parent, &step(path, ITEM), far);
            }
            AstKind::ForOfStatement(it) if is(&it.right) => return self.items(node, path),
            AstKind::SpreadElement(_) => return self.items(node, path),
            AstKind::VariableDeclarator(it) => return self.pattern(&it.id, node, path, far),
            AstKind::CallExpression(it) if is(&it.callee) => return self.callee(it, path),
            AstKind::CallExpression(it) => return self.argument(it, node, path, far),
            AstKind::NewExpression(it) if is(&it.callee) => Use::Constructs(&it.arguments),
            AstKind::AssignmentExpression(it) if it.left.span() == span => {
                (self.found)(
                    path,
                    Use::Writes(Some(&it.right).filter(|_| it.operator.is_assign())),
                )?;
                return self.node(parent, path, far);
            }
            AstKind::ForInStatement(it) if it.left.span() == span => Use::Writes(None),
            AstKind::ForOfStatement(_)
            | AstKind::ArrayAssignmentTarget(_)
            | AstKind::AssignmentTargetPropertyProperty(_)
            | AstKind::AssignmentTargetRest(_)
            | AstKind::UpdateExpression(_) => Use::Writes(None),
            AstKind::AssignmentTargetWithDefault(it) if !is(&it.init) => Use::Writes(None),
            AstKind::LogicalExpression(it) if it.operator.is_and() && is(&it.left) => {
                return Some(());
            }
            AstKind::ConditionalExpression(it) if is(&it.test) => return Some(()),
            AstKind::SequenceExpression(it) if !it.expressions.last().is_some_and(is) => {
                return Some(());
            }
            AstKind::ChainExpression(_)
            | AstKind::LogicalExpression(_)
            | AstKind::ConditionalExpression(_)
            | AstKind::SequenceExpression(_)
            | AstKind::TSAsExpression(_)
            | AstKind::TSNonNullExpression(_)
            | AstKind::TSSatisfiesExpression(_) => return self.node(parent, path, far),
            AstKind::BinaryExpression(it) if !it.operator.is_instance_of() => return Some(()),
            AstKind::ExpressionStatement(_)
            | AstKind::ComputedMemberExpression(_)
            | AstKind::ForInStatement(_)
            | AstKind::IfStatement(_)
            | AstKind::UnaryExpression(_) => return Some(()),
            _ => Use::Escapes(node),
        };
        (self.found)(path, used)
    }

    fn items(&mut self, node: NodeId, path: &str) -> Option<()> {
        (self.found)(&step(path, ITEM), Use::Escapes(node))
    }

    fn pattern(
        &mut self,
        pattern: &BindingPattern,
        node: NodeId,
        path: &str,
        far: u32,
    ) -> Option<()> {
        match pattern {
            BindingPattern::BindingIdentifier(it)
                if self.constants.is_written_once(it.symbol_id()) =>
            {
                self.variable(it.symbol_id(), path, far)
            }
            BindingPattern::ObjectPattern(it) => {
                it.rest.iter().try_for_each(|_| self.items(node, path))?;
                it.properties.iter().try_for_each(|entry| {
                    let name = entry.key.static_name().filter(|it| !it.contains('.'));
                    self.pattern(
                        &entry.value,
                        node,
                        &step(path, name.as_deref().unwrap_or(ITEM)),
                        far,
                    )
                })
            }
            _ => (self.found)(path, Use::Escapes(node)),
        }
    }

    fn callee(&mut self, call: &'a CallExpression<'a>, path: &str) -> Option<()> {
        let (owner, name) = path.rsplit_once('.').unwrap_or(("", path));
        // A callback's third parameter is the list itself.
        let takes_list = |it: &FormalParameters| it.parameters_count() > 2 || it.rest.is_some();
        match call.arguments.first() {
            _ if !VISITING.contains(&name) && !READING.contains(&name) => {}
            Some(Argument::FunctionExpression(it)) if takes_list(&it.params) => {}
            Some(Argument::ArrowFunctionExpression(it)) if takes_list(&it.params) => {}
            _ => return self.items(call.node_id.get(), owner),
        }
        (self.found)(path, Use::Calls(&call.arguments))
    }

    fn argument(
        &mut self,
        call: &'a CallExpression<'a>,
        node: NodeId,
        path: &str,
        far: u32,
    ) -> Option<()> {
        let (constants, mut before) =
            (self.constants, call.arguments.iter().take_while(|it| !it.is_spread()));
        let position = before.position(|it| it.node_id() == node);
        let standard = call.callee.get_member_expr().filter(|it| {
            it.object().is_specific_id("Object") && constants.symbol_of(it.object()).is_none()
        });
        match (standard.and_then(|it| it.static_property_name()), &call.arguments[..]) {
            (Some("keys" | "hasOwn"), _) => return Some(()),
            (Some("freeze"), _) => return self.node(call.node_id.get(), path, far),
            (Some("defineProperty"), [_, Argument::StringLiteral(key), _])
                if position == Some(0) =>
            {
                (self.found)(&step(path, &key.value), Use::Writes(None))?;
                return self.node(call.node_id.get(), path, far);
            }
            _ => {}
        }
        let parameter =
            constants.own_function(&call.callee).and_then(|it| it.1.items.get(position?));
        let is_small = |symbol| {
            constants.semantic.scoping().get_resolved_reference_ids(symbol).len() <= MOST_READS
        };
        match parameter.and_then(|it| Some((it, it.pattern.get_binding_identifier()?.symbol_id())))
        {
            Some((parameter, symbol)) if self.parameters > 0 && is_small(symbol) => {
                self.parameters -= 1;
                self.pattern(&parameter.pattern, node, path, far)
            }
            _ => (self.found)(path, Use::Escapes(node)),
        }
    }
}
