//! Value flow: what each slot can hold, and so what each site can call.
//!
//! The first group of rules is the textbook analysis. The others add stores and prototypes,
//! ambient values, and a summary for each call that brings authority; they fire only on facts
//! that have a layout. `t` names terms: see [`Terms`], also for the rules written twice.

mod solve;

pub use solve::{Flow, solve, solve_in_parts};

use super::summaries::{
    Call, Door, Found, FrameId, Passage, Passing, ROOT, Terms, Way, feeds, lent,
};
use crate::js::old::facts::{FieldId, LoanId, RECEIVER, ScopeId, SiteId, SlotId, ValueId};

crepe::crepe! {
    @input struct With<'a>(&'a Terms);
    @input struct Creates(SlotId, ValueId);
    @input struct Copies(SlotId, SlotId);
    @input struct Member(ValueId, FieldId, SlotId);
    @input struct Load(SlotId, FieldId, SlotId);
    @input struct Callee(SiteId, SlotId);
    @input struct Argument(SiteId, u32, SlotId);
    @input struct Receives(SiteId, SlotId);
    @input struct Parameter(ValueId, u32, SlotId);
    @input struct Returns(ValueId, SlotId);
    @input struct Captures(SlotId, SlotId);
    @input struct Namesake(SlotId, SlotId);
    @input struct Store(SlotId, FieldId, SlotId);
    @input struct Lookup(SlotId, FieldId, SlotId);
    @input struct Overrides(ValueId, FieldId);
    @input struct Prototype(ValueId);
    @input struct Lists(SlotId, FieldId);
    @input struct Offers(ValueId, FieldId, ValueId);
    @input struct Otherwise(ValueId, ValueId);
    @input struct Yields(ValueId, ValueId);
    @input struct Gives(SlotId, ValueId);
    @input struct Forwards(SiteId, ValueId);
    @input struct Stirs(ScopeId);
    @input struct Constructs(SiteId, SlotId, ValueId);
    // The scopes of `Creates` and `Captures`, and the scopes in each scope.
    @input struct CreatesIn(ScopeId, SlotId, ValueId);
    @input struct CapturesIn(ScopeId, SlotId, SlotId);
    @input struct Nests(ScopeId, ScopeId);

    @output struct Holds(SlotId, ValueId);
    @output struct Linked(SlotId, SlotId, Passage);
    @output struct Target(Call, ValueId);
    @output struct Enters(Call, ValueId, FrameId, Passing);
    @output struct Stored(ValueId, FieldId, SlotId);
    @output struct Stems(SlotId, ValueId, SlotId, ValueId);
    @output struct Charged(SlotId);
    @output struct Potent(ValueId);
    // A link brought the value, which is the second on no loan, to a slot that had no room for it.
    @output struct Waiting(SlotId, ValueId, ValueId, Door);
    // The object has an ambient value as a member.
    struct Armed(ValueId);
    // The last slot holds something, to be stored in what the first holds.
    struct Storing(SlotId, FieldId, SlotId);
    // The object, held by the first slot on the loan, has this field read into the second.
    struct Reads(ValueId, FieldId, SlotId, Option<LoanId>, SlotId);
    // The first object's field is looked for in the second, all of whose fields `Scans` looks at.
    struct Searches(ValueId, FieldId, ValueId, Way);
    struct Scans(ValueId, FieldId, ValueId, Way);
    // What comes of that; `Given` has the rows that are no store, and `Gets` those for each reader.
    struct Finds(ValueId, FieldId, Found, Way);
    struct Given(ValueId, FieldId, Found, Way);
    struct Gets(SlotId, Found, SlotId, Option<LoanId>);
    // The object has the members of what the slot holds, and so of this value.
    struct Extends(ValueId, SlotId);
    struct Inherits(ValueId, SlotId, ValueId);
    // The object has a member whose name is not known.
    struct Unnamed(ValueId, SlotId);
    // The call brings authority at this position.
    struct Brings(Call, u32);
    // The function puts authority in its arguments, or passes it to them.
    struct Generous(ValueId);
    // The call is to this function of the facts, which takes arguments.
    struct Asks(Call, ValueId, ValueId);
    // The slot holds a built-in that carries authority. The global object counts only where it is passed.
    struct Wields(SlotId);
    // The slot of the facts is called, passed or returned.
    struct InUse(SlotId);
    struct Opened(FrameId);

    // created: a slot holds what is created in it.
    Holds(slot, t.create(value, slot, ROOT)) <- With(t), Creates(slot, value);
    // copied: values follow the copies that are written in the source,
    Holds(t.locate(to, frame), value) <-
        With(t), Holds(from, value), let (from_, frame) = t.place(from), Copies(from_, to);
    // linked: and the links that reads and calls make.
    Holds(to, arriving) <-
        With(t), (t.newest_first()), Linked(from, to, passage), Holds(from, value),
        let Some(arriving) = t.send(value, from, to, passage);
    Holds(to, arriving) <-
        With(t), (t.newest_first()), Holds(from, value), Linked(from, to, passage),
        let Some(arriving) = t.send(value, from, to, passage);
    // read: reading a member links it to the reader.
    Linked(member, to, Passage::Plain) <-
        Holds(base, value), Load(base, field, to), Member(value, field, member);
    // called: a site calls what its callee holds,
    Target(Call { site, frame }, function) <-
        With(t), Holds(callee, function), let (callee_, frame) = t.place(callee), Callee(site, callee_);
    // entered: in some frame of the function.
    Enters(call, function, frame, passing) <-
        With(t), Target(call, function), let Some((frame, passing)) = t.enter(call, function);
    // passed: a call links arguments to parameters,
    Linked(t.locate(argument, call.frame), t.locate(parameter, frame), t.passed(call, function, at, frame)) <-
        With(t), Enters(call, function, frame, passing),
        Argument(call.site, at, argument), (passing.includes(at)),
        Parameter(t.written(function), position, parameter), (feeds(at, position));
    // returned: and what is returned to the result.
    Linked(t.locate(returned, frame), t.locate(result, call.frame), t.returned(function)) <-
        With(t), Enters(call, function, frame, _),
        Receives(call.site, result), Returns(t.written(function), returned);

    // captured: a nested scope sees the variables around it.
    Holds(inner, value) <- Holds(outer, value), Captures(outer, inner);

    // constructed: `new` makes an object of its own where the typical instance cannot stand for it.
    Holds(t.locate(slot, call.frame), t.create(object, slot, call.frame)) <-
        With(t), Target(call, class), Constructs(call.site, slot, object), (t.needs_instance(call, class));
    // stored: a store makes a member of each object, unless the platform defines that member.
    Storing(t.locate(base, frame), field_, from) <-
        With(t), Holds(from, _), let (from_, frame) = t.place(from),
        Store(base, field, from_), let Some(field_) = t.resolve(field, frame, true);
    Storing(t.locate(base, frame), FieldId::AMBIENTS, from) <-
        With(t), Holds(from, value), (t.is_described(value)), let (from_, frame) = t.place(from),
        Store(base, field, from_), (!field.is_hidden());
    Stored(t.identity(object), field, from) <-
        With(t), (t.newest_first()), Storing(base, field, from), Holds(base, object),
        !Offers(t.written(object), field, _), (t.may_store(object, field, from));
    Stored(t.identity(object), field, from) <-
        With(t), (t.newest_first()), Holds(base, object), Storing(base, field, from),
        !Offers(t.written(object), field, _), (t.may_store(object, field, from));
    // looked up: a lookup reads each object that its base holds,
    Reads(t.bare(object), field_, base, t.loan(object), t.locate(to, frame)) <-
        With(t), Holds(base, object), let (base_, frame) = t.place(base),
        Lookup(base_, field, to), let Some(field_) = t.resolve(field, frame, false);
    // searched: which is searched for that name once, however many read it.
    Searches(object, field, object, None) <- Reads(object, field, _, _, _);
    // inherited: the search goes on to the prototype, and to all that was spread or assigned.
    Extends(object, from) <- Stored(object, field, from), (field == FieldId::PARENT);
    Inherits(object, from, parent) <-
        With(t), (t.newest_first()), Extends(object, from), Holds(from, parent), (t.admit_parent(object, from, parent));
    Inherits(object, from, parent) <-
        With(t), (t.newest_first()), Holds(from, parent), Extends(object, from), (t.admit_parent(object, from, parent));
    Searches(object, field, t.bare(parent), t.through(way, from, parent)) <-
        With(t), (t.newest_first()), Searches(object, field, holder, way), Inherits(holder, from, parent),
        (field != FieldId::PARENT), !Overrides(t.written(holder), field), (t.may_search(object, field, from, parent));
    Searches(object, field, t.bare(parent), t.through(way, from, parent)) <-
        With(t), (t.newest_first()), Inherits(holder, from, parent), Searches(object, field, holder, way),
        (field != FieldId::PARENT), !Overrides(t.written(holder), field), (t.may_search(object, field, from, parent));
    // found: it finds what was stored under that name,
    Finds(object, field, Found::Stored(holder, from), way) <-
        With(t), (t.newest_first()), Searches(object, field, holder, way), Stored(holder, field, from),
        (t.may_find(object, field, from));
    Finds(object, field, Found::Stored(holder, from), way) <-
        With(t), (t.newest_first()), Stored(holder, field, from), Searches(object, field, holder, way),
        (t.may_find(object, field, from));
    // unnamed: what was stored under a name that is not known,
    Unnamed(object, from) <- Stored(object, field, from), (field == FieldId::ANY);
    Finds(object, field, Found::Unnamed(holder, from), way) <-
        With(t), (t.newest_first()), Searches(object, field, holder, way), (t.sees_unnamed(field)), Unnamed(holder, from),
        (t.may_find(object, field, from));
    Finds(object, field, Found::Unnamed(holder, from), way) <-
        With(t), (t.newest_first()), Unnamed(holder, from), Searches(object, field, holder, way), (t.sees_unnamed(field)),
        (t.may_find(object, field, from));
    // widened: and, if its own name is not known, every member of that one object.
    Scans(object, all, holder, way) <-
        Searches(object, all, holder, way), (all == FieldId::ANY || all.is_scan() && holder == object);
    Scans(object, all, holder, way) <-
        With(t), Searches(object, all, holder, way), (all.is_scan()), !Prototype(t.written(holder));
    Finds(object, all, t.scanned(all, holder, field, from), way) <-
        With(t), (t.newest_first()), Scans(object, all, holder, way), Stored(holder, field, from), (!field.is_hidden()),
        (t.may_find(object, all, from));
    Finds(object, all, t.scanned(all, holder, field, from), way) <-
        With(t), (t.newest_first()), Stored(holder, field, from), (!field.is_hidden()), Scans(object, all, holder, way),
        (t.may_find(object, all, from));
    // offered: an ambient value has the members that the platform gives it,
    Finds(object, field, Found::Offered(holder, member), way) <-
        With(t), Searches(object, field, holder, way), (t.is_named(holder)), Offers(t.written(holder), field, member);
    Finds(object, all, Found::Key(field, true), way) <-
        With(t), Scans(object, all, holder, way), (all == FieldId::KEYS && t.is_named(holder)),
        Offers(t.written(holder), field, member), (field != FieldId::ANY && t.is_potent_ambient(member));
    // unknown: a stand-in for those that the model lacks,
    Finds(object, field, Found::Offered(holder, member), way) <-
        With(t), Searches(object, field, holder, way), (t.is_named(holder) && t.sees_unnamed(field)),
        !Offers(t.written(holder), field, _), Otherwise(t.written(holder), member);
    // stashed: and those that any module has stored on it.
    Searches(object, field, t.identity(holder), way) <-
        With(t), Searches(object, field, holder, way), (t.is_named(holder)), !Offers(t.written(holder), field, _);
    // delivered: each reader gets what is found.
    Linked(from, to, passage) <-
        With(t), (t.newest_first()), Reads(object, field, _, loan, to), Finds(object, field, found, way),
        let Some((from, passage)) = t.deliver(found, field, loan.or(lent(way)), to);
    Linked(from, to, passage) <-
        With(t), (t.newest_first()), Finds(object, field, found, way), Reads(object, field, _, loan, to),
        let Some((from, passage)) = t.deliver(found, field, loan.or(lent(way)), to);
    Given(object, field, found, way) <- Finds(object, field, found, way), (matches!(found, Found::Offered(..) | Found::Key(..)));
    Gets(to, found, way.map_or(base, |way| way.0), loan.or(lent(way))) <-
        With(t), (t.newest_first()), Reads(object, field, base, loan, to), Given(object, field, found, way), (t.takes(to, found));
    Gets(to, found, way.map_or(base, |way| way.0), loan.or(lent(way))) <-
        With(t), (t.newest_first()), Given(object, field, found, way), Reads(object, field, base, loan, to), (t.takes(to, found));
    Stems(to, value, from, source) <-
        With(t), Gets(to, found, from, loan), let Found::Offered(source, member) = found,
        let Some(value) = t.derive(member, source, loan, to);
    // yielded: calling it can give another.
    Stems(to, value, t.locate(callee, call.frame), t.bare(function)) <-
        With(t), Target(call, function), Yields(t.written(function), yielded),
        Receives(call.site, result), Callee(call.site, callee), let to = t.locate(result, call.frame),
        let Some(value) = t.derive(yielded, function, t.loan(function), to);
    Holds(to, value) <- Stems(to, value, _, _);

    // charged: a slot is charged where authority, or anything that holds some, can get to it.
    Wields(slot) <- With(t), Holds(slot, value), (t.is_potent_ambient(value) && !t.is_everywhere(value));
    Wields(slot) <-
        With(t), Holds(slot, value), (t.is_everywhere(value)),
        Argument(site, at, t.place(slot).0), (at != RECEIVER && !t.forwards(site));
    Charged(slot) <- Wields(slot);
    Charged(slot) <- With(t), Potent(value), let Some(slot) = t.home(value);
    Charged(t.locate(to, frame)) <-
        With(t), Charged(from), let (from_, frame) = t.place(from), Copies(from_, to);
    Charged(inner) <- Charged(outer), Captures(outer, inner);
    Charged(to) <- With(t), (t.newest_first()), Charged(from), Linked(from, to, _);
    Charged(to) <- With(t), (t.newest_first()), Linked(from, to, _), Charged(from);
    // potent: an object holds authority if a member does, and a function if it calls, passes or returns some.
    Potent(object) <- With(t), (t.newest_first()), Charged(from), Stored(object, _, from);
    Potent(object) <- With(t), (t.newest_first()), Stored(object, _, from), Charged(from);
    InUse(slot) <- Callee(_, slot);
    InUse(slot) <- Argument(_, at, slot), (at != RECEIVER);
    InUse(slot) <- Returns(_, slot);
    Potent(function) <- With(t), Charged(slot), InUse(t.place(slot).0), let Some(function) = t.function_around(slot);
    Potent(function) <- With(t), Wields(slot), let Some(function) = t.function_around(slot);
    Potent(function) <- With(t), Stirs(scope), let Some(function) = t.function_at_rest(scope, ROOT);
    // crowded: a slot that has no room for a value takes it once it proves to be potent,
    Waiting(slot, value, t.bare(value), door) <- With(t), Linked(_, _, _), for (slot, value, door) in t.turned_away();
    Waiting(slot, value, t.bare(value), door) <- With(t), Holds(_, _), for (slot, value, door) in t.turned_away();
    Holds(slot, value) <-
        With(t), (t.newest_first()), Waiting(slot, value, bare, door), Potent(bare), (t.admit_potent(slot, value, door));
    Holds(slot, value) <-
        With(t), (t.newest_first()), Potent(bare), Waiting(slot, value, bare, door), (t.admit_potent(slot, value, door));
    // armed: or to hold a built-in itself.
    Armed(object) <- Stored(object, field, _), (field == FieldId::AMBIENTS);
    Holds(slot, value) <-
        With(t), (t.newest_first()), Waiting(slot, value, bare, _), Armed(bare), (t.admit_armed(slot, value));
    Holds(slot, value) <-
        With(t), (t.newest_first()), Armed(bare), Waiting(slot, value, bare, _), (t.admit_armed(slot, value));
    // named: a package's own objects are not followed from call to call. Their members are, by name.
    Linked(from, to, Passage::Namesake) <- Charged(from), Namesake(from, to);

    // summarised: a call that brings authority to a parameter gets a frame of its own,
    Brings(Call { site, frame }, at) <-
        With(t), Charged(slot), let (slot_, frame) = t.place(slot), Argument(site, at, slot_);
    Asks(call, function, written) <-
        With(t), Enters(call, function, _, passing), (passing != Passing::Everything),
        let written = t.written(function), Parameter(written, _, _);
    Enters(call, function, frame, passing) <-
        With(t), (t.newest_first()), Brings(call, at), Asks(call, function, written),
        Parameter(written, position, _), (feeds(at, position)),
        let Some((frame, passing)) = t.summarise(call, function, at);
    Enters(call, function, frame, passing) <-
        With(t), (t.newest_first()), Asks(call, function, written), Brings(call, at),
        Parameter(written, position, _), (feeds(at, position)),
        let Some((frame, passing)) = t.summarise(call, function, at);
    // generous: and so does a call to a function that puts authority in its arguments.
    Generous(function) <-
        With(t), Charged(slot), let (slot_, frame) = t.place(slot), Gives(slot_, function), (t.is_resting(frame));
    Generous(caller) <-
        With(t), (t.newest_first()), Generous(written), Asks(call, _, written), Forwards(call.site, caller);
    Generous(caller) <-
        With(t), (t.newest_first()), Asks(call, _, written), Generous(written), Forwards(call.site, caller);
    Brings(call, at) <-
        With(t), (t.newest_first()), Generous(written), Asks(call, _, written), Argument(call.site, at, _);
    Brings(call, at) <-
        With(t), (t.newest_first()), Asks(call, _, written), Generous(written), Argument(call.site, at, _);

    // repeated: a region that copies members runs once for the name of each.
    Opened(frame) <- With(t), Gets(to, found, _, _), let Found::Key(field, _) = found, let Some(frame) = t.keyed(to, field);
    Opened(frame) <-
        With(t), Holds(slot, _), Lists(t.place(slot).0, field), let Some(frame) = t.keyed(slot, field);

    // opened: a new frame creates its own values, sees the variables around it, and has its own closures.
    Opened(frame) <- Enters(_, _, frame, _), (frame != ROOT);
    Opened(t.resting(inner, frame)) <- With(t), Opened(frame), Nests(t.scope(frame), inner);
    Holds(t.locate(slot, frame), t.create(value, slot, frame)) <-
        With(t), Opened(frame), CreatesIn(t.scope(frame), slot, value);
    Linked(t.locate(outer, frame), t.locate(inner, frame), Passage::Captured) <-
        With(t), Opened(frame), CapturesIn(t.scope(frame), outer, inner), (!t.is_supplied(inner, frame));
    Potent(function) <-
        With(t), Opened(frame), let scope = t.scope(frame), Stirs(scope),
        let Some(function) = t.function_at_rest(scope, frame);
}
