//! Paths and URLs that are made from the place of the file itself.

use super::known::{FOLDER, Known};
use super::{Constants, Kind, Node};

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

impl Constants<'_> {
    /// What a call of one of [`PATH_MAKERS`] gives. A file's URL counts as its path.
    pub(super) fn path(&self, maker: &str, call: Node) -> Option<Known> {
        let mut arguments = self.tree.arguments(call);
        let first = arguments.next()?;
        match maker {
            "node:path.dirname" => self.is_own_file(first).then(|| Known::text(FOLDER)),
            "node:path.join" | "node:path.resolve" => {
                let start =
                    Some(self.of(first)).filter(|it| maker.ends_with("join") || is_beside(it))?;
                Some(arguments.fold(start, |path, part| path.followed_by("/", &self.of(part))))
            }
            "URL" | "node:url.URL" => {
                arguments.next().filter(|&base| self.is_own_file(base))?;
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
    fn is_own_file(&self, node: Node) -> bool {
        let tree = self.tree;
        let inner = |&node: &Node| match tree.kind(node) {
            Kind::Identifier => self.only_value(self.bindings.of(node)?),
            Kind::Call
                if self.of(tree.first(node)?).as_name() == Some("node:url.fileURLToPath") =>
            {
                tree.arguments(node).next()
            }
            _ => None,
        };
        std::iter::successors(Some(node), inner).take(4).any(|it| {
            self.bindings.of(it).is_none()
                && !self.replaced.contains(tree.text(it))
                && matches!(
                    tree.text(it),
                    "__filename" | "import.meta.url" | "import.meta.filename"
                )
        })
    }
}
