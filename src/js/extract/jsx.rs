//! JSX elements.

use super::calls::Invocation;
use super::{Extractor, Held};
use crate::js::program::Timing;
use crate::js::syntax::{Kind, Node};

impl Extractor<'_> {
    /// `<Name>…</Name>`
    pub fn jsx_element(&mut self, node: Node) -> Held {
        let tree = self.tree;
        let tag = tree.first(node).filter(|&tag| tree.is(tag, Kind::JsxTag));
        let mut children = None;
        for child in tree.children(node).filter(|&child| Some(child) != tag) {
            let value = self.item(child);
            children = self.either(children, value);
        }
        // One child is passed as it is, and several as a list.
        let list = children.filter(|_| tree.child(node, 2).is_some());
        let list = list.map(|items| self.array_of(Some(items)));
        self.jsx_tag(tag?, list.or(children))
    }

    /// `<Name a={b} />` calls `Name` with an object. What a plain tag is given escapes.
    pub fn jsx_tag(&mut self, node: Node, children: Held) -> Held {
        let (tree, span) = (self.tree, self.span(node));
        let is_plain = |&name: &Node| {
            tree.is(name, Kind::Identifier) && tree.text(name).starts_with(char::is_lowercase)
        };
        let component = tree.first(node).filter(|it| !is_plain(it)).and_then(|it| self.value(it));
        let (props, field) = (self.new_object(), self.out.fields.id("children"));
        self.store(Some(props), field, children, span);
        for attribute in tree.children(node).skip(1) {
            match (tree.kind(attribute), tree.first(attribute), tree.child(attribute, 1)) {
                (Kind::JsxAttribute, Some(key), Some(source)) => {
                    _ = self.property(props, key, source)
                }
                (Kind::Spread, Some(source), _) => {
                    let source = self.value(source);
                    self.extend(Some(props), source, self.span(attribute));
                }
                _ => self.run(attribute),
            }
        }
        let call = Invocation::new(component, span).timed(Timing::Later);
        self.invoke(call.with(0, Some(props)), false)
    }
}
