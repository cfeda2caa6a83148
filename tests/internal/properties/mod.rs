//! Seeded property tests: the evidence that the checker's and the audit's answers hold.

mod advice;
mod algebra;
mod generate;
mod inference;
mod relations;
mod runs;
mod soundness;
mod sourceless;
mod template;
mod type_model;

use crate::eps::Checked;
use crate::report::diagnostics;
use crate::source::{SourceFile, Sources};
use generate::Generator;
use template::Template;

fn sources(text: &str) -> Sources {
    [SourceFile::new("main.eps".into(), "main.eps".into(), text.into())].into_iter().collect()
}

fn setting(name: &str) -> Option<u64> {
    std::env::var(name)
        .ok()
        .map(|text| text.parse().unwrap_or_else(|_| panic!("{name} is not a number")))
}

/// The program, or its errors as text.
fn accepted(text: &str) -> Result<Checked, String> {
    let sources = sources(text);
    let errors = match crate::eps::check(&sources, &Default::default()) {
        Ok(checked) if !checked.diagnostics.iter().any(|found| found.is_error()) => {
            return Ok(checked);
        }
        Ok(checked) => checked.diagnostics,
        Err(errors) => errors,
    };
    Err(diagnostics::text(&sources, &errors))
}

/// Counts of the features in programs and their runs, so that a generator that stops covering one
/// is noticed.
type Stats = Vec<(&'static str, usize)>;

/// Prints the sum of each count, and asserts that it is at least one for every twenty programs.
fn tally(programs: &[Stats]) {
    let mut totals = std::collections::BTreeMap::<_, usize>::new();
    for &(name, count) in programs.iter().flatten() {
        *totals.entry(name).or_default() += count;
    }
    println!("{totals:#?}");
    for (name, total) in totals {
        assert!(total >= programs.len() / 20, "too few programs or runs {name}: {total}");
    }
}

/// Tries a property on generated programs that check, shrinks the first that fails it, and
/// returns what the others gave.
///
/// `CAPSCOPE_PROGRAMS` says how many, in place of `quick`, and `CAPSCOPE_SEED` where to start.
fn for_programs<T>(quick: u64, property: impl Fn(&str, &Checked) -> Result<T, String>) -> Vec<T> {
    let wanted = setting("CAPSCOPE_PROGRAMS").unwrap_or(quick) as usize;
    let (first, mut results) = (setting("CAPSCOPE_SEED").unwrap_or(0), Vec::new());
    for seed in first.. {
        if results.len() == wanted {
            println!("{wanted} programs that check, from {} seeds", seed - first);
            break;
        }
        assert!(
            seed - first < 2 * results.len() as u64 + 50,
            "most generated programs are refused"
        );
        let mut template = Template::new(Generator::new(seed).program());
        let Some((text, checked)) = template.settle() else { continue };
        match property(&text, &checked) {
            Ok(result) => results.push(result),
            Err(fault) => {
                let small = template.shrink(|text, checked| property(text, checked).is_err());
                let again =
                    accepted(&small).ok().and_then(|checked| property(&small, &checked).err());
                let number = results.len() + 1;
                let fault = again.unwrap_or(fault);
                let fault = anstream::adapter::strip_str(&fault);
                panic!("program {number} fails (CAPSCOPE_SEED={seed})\n\n{small}\n{fault}");
            }
        }
    }
    results
}
