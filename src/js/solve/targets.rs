//! Finds the target (host, program, path or environment variable) of each site that has an effect,
//! from the strings that the site is given.

use super::EffectEdge;
use super::heap::Heap;
use crate::analysis::conduct::{COMPUTED, EVERY_VARIABLE, TargetKind as Kind, literal_target};
use crate::effect::EffectId;
use crate::graph::EdgeKind;
use crate::js::constants::HOLE;
use crate::js::facts::{CallId, CallKind, Literal, LiteralUse, Variable};
use crate::js::model::{Builtin, BuiltinKind, Target};
use crate::js::names::{Key, Name};
use crate::js::target_text;
use crate::js::value::Value;
use crate::source::Span;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

/// A candidate for the target of one effect at one site.
#[derive(Serialize, Deserialize)]
pub struct SiteTarget {
    pub span: Span,
    pub effect: EffectId,
    /// `None` if the operand is known but is not reported, as a relative path is not.
    pub target: Option<String>,
    pub basis: Basis,
    pub is_guess: bool,
}

/// Why a string is taken for a target.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Basis {
    /// It is the operand of a built-in.
    Operand,
    /// It is a URL or a path in the home folder, and is passed to code that has the effect.
    Evident,
    /// It only looks like a target. It counts if the callee reaches an operation whose target is
    /// computed.
    Resembles,
}

/// A string at a site. It is a guess if it was found only by matching the name of a member.
struct Given {
    used_as: LiteralUse,
    text: String,
    is_guess: bool,
}

struct TargetFinder<'a> {
    heap: &'a Heap<'a>,
    /// In order of position in the source.
    literals: Vec<Literal>,
    addresses: FxHashMap<&'a str, Vec<Name>>,
    found: Vec<SiteTarget>,
}

pub fn of_unit<'a>(heap: &'a Heap<'a>, effect_edges: &[EffectEdge]) -> Vec<SiteTarget> {
    let facts = heap.facts;
    let mut site_targets = TargetFinder {
        heap,
        literals: facts.literals.clone(),
        addresses: FxHashMap::default(),
        found: Vec::new(),
    };
    site_targets.literals.sort_by_key(|it| it.span);
    for &(name, text) in &facts.addresses {
        site_targets.addresses.entry(heap.world.names.text(name)).or_default().push(text);
    }
    site_targets.variables();
    facts.calls.indices().for_each(|call| site_targets.call(call));
    site_targets.opened();
    let direct = FxHashSet::from_iter(
        site_targets
            .found
            .iter()
            .filter(|it| it.basis == Basis::Operand)
            .map(|it| (it.span, it.effect)),
    );
    for effect_edge in effect_edges
        .iter()
        .filter(|it| it.kind == EdgeKind::Calls && it.site.code < facts.code.next_idx())
    {
        let span = facts.span(effect_edge.site);
        for effect in effect_edge.effects.iter().filter(|&it| !direct.contains(&(span, it))) {
            site_targets.passed(span, effect, effect_edge.assumed.contains(effect));
        }
    }
    site_targets.found
}

