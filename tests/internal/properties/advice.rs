//! Tests advice. Each suggestion checks when it is pasted. After `audit --fix` the program checks,
//! runs the same, holds no more than before, and has no advice left.

use super::runs::verified_runs;
use super::{Stats, accepted, for_programs, sources, tally};
use crate::analysis::Analysis;
use crate::analysis::advice::Narrower;
use crate::eps::advice::{self, Audited};
use crate::eps::{self, Checked};
use crate::source::FileId;

/// The effects of each run, and whether it finished. One that runs out of fuel may get further with less to evaluate.
fn traces(checked: &Checked, audit: &Analysis) -> Result<Vec<(Vec<u32>, bool)>, String> {
    let runs = verified_runs(checked, audit)?.into_iter();
    Ok(runs
        .map(|run| (run.trace.iter().map(|event| event.effect.0).collect(), run.stop.is_none()))
        .collect())
}

fn advice_works(text: &str, checked: &Checked) -> Result<Stats, String> {
    let audit = eps::analyse(sources(text), &Default::default());
    let audited = Audited { sources: &audit.sources, checked, modules: &audit.modules };
    let mut stats = Stats::new();
    for candidate in advice::advise(audited) {
        let pasted = advice::edits(&audit.sources, &checked.program, [&candidate]);
        let suggestion = &candidate.suggestion;
        accepted(&pasted.apply_to_text(FileId(0), text))
            .map_err(|errors| format!("{suggestion:?} does not check:\n{errors}"))?;
        stats.push(("suggestions", 1));
        stats.push(("removals", usize::from(matches!(suggestion.narrower, Narrower::Remove))));
        stats.push(("suggestions with heirs", usize::from(!suggestion.heirs.is_empty())));
    }

    let fixed =
        advice::fix(&audit.sources, &Default::default()).map_err(|errors| format!("{errors:?}"))?;
    let after = fixed
        .rounds
        .iter()
        .fold(text.to_owned(), |text, edits| edits.apply_to_text(FileId(0), &text));
    let context = |fault: String| format!("after `--fix`:\n{after}\n{fault}");
    let (again, new_audit) =
        (accepted(&after).map_err(context)?, eps::analyse(sources(&after), &Default::default()));
    if let Some(left) = new_audit.advice().first() {
        return Err(context(format!("advice is left: {left:?}")));
    }
    let runs =
        std::iter::zip(traces(checked, &audit)?, traces(&again, &new_audit).map_err(context)?);
    for ((old, is_finished), (new, _)) in runs {
        if old != new && (is_finished || !new.starts_with(&old)) {
            return Err(context(format!("the run was {old:?}, and is {new:?}")));
        }
    }
    for (old, new) in audit.modules.iter().zip(new_audit.modules.iter()) {
        if !new.bound.less(&old.bound).is_empty() {
            return Err(context(format!("the bound of `{}` has grown", old.name)));
        }
        stats.extend([("excess before", old.excess().len()), ("excess after", new.excess().len())]);
    }
    stats.push(("changes made", fixed.applied.len()));
    Ok(stats)
}

#[test]
fn advice_checks_and_leaves_the_runs_as_they_were() {
    tally(&for_programs(40, advice_works));
}
