//! The type checker. It decides the underlying types, and leaves the effect sets as terms and
//! constraints, which the Datalog solves and `labels` checks.

mod bodies;
mod bounds;
mod calls;
mod display;
mod effect_arguments;
mod elaborate;
pub mod facts;
mod join;
mod resources;
mod rewrite;
pub mod sets;
mod sourceless;
mod subjects;
mod subtype;
pub mod types;

pub use bounds::{ImportSets, SafetyQuestion};
pub use display::{Printer, counts_text, label_text, resources_text};
pub use join::ASCRIBE;
pub use sourceless::Sourceless;
pub use subjects::Subject;

use super::program::{ExprId, FunctionId, LabelId, Program, VariableId};
use crate::analysis::ModuleId;
use crate::diagnostic::{Code, Diagnostic};
use crate::effect::EffectId;
use crate::eps::facts::{EffectVariableId, QuestionId, SetId, TypeId};
use crate::source::Span;
use oxc_index::IndexVec;
use rustc_hash::FxHashMap;
use sets::{Cause, Inclusion, LabelConstraint, Set, Skeleton, SkeletonId, Source};
use types::{Type, Types};

/// The type checker's output.
#[derive(Debug)]
pub struct Typed {
    pub types: Types,
    pub sets: IndexVec<SetId, Set>,
    pub inclusions: Vec<Inclusion>,
    pub skeletons: IndexVec<SkeletonId, Skeleton>,
    /// For each effect variable, the union of all that is substituted for it. Subtyping adds fresh
    /// variables.
    pub substituted_for: IndexVec<EffectVariableId, SetId>,
    /// The written variable that each variable is shown as.
    pub shown_as: IndexVec<EffectVariableId, EffectVariableId>,

    /// The parameters and the result of each typed operation.
    pub operation_types: IndexVec<EffectId, Option<(Vec<TypeId>, TypeId)>>,
    /// What each operation costs.
    pub operation_sets: IndexVec<EffectId, SetId>,
    pub expr_types: IndexVec<ExprId, TypeId>,
    pub variable_types: IndexVec<VariableId, Option<TypeId>>,
    pub function_types: IndexVec<FunctionId, Option<TypeId>>,
    pub function_skeletons: IndexVec<FunctionId, Option<SkeletonId>>,
    /// The type of each module's instance.
    pub module_types: IndexVec<ModuleId, Option<TypeId>>,
    /// What the rules charge for a call, an `instantiate` or an `import`. Inside an import body, its ε.
    pub charges: IndexVec<ExprId, Option<SetId>>,
    /// The effect arguments of a call or a specialisation, written or inferred.
    pub effect_arguments: FxHashMap<ExprId, Vec<SetId>>,

    pub label_constraints: Vec<LabelConstraint>,
    /// Each `[subtype, supertype]` pair of arrows in which the supertype takes a resource. Advice
    /// reads these.
    pub resource_takers: Vec<[TypeId; 2]>,
    /// Labels that a join needs to be equal, with the `if`.
    pub equal_labels: Vec<(SetId, SetId, Span)>,
    pub imports: Vec<ImportSets>,
    pub questions: IndexVec<QuestionId, SafetyQuestion>,
    /// The type that `capscope type` asks about, with its questions of safety and ho-safety.
    pub asked: Option<(TypeId, [QuestionId; 2])>,
    pub sourceless: Vec<Sourceless>,
    pub bounds: IndexVec<ModuleId, SetId>,
}

impl Typed {
    pub fn variable_type(&self, variable: VariableId) -> TypeId {
        self.variable_types[variable].map_or(Types::ERROR, |ty| self.types.follow(ty))
    }

    pub fn function_type(&self, function: FunctionId) -> TypeId {
        self.function_types[function].unwrap_or(Types::ERROR)
    }

    /// The set that a substitution started from.
    pub fn as_written(&self, mut set: SetId) -> SetId {
        while let Set::Substituted { set: inner, .. } = self.sets[set] {
            set = inner;
        }
        set
    }

    pub fn skeleton(&self, function: FunctionId) -> Option<&Skeleton> {
        self.function_skeletons[function].map(|skeleton| &self.skeletons[skeleton])
    }
}

pub fn check(program: &Program) -> (Typed, Vec<Diagnostic>) {
    let mut checker = Checker::new(program);
    checker.operations();
    for module in program.modules.iter() {
        checker
            .worklist
            .extend(std::iter::once(module.initialiser).chain(module.defs.iter().copied()));
        while let Some(function) = checker.worklist.pop_front() {
            checker.body(function);
        }
    }
    checker.bounds();
    checker.settle_goals();
    match checker.exhausted_at {
        // Half-built types would only give false errors, and are too many to solve.
        Some(span) => (Checker::new(program).out, vec![too_large(span)]),
        None => (checker.out, checker.errors),
    }
}

/// Typing may make `WORK_LIMIT` types, sets and constraints, and `WORK_PER_NODE` more for each node
/// of the program.
const WORK_LIMIT: usize = 2_000_000;
const WORK_PER_NODE: usize = 8;

fn too_large(span: Span) -> Diagnostic {
    Diagnostic::error(Code::Limit, span, "the types of this program grow too large")
        .here("they pass the limit here")
        .note("each use of an alias, and each call of unlabelled code, copies the unlabelled arrows in its type")
        .help("label those arrows: a fully labelled type is never copied")
}

