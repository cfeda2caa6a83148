//! `capscope audit --fix`

use crate::analysis::Analysis;
use crate::cli::failure::Failure;
use crate::cli::output;
use crate::cli::project::ProjectArgs;
use crate::cli::save::save;
use crate::eps::{self, advice};
use crate::report;
use crate::support::timings::Timings;
use crate::text::words;

/// Takes the audit's advice, and audits the program as it then is.
pub fn fix(project: &ProjectArgs, timings: &Timings) -> Result<Analysis, Failure> {
    let program = project.read_eps("audit --fix", timings)?;
    let Ok(fixed) = advice::fix(&program.sources, timings) else {
        output::error("nothing was written: `--fix` needs a program that checks");
        return Ok(eps::analyse(program.sources, timings));
    };
    save(&program.sources, &program.paths, &fixed.rounds)?;
    for (module, suggestion) in &fixed.applied {
        let module = module.as_ref().map(|name| format!("in {name}, ")).unwrap_or_default();
        output::notice(module + &report::advice::sentence(suggestion));
    }
    let rest = if fixed.is_complete { "" } else { "; more follow from them, so run `--fix` again" };
    output::notice(match fixed.applied.len() {
        0 => "there is no advice to take, so nothing was written".to_owned(),
        count => format!("made {}{rest}", words::count(count, "change")),
    });
    Ok(eps::analyse(fixed.sources, timings))
}
