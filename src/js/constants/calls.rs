//! Evaluates calls: of standard functions and methods, and of the file's own helpers.

use super::known::{Choice, Fit, Known, MOST_CONSTANTS, OUTSIDE, UNKNOWN};
use super::texts::{FOLDER, HOME, WORKING_FOLDER};
use super::{Budget, Evaluator};
use oxc_ast::AstKind;
use oxc_ast::ast::{Argument, Expression, FormalParameters, Statement};
use oxc_semantic::NodeId;
use oxc_span::Span;
use std::rc::Rc;

/// The last names of the standard functions whose results are taken for constants.
const RELIED_ON: &[&str] =
    &["String", "URL", "dirname", "fileURLToPath", "freeze", "join", "pathToFileURL", "resolve"];

/// A function with more statements is no helper.
const MOST_STATEMENTS: usize = 6;

type Arguments<'a> = &'a [Argument<'a>];

/// The name by which a callee is reached: `f` in `f()`, `a.f()` and `(0, a.f)()`.
pub fn callee_name<'a>(callee: &'a Expression<'a>) -> &'a str {
    let callee = match callee.get_inner_expression() {
        Expression::SequenceExpression(it) => it.expressions.last().unwrap_or(callee),
        callee => callee,
    };
    let own = || callee.get_identifier_reference().map(|it| it.name.as_str());
    callee.get_member_expr().and_then(|it| it.static_property_name()).or_else(own).unwrap_or("")
}

fn is_beside(path: &Known) -> bool {
    path.choices().iter().all(|it| matches!(it, Choice::Text(text, _) if text.starts_with(FOLDER)))
}

fn beside(path: &str, fit: Fit) -> Known {
    let path = match path {
        "." => "",
        ".." => "../",
        other => other.trim_start_matches("./"),
    };
    Choice::text(&format!("{FOLDER}/{path}"), fit).into()
}

fn pattern(text: &str) -> Known {
    Choice::text(text, Fit::Pattern).into()
}

/// Adds what the statements return, and says whether they always do. `None` for other kinds of code.
fn returns<'a>(
    statements: &'a [Statement<'a>],
    found: &mut Vec<&'a Expression<'a>>,
) -> Option<bool> {
    let one = |it, found: &mut _| returns(std::slice::from_ref(it), found);
    (statements.len() + found.len() <= MOST_STATEMENTS).then_some(())?;
    statements.iter().try_fold(false, |has_returned, statement| {
        let does = match statement {
            Statement::ReturnStatement(it) => {
                found.push(it.argument.as_ref()?);
                true
            }
            Statement::BlockStatement(it) => returns(&it.body, found)?,
            Statement::IfStatement(it) => {
                let first = one(&it.consequent, found)?;
                it.alternate.as_ref().map_or(Some(false), |it| one(it, found))? && first
            }
            Statement::ThrowStatement(_) => true,
            Statement::VariableDeclaration(_) | Statement::ExpressionStatement(_) => false,
            _ => return None,
        };
        Some(has_returned || does)
    })
}

impl<'a> Evaluator<'a> {
    pub fn call(
        &self,
        callee: &'a Expression<'a>,
        arguments: Arguments<'a>,
        span: Span,
        is_new: bool,
    ) -> Option<Known> {
        let (name, first) =
            (callee_name(callee), arguments.first().and_then(|it| it.as_expression()));
        let member = callee.get_member_expr().filter(|it| it.static_property_name().is_some());
        let object = member.map(|it| self.of(it.object()));
        let function =
            object.as_ref().map_or_else(|| self.of(callee), |it| self.named_member(it, name));
        let standard = function.as_name().and_then(|path| {
            let result = self.standard(path, arguments, span)?;
            Some(if self.can_be_other(&function, path) { result.or(UNKNOWN) } else { result })
        });
        // The helpers that compilers wrap around an import give back the module.
        let wrapped = || {
            let module = self.of(first.filter(|it| it.is_call_expression())?);
            match module.as_name() {
                Some(it) if it.starts_with("node:") && !it.contains('.') => Some(module),
                _ => name.starts_with('_').then(|| module.loosened()),
            }
        };
        let passed = arguments.iter().map_while(Argument::as_expression);
        standard
            .or_else(|| self.method(object.as_ref()?, name, arguments))
            .or_else(wrapped)
            .or_else(|| self.helper(callee, passed.map(|it| self.of(it))).filter(|_| !is_new))
            .or_else(|| Some(self.by_name(name, arguments)?.at_best(Fit::Likely)))
    }

