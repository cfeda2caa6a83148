//! Reach: what can be performed while some code is on the stack.
//!
//! ```text
//! reaches(code) = performs(code) ∪ ⋃ (reaches(callee) ∩ allows(site)), over the calls in code
//! uses(module)  = ⋃ reaches(code), over the code that the module owns
//! ```

use super::sorted;
use crate::effect::EffectId;
use crate::facts::{CodeId, ModuleId, ReachFacts, SiteId};
use rustc_hash::FxBuildHasher;

crepe::crepe! {
    @input struct Performs(CodeId, EffectId);
    @input struct Invokes(CodeId, CodeId);
    @input struct InvokesWithin(CodeId, SiteId, CodeId);
    @input struct Allows(SiteId, EffectId);
    @input struct Owns(ModuleId, CodeId);

    @output struct Reaches(CodeId, EffectId);
    @output struct Uses(ModuleId, EffectId);

    // performed: code reaches what it performs itself,
    Reaches(code, effect) <- Performs(code, effect);
    // invoked: all that its callees reach,
    Reaches(caller, effect) <- Reaches(callee, effect), Invokes(caller, callee);
    // cut: or as much of it as the site allows.
    Reaches(caller, effect) <-
        Reaches(callee, effect), InvokesWithin(caller, site, callee), Allows(site, effect);

    // uses: a module uses what its code reaches.
    Uses(module, effect) <- Reaches(code, effect), Owns(module, code);
}

/// The derived relations, each sorted.
#[derive(Debug)]
pub struct Reach {
    /// `(code, effect)`: `effect` can be performed while `code` is on the stack.
    pub reaches: Vec<(CodeId, EffectId)>,
    /// `(module, effect)`: `effect` is in the `uses` of `module`.
    pub uses: Vec<(ModuleId, EffectId)>,
}

pub fn solve(facts: &ReachFacts) -> Reach {
    let mut program = Crepe::new();
    program.extend(facts.performs.iter().map(|&(a, b)| Performs(a, b)));
    program.extend(facts.invokes.iter().map(|&(a, b)| Invokes(a, b)));
    program.extend(facts.invokes_within.iter().map(|&(a, b, c)| InvokesWithin(a, b, c)));
    program.extend(facts.allows.iter().map(|&(a, b)| Allows(a, b)));
    program.extend(facts.owns.iter().map(|&(a, b)| Owns(a, b)));
    let (reaches, uses) = program.run_with_hasher::<FxBuildHasher>();
    Reach {
        reaches: sorted(reaches, |Reaches(code, effect)| (code, effect)),
        uses: sorted(uses, |Uses(module, effect)| (module, effect)),
    }
}
