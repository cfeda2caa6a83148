//! `safe` and `ho-safe`. They are the greatest solution, so the rules find the faults, and safety is their absence.
//!
//! ```text
//! safe({r…}, ε) and ho-safe({r…}, ε) hold
//! safe(A -L-> B, ε)    if L allows all of ε, ho-safe(A, ε) and safe(B, ε)
//! ho-safe(A -L-> B, ε) if safe(A, ε) and ho-safe(B, ε)
//! ```

use super::given::{Marked, Tables};
use super::sorted;
use crate::facts::{Atom, QuestionId, SafetyFacts, TypeFacts, TypeId};
use crate::groups::Groups;
use rustc_hash::FxBuildHasher;

/// Why an arrow is not safe, or not ho-safe.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Fault {
    Generic,
    Limits(Atom),
    Demands,
    Obliges,
}

/// The facts about each type.
struct Inputs {
    parts: Groups<TypeId, TypeId>,
    parameters: Groups<TypeId, TypeId>,
    results: Groups<TypeId, TypeId>,
    labelled: Marked<TypeId>,
    generic: Marked<TypeId>,
    under: Groups<QuestionId, Atom>,
    unlimited: Groups<TypeId, Atom>,
    demanding: Marked<TypeId>,
    obliging: Marked<TypeId>,
}

crepe::crepe! {
    @input struct Given<'a>(Tables<'a, Inputs>);
    @input struct AsksSafe(QuestionId, TypeId);
    @input struct AsksHoSafe(QuestionId, TypeId);

    struct MustBeSafe(QuestionId, TypeId);
    struct MustBeHoSafe(QuestionId, TypeId);
    @output struct Unsafe(QuestionId, TypeId, Fault);
    struct Fails(QuestionId);
    @output struct Holds(QuestionId);

    MustBeSafe(q, ty) <- AsksSafe(q, ty);
    MustBeHoSafe(q, ty) <- AsksHoSafe(q, ty);

    // safe(A -L-> B, ε) needs ho-safe(A, ε) and safe(B, ε),
    MustBeHoSafe(q, a) <- Given(t), MustBeSafe(q, arrow), for &a in t.parameters.get(arrow);
    MustBeSafe(q, b) <- Given(t), MustBeSafe(q, arrow), for &b in t.results.get(arrow);
    // and that L allows all of ε: without limit, demanding no `must` and promising no privilege.
    // An unlabelled arrow allows whatever flows into it.
    Unsafe(q, arrow, Fault::Limits(atom)) <-
        Given(t), MustBeSafe(q, arrow), (t.labelled.contains(arrow)),
        for &atom in t.under.get(q), (!t.unlimited.contains(arrow, atom));
    Unsafe(q, arrow, Fault::Demands) <- Given(t), MustBeSafe(q, arrow), (t.demanding.contains(arrow));
    // An arrow with effect variables is not safe.
    Unsafe(q, arrow, Fault::Generic) <- Given(t), MustBeSafe(q, arrow), (t.generic.contains(arrow));

    // ho-safe(A -L-> B, ε) needs safe(A, ε) and ho-safe(B, ε).
    MustBeSafe(q, a) <- Given(t), MustBeHoSafe(q, arrow), for &a in t.parameters.get(arrow);
    MustBeHoSafe(q, b) <- Given(t), MustBeHoSafe(q, arrow), for &b in t.results.get(arrow);
    // An arrow that grants an obligation is not ho-safe.
    Unsafe(q, arrow, Fault::Obliges) <- Given(t), MustBeHoSafe(q, arrow), (t.obliging.contains(arrow));

    // Pairs and objects take the conjunction of their parts.
    MustBeSafe(q, part) <- Given(t), MustBeSafe(q, ty), for &part in t.parts.get(ty);
    MustBeHoSafe(q, part) <- Given(t), MustBeHoSafe(q, ty), for &part in t.parts.get(ty);

    Fails(q) <- Unsafe(q, _, _);
    Holds(q) <- AsksSafe(q, _), !Fails(q);
    Holds(q) <- AsksHoSafe(q, _), !Fails(q);
}

/// The derived relations, each sorted.
#[derive(Debug, Default)]
pub struct Safety {
    /// `(question, arrow, fault)`: the answer is no, because of `fault` in `arrow`.
    pub faults: Vec<(QuestionId, TypeId, Fault)>,
    /// The answer to this question is yes.
    pub holds: Vec<QuestionId>,
}

pub fn solve(types: &TypeFacts, facts: &SafetyFacts) -> Safety {
    if facts.asks_safe.is_empty() && facts.asks_ho_safe.is_empty() {
        return Safety::default();
    }
    let inputs = Inputs {
        parts: Groups::new(types.parts.clone()),
        parameters: Groups::new(types.parameters.clone()),
        results: Groups::new(types.results.clone()),
        labelled: types.labelled.iter().map(|&(arrow, _)| arrow).collect(),
        generic: types.binds.iter().map(|&(arrow, _)| arrow).collect(),
        under: Groups::new(facts.under.clone()),
        unlimited: Groups::new(facts.unlimited.clone()),
        demanding: facts.demanding.iter().copied().collect(),
        obliging: facts.obliging.iter().copied().collect(),
    };
    let mut program = Crepe::new();
    program.extend([Given(Tables(&inputs))]);
    program.extend(facts.asks_safe.iter().map(|&(a, b)| AsksSafe(a, b)));
    program.extend(facts.asks_ho_safe.iter().map(|&(a, b)| AsksHoSafe(a, b)));
    let (faults, holds) = program.run_with_hasher::<FxBuildHasher>();
    Safety {
        faults: sorted(faults, |Unsafe(question, arrow, fault)| (question, arrow, fault)),
        holds: sorted(holds, |Holds(question)| question),
    }
}
