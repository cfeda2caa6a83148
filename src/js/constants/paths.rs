//! Evaluates paths and URLs that are built from the file's own path.

use super::Evaluator;
use super::known::{FOLDER, Known};
use oxc_ast::ast::{Argument, Expression};
use oxc_span::GetSpan;

pub const PATH_MAKERS: &[&str] = &[
    "URL",
    "node:path.dirname",
    "node:path.join",
    "node:path.resolve",
    "node:url.URL",
    "node:url.fileURLToPath",
    "node:url.pathToFileURL",
];

/// Whether it is a path that starts at the file's folder.
pub fn is_beside(path: &Known) -> bool {
    path.as_texts().is_some_and(|all| all.iter().all(|text| text.starts_with(FOLDER)))
}

impl<'a> Evaluator<'a> {
    /// What a call of one of [`PATH_MAKERS`] gives. A file's URL counts as its path.
    pub(super) fn path(&self, maker: &str, arguments: &'a [Argument<'a>]) -> Option<Known> {
        let (first, rest) = arguments.split_first()?;
        let first = first.as_expression()?;
        match maker {
            "node:path.dirname" => self.is_own_file(first).then(|| Known::text(FOLDER)),
            "node:path.join" | "node:path.resolve" => {
                let start =
                    Some(self.of(first)).filter(|it| maker.ends_with("join") || is_beside(it))?;
                let parts = rest.iter().map(|part| self.argument(Some(part)));
                Some(parts.fold(start, |path, part| path.followed_by("/", &part)))
            }
            "URL" | "node:url.URL" => {
                rest.first()?.as_expression().filter(|base| self.is_own_file(base))?;
                let known = self.of(first);
                let relative = known
                    .as_text()
                    .filter(|it| !it.starts_with('/') && !it.contains([':', '%']))?;
                Some(Known::text(match &**relative {
                    "." => format!("{FOLDER}/"),
                    ".." => format!("{FOLDER}/../"),
                    _ => format!("{FOLDER}/{}", relative.trim_start_matches("./")),
                }))
            }
            _ => Some(self.of(first)).filter(is_beside),
        }
    }

    /// Whether an expression can only be the path or the URL of the file that it is in.
    pub fn is_own_file(&self, expression: &'a Expression<'a>) -> bool {
        let inner = |outer: &&'a Expression<'a>| match outer {
            Expression::CallExpression(call)
                if self.of(&call.callee).as_name() == Some("node:url.fileURLToPath") =>
            {
                call.arguments.first()?.as_expression()
            }
            _ => self.only_value(self.symbol_of(outer)?),
        };
        std::iter::successors(Some(expression), inner).take(4).any(|it| {
            let text = it.span().source_text(self.semantic.source_text());
            matches!(text, "__filename" | "import.meta.url" | "import.meta.filename")
                && self.symbol_of(it).is_none()
                && !self.is_assigned_global(text)
        })
    }
}
