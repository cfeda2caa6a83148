//! `capscope cache`

use super::failure::{Failure, Outcome, Status};
use super::output;
use crate::js::Cache;
use crate::text::escape;

/// Manage the cache, which spares a JavaScript project the work that was done before
#[derive(Debug, clap::Args)]
#[command(after_help = "CAPSCOPE_CACHE_DIR names its folder, and CAPSCOPE_CACHE_MIB its limit.")]
pub struct CacheCommand {
    #[command(subcommand)]
    action: Action,
}

#[derive(Debug, clap::Subcommand)]
enum Action {
    /// Remove all its entries
    Clean,
}

impl CacheCommand {
    pub fn run(self) -> Outcome {
        let Action::Clean = self.action;
        let Some(cache) = Cache::of_user()? else {
            output::text("There is no cache, since there is no home folder.\n")?;
            return Ok(Status::Fine);
        };
        let bytes = cache.clean().map_err(|error| Failure::io("empty", &cache.folder, &error))?;
        let (mebibytes, folder) =
            (bytes as f64 / f64::from(1 << 20), cache.folder.to_string_lossy());
        output::text(&format!("Removed {mebibytes:.1} MiB from {}\n", escape::terminal(&folder)))?;
        Ok(Status::Fine)
    }
}

/// The cache that the environment asks for, if any.
pub fn of_user() -> Result<Option<Cache>, Failure> {
    let cache = Cache::of_user()?.filter(Cache::has_room);
    // Under `ulimit -f`, a large entry would otherwise end the process.
    #[cfg(unix)]
    if cache.is_some() {
        _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, std::sync::Arc::default());
    }
    Ok(cache)
}
