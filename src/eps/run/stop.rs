//! The ways in which a run ends early.

use crate::diagnostic::{Code, Diagnostic};
use crate::effect::EffectId;
use crate::eps::program::{FunctionId, Program};
use crate::source::Span;
use crate::text::words;

/// The most that a run may hold, whatever its fuel.
pub const MEMORY_BYTES: usize = 256 << 20;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stop {
    OutOfFuel {
        at: Span,
        fuel: u64,
        depth: usize,
    },
    OutOfMemory {
        at: Span,
        depth: usize,
    },
    NoSource {
        at: Span,
        def: FunctionId,
    },
    OverBudget {
        at: Span,
        effect: EffectId,
    },
    /// A value is not what its type says. No well-formed program should come to this.
    Stuck {
        at: Span,
        wanted: &'static str,
    },
}

impl Stop {
    pub fn code(self) -> Code {
        match self {
            Self::OutOfFuel { .. } => Code::OutOfFuel,
            Self::OutOfMemory { .. } => Code::OutOfMemory,
            Self::NoSource { .. } => Code::NoSource,
            Self::OverBudget { .. } => Code::OverBudget,
            Self::Stuck { .. } => Code::Stuck,
        }
    }

    pub fn diagnostic(self, program: &Program) -> Diagnostic {
        let error = |at, message: String| Diagnostic::error(self.code(), at, message);
        let stopped = |depth| format!("it stopped here, {} deep", words::count(depth, "call"));
        match self {
            Self::OutOfFuel { at, fuel, depth } => {
                let steps = words::count(fuel as usize, "step");
                error(at, format!("the run is out of fuel after {steps}"))
                    .here(stopped(depth))
                    .help("the program may recurse without end; if it does not, raise `--fuel`")
            }
            Self::OutOfMemory { at, depth } => {
                error(at, format!("the run needs more than {} MiB", MEMORY_BYTES >> 20))
                    .here(stopped(depth))
                    .help("the program may recurse without end; more `--fuel` will not help")
            }
            Self::NoSource { at, def } => {
                let def = &program.functions[def];
                let name = format!("{}.{}", program.modules[def.module].name.text, def.name.text);
                let error = error(at, format!("`{name}` has no source, so the run stops at it"))
                    .help("give the def a body; `audit` needs only its signature");
                if at == def.name.span {
                    error.here("declared without a body")
                } else {
                    error.here("called here").related(def.name.span, "declared without a body")
                }
            }
            Self::OverBudget { at, effect } => {
                error(at, format!("the budget has no `{}` left", program.effects.name(effect)))
                    .here("the run stopped before this operation")
            }
            Self::Stuck { at, wanted } => error(at, "the run is stuck".to_owned())
                .here(format!("this needs {wanted}"))
                .note("the types allowed this, which is a fault in capscope"),
        }
    }
}
