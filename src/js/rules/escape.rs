//! Escape: which objects, and which arguments, outlive the call that has them.
//!
//! ```text
//! escapes(o)   if code outside o's function holds o, o lies in an object that escapes,
//!              or o is passed for a parameter that is retained or wrapped
//! retained(p)  if a path from p is kept, lies in an object that escapes, is captured by a closure
//!              that escapes, or is passed for a parameter that is retained
//! wrapped(p)   if p's function returns a closure that captures p: `job => () => job()`
//! ```
//!
//! What does not escape is used only while its function runs, and so counts for that call.

#![expect(clippy::mutable_key_type, reason = "`Tables` has one row, whose hash is a constant")]

use crate::js::facts::{CallId, ObjectId, Variable};
use crate::js::solve::Lifetimes;
use crate::support::arrays::{Marked, Tables};
use rustc_hash::FxBuildHasher;

crepe::crepe! {
    @input struct Given<'a>(Tables<'a, Lifetimes<'a>>);

    @output struct Escapes(ObjectId);
    @output struct Retained(ObjectId);
    @output struct Wrapped(ObjectId);
    // What the object contains or returns outlives its function.
    struct Exposes(ObjectId);
    // The call passes the variable for a parameter that is retained, or that is wrapped.
    struct Stored(Variable);
    struct Wraps(CallId, Variable);

    Escapes(object) <- Given(t), for object in t.held_outside();
    Exposes(object) <- Escapes(object);
    Exposes(wrapper) <- Given(t), for wrapper in t.wrappers();
    Escapes(inner) <- Exposes(object), Given(t), for inner in t.objects_in(object);
    Escapes(object) <- Stored(argument), Given(t), for object in t.objects_passed(argument);
    Escapes(object) <- Wraps(_, argument), Given(t), for object in t.objects_passed(argument);

    Retained(path.root) <- Given(t), for (_, path) in &t.kept;
    Retained(root) <- Exposes(object), Given(t), for root in t.roots_in(object);
    Retained(root) <- Escapes(closure), Given(t), for &root in t.captured_by(closure);
    Stored(argument) <- Retained(parameter), Given(t), for &(_, argument) in t.callers.passed.get(parameter);
    Retained(path.root) <- Stored(argument), Given(t), for path in t.origins.of(argument);

    // A wrapper wraps the parameters of the function that returns it, and retains any others.
    Wrapped(root) <- Given(t), for wrapper in t.wrappers(), for &root in t.captured_by(wrapper), (t.is_wrapper_of(wrapper, root));
    Retained(root) <- Given(t), for wrapper in t.wrappers(), for &root in t.captured_by(wrapper), (!t.is_wrapper_of(wrapper, root));
    Wraps(call, argument) <- Wrapped(parameter), Given(t), for &(call, argument) in t.callers.passed.get(parameter);
    Wraps(call, argument) <- Given(t), for &(call, argument) in &t.wrapped_by_dependencies;
    // `job => logged(job)` returns the wrapper in turn.
    Wrapped(path.root) <- Wraps(call, argument), Given(t), for path in t.origins.of(argument), (t.hands_back(call, path.root));
    Retained(path.root) <- Wraps(call, argument), Given(t), for path in t.origins.of(argument), (!t.hands_back(call, path.root));
}

pub struct Escape {
    pub escaping: Marked<ObjectId>,
    pub retained: Marked<ObjectId>,
    pub wrapped: Marked<ObjectId>,
}

pub fn solve<'a>(lifetimes: &'a Lifetimes<'a>) -> Escape {
    let mut program = Crepe::new();
    program.extend([Given(Tables(lifetimes))]);
    let (escaping, retained, wrapped) = program.run_with_hasher::<FxBuildHasher>();
    Escape {
        escaping: escaping.into_iter().map(|it| it.0).collect(),
        retained: retained.into_iter().map(|it| it.0).collect(),
        wrapped: wrapped.into_iter().map(|it| it.0).collect(),
    }
}
