//! ho-effects: what a function does with an input as a whole.
//!
//! ```text
//! usage(p) = the union, over the rows (q, goal) of p, of what the goal does, as seen from q steps above
//! ```
//!
//! It is all that a caller goes by whose argument is open, so that its members cannot be listed.

use crate::js::summary::{Input, Shape, Usage};
use rustc_hash::{FxBuildHasher, FxHashMap};

crepe::crepe! {
    // The input's own rows use it so.
    @input struct UsesItself(Input, Usage);
    // The first input is passed what lies at steps of this shape from the second.
    @input struct Forwards(Input, Input, Shape);

    @output struct Uses(Input, Usage);

    Uses(input, one) <- UsesItself(input, usage), for one in usage.iter();
    Uses(outer, one) <- Uses(inner, usage), Forwards(inner, outer, shape), for one in usage.seen_from(shape).iter();
}

/// Adds to what the inputs' own rows do.
pub fn solve(usage: &mut FxHashMap<Input, Usage>, forwards: Vec<(Input, Input, Shape)>) {
    let mut program = Crepe::new();
    // Only the inputs that another is passed for can change the result.
    program.extend(forwards.iter().filter_map(|it| Some(UsesItself(it.0, *usage.get(&it.0)?))));
    program.extend(forwards.into_iter().map(|(inner, outer, shape)| Forwards(inner, outer, shape)));
    for Uses(input, one) in program.run_with_hasher::<FxBuildHasher>().0 {
        *usage.entry(input).or_default() |= one;
    }
}