    fn joined(&self, start: Known, separator: &str, rest: Arguments<'a>) -> Known {
        rest.iter().fold(start, |all, it| all.followed_by(separator, &self.argument(Some(it))))
    }

    fn standard(&self, path: &str, arguments: Arguments<'a>, span: Span) -> Option<Known> {
        let (first, rest) =
            (|| self.argument(arguments.first()), arguments.get(1..).unwrap_or(&[]));
        let written = |at: usize| arguments.get(at).and_then(Argument::as_expression);
        let is_own_file = |at| written(at).is_some_and(|it| self.is_own_file(it));
        Some(match path {
            "require" => self.module(&first(), span),
            "node:module.createRequire" => Choice::named("require").into(),
            "eval" if first().as_text()? == "require" => Choice::named("require").into(),
            // Symbols of one description share a name, which can only add to what a member holds.
            "Symbol" => match first().as_text() {
                Some(description) => Known::text(&format!("@@:{description}")),
                None => Known::text(&format!("@@:{}", span.start)),
            },
            "Symbol.for" => Known::text("@@for:").followed_by("", &first()),
            "Object.freeze" => first(),
            "Object.assign" => {
                let parts = Known::from_iter(arguments.iter().map(|it| self.argument(Some(it))));
                parts.only(|it| matches!(it, Choice::Object(_) | Choice::Changed(_))).or(UNKNOWN)
            }
            "Object.getPrototypeOf" | "Reflect.getPrototypeOf" => self.prototypes(written(0)?),
            "String" => first().at_best(Fit::Exact),
            "require.resolve" | "import.meta.resolve" => first().map(|it| match it.pattern() {
                (path, fit) if path.starts_with("./") || path.starts_with("../") => {
                    beside(&path, fit)
                }
                (name, fit) => Choice::Text(name, fit).into(),
            }),
            "node:os.homedir" => pattern(HOME),
            "node:process.cwd" => pattern(WORKING_FOLDER),
            "node:path.join" => self.joined(first(), "/", rest).at_best(Fit::Exact),
            "node:path.resolve" => {
                let start = first().map(|it| match (it.pattern().0, Known::from(it.clone())) {
                    (text, start) if text.starts_with('/') || text.starts_with(WORKING_FOLDER) => {
                        start.at_best(Fit::Pattern)
                    }
                    (_, start) if is_beside(&start) => start,
                    (_, start) => pattern(WORKING_FOLDER).followed_by("/", &start),
                });
                self.joined(start, "/", rest)
            }
            "node:path.dirname" if is_own_file(0) => Known::text(FOLDER),
            "node:path.dirname" => first().followed_by("/", &pattern("..")),
            "URL" | "node:url.URL" if !rest.is_empty() => first().map(|it| match it.pattern() {
                (url, _) if url.contains("://") => Known::from(it.clone()).at_best(Fit::Pattern),
                (path, fit) if is_own_file(1) => {
                    let is_plain = !path.starts_with('/') && !path.contains([':', '%']);
                    beside(&path, if is_plain { fit } else { fit.max(Fit::Pattern) })
                }
                _ => self.argument(rest.first()).followed_by("/", &UNKNOWN).at_best(Fit::Likely),
            }),
            "node:url.fileURLToPath" if is_own_file(0) => first(),
            "URL" | "node:url.URL" | "node:url.fileURLToPath" | "node:url.pathToFileURL" => {
                let path = first();
                path.at_best(if is_beside(&path) { Fit::Exact } else { Fit::Pattern })
            }
            "node:path.normalize" | "node:url.parse" => first().at_best(Fit::Pattern),
            _ => return None,
        })
    }

