//! Makes one allocation site of the literals that no variable can tell apart.
//!
//! ```js
//! switch (type) { case 1: state = { ...state, a }; case 2: state = { ...state, b }; }
//! ```
//!
//! Both literals go only to `state`, so whatever holds one holds the other. As two sites each would
//! inherit from both, and n of them would cost n².

use crate::analysis::CodeId;
use crate::js::facts::{Facts, ObjectId, ObjectKind, Variable};
use crate::js::names::Key;
use crate::support::arrays::Marked;
use crate::support::groups::Groups;
use oxc_index::IndexVec;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Destination {
    Variable(Variable),
    Member(ObjectId, Key),
    Store(Variable, Key, bool),
}

/// For each variable, the literal whose home it is, if nothing is done with that but to assign it.
fn only_assigned(facts: &Facts) -> IndexVec<Variable, Option<ObjectId>> {
    let mut literals: IndexVec<Variable, _> = vec![None; facts.variables as usize].into();
    for (id, object) in facts.objects.iter_enumerated() {
        let is_literal = matches!(object.kind, ObjectKind::Plain | ObjectKind::Collection);
        literals[object.home] = is_literal.then_some(id);
    }
    let mut used = |variable: Variable| literals[variable] = None;
    facts.copies.iter().for_each(|it| used(it.1));
    facts.loads.iter().for_each(|it| used(it.base));
    facts.stores.iter().for_each(|it| used(it.base));
    facts.merges.iter().for_each(|it| used(it.source));
    facts.calls.iter().for_each(|it| used(it.callee));
    facts.arguments.iter().for_each(|it| used(it.variable));
    facts.leaks.iter().for_each(|it| used(it.variable));
    facts.declarations.iter().for_each(|it| used(it.types));
    facts.instances.iter().for_each(|it| used(facts.objects[it.1].home));
    facts.implementations.iter().for_each(|it| used(it.0));
    literals
}

fn destinations(facts: &Facts) -> Groups<ObjectId, Destination> {
    let literals = only_assigned(facts);
    let copied = facts.copies.iter().map(|&(from, to)| (from, Destination::Variable(to)));
    let contained = facts.members.iter().map(|&(of, key, it)| (it, Destination::Member(of, key)));
    let stored = facts
        .stores
        .iter()
        .filter_map(|it| Some((it.source?, Destination::Store(it.base, it.key, it.is_implied()))));
    copied.chain(contained).chain(stored).filter_map(|(it, to)| Some((literals[it]?, to))).collect()
}

/// `loaded` has the target of each function's load of a member.
pub fn share_literals(facts: &mut Facts, loaded: &FxHashMap<(CodeId, Variable, Key), Variable>) {
    let destinations = destinations(facts);
    let has_members = Marked::from_iter(facts.members.iter().map(|it| it.0));
    let heirs = Marked::from_iter(facts.merges.iter().map(|it| it.heir));
    let mut shared = IndexVec::<ObjectId, ObjectId>::with_capacity(facts.objects.len());
    let (mut firsts, mut homes) = (FxHashMap::default(), FxHashMap::default());
    for (id, object) in facts.objects.iter_enumerated() {
        // An object literal comes before those in it. An array comes after its items.
        let of_shared = |&to: &Destination| match to {
            Destination::Member(of, key) => {
                Destination::Member(*shared.get(of).unwrap_or(&of), key)
            }
            other => other,
        };
        let mut places = SmallVec::<[_; 2]>::from_iter(destinations.get(id).iter().map(of_shared));
        // In `a.b || (a.b = {})` the literal also goes to the load, which has all that is stored there.
        if let [Destination::Variable(target), Destination::Store(base, key, _)] = places[..]
            && loaded.get(&(object.code, base, key)) == Some(&target)
        {
            places.remove(0);
        }
        // What a function puts in an object counts for its own call, unless the object escapes.
        let code = (has_members.contains(id) || heirs.contains(object.home)).then_some(object.code);
        let first = match places.is_empty() {
            true => id,
            false => *firsts.entry((code, object.kind == ObjectKind::Plain, places)).or_insert(id),
        };
        shared.push(first);
        homes.extend((first != id).then_some((object.home, facts.objects[first].home)));
    }
    if homes.is_empty() {
        return;
    }
    let rename = |it: &mut Variable| *it = homes.get(it).copied().unwrap_or(*it);
    facts.members.retain(|it| !homes.contains_key(&it.2));
    facts.members.iter_mut().for_each(|it| it.0 = shared[it.0]);
    facts.copies.iter_mut().for_each(|it| rename(&mut it.0));
    facts.stores.iter_mut().filter_map(|it| it.source.as_mut()).for_each(rename);
    facts.merges.iter_mut().for_each(|it| rename(&mut it.heir));
}
