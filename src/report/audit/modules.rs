//! The text audit of an eps program, in the order of its modules.

use super::Tally;
use crate::analysis::{Analysis, Module, ModuleId};
use crate::effect::EffectSet;
use crate::report::advice::Advice;
use crate::report::layout::{Page, cell};
use crate::report::{caveats, style};
use crate::text::words;

const LABEL_WIDTH: usize = "excess".len();
/// More modules than this that touch nothing are only counted.
const NAMED_WHEN_INERT: usize = 40;

pub fn write(page: &mut Page, analysis: &Analysis, verbose: bool) -> Vec<Tally> {
    let advice = Advice::new(analysis, LABEL_WIDTH);
    let (inert, active): (Vec<_>, Vec<_>) =
        analysis.modules.iter_enumerated().partition(|&(id, module)| {
            module.bound.is_empty()
                && module.uses.is_empty()
                && module.defs_without_source().is_empty()
                && !module.is_open()
                && !advice.has_any_for(id)
        });
    for &(id, _) in &active {
        write_module(page, analysis, id, &advice);
    }
    if verbose || inert.len() <= NAMED_WHEN_INERT {
        let names: Vec<&str> = inert.iter().map(|(_, module)| module.name.as_str()).collect();
        page.gap();
        page.list((style::STRONG, "Can touch nothing: "), style::PLAIN, &names);
    }
    advice.write_rest(page);
    let count =
        |test: fn(&Module) -> bool| active.iter().filter(|(_, module)| test(module)).count();
    vec![
        (count(|module| !module.excess().is_empty()), "with excess authority"),
        (count(|module| !module.defs_without_source().is_empty()), "without source"),
        (inert.len(), "with no authority"),
    ]
}

fn write_module(page: &mut Page, analysis: &Analysis, id: ModuleId, advice: &Advice) {
    let module = &analysis.modules[id];
    page.gap();
    let location = module.declared.map(|span| format!("  {}", analysis.sources.location(span)));
    page.line(&[(style::STRONG, &module.name), (style::FAINT, &location.unwrap_or_default())]);

    let nothing = if module.open_inputs.is_empty() { "nothing" } else { "nothing of its own" };
    let mut row = |label: &str, style, effects: &EffectSet| {
        let (lead, names) = (cell(label, LABEL_WIDTH), &analysis.effects);
        if label == "bound" && *effects == module.uses && !effects.is_empty() {
            page.line(&[(style::PLAIN, &lead), (style::FAINT, "the same")]);
        } else if effects.is_empty() {
            page.line(&[(style::PLAIN, &lead), (style::FAINT, nothing)]);
        } else {
            page.list((style::PLAIN, &lead), style, &words::short_effect_names(names, effects));
        }
    };
    row("uses", style::EFFECT, &module.uses);
    row("bound", style::EFFECT, &module.bound);
    if let Some(text) = caveats::open_inputs(module) {
        page.line(&[(style::PLAIN, &cell("", LABEL_WIDTH)), (style::PLAIN, &text)]);
    }
    let excess = words::short_effect_names(&analysis.effects, &module.excess());
    page.list((style::WARNING, &cell("excess", LABEL_WIDTH)), style::WARNING, &excess);
    advice.write(page, id);
    if let Some(text) = caveats::without_source(module) {
        page.line(&[(style::NOTE, &cell("note", LABEL_WIDTH)), (style::PLAIN, &text)]);
    }
}
