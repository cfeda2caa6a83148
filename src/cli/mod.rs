//! The command line: a file for each command, what it prints and writes, and its exit status.

mod answer;
mod audit;
mod cache;
mod check;
mod completions;
mod eps;
mod facts;
mod failure;
mod fetch;
mod gate;
mod graph;
mod infer;
mod lsp;
mod output;
mod parts;
mod progress;
mod project;
mod save;
mod signature;
mod touch;
mod who;
mod why;
mod write;

use crate::support::threads::on_large_stacks;
use crate::support::timings::Timings;
use clap::{ColorChoice, Parser, Subcommand};
use failure::{Outcome, Status};
use std::process::ExitCode;
use std::time::Instant;

const AFTER_HELP: &str = "\
Exit status: 0 fine; 1 findings (an error in the program, a broken policy, new authority); \
2 could not do the job.";

/// What can this module touch, and why? For eps programs and Node.js projects.
#[derive(Debug, Parser)]
#[command(name = "capscope", version, after_help = AFTER_HELP, max_term_width = 100)]
struct Cli {
    #[command(subcommand)]
    command: Command,

    /// When to use colour; `auto` follows the terminal and NO_COLOR
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto")]
    #[arg(help_heading = "General")]
    color: ColorChoice,

    /// Show how long each phase took, on standard error
    #[arg(long, global = true, help_heading = "General")]
    timings: bool,
}

#[derive(Debug, Subcommand)]
enum Command {
    Audit(audit::Audit),
    Touch(touch::Touch),
    Who(who::Who),
    Why(why::Why),
    Signature(signature::Signature),
    Graph(graph::Graph),
    Check(check::Check),
    Type(eps::Type),
    Facts(facts::Facts),
    Infer(infer::Infer),
    Run(eps::Run),
    Init(gate::Init),
    Lock(gate::Lock),
    Diff(gate::Diff),
    Report(gate::Report),
    Cache(cache::CacheCommand),
    Lsp(lsp::Lsp),
    Completions(completions::Completions),
}

impl Command {
    fn run(self, timings: &Timings) -> Outcome {
        match self {
            Self::Audit(command) => command.run(timings),
            Self::Touch(command) => command.run(timings),
            Self::Who(command) => command.run(timings),
            Self::Why(command) => command.run(timings),
            Self::Signature(command) => command.run(timings),
            Self::Graph(command) => command.run(timings),
            Self::Check(command) => command.run(timings),
            Self::Type(command) => command.run(timings),
            Self::Facts(command) => command.run(timings),
            Self::Infer(command) => command.run(timings),
            Self::Run(command) => command.run(timings),
            Self::Init(command) => command.run(timings),
            Self::Lock(command) => command.run(timings),
            Self::Diff(command) => command.run(timings),
            Self::Report(command) => command.run(timings),
            Self::Cache(command) => command.run(),
            Self::Lsp(command) => command.run(),
            Self::Completions(command) => command.run(),
        }
    }
}

/// Runs the command line on the process's arguments.
pub fn main() -> ExitCode {
    let start = Instant::now();
    let cli = Cli::parse();
    output::choose_colour(cli.color);
    let timings = Timings::default();
    let outcome =
        on_large_stacks(|| cli.command.run(&timings)).unwrap_or_else(|error| Err(error.into()));
    if cli.timings {
        output::timings(&timings, start.elapsed());
    }
    match outcome {
        Ok(Status::Fine) => ExitCode::SUCCESS,
        Ok(Status::Findings) => ExitCode::from(1),
        Err(failure) => {
            output::aside(&failure.render());
            ExitCode::from(2)
        }
    }
}

#[cfg(test)]
mod tests {
    use clap::CommandFactory;

    #[test]
    fn the_arguments_are_consistent() {
        super::Cli::command().debug_assert();
    }
}
