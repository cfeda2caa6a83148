//! Groups files into units.
//!
//! A unit is the set of files that are analysed together: a package, a bundle, a folder of a huge
//! dependency, or several that import each other.

use super::packages::Packages;
use super::script::{Imported, ReadScript};
use super::value::UnitId;
use crate::analysis::ModuleId;
use crate::analysis::installation::Stage;
use crate::source::FileId;
use crate::support::groups::{Groups, sorted};
use indexmap::IndexSet;
use oxc_index::IndexVec;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use std::hash::Hash;
use std::sync::Arc;

/// A larger unit would set the peak of memory, and keep one core busy while the others wait.
const MOST_VARIABLES: u64 = 150_000;

/// They are numbered by their first files. The order of two units thus owes nothing to any third,
/// so that what is cached of them holds in another project.
pub struct Units {
    pub files: Arc<Groups<UnitId, FileId>>,
    pub of_file: FxHashMap<FileId, UnitId>,
    pub dependents: Groups<UnitId, UnitId>,
    pub dependencies_first: Vec<UnitId>,
    /// Whether each has a file of the project or of its workspace.
    pub is_project: IndexVec<UnitId, bool>,
}

/// The strongly connected component of each of `count` nodes, numbered with successors first; and
/// how many components there are.
fn cycles(count: usize, edges: impl Iterator<Item = (usize, usize)>) -> (Vec<usize>, usize) {
    let edges: IndexSet<(u32, u32), FxBuildHasher> =
        edges.map(|(from, to)| (from as u32, to as u32)).collect();
    let mut graph = DiGraph::<(), ()>::from_edges(edges);
    (graph.node_count()..count).for_each(|_| _ = graph.add_node(()));
    let (cycles, mut cycle_of) = (kosaraju_scc(&graph), vec![0; count]);
    for (number, cycle) in cycles.iter().enumerate() {
        cycle.iter().for_each(|node| cycle_of[node.index()] = number);
    }
    (cycle_of, cycles.len())
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Part {
    /// A bundle, with the files that it is in a cycle with.
    Bundle(usize),
    /// The other files that are imported through at most this many bundles.
    Below(u32),
}

/// Splits each package at its bundles, whose minified names must not be matched with those around
/// them. The files that a bundle imports are split off too, or else the parts would form a cycle.
fn parts(
    scripts: &[ReadScript],
    imports: &[(FileId, FileId)],
    owners: &IndexVec<FileId, ModuleId>,
) -> IndexVec<FileId, Part> {
    let inner = imports.iter().filter(|&&(from, to)| owners[from] == owners[to]);
    let inner = Vec::from_iter(inner.map(|&(from, to)| (usize::from(from), usize::from(to))));
    let (cycle_of, count) = cycles(owners.len(), inner.iter().copied());
    let (mut is_bundle, mut depth) = (vec![false; count], vec![0; count]);
    scripts
        .iter()
        .for_each(|it| is_bundle[cycle_of[usize::from(it.file)]] |= it.code.outline.stands_alone);
    let between = sorted(inner, |(from, to)| (cycle_of[from], cycle_of[to]));
    for (from, to) in between.into_iter().rev().filter(|(from, to)| from != to) {
        depth[to] = depth[to].max(depth[from] + u32::from(is_bundle[from]));
    }
    cycle_of
        .into_iter()
        .map(|it| if is_bundle[it] { Part::Bundle(it) } else { Part::Below(depth[it]) })
        .collect()
}

/// `(importer, imported)`. Of the importers of a long list that are of one `kind`, the first stands for all.
fn imports_between<Kind: Eq + Hash>(
    scripts: &[ReadScript],
    kind: impl Fn(FileId) -> Kind,
) -> Vec<(FileId, FileId)> {
    let (mut imports, mut seen) = (Vec::new(), FxHashSet::default());
    for script in scripts {
        let lists = script.lists().filter(|&it| seen.insert((it, kind(script.file))));
        let listed = lists.flat_map(|it| it.iter()).filter_map(Imported::script);
        imports.extend(script.imports().map(|it| it.1).chain(listed).map(|to| (script.file, to)));
    }
    imports
}

/// The folder that each file goes with, where a dependency's files of one `kind` are too many for one
/// unit. They are split a level at a time.
fn folders<'p, Kind: Eq + Hash>(
    scripts: &[ReadScript],
    packages: &'p Packages,
    kind: impl Fn(FileId) -> Kind,
) -> FxHashMap<FileId, &'p str> {
    let (mut folder_of, mut large) = (FxHashMap::default(), Vec::from_iter(scripts));
    large.retain(|it| packages.modules[packages.owners[it.file]].stage() != Stage::Own);
    while !large.is_empty() {
        let mut sizes = FxHashMap::<_, u64>::default();
        let group = |it: &ReadScript| (kind(it.file), folder_of.get(&it.file).copied());
        large.iter().for_each(|it| {
            *sizes.entry(group(it)).or_default() += u64::from(it.code.outline.variables)
        });
        large.retain(|it| sizes[&group(it)] > MOST_VARIABLES);
        large.retain(|it| {
            let path = &packages.sources[it.file].project_path;
            let known = folder_of.get(&it.file).map_or(0, |it: &&str| it.len());
            let inner = path[known..].find('/').map(|at| &path[..=known + at]);
            inner.map(|inner| folder_of.insert(it.file, inner)).is_some()
        });
    }
    folder_of
}

