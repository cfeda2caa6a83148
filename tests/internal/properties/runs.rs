//! Runs a program under the monitor.

use crate::analysis::Analysis;
use crate::eps::Checked;
use crate::eps::run::{self, Options, Run, Stop};
use crate::report::diagnostics;

pub const FUEL: u64 = 3000;
/// How many runs a program gets if its operations return a `Bool`, which the seed picks.
const SEEDS: u64 = 4;

/// The runs of a program, if each keeps its labels and stays within the audit's `uses`.
pub fn verified_runs(checked: &Checked, audit: &Analysis) -> Result<Vec<Run>, String> {
    let entry = run::entry(checked).map_err(|refusal| format!("{refusal:?}"))?;
    let mut runs = Vec::new();
    for seed in 0..SEEDS {
        let options = Options { seed, fuel: FUEL, verify: Some(&audit.modules), budget: None };
        let mut run = run::run(checked, &entry, options);
        let stuck = run.stop.filter(|stop| matches!(stop, Stop::Stuck { .. }));
        run.violations.extend(stuck.map(|stop| stop.diagnostic(&checked.program)));
        if !run.violations.is_empty() {
            return Err(format!(
                "with --seed {seed}:\n{}",
                diagnostics::text(&audit.sources, &run.violations)
            ));
        }
        let is_certain = run.trace.iter().all(|event| event.answer.is_none());
        runs.push(run);
        if is_certain {
            break;
        }
    }
    Ok(runs)
}
