//! `capscope lsp`

use super::failure::{Failure, Outcome, Status};
use crate::lsp::{self, Ending};

/// Serve an editor, by the Language Server Protocol on standard input and output
#[derive(Debug, clap::Args)]
pub struct Lsp {
    /// Some editors pass this; there is no other transport
    #[arg(long)]
    stdio: bool,
}

impl Lsp {
    pub fn run(self) -> Outcome {
        match lsp::serve(super::cache::of_user()?) {
            Ok(Ending::ShutDown) => Ok(Status::Fine),
            // The protocol asks for status 1.
            Ok(Ending::Abrupt) => Ok(Status::Findings),
            Err(cause) => Err(Failure::new(format!("cannot talk to the editor: {cause}"))),
        }
    }
}
