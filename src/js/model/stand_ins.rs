//! Adds the stand-ins: conservative built-ins for members that the model lacks, or whose names are
//! computed.

use super::{Builtin, BuiltinId, BuiltinKind, HARMLESS, Role};
use crate::effect::EffectSet;

use oxc_index::IndexVec;
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;

type Builtins = IndexVec<BuiltinId, Builtin>;

/// The members that every object has, and that give no authority.
const OF_OBJECTS: &[&str] = &[
    "__esModule",
    "hasOwnProperty",
    "isPrototypeOf",
    "propertyIsEnumerable",
    "toLocaleString",
    "toString",
];

/// The analysis follows `apply`, `bind` and `call` itself, since they move the arguments.
const OF_FUNCTIONS: &[&str] = &["apply", "bind", "call", "length", "name"];

/// Whether every function has a member of this name, or every object.
pub fn is_inherent(name: &str) -> bool {
    [OF_OBJECTS, OF_FUNCTIONS, &["arguments", "caller", "constructor", "prototype", "valueOf"]]
        .iter()
        .any(|it| it.contains(&name))
}

/// `open` has the values whose unlisted members count as all their effects.
pub fn add(builtins: &mut Builtins, open: &FxHashSet<BuiltinId>) {
    for id in builtins.indices() {
        let of = &builtins[id];
        if !of.has_authority {
            continue;
        }
        let is_function = !of.calls.is_empty()
            || of.returns.or(of.passes).is_some()
            || loader([of].into_iter()).is_some();
        let is_open = open.contains(&id)
            && !of.members.is_empty()
            && (!of.allows.is_empty() || of.role == Some(Role::Require));
        let has_members = of.members.keys().any(|name| name != "prototype");
        let others = of.others;
        // A function is found again under `call`, `promisify.custom` and `prototype.constructor`.
        let itself =
            is_function.then(|| recursive_stand_in(builtins, id, "[…]", BuiltinKind::AnyMember));
        let any = others.or_else(|| has_members.then(|| any_member(builtins, id, is_open)));
        builtins[id].any = any.or(itself);
        if let Some(itself) = itself {
            builtins[id].members.entry("prototype".to_owned()).or_insert(itself);
        }
        if is_open {
            let within = recursive_stand_in(builtins, id, ".?", BuiltinKind::InUnknownMember);
            let unknown = Builtin { kind: BuiltinKind::UnknownMember, ..builtins[within].clone() };
            builtins[id].others = Some(builtins.push(unknown));
            for &name in OF_OBJECTS.iter().chain(if is_function { OF_FUNCTIONS } else { &[] }) {
                builtins[id].members.entry(name.to_owned()).or_insert(HARMLESS);
            }
        }
    }
}

pub fn add_unread(builtins: &mut Builtins) -> BuiltinId {
    let itself = Some(builtins.next_idx());
    let name = "unread code".to_owned();
    builtins.push(Builtin {
        name,
        role: Some(Role::Unread),
        has_authority: true,
        others: itself,
        any: itself,
        ..Builtin::default()
    })
}

/// A stand-in that can do all that `owner` allows, and is its own members and its own result.
fn recursive_stand_in(
    builtins: &mut Builtins,
    owner: BuiltinId,
    suffix: &str,
    kind: BuiltinKind,
) -> BuiltinId {
    let (of, itself) = (&builtins[owner], Some(builtins.next_idx()));
    let unless_opaque =
        |it: &EffectSet| if of.is_opaque { EffectSet::default() } else { it.clone() };
    builtins.push(Builtin {
        name: format!("{}{suffix}", of.name),
        kind,
        role: loader([of].into_iter()).or(of.is_opaque.then_some(Role::Loader)),
        calls: unless_opaque(&of.allows),
        escapes: unless_opaque(&of.escapes),
        allows: unless_opaque(&of.allows),
        has_authority: true,
        returns: itself,
        others: itself,
        any: itself,
        ..Builtin::default()
    })
}

