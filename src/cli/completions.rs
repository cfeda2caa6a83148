//! `capscope completions`

use super::failure::{Outcome, Status};
use super::{Cli, output};
use clap::CommandFactory;

/// Print a completion script for a shell
#[derive(Debug, clap::Args)]
#[command(after_help = "For example, in ~/.bashrc:  source <(capscope completions bash)")]
pub struct Completions {
    /// The shell that will read the script
    shell: clap_complete::Shell,
}

impl Completions {
    pub fn run(self) -> Outcome {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "capscope", &mut script);
        output::bytes(&script)?;
        Ok(Status::Fine)
    }
}
