//! The variables in scope.

use crate::eps::program::VariableId;
use rustc_hash::FxHashMap;
use smol_str::SmolStr;

#[derive(Default)]
pub struct Scopes {
    visible: FxHashMap<SmolStr, VariableId>,
    /// Each name that was bound, with what it hid.
    bound: Vec<(SmolStr, Option<VariableId>)>,
}

impl Scopes {
    pub fn get(&self, name: &str) -> Option<VariableId> {
        self.visible.get(name).copied()
    }

    pub fn names(&self) -> impl Iterator<Item = &str> {
        self.visible.keys().map(SmolStr::as_str)
    }

    pub fn bind(&mut self, name: &SmolStr, variable: VariableId) {
        let hidden = self.visible.insert(name.clone(), variable);
        self.bound.push((name.clone(), hidden));
    }

    pub fn mark(&self) -> usize {
        self.bound.len()
    }

    /// Undoes every binding since the mark.
    pub fn leave(&mut self, mark: usize) {
        for (name, hidden) in self.bound.drain(mark..).rev() {
            match hidden {
                Some(variable) => self.visible.insert(name, variable),
                None => self.visible.remove(&name),
            };
        }
    }
}