impl TargetFinder<'_> {
    fn kind(&self, effect: EffectId) -> Option<Kind> {
        Kind::of(self.heap.world.model.effects.name(effect))
    }

    fn literals_at(&self, span: Span) -> &[Literal] {
        crate::support::groups::rows_with(&self.literals, span, |it| it.span)
    }

    fn given(&self, span: Span) -> Vec<Given> {
        let (names, mut given) = (self.heap.world.names, Vec::new());
        for &Literal { used_as, text, .. } in self.literals_at(span) {
            let text = names.text(text);
            let Some((name, rest)) = target_text::split_named(text) else {
                given.push(Given { used_as, text: text.to_owned(), is_guess: false });
                continue;
            };
            let starts = self.addresses.get(name).map_or(vec![HOLE], |all| {
                let known = |it: &Name| {
                    Some(names.text(*it)).filter(|it| target_text::split_named(it).is_none())
                };
                all.iter().map(|it| known(it).unwrap_or(HOLE)).collect()
            });
            given.extend(starts.into_iter().map(|start| Given {
                used_as,
                text: format!("{start}{rest}"),
                is_guess: start != HOLE,
            }));
        }
        given
    }

    fn add(
        &mut self,
        span: Span,
        effect: EffectId,
        targets: Vec<String>,
        basis: Basis,
        is_guess: bool,
    ) {
        let nothing = targets.is_empty().then_some(None);
        let all = targets.into_iter().map(Some).chain(nothing);
        self.found.extend(all.map(|target| SiteTarget { span, effect, target, basis, is_guess }));
    }

    fn variables(&mut self) {
        let (heap, facts) = (self.heap, self.heap.facts);
        let loads = facts.loads.iter().filter(|it| !it.is_implied && !it.key.is_accessor());
        let loads = loads.map(|it| (it.base, it.key, it.site, Some(it.target)));
        let stores = facts.stores.iter().filter(|it| !it.is_implied());
        for (base, key, site, target) in
            loads.chain(stores.map(|it| (it.base, it.key, it.site, None)))
        {
            for builtin in heap.values(base).iter().filter_map(|&it| heap.world.builtin(it)) {
                let effects = if target.is_some() { &builtin.get } else { &builtin.set };
                for effect in effects.iter() {
                    if self.kind(effect) == Some(Kind::Variable) {
                        let span = facts.span(site);
                        let names =
                            self.variable_names(span, key, target == Some(Variable::UNTRACKED));
                        self.add(span, effect, names, Basis::Operand, false);
                    }
                }
            }
        }
    }

    /// `only_lists` says that the code enumerates the members, and discards their values.
    fn variable_names(&self, span: Span, key: Key, only_lists: bool) -> Vec<String> {
        let (name, given) = (self.heap.world.names.text(key.name()), self.given(span));
        let mut asked = given.iter().filter(|it| it.used_as == LiteralUse::Key).peekable();
        match key {
            _ if asked.peek().is_some() => {
                asked.flat_map(|it| Kind::Variable.read(&it.text)).collect()
            }
            _ if only_lists || given.iter().any(|it| it.used_as == LiteralUse::EveryKey) => {
                vec![EVERY_VARIABLE.into()]
            }
            Key::ANY | Key::ITEM => vec![COMPUTED.into()],
            _ if name.starts_with("@@") || matches!(name, "hasOwnProperty" | "toString") => {
                Vec::new()
            }
            _ => vec![literal_target(name)],
        }
    }

    fn call(&mut self, id: CallId) {
        let (heap, world) = (self.heap, self.heap.world);
        let call = &heap.facts.calls[id];
        let (span, callees) = (heap.facts.span(call.site), heap.values(call.callee));
        let is_foreign = callees.iter().any(|&it| it.is_foreign() && it != Value::UNTRACKED);
        if !is_foreign && call.kind != CallKind::Construct || self.literals_at(span).is_empty() {
            return;
        }
        let is_code = call.constants.as_ref().is_some_and(|it| it.asks_for_eval);
        for builtin in callees.iter().filter_map(|&it| world.builtin(it)).filter(|_| !is_code) {
            // A read can write too, depending on its flags. Targets of effects that the site lacks
            // are dropped later.
            let more = builtin.role.and(world.model.effect("File.write"));
            for effect in builtin.calls.iter().chain(more.filter(|&it| !builtin.calls.contains(it)))
            {
                self.operands(span, builtin, effect);
            }
        }
        // A client that is made with a URL connects later.
        let Some(connect) = world.model.effect("Net.connect") else { return };
        let inside =
            callees.iter().filter_map(|&it| Some(world.causes(it, world.node(it)?.inside)));
        let makes_client =
            inside.flatten().flat_map(|it| it.effects.iter()).any(|it| it == connect)
                || call.kind == CallKind::Construct && !heap.callees(id).is_empty();
        if makes_client {
            self.evident(span, connect, Kind::Host, true);
        }
    }

    /// An `XMLHttpRequest` is not followed, so its `open` goes by the name.
    fn opened(&mut self) {
        let Some(connect) = self.heap.world.model.effect("Net.connect") else { return };
        for literal in self.heap.facts.literals.iter().filter(|it| it.used_as == LiteralUse::Opened)
        {
            self.evident(literal.span, connect, Kind::Host, true);
        }
    }

    fn operands(&mut self, span: Span, builtin: &Builtin, effect: EffectId) {
        let (Some(kind), given) = (self.kind(effect), self.given(span)) else { return };
        let has = |used_as| given.iter().any(|it| it.used_as == used_as);
        let is_write = self.heap.world.model.effects.name(effect) == "File.write";
        let wanted: &[LiteralUse] = match (kind, builtin.target) {
            (Kind::Variable, Some(Target::Variable)) => &[LiteralUse::First],
            (Kind::Variable, _) | (Kind::Path | Kind::Program, None) => return,
            (Kind::Path, Some(Target::Both)) if is_write && builtin.calls.len() > 1 => {
                &[LiteralUse::Second]
            }
            (Kind::Path, Some(Target::Both)) if is_write => {
                &[LiteralUse::First, LiteralUse::Second]
            }
            (Kind::Program, _) if has(LiteralUse::Command) => &[LiteralUse::Command],
            (Kind::Host, _) if has(LiteralUse::Host) && !has(LiteralUse::First) => {
                &[LiteralUse::Host]
            }
            (Kind::Host, Some(Target::Host) | None)
                if !has(LiteralUse::First) && has(LiteralUse::Second) =>
            {
                &[LiteralUse::Second]
            }
            (Kind::Host, None) if has(LiteralUse::Later) => &[LiteralUse::Later],
            (Kind::Host, _) if has(LiteralUse::Host) => &[LiteralUse::First, LiteralUse::Host],
            _ => &[LiteralUse::First],
        };
        for &used_as in wanted {
            if !has(used_as) {
                self.add(span, effect, vec![COMPUTED.into()], Basis::Operand, false);
            }
            for it in given.iter().filter(|it| it.used_as == used_as) {
                // Unless the model says which argument is the target, the string must look like
                // one.
                let is_meant = builtin.target.is_some() && builtin.kind == BuiltinKind::Described
                    || kind.evident(&it.text).is_some()
                    || kind.resembles(&it.text);
                let targets = if is_meant { kind.read(&it.text) } else { vec![COMPUTED.into()] };
                self.add(span, effect, targets, Basis::Operand, it.is_guess);
            }
        }
    }

    fn evident(&mut self, span: Span, effect: EffectId, kind: Kind, is_guess: bool) {
        for it in self.given(span) {
            let named = || kind.read(&it.text).pop().filter(|it| it != COMPUTED);
            let is_host = it.used_as == LiteralUse::Host && kind == Kind::Host;
            if let Some(target) = if is_host { named() } else { kind.evident(&it.text) } {
                self.add(span, effect, vec![target], Basis::Evident, is_guess || it.is_guess);
            }
        }
    }

    /// The code at `span` calls other code that has the effect.
    fn passed(&mut self, span: Span, effect: EffectId, is_guess: bool) {
        let Some(kind) = self.kind(effect) else { return };
        self.evident(span, effect, kind, is_guess);
        let given = self.given(span);
        let has_command =
            kind == Kind::Program && given.iter().any(|it| it.used_as == LiteralUse::Command);
        let first = if has_command { LiteralUse::Command } else { LiteralUse::First };
        for it in given.iter().filter(|it| it.used_as == first && kind.resembles(&it.text)) {
            let mut targets = kind.read(&it.text);
            targets.retain(|it| it != COMPUTED);
            self.add(span, effect, targets, Basis::Resembles, true);
        }
    }
}
