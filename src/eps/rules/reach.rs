//! Reach: what can be performed while some code is on the stack.
//!
//! ```text
//! reaches(code) = performs(code) ∪ ⋃ (reaches(callee) ∩ allows(site)), over the calls in code
//! uses(module)  = ⋃ reaches(code), over the code that the module owns
//! ```

use crate::analysis::{CodeId, ModuleId};
use crate::effect::EffectId;
use crate::eps::facts::{ReachFacts, SiteId};
use crate::support::arrays::Tables;
use crate::support::groups::{Groups, sorted};
use rustc_hash::FxBuildHasher;

/// The relations that the rules look up. crepe's own indexes would allocate for each key.
struct Inputs {
    callers: Groups<CodeId, CodeId>,
    callers_within: Groups<CodeId, (CodeId, SiteId)>,
    allows: Groups<SiteId, EffectId>,
    owners: Groups<CodeId, ModuleId>,
}

crepe::crepe! {
    @input struct Given<'a>(Tables<'a, Inputs>);
    @input struct Performs(CodeId, EffectId);

    @output struct Reaches(CodeId, EffectId);
    @output struct Uses(ModuleId, EffectId);

    // performed: code reaches what it performs itself,
    Reaches(code, effect) <- Performs(code, effect);
    // invoked: all that its callees reach,
    Reaches(caller, effect) <- Given(t), Reaches(callee, effect), for &caller in t.callers.get(callee);
    // filtered: or as much of it as the site allows.
    Reaches(caller, effect) <-
        Given(t), Reaches(callee, effect), for &(caller, site) in t.callers_within.get(callee),
        (t.allows.contains(site, effect));

    // uses: a module uses what its code reaches.
    Uses(module, effect) <- Given(t), Reaches(code, effect), for &module in t.owners.get(code);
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
    let inputs = Inputs {
        callers: facts.invokes.iter().map(|&(caller, callee)| (callee, caller)).collect(),
        callers_within: facts
            .invokes_within
            .iter()
            .map(|&(a, b, callee)| (callee, (a, b)))
            .collect(),
        allows: facts.allows.iter().copied().collect(),
        owners: facts.owns.iter().map(|&(module, code)| (code, module)).collect(),
    };
    let mut program = Crepe::new();
    program.extend([Given(Tables(&inputs))]);
    program.extend(facts.performs.iter().map(|&(a, b)| Performs(a, b)));
    let (reaches, uses) = program.run_with_hasher::<FxBuildHasher>();
    Reach {
        reaches: sorted(reaches, |Reaches(code, effect)| (code, effect)),
        uses: sorted(uses, |Uses(module, effect)| (module, effect)),
    }
}