struct Checker<'p> {
    program: &'p Program,
    out: Typed,
    errors: Vec<Diagnostic>,

    /// The skeleton of the body that is being typed.
    skeleton: Skeleton,
    /// The ε of the import whose body is at hand.
    import: Option<SetId>,
    import_sets: FxHashMap<ExprId, SetId>,
    /// The bodies still to type. One whose result type is needed earlier is typed on demand.
    worklist: std::collections::VecDeque<FunctionId>,
    started: IndexVec<FunctionId, bool>,
    /// The skeleton of each module val that was typed out of order; `None` while that goes on.
    early_vals: FxHashMap<VariableId, Option<Skeleton>>,
    /// Subtyping goals. No underlying type is inferred from them, so they wait until all are known.
    goals: Vec<subtype::Goal>,

    written_sets: IndexVec<LabelId, Option<SetId>>,
    aliases: elaborate::Aliases,
    has_capture_variables: FxHashMap<TypeId, bool>,
    /// The span of the expression, type or goal in progress, for the error if the limit is passed.
    at: Option<Span>,
    exhausted_at: Option<Span>,
    /// The fresh variable that each bound one is renamed to where it would capture, with the set
    /// `{fresh(1,1)}`.
    renamings: FxHashMap<EffectVariableId, (EffectVariableId, SetId)>,
}

impl<'p> Checker<'p> {
    fn new(program: &'p Program) -> Self {
        let mut sets = IndexVec::default();
        let operation_sets =
            program.operations.indices().map(|effect| sets.push(Set::Operation(effect))).collect();
        let substituted_for = program
            .effect_variables
            .indices()
            .map(|_| sets.push(Set::Unlimited { is_closed: true }))
            .collect();
        let out = Typed {
            types: Types::new(),
            sets,
            inclusions: Vec::new(),
            skeletons: IndexVec::default(),
            substituted_for,
            shown_as: program.effect_variables.indices().collect(),
            operation_types: IndexVec::default(),
            operation_sets,
            expr_types: vec![Types::ERROR; program.exprs.len()].into(),
            variable_types: vec![None; program.variables.len()].into(),
            function_types: vec![None; program.functions.len()].into(),
            function_skeletons: vec![None; program.functions.len()].into(),
            module_types: vec![None; program.modules.len()].into(),
            charges: vec![None; program.exprs.len()].into(),
            effect_arguments: FxHashMap::default(),
            label_constraints: Vec::new(),
            resource_takers: Vec::new(),
            equal_labels: Vec::new(),
            imports: Vec::new(),
            questions: IndexVec::default(),
            asked: None,
            sourceless: Vec::new(),
            bounds: IndexVec::default(),
        };
        Self {
            program,
            out,
            errors: Vec::new(),
            skeleton: Skeleton::default(),
            import: None,
            import_sets: FxHashMap::default(),
            worklist: Default::default(),
            started: vec![false; program.functions.len()].into(),
            early_vals: FxHashMap::default(),
            goals: Vec::new(),
            written_sets: vec![None; program.labels].into(),
            aliases: elaborate::Aliases::default(),
            has_capture_variables: FxHashMap::default(),
            at: None,
            exhausted_at: None,
            renamings: FxHashMap::default(),
        }
    }

    /// Whether the work limit is passed. A few lines can make types of exponential size, so all
    /// code that copies types asks first.
    fn is_exhausted(&mut self) -> bool {
        let Typed { types, sets, inclusions, label_constraints, .. } = &self.out;
        let limit =
            WORK_LIMIT + WORK_PER_NODE * (self.program.exprs.len() + self.program.written.len());
        if types.len() + sets.len() + inclusions.len() + label_constraints.len() > limit {
            self.exhausted_at = self.exhausted_at.or(self.at);
        }
        self.exhausted_at.is_some()
    }

    /// The type behind links, with a pending result inferred first.
    fn force(&mut self, ty: TypeId) -> TypeId {
        if let Type::Pending(function) = *self.out.types.kind(ty) {
            if self.started[function] {
                self.depends_on_itself(function, self.out.types.follow(ty));
            } else {
                self.body(function);
            }
        }
        self.out.types.follow(ty)
    }

    fn kind(&mut self, ty: TypeId) -> Type {
        let ty = self.force(ty);
        self.out.types.kind(ty).clone()
    }

    fn unlimited(&mut self, is_closed: bool) -> SetId {
        self.out.sets.push(Set::Unlimited { is_closed })
    }

    fn add(&mut self, set: SetId, source: Source, cause: Cause, span: Span) {
        let is_empty = matches!(source, Source::Effects(ty) | Source::HoEffects(ty) if self.out.types.is_data(ty));
        if !is_empty && source != Source::Set(set) {
            self.out.inclusions.push(Inclusion { set, source, cause, span });
        }
    }

    fn show(&self, ty: TypeId) -> String {
        Printer::new(self.program, &self.out).text(ty)
    }

    fn mismatch(&mut self, error: impl FnOnce(&Self) -> Diagnostic) -> TypeId {
        self.errors.push(error(self));
        self.skeleton.is_broken = true;
        Types::ERROR
    }
}

fn mismatch(span: Span, message: impl Into<String>) -> Diagnostic {
    Diagnostic::error(Code::TypeMismatch, span, message)
}
