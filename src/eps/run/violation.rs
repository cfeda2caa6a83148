//! Turns the violations that the monitor finds into diagnostics, each at the operation that is to
//! blame.

use super::Event;
use super::tally::{Amount, INFINITE, Tally, tallies};
use crate::analysis::ModuleId;
use crate::diagnostic::{Code, Diagnostic};
use crate::effect::EffectId;
use crate::eps::Checked;
use crate::eps::facts::SetId;
use crate::eps::program::{ExprId, ExprKind, FunctionId, Import};
use crate::eps::typing::label_text;
use crate::source::Span;
use rustc_hash::FxHashSet;

/// The most violations to report: each costs a pass over the trace.
const MOST: usize = 200;

/// A static claim that the monitor checks a run against.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Promise {
    /// The written label of a def, or the least label of a `fn`.
    Label(FunctionId),
    /// An unlabelled function leaves no obligation unmet.
    Unlabelled(FunctionId),
    /// What the rules charge for a call, an `instantiate` or an `import`.
    Charge(ExprId),
    /// The whole run leaves no obligation unmet.
    Run,
    Uses(ModuleId),
}

#[derive(Clone, Copy, Debug)]
pub enum Fault {
    Performs,
    Exceeds { allowed: i128 },
    Owes { times: i128 },
    Lacks { left: i128, promised: i128 },
}

#[derive(Clone, Copy, Debug)]
pub struct Violation {
    pub promise: Promise,
    pub effect: EffectId,
    pub fault: Fault,
}

type Kind = std::mem::Discriminant<Fault>;

pub struct Report<'a> {
    checked: &'a Checked,
    broken: FxHashSet<(Promise, EffectId, Kind)>,
    /// The positions in the trace that are blamed. What breaks a call often breaks its callers too.
    blamed: FxHashSet<(usize, EffectId, Kind)>,
    errors: Vec<Diagnostic>,
}

impl<'a> Report<'a> {
    pub fn new(checked: &'a Checked) -> Self {
        let (broken, blamed, errors) = Default::default();
        Self { checked, broken, blamed, errors }
    }

    pub fn finish(self) -> Vec<Diagnostic> {
        self.errors
    }

    /// The call at `site` has performed the events from `first` on.
    pub fn add(
        &mut self,
        violation: Violation,
        site: Option<ExprId>,
        trace: &[Event],
        first: usize,
    ) {
        let kind = std::mem::discriminant(&violation.fault);
        if self.broken.len() == MOST
            || !self.broken.insert((violation.promise, violation.effect, kind))
        {
            return;
        }
        let culprit = self.culprit(violation, &trace[first..]).map(|at| first + at);
        if self.blamed.insert((culprit.unwrap_or(trace.len()), violation.effect, kind)) {
            let culprit = culprit.map(|at| (at + 1, trace[at]));
            self.errors.push(self.describe(violation, site, culprit));
        }
    }

    /// The operation that is one too many, or the last that left the obligation.
    fn culprit(&self, violation: Violation, events: &[Event]) -> Option<usize> {
        let own = |event: &Event| {
            let own = tallies(self.checked, event.effect).filter(|own| own.0 == violation.effect);
            own.fold(Tally::default(), |sum, (_, tally)| sum.then(tally))
        };
        let mut sum = Tally::default();
        match violation.fault {
            Fault::Performs => events.iter().position(|event| event.effect == violation.effect),
            Fault::Exceeds { allowed } => events.iter().position(|event| {
                sum = sum.then(own(event));
                sum.needs > allowed
            }),
            Fault::Owes { .. } => events.iter().rposition(|event| {
                sum = own(event).then(sum);
                sum.leaves(Amount::UNLIMITED).must > 0
            }),
            Fault::Lacks { .. } => None,
        }
    }

