//! Reach: what can be performed while some code is on the stack.

use crate::effect::EffectId;
use crate::js::old::facts::{CodeId, LoanId, ModuleId, ReachFacts, SiteId};
use crate::rules::sorted;
use rustc_hash::FxBuildHasher;

crepe::crepe! {
    @input struct Performs(CodeId, EffectId);
    @input struct Invokes(CodeId, CodeId);
    @input struct InvokesWithin(CodeId, SiteId, CodeId);
    @input struct Allows(SiteId, EffectId);
    @input struct Owns(ModuleId, CodeId);
    @input struct Borrows(CodeId, LoanId, CodeId);
    @input struct Lends(LoanId, ModuleId, CodeId);
    @input struct Borrower(LoanId, ModuleId);
    @input struct Depends(ModuleId, ModuleId);
    @input struct Serves(CodeId, ModuleId);

    @output struct Reaches(CodeId, EffectId);
    @output struct Uses(ModuleId, EffectId);
    @output struct Relays(CodeId, LoanId, CodeId);

    @output struct Answers(CodeId, CodeId, LoanId, CodeId);
    @output struct Strands(LoanId, CodeId);
    @output struct Causes(CodeId, EffectId);
    @output struct OnBehalf(ModuleId, EffectId);
    // The first code calls the second, which relays the loan's callee for its lender.
    struct Meets(CodeId, CodeId, LoanId, CodeId);
    // The code is itself lent, and relays the loan's callee.
    struct Wraps(CodeId, LoanId, CodeId);
    struct Live(CodeId);

    // performed: code reaches what it performs itself,
    Reaches(code, effect) <- Performs(code, effect);
    // invoked: all that its callees reach,
    Reaches(caller, effect) <- Reaches(callee, effect), Invokes(caller, callee);
    // cut: or as much of it as the site allows.
    Reaches(caller, effect) <-
        Reaches(callee, effect), InvokesWithin(caller, site, callee), Allows(site, effect);

    // uses: a module uses what its code reaches.
    Uses(module, effect) <- Reaches(code, effect), Owns(module, code);

    // live: only the code that can lead to an effect is worth relaying.
    Live(code) <- Lends(LoanId(0), _, _), Performs(code, _);
    Live(caller) <- Live(callee), Invokes(caller, callee);
    Live(caller) <- Live(callee), Borrows(caller, _, callee);
    // borrowed: code relays the calls that it makes on a loan.
    Relays(code, loan, callee) <- Borrows(code, loan, callee), Live(callee);
    // passed: where it runs for the lender, so do its callers that were handed the same loan,
    Relays(caller, loan, callee) <-
        Relays(code, loan, callee), Lends(loan, lender, _), Serves(code, lender),
        Invokes(caller, code), Owns(module, caller), Borrower(loan, module);
    // answered: and the lender, or a module that depends on it, answers for them.
    Answers(caller, code, loan, callee) <-
        Relays(code, loan, callee), Lends(loan, lender, _), Serves(code, lender),
        Invokes(caller, code), Owns(module, caller), !Borrower(loan, module), Depends(module, lender);
    Reaches(caller, effect) <- Reaches(callee, effect), Answers(caller, _, _, callee);
    // stranded: where the helper kept the loan for later, the code that made it answers.
    Strands(loan, callee) <- Relays(code, loan, callee), Lends(loan, lender, _), !Serves(code, lender);
    Reaches(code, effect) <- Reaches(callee, effect), Strands(loan, callee), Lends(loan, _, code);
    // unwrapped: code that answers for a wrapper comes to what the wrapper relays in turn.
    Wraps(wrapper, loan, callee) <-
        Relays(wrapper, loan, callee), Borrows(_, _, wrapper), Lends(loan, lender, _), Serves(wrapper, lender);
    Meets(caller, code, loan, callee) <- Wraps(wrapper, loan, callee), Answers(caller, code, _, wrapper);
    Meets(caller, wrapper, loan, callee) <-
        Wraps(wrapper, loan, callee), Strands(outer, wrapper), Lends(outer, _, caller);

    Relays(caller, loan, callee) <- Meets(caller, _, loan, callee), Owns(module, caller), Borrower(loan, module);
    Answers(caller, code, loan, callee) <-
        Meets(caller, code, loan, callee), Owns(module, caller), !Borrower(loan, module),
        Lends(loan, lender, _), Depends(module, lender);

    // caused: code causes what it relays,
    Causes(code, effect) <- Reaches(callee, effect), Relays(code, _, callee);
    Causes(code, effect) <- Causes(wrapper, effect), Relays(code, _, wrapper);
    // on behalf: and its module does so on its callers' behalf.
    OnBehalf(module, effect) <- Causes(code, effect), Owns(module, code), !Uses(module, effect);
}