    /// What a function of this name most often gives.
    fn by_name(&self, name: &str, arguments: Arguments<'a>) -> Option<Known> {
        let first = || self.argument(arguments.first());
        Some(match (name, arguments) {
            ("homedir", []) => pattern(HOME),
            ("join" | "resolve", [_, rest @ ..]) if !rest.is_empty() => {
                self.joined(first(), "/", rest)
            }
            ("URL", [_, base]) => first().map(|it| match it.pattern().0.contains("://") {
                true => it.clone().into(),
                false => self.argument(Some(base)).followed_by("/", &UNKNOWN),
            }),
            (
                "Request" | "URL" | "encodeURI" | "fileURLToPath" | "normalize" | "pathToFileURL",
                [_, ..],
            ) => first(),
            _ => return None,
        })
    }

    fn method(&self, object: &Known, method: &str, arguments: Arguments<'a>) -> Option<Known> {
        let list = |items: &mut dyn Iterator<Item = Known>, is_whole| {
            let items = Rc::from_iter(items.take(MOST_CONSTANTS + 1));
            Known::from(Choice::List(items.clone(), is_whole))
                .only(|_| items.len() <= MOST_CONSTANTS)
        };
        if let ("map", Known::One(Choice::List(..)), [callback]) = (method, object, arguments) {
            let item = self.helper(callback.as_expression()?, [object.item()].into_iter())?;
            return Some(list(&mut [item.flat()].into_iter(), false));
        }
        let is_known = match method {
            "concat" | "filter" | "reverse" | "slice" | "sort" | "split" | "toString" | "trim" => {
                true
            }
            "join" => arguments.len() < 2,
            _ => {
                arguments.iter().all(|it| it.as_expression().is_some_and(Expression::is_literal))
                    && matches!(method, "replace" | "substring" | "toLowerCase")
            }
        };
        let given =
            is_known.then(|| Vec::from_iter(arguments.iter().map(|it| self.argument(Some(it)))))?;
        let sum = |start: Known| given.iter().fold(start, |all, it| all.followed_by("", it));
        Some(object.map(|it| match (it, method) {
            (Choice::List(items, _), "filter" | "slice" | "sort") => {
                Choice::List(items.clone(), false).into()
            }
            (Choice::List(items, is_whole), "reverse") => {
                list(&mut items.iter().rev().cloned(), *is_whole)
            }
            (Choice::List(items, true), "join") => {
                let comma = Known::text(",");
                let (separator, parts) = (given.first().unwrap_or(&comma), items.iter().cloned());
                let whole =
                    parts.reduce(|all, it| all.followed_by("", separator).followed_by("", &it));
                whole.unwrap_or_default().at_best(Fit::Exact)
            }
            (Choice::List(items, _), "concat") => {
                let more = given.iter().map(|it| {
                    it.only(|it| matches!(it, Choice::Text(..) | Choice::List(..)))
                        .items_or_itself()
                });
                list(&mut items.iter().cloned().chain(more.map(|it| it.flat())), false)
            }
            (Choice::Text(..), "concat") => sum(it.clone().into()),
            (Choice::Text(..), "toString") => it.clone().into(),
            (Choice::Text(text, Fit::Exact), "split") => {
                match given.first().and_then(Known::as_text) {
                    Some(at) if at.is_empty() => {
                        list(&mut text.split_inclusive(|_| true).map(Known::text), given.len() == 1)
                    }
                    Some(at) => list(&mut text.split(&**at).map(Known::text), given.len() == 1),
                    None => UNKNOWN,
                }
            }
            (
                Choice::Text(..) | Choice::Member { is_own: true, .. } | Choice::Import { .. },
                "toString" | "trim",
            ) => Known::from(it.clone()).at_best(Fit::Likely),
            (_, "concat") if given.iter().any(|it| matches!(it.choices()[0], Choice::Text(..))) => {
                sum(it.clone().into()).at_best(Fit::Likely)
            }
            // A part of what other code gives is still that code's choice.
            (Choice::Parameter { .. } | Choice::Member { .. }, _) if method != "concat" => {
                Known::from(it.clone()).or(OUTSIDE.into())
            }
            _ => UNKNOWN,
        }))
    }

