//! The JavaScript front end: from a Node.js project to what each package can touch.
//!
//! `project` finds and reads the files, `syntax` and `extract` turn each into facts, `link` joins
//! them, and `answer` reads the result of the flow rules in `old`. Nothing is ever executed.

mod answer;
mod extract;
mod fields;
mod limits;
mod link;
mod model;
mod old;
mod program;
mod project;
mod syntax;

use crate::analysis::Analysis;
use crate::diagnostic::Diagnostic;

use crate::source::{FileId, SourceFile, Sources, Span};
use crate::timings::Timings;
use link::Linker;
use model::Model;
use project::Project;
use std::path::{Path, PathBuf};

/// How often flow is run again because it found a `require` that names a new module.
const MOST_ROUNDS: usize = 4;

#[derive(Debug, Default)]
pub struct Options {
    /// The files to start from, in place of the project's own entry points.
    pub entries: Vec<PathBuf>,
    /// Start from every installed package too.
    pub all: bool,
    /// Files that extend the model of built-ins.
    pub models: Vec<SourceFile>,
}

#[derive(Debug)]
pub enum Error {
    Unreadable(PathBuf, std::io::Error),
    /// There is nothing to start from.
    NoEntry,
    Model(Sources, Box<Diagnostic>),
}

/// `progress` is told how many files have been read.
pub fn analyse(
    root: &Path,
    options: Options,
    timings: &Timings,
    progress: &(dyn Fn(usize) + Sync),
) -> Result<Analysis, Error> {
    let model = match timings.phase("model", || Model::new(&options.models)) {
        Ok(model) => model,
        Err(fault) => {
            let span = Span::new(FileId::from(fault.file), fault.bytes);
            return Err(Error::Model(
                options.models.into(),
                Diagnostic::error("model", span, fault.message).into(),
            ));
        }
    };
    let project = timings.phase("find", || Project::open(root, &model))?;
    let starts = timings.phase("find", || project.starts(&options.entries, options.all))?;
    let mut unread = starts.clone();
    let mut linker = Linker::new(&project, &model);
    let mut round = 0;
    loop {
        round += 1;
        let files = project.read(std::mem::take(&mut unread), timings, progress);
        timings.phase("link", || linker.add(files));
        let flow = timings.phase("flow", || linker.solve(&starts));
        let mut findings =
            timings.phase("effects", || answer::Findings::new(&linker.program, &model, &flow));
        let late = std::mem::take(&mut findings.late_imports);
        match linker.follow(late, round < MOST_ROUNDS && !linker.is_very_large()) {
            Some(more) => unread = more,
            None => {
                let linked = linker.finish();
                return Ok(answer::analysis(linked, model, flow, findings, timings));
            }
        }
    }
}