impl Units {
    /// A unit is a package, or a part of one as [`parts`] has them. Those that import each other are one.
    /// Files that are only guessed to be loaded stay apart, so that they change nothing that is sure.
    /// So does a dependency's command, so that what it passes to the library counts for no other caller.
    /// Also gives the scripts of each.
    pub fn new(
        scripts: Vec<ReadScript>,
        packages: &Packages,
    ) -> (Self, IndexVec<UnitId, Vec<ReadScript>>) {
        let Packages { owners, guessed, .. } = packages;
        let is_command = |it: FileId| {
            packages.only_run.contains(&it) && packages.modules[owners[it]].stage() != Stage::Own
        };
        let kind = |it: FileId| (guessed.contains(&it), is_command(it));
        let imports = imports_between(&scripts, |it| (owners[it], kind(it)));
        let alike = imports.iter().filter(|&&(from, to)| kind(from) == kind(to));
        let alike = Vec::from_iter(alike.copied());
        let part_of = parts(&scripts, &alike, owners);
        let key_of = |it: FileId| (owners[it], part_of[it], kind(it));
        let folder_of = folders(&scripts, packages, key_of);
        let mut groups = IndexSet::<_, FxBuildHasher>::default();
        let group = |it: &ReadScript| {
            let key = (key_of(it.file), folder_of.get(&it.file));
            (it.file, groups.insert_full(key).0)
        };
        let group_of: FxHashMap<FileId, usize> = scripts.iter().map(group).collect();
        let imports = imports_between(&scripts, |it| group_of[&it]);
        let (cycle_of, count) =
            cycles(groups.len(), imports.iter().map(|(from, to)| (group_of[from], group_of[to])));
        let numbered = IndexSet::<_, FxBuildHasher>::from_iter(cycle_of.iter().copied());
        let unit_of = |cycle: usize| UnitId::from(numbered.get_index_of(&cycle).unwrap_or(0));
        let of_file: FxHashMap<FileId, UnitId> =
            group_of.iter().map(|(&file, &group)| (file, unit_of(cycle_of[group]))).collect();
        let crossing = || imports.iter().filter(|(from, to)| of_file[from] != of_file[to]);
        let entries = FxHashSet::from_iter(crossing().map(|it| it.1));

        let mut by_unit: IndexVec<UnitId, Vec<_>> = (0..count).map(|_| Vec::new()).collect();
        for mut script in scripts {
            script.is_entry |= entries.contains(&script.file);
            by_unit[of_file[&script.file]].push(script);
        }
        let is_own = |it: &ReadScript| packages.modules[owners[it.file]].stage() == Stage::Own;
        let units = Self {
            files: Arc::new(of_file.iter().map(|(&file, &unit)| (unit, file)).collect()),
            dependents: crossing().map(|(from, to)| (of_file[to], of_file[from])).collect(),
            dependencies_first: (0..count).map(unit_of).collect(),
            is_project: by_unit.iter().map(|it| it.iter().any(is_own)).collect(),
            of_file,
        };
        (units, by_unit)
    }

    /// A script's unit, and its position among the files of that.
    pub fn place_of(&self, file: FileId) -> (UnitId, usize) {
        let unit = self.of_file[&file];
        (unit, self.files.get(unit).partition_point(|&it| it < file))
    }
}