    /// The function that a callee surely is, if the file defines it: its node and its parameters.
    pub fn own_function(
        &self,
        callee: &'a Expression<'a>,
    ) -> Option<(NodeId, &'a FormalParameters<'a>)> {
        let declared = self.symbol_of(callee).filter(|&it| self.is_written_once(it));
        let kind = match declared.map(|it| self.semantic.symbol_declaration(it).kind()) {
            Some(function @ AstKind::Function(_)) => function,
            _ => AstKind::from_expression(self.resolved(callee)),
        };
        let (span, parameters) = match kind {
            AstKind::Function(it) if !it.generator => (it.span, &*it.params),
            AstKind::ArrowFunctionExpression(it) => (it.span, &*it.params),
            _ => return None,
        };
        // A write to `arguments` changes a parameter too.
        (!self.has_with && !self.names_arguments(span)).then(|| (kind.node_id(), parameters))
    }

    /// The parameters of a short function of the file, and all that it can return.
    fn results(
        &self,
        function: &'a Expression<'a>,
    ) -> Option<(&'a FormalParameters<'a>, Vec<&'a Expression<'a>>)> {
        let ((function, parameters), mut results) = (self.own_function(function)?, Vec::new());
        let body = match self.semantic.nodes().kind(function) {
            AstKind::ArrowFunctionExpression(it) if !it.r#async => {
                results.extend(it.body.as_expression());
                it.body.as_function_body()
            }
            kind => kind.as_function().filter(|it| !it.r#async)?.body.as_deref(),
        };
        body.map_or(Some(true), |it| returns(&it.statements, &mut results))?
            .then_some((parameters, results))
    }

    /// What such a function returns for these very arguments.
    fn helper(
        &self,
        callee: &'a Expression<'a>,
        arguments: impl Iterator<Item = Known>,
    ) -> Option<Known> {
        let (parameters, results) = self.results(callee)?;
        let budget = self.budget.get();
        self.budget.set(Budget { helpers: budget.helpers.checked_sub(1)?, ..budget });

        let passed = parameters.items.iter().zip(arguments);
        let bound = passed.filter_map(|(parameter, argument)| {
            let symbol = parameter.pattern.get_binding_identifier()?.symbol_id();
            let is_plain = parameter.initializer.is_none() && self.is_written_once(symbol);
            is_plain.then(|| (symbol, argument.exposed()))
        });
        let outer = self.bound.replace(bound.collect());
        let known = Known::from_iter(results.into_iter().map(|it| self.of(it)));
        self.bound.replace(outer);
        // Its own variables mix what all callers pass, so one built-in among several says nothing.
        let says_little =
            |it: &Choice| matches!(it, Choice::Named(name, _) if name != "globalThis");
        Some(if known.as_sure_name().is_some() {
            known
        } else {
            known.only(|it| !says_little(it)).demoted()
        })
    }

    /// Whether a standard function whose result is taken for a constant may be another one.
    fn can_be_other(&self, function: &Known, path: &str) -> bool {
        let (start, end) =
            (path.split('.').next().unwrap_or(""), path.rsplit('.').next().unwrap_or(""));
        let is_relied_on = |name: &&str| RELIED_ON.contains(name);
        let replaced = || {
            self.replaced.get_or_init(|| {
                let assigned = self.semantic.nodes().iter().filter_map(|node| {
                    let member =
                        node.kind().as_assignment_expression()?.left.as_member_expression()?;
                    let name = member.static_property_name().filter(is_relied_on)?;
                    self.may_be_module(member.object()).then_some(name)
                });
                assigned.collect()
            })
        };
        is_relied_on(&end)
            && (function.as_sure_name().is_none()
                || self.is_assigned_global(start)
                || replaced().contains(end))
    }

    /// It goes by syntax alone, since evaluation depends on it.
    fn may_be_module(&self, owner: &'a Expression<'a>) -> bool {
        let (made, name) = (
            self.resolved(owner),
            owner.as_member_expression().and_then(|it| it.static_property_name()),
        );
        !(made.is_function()
            || matches!(made, Expression::ObjectExpression(_) | Expression::ThisExpression(_))
            || owner.is_specific_id("exports")
            || matches!(name, Some("prototype" | "exports")))
    }
}
