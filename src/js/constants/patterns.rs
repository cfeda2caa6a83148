//! Evaluates a partly constant string, such as `'./rules/' + name`, to patterns with holes. They
//! decide which files a computed import can load.

use super::Evaluator;
use super::known::{FOLDER, Known};
use oxc_ast::ast::{Argument, BinaryOperator, Expression};

/// Stands for a part that is not known.
pub const HOLE: &str = "\u{e001}";

/// How many parts of one expression are looked at. Variables can repeat a part without end.
const MOST_PARTS: u32 = 64;

/// The functions that give the path or the URL that they are given, in another form.
const CONVERTING: &[&str] = &[
    "String",
    "import.meta.resolve",
    "node:path.normalize",
    "node:url.fileURLToPath",
    "node:url.pathToFileURL",
    "require.resolve",
];

impl<'a> Evaluator<'a> {
    /// The texts that an expression can be, with a [`HOLE`] for each part that is not known.
    pub fn patterns(&self, expression: &'a Expression<'a>) -> Vec<String> {
        texts(self.pattern(expression, &mut { MOST_PARTS }))
    }

    /// The same for a call of the function with this standard name.
    pub fn call_patterns(&self, function: &str, arguments: &'a [Argument<'a>]) -> Vec<String> {
        texts(self.call_pattern(function, arguments, &mut { MOST_PARTS }).unwrap_or_default())
    }

    fn pattern(&self, expression: &'a Expression<'a>, parts: &mut u32) -> Known {
        let found = parts.checked_sub(1).and_then(|left| {
            *parts = left;
            let known = Some(self.of(expression)).filter(|it| it.as_texts().is_some());
            known.or_else(|| self.composed(expression.get_inner_expression(), parts))
        });
        found.filter(|it| it.as_texts().is_some()).unwrap_or_else(|| Known::text(HOLE))
    }

    fn composed(&self, expression: &'a Expression<'a>, parts: &mut u32) -> Option<Known> {
        Some(match expression {
            Expression::TemplateLiteral(it) => {
                let mut whole = Known::text("");
                for (at, text) in it.quasis.iter().enumerate() {
                    whole = whole.followed_by("", &Known::text(text.value.cooked?.as_str()));
                    if let Some(inner) = it.expressions.get(at) {
                        whole = whole.followed_by("", &self.pattern(inner, parts));
                    }
                }
                whole
            }
            Expression::BinaryExpression(it) if it.operator == BinaryOperator::Addition => {
                self.pattern(&it.left, parts).followed_by("", &self.pattern(&it.right, parts))
            }
            Expression::ConditionalExpression(it) => {
                self.pattern(&it.consequent, parts).or(self.pattern(&it.alternate, parts))
            }
            Expression::LogicalExpression(it) => {
                self.pattern(&it.left, parts).or(self.pattern(&it.right, parts))
            }
            Expression::Identifier(it) => self.pattern(self.only_value(self.symbol(it)?)?, parts),
            Expression::StaticMemberExpression(it)
                if matches!(&*it.property.name, "href" | "pathname") =>
            {
                self.pattern(&it.object, parts)
            }
            Expression::NewExpression(it) => {
                self.call_pattern(self.of(&it.callee).as_name()?, &it.arguments, parts)?
            }
            Expression::CallExpression(it) => match it.callee.get_member_expr() {
                Some(member)
                    if matches!(member.static_property_name(), Some("concat" | "toString")) =>
                {
                    let start = self.pattern(member.object(), parts);
                    it.arguments
                        .iter()
                        .fold(start, |all, it| all.followed_by("", &self.part(it, parts)))
                }
                _ => self.call_pattern(self.of(&it.callee).as_name()?, &it.arguments, parts)?,
            },
            _ => return None,
        })
    }

    fn part(&self, argument: &'a Argument<'a>, parts: &mut u32) -> Known {
        argument.as_expression().map_or_else(|| Known::text(HOLE), |it| self.pattern(it, parts))
    }

    fn call_pattern(
        &self,
        function: &str,
        arguments: &'a [Argument<'a>],
        parts: &mut u32,
    ) -> Option<Known> {
        let (first, rest) = arguments.split_first()?;
        let start = self.part(first, parts);
        let starts_in_folder = |it: &Known| {
            it.as_texts().is_some_and(|all| all.iter().all(|it| it.starts_with(FOLDER)))
        };
        Some(match function {
            "node:path.join" | "node:path.resolve" => {
                // `resolve` starts from the working folder.
                let is_whole = function.ends_with("join") || starts_in_folder(&start);
                let start =
                    if is_whole { start } else { Known::text(HOLE).followed_by("/", &start) };
                rest.iter().fold(start, |all, it| all.followed_by("/", &self.part(it, parts)))
            }
            "node:path.dirname" if self.is_own_file(first.as_expression()?) => Known::text(FOLDER),
            "node:path.dirname" => start.followed_by("/", &Known::text("..")),
            "URL" | "node:url.URL" => match rest.first().and_then(Argument::as_expression) {
                Some(base) if self.is_own_file(base) => {
                    Known::text(FOLDER).followed_by("/", &start)
                }
                Some(_) => Known::text(HOLE).followed_by("/", &start),
                None => start,
            },
            _ if CONVERTING.contains(&function) => start,
            _ => return None,
        })
    }
}

fn texts(known: Known) -> Vec<String> {
    known
        .as_texts()
        .map_or(vec![HOLE.to_owned()], |all| all.iter().map(|it| it.to_string()).collect())
}
