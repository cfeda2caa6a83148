//! Flattens a signature's graph into a list of exports, for `capscope signature`.

use super::evidence::Records;
use crate::analysis::ModuleId;
use crate::analysis::signature::{Export, FileSignature, Performs};
use crate::effect::{EffectId, EffectSet};
use crate::js::facts::Position;
use crate::js::model::{Builtin, BuiltinKind, Role};
use crate::js::names::Key;
use crate::js::signature::{Cause, Entry, Node, NodeKind, Signature};
use crate::js::summary::{Input, Phase, Usage};
use crate::js::value::{Referent, Value};
use rustc_hash::FxHashSet;
use std::collections::{BTreeMap, VecDeque};

/// How many members and calls deep the list goes. The rest is summed up as `[…]`.
const DEEPEST: usize = 3;

/// What one path from the exports can be, and what reading it runs.
#[derive(Default)]
struct Member {
    values: Vec<Value>,
    getters: Vec<Value>,
}

fn listed(causes: &[Cause]) -> impl Iterator<Item = (EffectId, bool)> {
    causes.iter().flat_map(|it| it.effects.iter().map(|effect| (effect, it.is_assumed)))
}

impl Records {
    /// Each effect comes with whether it is assumed. It is sure if any of its causes is.
    fn performs(&self, causes: impl Iterator<Item = (EffectId, bool)>) -> Performs {
        let causes =
            Vec::from_iter(causes.filter(|it| self.model.effects.effects.get(it.0).is_some()));
        let effects: EffectSet = causes.iter().map(|it| it.0).collect();
        let sure = causes.iter().filter(|it| !it.1).map(|it| it.0).collect();
        Performs { assumed: effects.less(&sure), effects }
    }

    pub fn file_signatures(&self, module: ModuleId) -> Vec<FileSignature> {
        let own = self.files.iter().filter(|it| self.owners[it.1] == module);
        let files = own.filter_map(|(unit, file)| {
            self.signatures[unit].get(&self.names).files.get_key_value(&file)
        });
        let signature = |(&file, entry): (_, &Entry)| {
            let whole = Member {
                values: entry.exports.iter().map(|it| it.0).collect(),
                getters: Vec::new(),
            };
            FileSignature {
                file,
                on_load: self.performs(listed(&entry.on_load)),
                exports: self.exports(whole),
            }
        };
        files.map(signature).collect()
    }

    /// Each with the signature that has its causes.
    fn nodes_within(&self, values: &[Value]) -> impl Iterator<Item = (&Node, &Signature)> {
        values.iter().filter_map(|value| {
            let Referent::Export(unit, node) = value.referent() else { return None };
            let signature = self.signatures[unit].get(&self.names);
            Some((&signature.nodes[node], signature))
        })
    }

    fn nodes(&self, values: &[Value]) -> impl Iterator<Item = &Node> {
        self.nodes_within(values).map(|it| it.0)
    }

    fn may_call_arguments(&self, function: Value) -> bool {
        let Referent::Export(unit, node) = function.referent() else { return false };
        let (node, summaries) = (
            &self.signatures[unit].get(&self.names).nodes[node],
            &self.signatures[unit].get(&self.names).summaries,
        );
        let phases =
            || node.code.map(Phase::During).into_iter().chain([Phase::Wrapped, Phase::Retained]);
        let parameters = node.parameters.iter().filter(|it| it.position != Position::Receiver);
        let mut inputs =
            parameters.flat_map(|it| phases().map(|phase| Input { parameter: it.id, phase }));
        inputs.any(|it| summaries.usage(it).intersects(Usage::CALLING | Usage::KEEPS))
    }

    fn builtins(&self, values: &[Value]) -> impl Iterator<Item = &Builtin> {
        values
            .iter()
            .filter_map(|it| it.builtin())
            .map(|it| &self.model.builtins[it])
            .filter(|it| it.has_authority && it.role != Some(Role::Unread))
    }

