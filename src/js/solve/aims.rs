//! What the sites of a unit are aimed at, as far as its strings tell.

use super::Link;
use super::heap::Heap;
use crate::conduct::{COMPUTED, EVERY_VARIABLE, TargetKind as Kind, literal_target};
use crate::effect::EffectId;
use crate::graph::EdgeKind;
use crate::js::facts::{CallId, Literal, Manner, Variable, Way};
use crate::js::model::{Builtin, Standing, Target};
use crate::js::names::{Key, Name};
use crate::js::targets::{self, HOLE};
use crate::source::Span;
use rustc_hash::{FxHashMap, FxHashSet};

pub struct Aim {
    pub span: Span,
    pub effect: EffectId,
    /// `None` for one that is known, and not worth a record.
    pub target: Option<String>,
    pub ground: Ground,
    pub is_guess: bool,
}

/// Why a string is taken for a target.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ground {
    /// It is the operand of a built-in.
    Operand,
    /// It is a URL or a path in the home folder, and is passed to code that has the effect.
    Evident,
    /// It looks like one, which counts only if the callee comes to a computed target.
    Resembles,
}

/// A string at a site, and whether it was found by the name of a member alone.
struct Given {
    way: Way,
    text: String,
    is_guess: bool,
}

struct Aims<'a> {
    heap: &'a Heap<'a>,
    /// In order of position in the source.
    literals: Vec<Literal>,
    addresses: FxHashMap<&'a str, Vec<Name>>,
    found: Vec<Aim>,
}

pub fn of_unit<'a>(heap: &'a Heap<'a>, links: &[Link]) -> Vec<Aim> {
    let facts = heap.facts;
    let mut aims = Aims {
        heap,
        literals: facts.literals.clone(),
        addresses: FxHashMap::default(),
        found: Vec::new(),
    };
    aims.literals.sort_by_key(|it| it.span);
    for &(name, text) in &facts.addresses {
        aims.addresses.entry(heap.world.names.text(name)).or_default().push(text);
    }
    aims.variables();
    facts.calls.indices().for_each(|call| aims.call(call));
    aims.opened();
    let direct = FxHashSet::from_iter(
        aims.found.iter().filter(|it| it.ground == Ground::Operand).map(|it| (it.span, it.effect)),
    );
    for link in links.iter().filter(|it| it.kind == EdgeKind::Calls) {
        let span = facts.span(link.site);
        for effect in link.effects.iter().filter(|&it| !direct.contains(&(span, it))) {
            aims.passed(span, effect, link.assumed.contains(effect));
        }
    }
    aims.found
}

