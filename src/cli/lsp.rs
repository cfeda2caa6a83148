//! `capscope lsp`

use super::failure::{Failure, Outcome, Status};
use crate::gate::{lock, policy};
use crate::lsp::{self, Disk, Ending};
use crate::project;
use std::path::{Path, PathBuf};

/// Serve eps to an editor, by the Language Server Protocol on standard input and output
#[derive(Debug, clap::Args)]
pub struct Lsp {
    /// Some editors pass this; there is no other transport
    #[arg(long)]
    stdio: bool,
}

impl Lsp {
    pub fn run(self) -> Outcome {
        match lsp::serve(&Files) {
            Ok(Ending::ShutDown) => Ok(Status::Fine),
            // The protocol asks for status 1.
            Ok(Ending::Abrupt) => Ok(Status::Findings),
            Err(cause) => Err(Failure::new(format!("cannot talk to the editor: {cause}"))),
        }
    }
}

struct Files;

impl Disk for Files {
    fn is_project(&self, folder: &Path) -> bool {
        [policy::FILE_NAME, lock::FILE_NAME].iter().any(|name| folder.join(name).is_file())
    }

    fn sources(&self, folder: &Path) -> Result<Vec<(PathBuf, String)>, String> {
        project::eps::texts(folder).map_err(|error| error.to_string())
    }
}
