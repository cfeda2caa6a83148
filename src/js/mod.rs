//! The JavaScript front end: from a Node.js project to the effects that each package can perform.
//!
//! `project` finds the files, and `read` has `parse` and `lower` turn each into facts. `units`
//! groups the files into units, most often one for each package. Each unit is `link`ed and `solve`d
//! against the signatures (summaries) of its dependencies alone. `answer` puts the outcomes
//! together. The `cache` spares the files and the units that are as before. Nothing is ever executed.

mod answer;
mod cache;
mod constants;
pub mod declarations;
mod facts;
mod indirect_requires;
mod link;
mod lower;
mod memory;
mod model;
mod names;
mod outline;
mod packages;
mod parse;
mod paths;
mod project;
mod read;
mod rules;
mod schedule;
mod script;
mod signature;
mod solve;
mod summary;
mod target_text;
mod trail;
mod units;
mod value;
mod world;

pub use answer::effects_of_loading;
pub use cache::Cache;
pub use memory::Memory;
pub use project::file_kinds::is_types;
pub use project::{Revision, Stored, is_git, is_source, package_managers_lock, tree_around};

use crate::analysis::Analysis;
use crate::diagnostic::error::{Error, ErrorKind};
use crate::diagnostic::{Code, Diagnostic};
use crate::source::{FileId, SourceFile, Span};
use crate::support::timings::Timings;
use cache::{Outlines, Results, Store};
use model::Model;
use names::Names;
use packages::Packages;
use project::Project;
use schedule::Schedule;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use units::Units;
use world::World;

#[derive(Clone, Debug, Default)]
pub struct Options {
    /// The files to start from, in place of all the code that can run.
    pub entries: Vec<PathBuf>,
    /// Start from every installed package beside those.
    pub all: bool,
    /// Leave out the packages that only `devDependencies` lead to.
    pub omits_development: bool,
    /// The project is a temporary one, made to look at the one package that it depends on.
    pub is_preview: bool,
    /// Of the installed packages, read only what the project's own code leads to.
    pub only_reached: bool,
    /// With `only_reached`, start from every production package all the same. A package's answer
    /// depends on which of its entry points are read, and so is then that of a whole audit.
    pub with_production: bool,
    /// Takes the place of the project's own files.
    pub revision: Option<Arc<Revision>>,
    /// The text that an editor has of some files, by their real paths.
    pub unsaved: BTreeMap<PathBuf, Arc<str>>,
    /// Is set once nobody waits for the answer, which is then an error.
    pub is_moot: Arc<AtomicBool>,
    /// Keep the relations of each unit, for `capscope facts`.
    pub wants_tables: bool,
    pub cache: Option<Cache>,
    pub memory: Option<Arc<Memory>>,
}

/// Where the project is.
pub enum Root {
    Folder(PathBuf),
    /// Each file by its path inside the project.
    Memory(Arc<BTreeMap<PathBuf, Vec<u8>>>),
}

/// `models` extend the model of built-ins. `progress` is told how many files have been read.
pub fn analyse(
    root: &Root,
    options: &Options,
    models: Vec<SourceFile>,
    timings: &Timings,
    progress: &(dyn Fn(usize) + Sync),
) -> Result<Analysis, Error> {
    let go_on = || match options.is_moot.load(Ordering::Relaxed) {
        true => Err(Error::new(ErrorKind::Internal, "a newer edit has made this moot")),
        false => Ok(()),
    };
    // The relations of `facts` are too large to store.
    let cache = options.cache.as_ref().filter(|_| !options.wants_tables);
    let store = cache.map(|it| Store::new(it, &models, options.unsaved.is_empty()));
    let build_model = || match &options.memory {
        Some(memory) => memory.model(&models),
        None => Model::new(&models).map(Arc::new),
    };
    let (project, model) = timings.shared(|shares| {
        rayon::join(
            || shares.of("find", || Project::open(root, options)),
            || shares.of("model", build_model),
        )
    });
    let model_texts = Vec::from_iter(models.iter().map(|it| it.text.clone()));
    let model = model.map_err(|fault| {
        let span = Span::new(FileId::from(fault.file), fault.bytes);
        let fault = Diagnostic::error(Code::Model, span, fault.message);
        Error::located(ErrorKind::InvalidModel, models.into(), vec![fault])
    })?;
    let mut project = project?;
    timings.phase("find", || project.configure(&model));
    let starts = timings.phase("find", || project.starts(options));
    project.ensure_all_read()?;
    let starts = starts?;
    let memory = options.memory.as_ref().map(|it| it.files(project.surroundings(&model_texts)));
    let names: Arc<Names> = memory.as_ref().map(|it| it.names.clone()).unwrap_or_default();
    let mut world = World::new(&model, &names);
    let outlines = store.as_ref().map(|it| Outlines::new(it, &project));
    let files = timings.shared(|shares| {
        read::read(
            &project,
            &starts,
            &world,
            outlines.as_ref(),
            memory.as_deref(),
            shares,
            progress,
        )
    });
    outlines.into_iter().for_each(|it| timings.phase("cache", || it.save()));
    let (packages, (units, scripts)) = timings.phase("link", || {
        let mut packages = Packages::new(&project, &starts);
        let scripts = script::scripts(&project, &mut packages, files, &starts);
        packages.name_all(&project);
        let units = Units::new(scripts, &packages);
        (packages, units)
    });
    project.ensure_all_read()?;
    go_on()?;
    world.signatures = scripts.iter().map(|_| OnceLock::new()).collect();
    let results = store.as_ref().map(|it| Results::new(it, &units, &names, memory.as_deref()));
    let outcomes = timings.shared(|shares| {
        let (units, packages, world, results) = (&units, &packages, &world, results.as_ref());
        let Options { wants_tables, .. } = *options;
        let schedule = Schedule { units, packages, world, results, wants_tables, shares };
        rayon::join(|| drop(project), || schedule.run(scripts)).1
    });
    go_on()?;
    let assembly = timings.phase("graph", || {
        answer::assemble(packages, &units, outcomes, &world, options.wants_tables)
    });
    let signatures = world.signatures;
    Ok(assembly.into_analysis(model, names, units, signatures))
}
