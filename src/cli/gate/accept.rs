//! `capscope lock --accept`

use crate::analysis::{Analysis, ModuleId};
use crate::cli::failure::Failure;
use crate::gate::accept::{accept, stems_from};
use crate::gate::causes::Finding;
use crate::gate::comparison::{Comparison, Side};
use crate::gate::lock::{LockFile, Scope};
use crate::gate::snapshot::{Format, Snapshot};
use crate::query::lookup;
use crate::text::words;

#[derive(Debug, clap::Args)]
pub struct AcceptArgs {
    /// Record only this package's gains, and what others inherit from it (repeatable)
    #[arg(long = "accept", value_name = "PACKAGE", requires = "reason", conflicts_with = "force")]
    packages: Vec<String>,

    /// Why they are accepted. It stays in the lock, and is shown when the package next gains
    #[arg(long, value_name = "TEXT", requires = "packages", allow_hyphen_values = true, value_parser = on_one_line)]
    reason: Option<String>,
}

fn on_one_line(text: &str) -> Result<String, &'static str> {
    let line = Vec::from_iter(text.split_whitespace()).join(" ");
    if line.is_empty() { Err("it is empty") } else { Ok(line) }
}

impl AcceptArgs {
    pub fn is_given(&self) -> bool {
        !self.packages.is_empty()
    }

    /// The rest of the lock stays, so it must be able to hold the rest of the project.
    pub fn ensure_possible(
        &self,
        file: &str,
        old: Option<&LockFile>,
        scope: &Scope,
    ) -> Result<(), Failure> {
        let fault = match old.map(|it| &it.lock) {
            _ if !self.is_given() => None,
            None => Some(format!("there is no {file} to add to")),
            Some(lock) if lock.snapshot.format == Format::First => {
                Some(format!("{file} has version 1, and cannot be renewed in part"))
            }
            Some(lock) => lock.scope.difference(file, scope),
        };
        fault.map_or(Ok(()), |it| {
            Err(Failure::new(it).help("`capscope lock` records the whole project"))
        })
    }

    /// The new lock. `comparison` is left with what that records, and the gains that still fail
    /// are returned.
    pub fn apply<'a>(
        &self,
        analysis: &Analysis,
        [locked, current]: [&Side; 2],
        portable: &Snapshot,
        comparison: &mut Comparison<'a>,
    ) -> Result<(Snapshot, Vec<Finding<'a>>), Failure> {
        let mut accepted = Vec::new();
        for name in &self.packages {
            let modules = lookup::whole_modules(analysis, name)?;
            ensure_cause(name, &modules, comparison)?;
            accepted.extend(modules);
        }
        let snapshots = [&*locked.snapshot, &current.snapshot, portable];
        let lock =
            accept(snapshots, comparison, &accepted, self.reason.as_deref().unwrap_or_default());
        let left = comparison.gained.extract_if(.., |it| !stems_from(it, &accepted)).collect();
        (comparison.lost, comparison.added, comparison.removed) = Default::default();
        (comparison.waived, comparison.ignored) = Default::default();
        Ok((lock, left))
    }
}

fn ensure_cause(name: &str, modules: &[ModuleId], comparison: &Comparison) -> Result<(), Failure> {
    if comparison.gained.iter().any(|it| stems_from(it, modules)) {
        return Ok(());
    }
    let its = comparison
        .gained
        .iter()
        .filter(|it| it.change.id().is_some_and(|id| modules.contains(&id)));
    let causes =
        indexmap::IndexSet::<_>::from_iter(its.filter_map(|it| Some(it.cause?.module.name)));
    Err(match words::first_few(&Vec::from_iter(causes), 3) {
        causes if causes.is_empty() => Failure::new(format!("`{name}` has no gain to accept")),
        causes => Failure::new(format!("`{name}` only inherits its gains, from {causes}"))
            .help("accept the cause, and what is inherited from it is recorded too"),
    })
}
