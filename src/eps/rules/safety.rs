//! `safe` and `ho-safe`. They are the greatest solution, so the rules find the faults, and safety is their absence.
//!
//! ```text
//! safe({r…}, ε) and ho-safe({r…}, ε) hold
//! safe(A -L-> B, ε)    if L allows all of ε, ho-safe(A, ε) and safe(B, ε)
//! ho-safe(A -L-> B, ε) if safe(A, ε) and ho-safe(B, ε)
//! ```

use crate::eps::facts::{Atom, QuestionId, SafetyFacts, TypeFacts, TypeId};
use crate::support::groups::{Groups, reachable, sorted};
use rustc_hash::{FxBuildHasher, FxHashSet};

/// Why an arrow is not safe, or not ho-safe.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Fault {
    Generic,
    Limits(Atom),
    Demands,
    Obliges,
}

crepe::crepe! {
    @input struct Part(TypeId, TypeId);
    @input struct Parameter(TypeId, TypeId);
    @input struct Returns(TypeId, TypeId);
    @input struct Labelled(TypeId);
    @input struct Generic(TypeId);
    @input struct AsksSafe(QuestionId, TypeId);
    @input struct AsksHoSafe(QuestionId, TypeId);
    @input struct Under(QuestionId, Atom);
    @input struct Unlimited(TypeId, Atom);
    @input struct Demanding(TypeId);
    @input struct Obliging(TypeId);

    struct MustBeSafe(QuestionId, TypeId);
    struct MustBeHoSafe(QuestionId, TypeId);
    @output struct Unsafe(QuestionId, TypeId, Fault);
    struct Fails(QuestionId);
    @output struct Holds(QuestionId);

    MustBeSafe(q, ty) <- AsksSafe(q, ty);
    MustBeHoSafe(q, ty) <- AsksHoSafe(q, ty);

    // safe(A -L-> B, ε) needs ho-safe(A, ε) and safe(B, ε),
    MustBeHoSafe(q, a) <- MustBeSafe(q, arrow), Parameter(arrow, a);
    MustBeSafe(q, b) <- MustBeSafe(q, arrow), Returns(arrow, b);
    // and that L allows all of ε: without limit, demanding no `must` and promising no privilege.
    // An unlabelled arrow allows whatever flows into it.
    Unsafe(q, arrow, Fault::Limits(atom)) <- MustBeSafe(q, arrow), Labelled(arrow), Under(q, atom), !Unlimited(arrow, atom);
    Unsafe(q, arrow, Fault::Demands) <- MustBeSafe(q, arrow), Demanding(arrow);
    // An arrow with effect variables is not safe.
    Unsafe(q, arrow, Fault::Generic) <- MustBeSafe(q, arrow), Generic(arrow);

    // ho-safe(A -L-> B, ε) needs safe(A, ε) and ho-safe(B, ε).
    MustBeSafe(q, a) <- MustBeHoSafe(q, arrow), Parameter(arrow, a);
    MustBeHoSafe(q, b) <- MustBeHoSafe(q, arrow), Returns(arrow, b);
    // An arrow that grants an obligation is not ho-safe.
    Unsafe(q, arrow, Fault::Obliges) <- MustBeHoSafe(q, arrow), Obliging(arrow);

    // Pairs and objects take the conjunction of their parts.
    MustBeSafe(q, part) <- MustBeSafe(q, ty), Part(ty, part);
    MustBeHoSafe(q, part) <- MustBeHoSafe(q, ty), Part(ty, part);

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
    let inside = inside_questions(types, facts);
    let asked = |ty| inside.contains(&ty);
    let mut program = Crepe::new();
    program.extend(types.parts.iter().filter(|row| asked(row.0)).map(|&(a, b)| Part(a, b)));
    program
        .extend(types.parameters.iter().filter(|row| asked(row.0)).map(|&(a, b)| Parameter(a, b)));
    program.extend(types.results.iter().filter(|row| asked(row.0)).map(|&(a, b)| Returns(a, b)));
    program.extend(types.labelled.iter().filter(|row| asked(row.0)).map(|&(a, _)| Labelled(a)));
    program.extend(types.binds.iter().filter(|row| asked(row.0)).map(|&(a, _)| Generic(a)));
    program.extend(facts.asks_safe.iter().map(|&(a, b)| AsksSafe(a, b)));
    program.extend(facts.asks_ho_safe.iter().map(|&(a, b)| AsksHoSafe(a, b)));
    program.extend(facts.under.iter().map(|&(a, b)| Under(a, b)));
    program.extend(facts.unlimited.iter().map(|&(a, b)| Unlimited(a, b)));
    program.extend(facts.demanding.iter().map(|&a| Demanding(a)));
    program.extend(facts.obliging.iter().map(|&a| Obliging(a)));
    let (faults, holds) = program.run_with_hasher::<FxBuildHasher>();
    Safety {
        faults: sorted(faults, |Unsafe(question, arrow, fault)| (question, arrow, fault)),
        holds: sorted(holds, |Holds(question)| question),
    }
}

/// The types reachable from those that are asked about. They are few, and crepe would index all the
/// others too.
fn inside_questions(types: &TypeFacts, facts: &SafetyFacts) -> FxHashSet<TypeId> {
    let inner: Groups<TypeId, TypeId> =
        [&types.parts, &types.parameters, &types.results].into_iter().flatten().copied().collect();
    let questions = facts.asks_safe.iter().chain(&facts.asks_ho_safe);
    reachable(questions.map(|row| row.1), |ty| inner.get(ty).iter().copied()).collect()
}