impl Aims<'_> {
    fn kind(&self, effect: EffectId) -> Option<Kind> {
        Kind::of(self.heap.world.model.effects.name(effect))
    }

    fn literals_at(&self, span: Span) -> &[Literal] {
        crate::groups::rows_with(&self.literals, span, |it| it.span)
    }

    fn given(&self, span: Span) -> Vec<Given> {
        let (names, mut given) = (self.heap.world.names, Vec::new());
        for &Literal { way, text, .. } in self.literals_at(span) {
            let text = names.text(text);
            let Some((name, rest)) = targets::split_named(text) else {
                given.push(Given { way, text: text.to_owned(), is_guess: false });
                continue;
            };
            let starts = self.addresses.get(name).map_or(vec![HOLE], |all| {
                let known = |it: &Name| {
                    Some(names.text(*it)).filter(|it| targets::split_named(it).is_none())
                };
                all.iter().map(|it| known(it).unwrap_or(HOLE)).collect()
            });
            given.extend(starts.into_iter().map(|start| Given {
                way,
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
        ground: Ground,
        is_guess: bool,
    ) {
        let nothing = targets.is_empty().then_some(None);
        let all = targets.into_iter().map(Some).chain(nothing);
        self.found.extend(all.map(|target| Aim { span, effect, target, ground, is_guess }));
    }

    fn variables(&mut self) {
        let (heap, facts) = (self.heap, self.heap.facts);
        let loads = facts.loads.iter().filter(|it| !it.is_implied && !it.key.is_accessor());
        let loads = loads.map(|it| (it.base, it.key, it.site, Some(it.target)));
        let stores = facts.stores.iter().filter(|it| !it.is_implied);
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
                        self.add(span, effect, names, Ground::Operand, false);
                    }
                }
            }
        }
    }

    /// `only_lists` says that the code asks which members there are.
    fn variable_names(&self, span: Span, key: Key, only_lists: bool) -> Vec<String> {
        let (name, given) = (self.heap.world.names.text(key.name()), self.given(span));
        let mut asked = given.iter().filter(|it| it.way == Way::Key).peekable();
        match key {
            _ if asked.peek().is_some() => {
                asked.flat_map(|it| Kind::Variable.read(&it.text)).collect()
            }
            _ if only_lists || given.iter().any(|it| it.way == Way::EveryKey) => {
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
        if self.literals_at(span).is_empty() {
            return;
        }
        let is_code = call.constants.as_ref().is_some_and(|it| it.asks_for_eval);
        for builtin in callees.iter().filter_map(|&it| world.builtin(it)).filter(|_| !is_code) {
            // A reader writes too if its flags say so. Only what a site performs is kept in the end.
            let more = builtin.role.and(world.model.effect("File.write"));
            for effect in builtin.calls.iter().chain(more.filter(|&it| !builtin.calls.contains(it)))
            {
                self.operands(span, builtin, effect);
            }
        }
        // A client that is made with a URL connects later.
        let Some(connect) = world.model.effect("Net.connect") else { return };
        let mut nodes = callees.iter().filter_map(|&it| world.node(it));
        let makes_client = nodes.any(|it| it.inside.iter().any(|it| it.effect == connect))
            || call.manner == Manner::Construct && !heap.callees(id).is_empty();
        if makes_client {
            self.evident(span, connect, Kind::Host, true);
        }
    }

    /// An `XMLHttpRequest` is not followed, so its `open` goes by the name.
    fn opened(&mut self) {
        let Some(connect) = self.heap.world.model.effect("Net.connect") else { return };
        for literal in self.heap.facts.literals.iter().filter(|it| it.way == Way::Opened) {
            self.evident(literal.span, connect, Kind::Host, true);
        }
    }

    fn operands(&mut self, span: Span, builtin: &Builtin, effect: EffectId) {
        let (Some(kind), given) = (self.kind(effect), self.given(span)) else { return };
        let has = |way| given.iter().any(|it| it.way == way);
        let is_write = self.heap.world.model.effects.name(effect) == "File.write";
        let ways: &[Way] = match (kind, builtin.target) {
            (Kind::Variable, _) | (Kind::Path | Kind::Program, None) => return,
            (Kind::Path, Some(Target::Both)) if is_write && builtin.calls.len() > 1 => {
                &[Way::Second]
            }
            (Kind::Path, Some(Target::Both)) if is_write => &[Way::First, Way::Second],
            (Kind::Program, _) if has(Way::Command) => &[Way::Command],
            (Kind::Host, _) if has(Way::Host) && !has(Way::First) => &[Way::Host],
            (Kind::Host, Some(Target::Host) | None) if !has(Way::First) && has(Way::Second) => {
                &[Way::Second]
            }
            (Kind::Host, None) if has(Way::Later) => &[Way::Later],
            (Kind::Host, _) if has(Way::Host) => &[Way::First, Way::Host],
            _ => &[Way::First],
        };
        for &way in ways {
            if !has(way) {
                self.add(span, effect, vec![COMPUTED.into()], Ground::Operand, false);
            }
            for it in given.iter().filter(|it| it.way == way) {
                // Where the model does not say what a call is aimed at, most strings are something else.
                let is_meant = builtin.target.is_some() && builtin.standing == Standing::Described
                    || kind.evident(&it.text).is_some()
                    || kind.resembles(&it.text);
                let targets = if is_meant { kind.read(&it.text) } else { vec![COMPUTED.into()] };
                self.add(span, effect, targets, Ground::Operand, it.is_guess);
            }
        }
    }

    fn evident(&mut self, span: Span, effect: EffectId, kind: Kind, is_guess: bool) {
        for it in self.given(span) {
            let named = || kind.read(&it.text).pop().filter(|it| it != COMPUTED);
            let is_host = it.way == Way::Host && kind == Kind::Host;
            if let Some(target) = if is_host { named() } else { kind.evident(&it.text) } {
                self.add(span, effect, vec![target], Ground::Evident, is_guess || it.is_guess);
            }
        }
    }

    /// The code at `span` calls other code that has the effect.
    fn passed(&mut self, span: Span, effect: EffectId, is_guess: bool) {
        let Some(kind) = self.kind(effect) else { return };
        self.evident(span, effect, kind, is_guess);
        let given = self.given(span);
        let has_command = kind == Kind::Program && given.iter().any(|it| it.way == Way::Command);
        let first = if has_command { Way::Command } else { Way::First };
        for it in given.iter().filter(|it| it.way == first && kind.resembles(&it.text)) {
            let mut targets = kind.read(&it.text);
            targets.retain(|it| it != COMPUTED);
            self.add(span, effect, targets, Ground::Resembles, true);
        }
    }
}
