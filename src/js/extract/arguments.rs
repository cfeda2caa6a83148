//! What the source says of a call's arguments: constants, and the entries of options.

use super::Extractor;
use crate::js::program::Arguments;
use crate::js::syntax::{FOLDER, Kind, Known, Node};

/// A larger object is a table, and is not searched again at each call that is given it.
const MOST_OPTIONS: usize = 32;

impl Extractor<'_> {
    /// What the source says of the arguments, in case a built-in is what is called.
    pub fn describe_arguments(
        &self,
        nodes: impl Iterator<Item = Node> + Clone,
        callee: &str,
    ) -> Option<Box<Arguments>> {
        let tree = self.tree;
        let texts = |node: Option<Node>| match node.map(|node| self.constants.of(node)) {
            Some(Known::Texts(texts)) => texts.iter().map(|text| text.to_string()).collect(),
            _ => Box::default(),
        };
        let count = nodes.clone().count();
        let (first, second) = (nodes.clone().next(), nodes.clone().nth(1));
        let is_spread = first.into_iter().chain(second).any(|node| tree.is(node, Kind::Spread));
        let option = |name| self.entry_named(second?, name);
        let mut arguments = Arguments {
            count: if is_spread { usize::MAX } else { count },
            first: texts(first),
            second: texts(second),
            second_is_function: second.is_some_and(|node| tree.is_function(node)),
            flags: option("flag").or_else(|| option("flags")).map(|flags| texts(Some(flags))),
            asks_for_eval: option("eval").is_some_and(|it| tree.text(it) != "false"),
            host: None,
            is_builtin_path: false,
            is_harmless_code: self.is_harmless_code(callee, nodes),
        };
        let is_host_first =
            first.is_some_and(|node| matches!(tree.kind(node), Kind::Number | Kind::Object));
        if is_host_first || !arguments.first.is_empty() || !arguments.second.is_empty() {
            arguments.host = self.host(&arguments, first).map(Into::into);
        }
        Some(Box::new(arguments))
    }

    fn host(&self, arguments: &Arguments, first: Option<Node>) -> Option<String> {
        let tree = self.tree;
        let option = |name: &str| {
            let options = first.filter(|&first| tree.is(first, Kind::Object))?;
            // The last entry that can have the name decides, and a spread can have any.
            let can_set = |&entry: &Node| {
                tree.is(entry, Kind::Spread)
                    || tree.name(tree.first(entry).unwrap_or(entry)) == name
            };
            let pair = tree.children(options).filter(can_set).last()?;
            Some(self.constants.of(tree.child(pair, 1)?).as_text()?.to_string())
        };
        let only = |texts: &[String]| texts.first().filter(|_| texts.len() == 1).cloned();
        let port = first
            .filter(|&first| tree.is(first, Kind::Number))
            .map(|port| tree.text(port).to_owned());
        let host = only(&arguments.first).or_else(|| only(&arguments.second));
        host.or_else(|| option("hostname"))
            .or_else(|| option("host"))
            .or(port)
            .map(|it| it.replace(FOLDER, "__dirname"))
    }

    /// What an object literal gives as `name`, if it spells out such an entry.
    pub fn entry_named(&self, object: Node, name: &str) -> Option<Node> {
        let tree = self.tree;
        let literal = self.literal_of(object).filter(|&it| tree.is(it, Kind::Object))?;
        let has_name = |&entry: &Node| {
            !tree.is(entry, Kind::Spread) && tree.name(tree.first(entry).unwrap_or(entry)) == name
        };
        let entry = tree.children(literal).take(MOST_OPTIONS).filter(has_name).last()?;
        Some(tree.last(entry).unwrap_or(entry))
    }

    /// The object or array literal that an expression is, or that a variable is given.
    pub fn literal_of(&self, node: Node) -> Option<Node> {
        let given = self.bindings.of(node).and_then(|id| self.constants.only_value(id));
        Some(given.unwrap_or(node))
            .filter(|&it| matches!(self.tree.kind(it), Kind::Object | Kind::Array))
    }
}