/// The derived relations, each sorted.
#[derive(Debug, Default)]
pub struct Reach {
    /// `(code, effect)`: `effect` can be performed while `code` is on the stack.
    pub reaches: Vec<(CodeId, EffectId)>,
    /// `(module, effect)`: `effect` is in the `uses` of `module`.
    pub uses: Vec<(ModuleId, EffectId)>,

    /// `(code, loan, callee)`: `code` leads to `callee` only because of `loan`.
    pub relays: Vec<(CodeId, LoanId, CodeId)>,
    /// `(caller, code, loan, callee)`: `caller` answers for `callee` because it calls `code`.
    pub answers: Vec<(CodeId, CodeId, LoanId, CodeId)>,
    /// `(loan, callee)`: `callee` is kept and called later, so that the maker of `loan` answers.
    pub strands: Vec<(LoanId, CodeId)>,
    /// `(code, effect)`: `code` leads to `effect` through what it relays.
    pub causes: Vec<(CodeId, EffectId)>,
    /// `(module, effect)`: `module` can cause `effect` only by calling what it is passed.
    pub on_behalf: Vec<(ModuleId, EffectId)>,
}

pub fn solve(facts: &ReachFacts) -> Reach {
    let mut program = Crepe::new();
    program.extend(facts.performs.iter().map(|&(a, b)| Performs(a, b)));
    program.extend(facts.invokes.iter().map(|&(a, b)| Invokes(a, b)));
    program.extend(facts.invokes_within.iter().map(|&(a, b, c)| InvokesWithin(a, b, c)));
    program.extend(facts.allows.iter().map(|&(a, b)| Allows(a, b)));
    program.extend(facts.owns.iter().map(|&(a, b)| Owns(a, b)));
    program.extend(facts.borrows.iter().map(|&(a, b, c)| Borrows(a, b, c)));
    program.extend(facts.lends.iter().map(|&(a, b, c)| Lends(a, b, c)));
    program.extend(facts.borrowers.iter().map(|&(a, b)| Borrower(a, b)));
    program.extend(facts.depends.iter().map(|&(a, b)| Depends(a, b)));
    program.extend(facts.serves.iter().map(|&(a, b)| Serves(a, b)));
    let (reaches, uses, relays, answers, strands, causes, on_behalf) =
        program.run_with_hasher::<FxBuildHasher>();
    Reach {
        reaches: sorted(reaches, |Reaches(code, effect)| (code, effect)),
        uses: sorted(uses, |Uses(module, effect)| (module, effect)),
        relays: sorted(relays, |Relays(code, loan, callee)| (code, loan, callee)),
        answers: sorted(answers, |Answers(caller, code, loan, callee)| {
            (caller, code, loan, callee)
        }),
        strands: sorted(strands, |Strands(loan, callee)| (loan, callee)),
        causes: sorted(causes, |Causes(code, effect)| (code, effect)),
        on_behalf: sorted(on_behalf, |OnBehalf(module, effect)| (module, effect)),
    }
}
