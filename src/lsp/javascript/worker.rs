//! The thread on which projects are analysed, so that messages are taken meanwhile.

use super::snapshot::Findings;
use crate::diagnostic::error::{Error, ErrorKind};
use crate::lsp::Event;
use crate::lsp::editor::Progress;
use crate::project::{Observer, Project};
use crate::support::threads::on_large_stacks;
use crate::support::timings::Timings;
use crate::text::words;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::{self, Sender};

const FILES_PER_REPORT: usize = 200;

pub struct Job {
    pub project: Project,
    pub progress: Option<Progress>,
}

/// It sends an `Event::Analysed` for each job.
pub struct Worker {
    jobs: Sender<Job>,
    events: Sender<Event>,
}

impl Worker {
    pub fn start(events: Sender<Event>) -> Self {
        let ((jobs, queue), results) = (mpsc::channel(), events.clone());
        let done = move |job| _ = results.send(Event::Analysed(run(job).into()));
        // It is not joined: `exit` does not wait for an analysis. If it fails to start, `run` says so.
        let work = move || on_large_stacks(move || queue.into_iter().for_each(done));
        _ = std::thread::Builder::new().spawn(work);
        Self { jobs, events }
    }

    pub fn run(&self, job: Job) {
        if self.jobs.send(job).is_err() {
            let error = Error::new(ErrorKind::Internal, "cannot start a thread");
            _ = self.events.send(Event::Analysed(Findings::new(Err(error)).into()));
        }
    }
}

fn run(Job { project, progress }: Job) -> Findings {
    let count = |files: usize| match &progress {
        Some(it) if files.is_multiple_of(FILES_PER_REPORT) => {
            it.report(words::count(files, "file"))
        }
        _ => {}
    };
    let timings = Timings::default();
    let observer = Observer::new(&timings, &count);
    let bug = |_| Err(Error::new(ErrorKind::Internal, "capscope has a bug, and gave no answer"));
    let outcome = catch_unwind(AssertUnwindSafe(|| project.check_own_code(&observer)));
    Findings::new(outcome.unwrap_or_else(bug))
}
