//! Folds the modules whose gains are all mild into one line.

use super::points::{aimed, list};
use crate::gate::causes::Finding;
use indexmap::IndexSet;
use std::collections::{BTreeMap, BTreeSet};

const MODULES_NAMED: usize = 3;
const TARGETS_NAMED: usize = 2;

#[derive(Default)]
pub struct Mild {
    modules: IndexSet<String>,
    /// The targets of each effect.
    effects: BTreeMap<String, BTreeSet<String>>,
    is_any_sure: bool,
}

impl Mild {
    pub fn add(&mut self, module: String, findings: &[&Finding]) {
        self.modules.insert(module);
        for finding in findings {
            let Some(effect) = finding.change.item.effect() else { continue };
            let targets = finding.change.targets().into_iter().map(str::to_owned);
            self.effects.entry(effect.to_owned()).or_default().extend(targets);
            self.is_any_sure |= !finding.is_assumed();
        }
    }

    pub fn is_empty(&self) -> bool {
        self.modules.is_empty()
    }

    /// `quote` is applied to all of the packages' text.
    pub fn wording(&self, quote: fn(&str) -> String) -> Option<String> {
        let effects = self.effects.iter().map(|(effect, targets)| {
            aimed(effect, &Vec::from_iter(targets.iter().cloned()), TARGETS_NAMED, quote)
        });
        let modules = list(&Vec::from_iter(self.modules.iter().cloned()), MODULES_NAMED, quote);
        let tag = crate::text::words::assumed_tag(!self.is_any_sure);
        let effects = Vec::from_iter(effects).join("; ");
        (!self.is_empty()).then(|| format!("mild, in {modules}: {effects}{tag}"))
    }
}