    /// For the message: who made the promise, what it is called, its span, and the remark for that
    /// span.
    fn promised(&self, promise: Promise) -> (String, &'static str, Span, String) {
        let Checked { program, typed, labels, .. } = self.checked;
        let text = |set: Option<SetId>| {
            set.map(|set| label_text(program, typed, &labels[set])).unwrap_or_default()
        };
        match promise {
            Promise::Label(id) => match &program.functions[id].signature.label {
                Some(written) => {
                    (program.describe(id), "its label", written.span, "the label".into())
                }
                None => {
                    let arrow = typed.types.arrow(typed.function_type(id));
                    let label = text(arrow.and_then(|arrow| arrow.label.set()));
                    let head = program.functions[id].head;
                    (
                        "a `fn`".into(),
                        "its least label",
                        head,
                        format!("its least label is `{label}`"),
                    )
                }
            },
            Promise::Unlabelled(id) => {
                let remark = "unlabelled code cannot hand an obligation on".into();
                (program.describe(id), "it", program.functions[id].name.span, remark)
            }
            Promise::Charge(site) => {
                let (span, charge) = (program.exprs[site].span, text(typed.charges[site]));
                if let ExprKind::Import(import) = &program.exprs[site].kind {
                    let span =
                        import.authority.as_ref().map_or(Import::keyword(span), |set| set.span);
                    ("imported code".into(), "its set", span, format!("the set is `{charge}`"))
                } else {
                    ("a call".into(), "its type", span, format!("this call is charged `{charge}`"))
                }
            }
            Promise::Run => {
                let main = program.main_def().map(|main| program.functions[main].name.span);
                let span = main.unwrap_or_else(|| Span::new(0.into(), 0..0));
                ("the run".into(), "it", span, "nothing runs after this".into())
            }
            Promise::Uses(module) => {
                let name = &program.modules[module].name;
                (
                    format!("`{}`", name.text),
                    "its `uses`",
                    name.span,
                    "its code was on the stack".into(),
                )
            }
        }
    }

    fn describe(
        &self,
        violation: Violation,
        site: Option<ExprId>,
        culprit: Option<(usize, Event)>,
    ) -> Diagnostic {
        let program = &self.checked.program;
        let (who, limit, span, remark) = self.promised(violation.promise);
        let name = program.effects.name(violation.effect);
        let message = match violation.fault {
            Fault::Performs => format!("{who} performed `{name}`, which is not in {limit}"),
            Fault::Exceeds { allowed: 0 } => {
                format!("{who} performed `{name}`, which {limit} does not allow")
            }
            Fault::Exceeds { allowed } => {
                format!("{who} performed `{name}` too often: {limit} allows it {}", times(allowed))
            }
            Fault::Owes { times: 1 } => format!("{who} ended with `{name}` still owed"),
            Fault::Owes { times: owed } => {
                format!("{who} ended with `{name}` still owed {}", times(owed))
            }
            Fault::Lacks { left, promised } => {
                format!(
                    "{who} ended with {left} of `{name}` left, and {limit} grants it {}",
                    times(promised)
                )
            }
        };
        let code = if matches!(violation.promise, Promise::Uses(_)) {
            Code::UsesExceeded
        } else {
            Code::LabelBroken
        };
        let mut error = match culprit {
            Some((number, event)) => {
                let verb = if matches!(violation.fault, Fault::Owes { .. }) {
                    "owed since"
                } else {
                    "this is"
                };
                Diagnostic::error(code, program.exprs[event.site].span, message)
                    .here(format!("{verb} effect {number} of the run"))
                    .related(span, remark)
            }
            None => Diagnostic::error(code, span, message).here(remark),
        };
        if let Some(site) = site.filter(|&site| violation.promise != Promise::Charge(site)) {
            error = error.related(program.exprs[site].span, "in this call");
        }
        error
    }
}

fn times(count: i128) -> String {
    match count {
        1 => "once".to_owned(),
        2 => "twice".to_owned(),
        INFINITE.. => "without limit".to_owned(),
        _ => format!("{count} times"),
    }
}