/// The stand-in for a member with a computed name: it does what any member does, and has the
/// members of all.
fn any_member(builtins: &mut Builtins, owner: BuiltinId, is_open: bool) -> BuiltinId {
    let deeper = recursive_stand_in(builtins, owner, "[…][…]", BuiltinKind::AnyMember);
    // Stand-ins among the members are left out, since they would only add noise.
    let is_described =
        |&id: &BuiltinId| id != HARMLESS && builtins[id].kind == BuiltinKind::Described;
    let Builtin { members, computed, .. } = &builtins[owner];
    let picked = members.iter().filter(|(name, _)| computed.is_empty() || computed.contains(name));
    let direct = Vec::from_iter(picked.map(|(_, &id)| id).filter(is_described));
    let mut inner: BTreeMap<String, Vec<BuiltinId>> = BTreeMap::new();
    for (name, member) in direct.iter().flat_map(|&id| &builtins[id].members) {
        if is_described(member) && builtins[*member].has_authority {
            let namesakes = inner.entry(name.clone()).or_default();
            if !namesakes.contains(member) {
                namesakes.push(*member);
            }
        }
    }
    let mut any = one_of(builtins, format!("{}[…]", builtins[owner].name), &direct, deeper);
    (any.allows, any.escapes) = (builtins[owner].allows.clone(), builtins[owner].escapes.clone());
    if builtins[owner].is_opaque {
        (any.role, any.calls) = (Some(Role::Loader), EffectSet::default());
        any.escapes = any.get.clone();
    }
    if is_open {
        (any.returns, any.others) = (Some(deeper), Some(deeper));
    }
    for (name, namesakes) in inner {
        let member = match namesakes[..] {
            [only] => only,
            _ => {
                let member = one_of(builtins, format!("{}.{name}", any.name), &namesakes, deeper);
                builtins.push(Builtin { others: Some(deeper), ..member })
            }
        };
        any.members.insert(name, member);
    }
    // To run any text as code is to do anything, so nothing further in adds to that.
    if direct.iter().any(|&id| builtins[id].role == Some(Role::Eval)) && !is_open {
        let evals = direct.iter().map(|&id| &builtins[id]).filter(|it| it.role == Some(Role::Eval));
        any.calls = evals.flat_map(|it| it.calls.iter()).collect();
        (builtins[deeper].calls, builtins[deeper].allows) = (any.calls.clone(), any.calls.clone());
    }
    (builtins[deeper].role, builtins[deeper].get) = (any.role, any.get.clone());
    builtins.push(any)
}

/// Does what any of `values` does, and gives `deeper` where any of them gives something.
fn one_of(builtins: &Builtins, name: String, values: &[BuiltinId], deeper: BuiltinId) -> Builtin {
    let values = || values.iter().map(|&id| &builtins[id]);
    let all = |of: fn(&Builtin) -> &EffectSet| values().flat_map(|it| of(it).iter()).collect();
    Builtin {
        name,
        kind: BuiltinKind::AnyMember,
        role: loader(values()),
        calls: all(|it| &it.calls),
        read: all(|it| &it.read),
        get: all(|it| &it.get),
        set: all(|it| &it.set),
        iterates: all(|it| &it.iterates),
        escapes: all(|it| &it.escapes),
        allows: all(|it| &it.allows),
        has_authority: true,
        returns: values().find_map(|it| it.returns).map(|_| deeper),
        passes: values().find_map(|it| it.passes).map(|_| deeper),
        any: Some(deeper),
        ..Builtin::default()
    }
}

/// A stand-in for a value that loads or runs code is always opaque, since its arguments cannot be
/// interpreted.
fn loader<'a>(mut values: impl Iterator<Item = &'a Builtin>) -> Option<Role> {
    let loads = |it: &Builtin| {
        matches!(it.role, Some(Role::Require | Role::Eval | Role::Loader | Role::WebAssembly))
    };
    values.any(loads).then_some(Role::Loader)
}
