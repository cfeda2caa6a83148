//! The values that stand for members that the model lacks, or whose names are not known.

use super::{Ambient, HARMLESS, Role, Standing};
use crate::effect::EffectSet;
use crate::facts::ValueId;
use crate::ids::IdVec;
use rustc_hash::FxHashSet;
use std::collections::BTreeMap;

type Ambients = IdVec<ValueId, Ambient>;

/// What is asked of any object, and gives nothing of it away.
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

/// `open` has the values whose unlisted members count as all their effects.
pub fn add(ambients: &mut Ambients, open: &FxHashSet<ValueId>) {
    for id in ambients.ids() {
        let of = &ambients[id];
        if !of.is_potent {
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
        let itself = is_function.then(|| endless(ambients, id, "[…]", Standing::AnyMember));
        let any = others.or_else(|| has_members.then(|| any_member(ambients, id, is_open)));
        ambients[id].any = any.or(itself);
        if let Some(itself) = itself {
            ambients[id].members.entry("prototype".to_owned()).or_insert(itself);
        }
        if is_open {
            let within = endless(ambients, id, ".?", Standing::InUnknownMember);
            let unknown = Ambient { standing: Standing::UnknownMember, ..ambients[within].clone() };
            ambients[id].others = Some(ambients.push(unknown));
            for &name in OF_OBJECTS.iter().chain(if is_function { OF_FUNCTIONS } else { &[] }) {
                ambients[id].members.entry(name.to_owned()).or_insert(HARMLESS);
            }
        }
    }
}

/// Can do all that `owner` allows, as can its members and its results.
fn endless(ambients: &mut Ambients, owner: ValueId, suffix: &str, standing: Standing) -> ValueId {
    let (of, itself) = (&ambients[owner], Some(ambients.next_id()));
    ambients.push(Ambient {
        name: format!("{}{suffix}", of.name),
        standing,
        role: loader([of].into_iter()),
        calls: of.allows.clone(),
        escapes: of.escapes.clone(),
        allows: of.allows.clone(),
        is_potent: true,
        returns: itself,
        others: itself,
        any: itself,
        ..Ambient::default()
    })
}

/// A member that is picked at run time can be called, and has the members of any member.
fn any_member(ambients: &mut Ambients, owner: ValueId, is_open: bool) -> ValueId {
    let deeper = endless(ambients, owner, "[…][…]", Standing::AnyMember);
    // A guess at a guess would only be noise.
    let is_described =
        |&id: &ValueId| id != HARMLESS && ambients[id].standing == Standing::Described;
    let direct = Vec::from_iter(ambients[owner].members.values().copied().filter(is_described));
    let mut inner: BTreeMap<String, Vec<ValueId>> = BTreeMap::new();
    for (name, member) in direct.iter().flat_map(|&id| &ambients[id].members) {
        if is_described(member) && ambients[*member].is_potent {
            let namesakes = inner.entry(name.clone()).or_default();
            if !namesakes.contains(member) {
                namesakes.push(*member);
            }
        }
    }
    let mut any = one_of(ambients, format!("{}[…]", ambients[owner].name), &direct, deeper);
    (any.allows, any.escapes) = (ambients[owner].allows.clone(), ambients[owner].escapes.clone());
    if is_open {
        (any.returns, any.others) = (Some(deeper), Some(deeper));
    }
    for (name, namesakes) in inner {
        let member = match namesakes[..] {
            [only] => only,
            _ => {
                let member = one_of(ambients, format!("{}.{name}", any.name), &namesakes, deeper);
                ambients.push(Ambient { others: Some(deeper), ..member })
            }
        };
        any.members.insert(name, member);
    }
    (ambients[deeper].role, ambients[deeper].get) = (any.role, any.get.clone());
    ambients.push(any)
}

/// Does what any of `values` does, and gives `deeper` where any of them gives something.
fn one_of(ambients: &Ambients, name: String, values: &[ValueId], deeper: ValueId) -> Ambient {
    let values = || values.iter().map(|&id| &ambients[id]);
    let all = |of: fn(&Ambient) -> &EffectSet| values().flat_map(|it| of(it).iter()).collect();
    Ambient {
        name,
        standing: Standing::AnyMember,
        role: loader(values()),
        calls: all(|it| &it.calls),
        read: all(|it| &it.read),
        get: all(|it| &it.get),
        set: all(|it| &it.set),
        iterates: all(|it| &it.iterates),
        escapes: all(|it| &it.escapes),
        allows: all(|it| &it.allows),
        is_potent: true,
        returns: values().find_map(|it| it.returns).map(|_| deeper),
        passes: values().find_map(|it| it.passes).map(|_| deeper),
        any: Some(deeper),
        ..Ambient::default()
    }
}

/// What may load or run code cannot be followed, since its arguments may mean something else.
fn loader<'a>(mut values: impl Iterator<Item = &'a Ambient>) -> Option<Role> {
    let loads = |it: &Ambient| matches!(it.role, Some(Role::Require | Role::Eval | Role::Loader));
    values.any(loads).then_some(Role::Loader)
}