    fn calling(&self, values: &[Value]) -> Performs {
        let modelled = self.builtins(values).flat_map(|it| {
            it.calls.iter().map(|effect| (effect, it.kind != BuiltinKind::Described))
        });
        self.performs(
            modelled.chain(self.nodes_within(values).flat_map(|(it, all)| listed(&all[it.call]))),
        )
    }

    /// Breadth first, so that a value that several paths lead to has its members under the
    /// shortest.
    fn exports(&self, whole: Member) -> Vec<Export> {
        let (mut exports, mut seen) = (Vec::new(), FxHashSet::default());
        let mut queue = VecDeque::from([(String::new(), whole, 0)]);
        while let Some((path, Member { mut values, getters }, depth)) = queue.pop_front() {
            values.extend(self.nodes(&getters).flat_map(|it| &it.result).map(|it| it.0));
            let export = Export {
                path: path.clone(),
                span: self.nodes(&values).find_map(|it| it.span),
                builtin: self.builtins(&values).next().map(|it| it.name.clone()),
                call: self.calling(&values),
                read: self.calling(&getters),
                calls_arguments: values.iter().any(|&it| self.may_call_arguments(it)),
            };
            // Below the exports themselves, only what performs something is worth a line.
            let is_shown = !export.call.effects.is_empty() || !export.read.effects.is_empty();
            if is_shown
                || depth == 1 && !path.ends_with("()")
                || depth == 0 && export.span.is_some()
            {
                exports.push(export);
            }
            values.retain(|it| seen.insert(it.bare()));
            let is_unlisted = |it: &Node| {
                depth == DEEPEST || it.kind == NodeKind::Open || it.members.contains_key(&Key::ANY)
            };
            let rest = self
                .nodes_within(&values)
                .filter(|it| is_unlisted(it.0))
                .flat_map(|(it, all)| all[it.inside].iter().chain(&all[it.held]));
            let call = self.performs(rest.flat_map(|it| it.effects.iter()).map(|it| (it, true)));
            exports.extend((!call.effects.is_empty()).then(|| Export {
                path: format!("{path}[…]"),
                call,
                ..Export::default()
            }));
            if depth < DEEPEST {
                let dot = |name: &str| {
                    if path.is_empty() || name.starts_with(['(', '[']) { "" } else { "." }
                };
                queue.extend(self.members(&values).into_iter().map(|(name, member)| {
                    (format!("{path}{}{name}", dot(&name)), member, depth + 1)
                }));
            }
        }
        exports
    }

    /// By name, with `()` for what a call or `new` gives.
    fn members(&self, values: &[Value]) -> BTreeMap<String, Member> {
        let mut members: BTreeMap<String, Member> = BTreeMap::new();
        for (name, &member) in self.builtins(values).flat_map(|it| &it.members) {
            if self.model.builtins[member].has_authority
                && !matches!(name.as_str(), "default" | "prototype")
            {
                members.entry(name.clone()).or_default().values.push(member.into());
            }
        }
        for node in self.nodes(values).filter(|it| it.kind != NodeKind::Open) {
            for (key, value_set) in node
                .members
                .iter()
                .map(|(&key, value_set)| (key, value_set))
                .chain([(Key::PROTOTYPE, &node.result)])
            {
                let name = match Key::from(key.name()) {
                    Key::ANY | Key::MAP_KEY | Key::CONSTRUCTOR => continue,
                    _ if key == key.setter() || value_set.is_empty() => continue,
                    Key::PROTOTYPE => "()",
                    Key::ITEM => "[0]",
                    _ => self.names.text(key.name()),
                };
                let member = members.entry(name.to_owned()).or_default();
                let list = if key.is_accessor() { &mut member.getters } else { &mut member.values };
                list.extend(value_set.iter().map(|it| it.0));
            }
        }
        members.retain(|name, _| !name.starts_with('#'));
        members
    }
}
