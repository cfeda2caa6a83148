//! Splitting the facts of a very large project, so that flow needs memory for one part at a time.
//!
//! A part has all that its files import. Files that no part has together are never loaded together
//! from any entry point, so the answers for the parts add up to that for the whole.

use super::Load;
use crate::facts::{FlowFacts, ScopeId, SiteId, SlotId};
use crate::ids::IdVec;
use crate::js::program::Program;
use std::sync::Arc;

/// The files of one part, by the scope of their top level.
pub type Part = IdVec<ScopeId, bool>;

/// The top level of each scope's file.
pub fn files(program: &Program) -> IdVec<ScopeId, ScopeId> {
    let mut tops: IdVec<ScopeId, ScopeId> = IdVec::default();
    for (id, scope) in program.layout.scopes.iter() {
        tops.push(scope.parent.map_or(id, |parent| tops[parent]));
    }
    tops
}

/// Parts of at most `most` slots, or a little more than the largest entry point leads to.
pub fn split(program: &Program, loads: &[Load], starts: &[ScopeId], most: usize) -> Vec<Part> {
    let (tops, count) = (files(program), program.layout.scopes.len());
    let mut sizes: IdVec<ScopeId, usize> = vec![0; count].into();
    program.layout.slots.values().for_each(|&scope| sizes[tops[scope]] += 1);
    let mut imports = Vec::from_iter(
        loads.iter().filter_map(|load| Some((tops[program.imports[load.import].scope], load.top?))),
    );
    imports.sort_unstable();
    // Adds what `start` leads to, and returns the files that are new.
    let add = |part: &mut Part, start: ScopeId| {
        let (mut new, mut pending) = (Vec::new(), vec![start]);
        while let Some(file) = pending.pop() {
            if !std::mem::replace(&mut part[file], true) {
                new.push(file);
                let onward = &imports[imports.partition_point(|import| import.0 < file)..];
                pending.extend(
                    onward.iter().take_while(|import| import.0 == file).map(|import| import.1),
                );
            }
        }
        new
    };
    let size = |files: &[ScopeId]| files.iter().map(|&file| sizes[file]).sum::<usize>();
    let undo =
        |part: &mut Part, files: &[ScopeId]| files.iter().for_each(|&file| part[file] = false);

    // The largest go first, since they hold many of the others.
    let mut scratch: Part = vec![false; count].into();
    let (mut starts, mut most) = (Vec::from(starts), most);
    starts.sort_by_cached_key(|&start| {
        let files = add(&mut scratch, start);
        undo(&mut scratch, &files);
        most = most.max(size(&files) / 32 * 33);
        std::cmp::Reverse(size(&files))
    });
    let mut parts: Vec<(Part, usize)> = Vec::new();
    for start in starts {
        let growth = |(index, (part, used)): (usize, &mut (Part, usize))| {
            let new = add(part, start);
            undo(part, &new);
            (new.is_empty() || *used + size(&new) <= most).then(|| (size(&new), index))
        };
        let index = parts
            .iter_mut()
            .enumerate()
            .filter_map(growth)
            .min()
            .map_or(parts.len(), |best| best.1);
        if index == parts.len() {
            parts.push((scratch.clone(), 0));
        }
        parts[index].1 += size(&add(&mut parts[index].0, start));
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
