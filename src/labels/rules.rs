//! Whether labels hold. A *body* is the code of a function, a class or a file.
//!
//! ```text
//! a label is broken    if a body that it bounds surely uses an effect that it does not allow
//! it is unproven       if such an effect is only assumed, or the body comes to an opaque site
//!                      that the label does not admit
//! ```
//!
//! No label is an input to `Uses`, so a wrong one hides nothing from its callers.

use crate::effect::EffectId;
use crate::graph::NodeId;
use crate::support::groups::sorted;
use crate::support::ids::ids;
use rustc_hash::FxBuildHasher;

ids! {
    LabelId,
    BodyId,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Fault {
    Sure(EffectId),
    Assumed(EffectId),
    Opaque,
}

crepe::crepe! {
    @input pub struct Bounds(pub LabelId, pub BodyId);
    @input pub struct Allows(pub LabelId, pub EffectId);
    @input pub struct AdmitsOpaque(pub LabelId);
    @input pub struct Contains(pub BodyId, pub NodeId);
    // An edge of the capability graph puts the effect in the `uses` of this code.
    @input pub struct SureEdge(pub NodeId, pub EffectId);
    @input pub struct AssumedEdge(pub NodeId, pub EffectId);
    @input pub struct ReachesOpaque(pub BodyId);

    struct SurelyUses(BodyId, EffectId);
    struct MayUse(BodyId, EffectId);
    @output struct Fails(LabelId, BodyId, Fault);

    SurelyUses(body, effect) <- Contains(body, code), SureEdge(code, effect);
    MayUse(body, effect) <- Contains(body, code), AssumedEdge(code, effect);

    Fails(label, body, Fault::Sure(effect)) <-
        Bounds(label, body), SurelyUses(body, effect), !Allows(label, effect);
    Fails(label, body, Fault::Assumed(effect)) <-
        Bounds(label, body), MayUse(body, effect), !SurelyUses(body, effect), !Allows(label, effect);
    Fails(label, body, Fault::Opaque) <- Bounds(label, body), ReachesOpaque(body), !AdmitsOpaque(label);
}

#[derive(Default)]
pub struct Facts {
    pub bounds: Vec<Bounds>,
    pub allows: Vec<Allows>,
    pub admits_opaque: Vec<AdmitsOpaque>,
    pub contains: Vec<Contains>,
    pub sure: Vec<SureEdge>,
    pub assumed: Vec<AssumedEdge>,
    pub reaches_opaque: Vec<ReachesOpaque>,
}

/// Sorted.
pub fn faults(facts: Facts) -> Vec<(LabelId, BodyId, Fault)> {
    let mut program = Crepe::new();
    program.extend(facts.bounds);
    program.extend(facts.allows);
    program.extend(facts.admits_opaque);
    program.extend(facts.contains);
    program.extend(facts.sure);
    program.extend(facts.assumed);
    program.extend(facts.reaches_opaque);
    let (fails,) = program.run_with_hasher::<FxBuildHasher>();
    sorted(fails, |Fails(label, body, fault)| (label, body, fault))
}
