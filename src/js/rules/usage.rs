//! ho-effects: what a function does with an input as a whole.
//!
//! ```text
//! usage(p) = the union, over the rows (q, goal) of p, of what the goal does, as seen from q steps above
//! ```
//!
//! It is all that a caller goes by whose argument is open, so that its members cannot be listed.

use crate::js::summary::{Shape, Usage};
use crate::support::arrays::Tables;
use crate::support::groups::Groups;
use rustc_hash::FxBuildHasher;

/// For each input, the inputs from which it is passed what lies at steps of some shape, and whether
/// that is a guess. All go by number.
pub type Forwards = Groups<usize, (u32, Shape, bool)>;

crepe::crepe! {
    @input struct Given<'a>(Tables<'a, Forwards>);
    // The input's own rows use it so.
    @input struct UsesItself(u32, Usage);

    @output struct Uses(u32, Usage);

    Uses(input, usage) <- UsesItself(input, usage);
    Uses(outer, one) <-
        Uses(inner, usage), Given(forwards), for &(outer, shape, is_guess) in forwards.get(inner as usize),
        for one in usage.guessed_if(is_guess).seen_from(shape).iter();
}

/// Adds to what the inputs' own rows do.
pub fn solve(usage: &mut [Usage], forwards: &Forwards) {
    let mut program = Crepe::new();
    program.extend([Given(Tables(forwards))]);
    // Only the inputs that another is passed for can change the result.
    let passed = (0..).zip(&*usage).filter(|it| !forwards.get(it.0 as usize).is_empty());
    program.extend(passed.flat_map(|(input, all)| all.iter().map(move |it| UsesItself(input, it))));
    for Uses(input, one) in program.run_with_hasher::<FxBuildHasher>().0 {
        usage[input as usize] |= one;
    }
}
