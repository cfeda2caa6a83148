//! Splitting the facts of a very large project, so that flow needs memory for one part at a time.
//!
//! A part has all that its files import. Files that no part has together are never loaded together
//! from any entry point, so the answers for the parts add up to that for the whole.

use super::Load;
use crate::groups::Groups;
use crate::ids::IdVec;
use crate::js::old::facts::{FlowFacts, ScopeId, SiteId, SlotId};
use crate::js::program::Program;
use std::sync::Arc;

/// The files of one part, by the scope of their top level.
pub type Part = IdVec<ScopeId, bool>;

/// Parts of at most `most` slots, or a little more than one entry point alone leads to.
pub fn split(program: &Program, loads: &[Load], starts: &[ScopeId], most: usize) -> Vec<Part> {
    let (tops, count) = (program.layout.files(), program.layout.scopes.len());
    let mut sizes: IdVec<ScopeId, usize> = vec![0; count].into();
    program.layout.slots.values().for_each(|&scope| sizes[tops[scope]] += 1);
    let imports = Groups::from_iter(
        loads.iter().filter_map(|load| Some((tops[program.imports[load.import].scope], load.top?))),
    );

    // Adds what `start` leads to, and returns the files that are new.
    let add = |part: &mut Part, start: ScopeId| {
        let (mut new, mut pending) = (Vec::new(), vec![start]);
        while let Some(file) = pending.pop() {
            if !std::mem::replace(&mut part[file], true) {
                new.push(file);
                pending.extend(imports.get(file));
            }
        }
        new
    };
    let size = |files: &[ScopeId]| files.iter().map(|&file| sizes[file]).sum::<usize>();
    let undo =
        |part: &mut Part, files: &[ScopeId]| files.iter().for_each(|&file| part[file] = false);

    // The largest go first, since they hold many of the others.
    let mut scratch: Part = vec![false; count].into();
    let mut starts = Vec::from(starts);
    starts.sort_by_cached_key(|&start| {
        let files = add(&mut scratch, start);
        undo(&mut scratch, &files);

        std::cmp::Reverse(size(&files))
    });
    // Each part with the room that it has left.
    let mut parts: Vec<(Part, usize)> = Vec::new();
    for start in starts {
        let growth = |(index, (part, room)): (usize, &mut (Part, usize))| {
            let new = add(part, start);
            undo(part, &new);
            (size(&new) <= *room).then(|| (size(&new), index))
        };
        match parts.iter_mut().enumerate().filter_map(growth).min() {
            Some((_, index)) => parts[index].1 -= size(&add(&mut parts[index].0, start)),
            None => {
                let mut part = scratch.clone();
                let used = size(&add(&mut part, start));
                parts.push((part, most.saturating_sub(used).max(used / 32)));
            }
        }
    }
    parts.into_iter().map(|(part, _)| part).collect()
}

/// The facts of the files in a part.
pub fn facts_of(program: &Program, tops: &IdVec<ScopeId, ScopeId>, part: &Part) -> FlowFacts {
    fn kept<T: Copy>(rows: &[T], test: impl Fn(T) -> bool) -> Vec<T> {
        rows.iter().copied().filter(|&row| test(row)).collect()
    }
    let (facts, layout) = (&program.facts, &program.facts.layout);
    let has = |slot: SlotId| part[tops[layout.slots[slot]]];
    let has_site = |site: SiteId| part[tops[layout.sites[site].scope]];
    let is_shared = |slot: SlotId| has(slot) || program.pools.contains_key(&slot);
    FlowFacts {
        creates: kept(&facts.creates, |row| has(row.0)),
        copies: kept(&facts.copies, |row| has(row.1)),
        captures: kept(&facts.captures, |row| has(row.1)),
        namesakes: kept(&facts.namesakes, |row| is_shared(row.0) && is_shared(row.1)),
        stores: kept(&facts.stores, |row| has(row.0)),
        lookups: kept(&facts.lookups, |row| has(row.0)),
        lists: kept(&facts.lists, |row| has(row.0)),
        gives: kept(&facts.gives, |row| has(row.0)),
        parameters: kept(&facts.parameters, |row| has(row.2)),
        returns: kept(&facts.returns, |row| has(row.1)),
        calls: kept(&facts.calls, |row| has_site(row.0)),
        arguments: kept(&facts.arguments, |row| has_site(row.0)),
        results: kept(&facts.results, |row| has_site(row.0)),
        constructs: kept(&facts.constructs, |row| has_site(row.0)),
        forwards: kept(&facts.forwards, |row| has_site(row.0)),
        stirs: kept(&facts.stirs, |scope| part[tops[scope]]),
        overrides: facts.overrides.clone(),
        prototypes: facts.prototypes.clone(),
        offers: facts.offers.clone(),
        otherwise: facts.otherwise.clone(),
        yields: facts.yields.clone(),
        layout: Arc::clone(layout),
        ..FlowFacts::default()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::js::old::facts::{ModuleId, Scope, ScopeKind};
    use crate::js::program::{Import, ImportStyle};
    use crate::source::{FileId, Span};

    #[test]
    fn each_part_has_all_that_its_files_import() {
        let mut program = Program::default();
        for _ in 0..4 {
            let scope = program.layout.scopes.push(Scope {
                kind: ScopeKind::File,
                module: ModuleId(0),
                parent: None,
                runs_on_load: true,
                runs_in_place: false,
                is_shaper: false,
                has_typical: false,
                receiver: None,
                home: None,
            });
            program.layout.slots.extend([scope; 10]);
        }
        let mut loads = Vec::new();
        for (importer, imported) in [(0, 2), (1, 2), (2, 3), (3, 2)] {
            loads.push(Load {
                import: loads.len(),
                provider: ModuleId(0),
                top: Some(ScopeId(imported)),
            });
            program.imports.push(Import {
                specifier: String::new(),
                style: ImportStyle::Require,
                span: Span::new(FileId(0), 0..0),
                scope: ScopeId(importer),
                slot: SlotId(0),
                is_optional: false,
            });
        }
        let parts = |most| {
            Vec::from_iter(
                split(&program, &loads, &[3, 0, 1].map(ScopeId), most)
                    .into_iter()
                    .map(Vec::from_iter),
            )
        };
        assert_eq!(parts(30), [[true, false, true, true], [false, true, true, true]]);
        assert_eq!(parts(40), [[true; 4]]);
    }
}
