//! Runs the user's own npm, so that their registry, proxy and tokens apply, and watches it.

use super::interrupt::Deferred;
use crate::cli::failure::Failure;
use crate::cli::progress::with_status;
use crate::gate::snapshot::split_version;
use crate::text::words;
use serde_json::Value;
use std::ffi::OsString;
use std::fs::{self, File};
use std::io::{self, ErrorKind};
use std::path::Path;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::time::Duration;

pub const GUARD: &str = include_str!("guard.cjs");
pub const GUARD_FILE: &str = "guard.cjs";
/// The code of the error that the guard throws.
const REFUSED: &str = "ECAPSCOPE";
const POLL: Duration = Duration::from_millis(40);
/// What a file or a folder takes on disk at the least.
pub const BLOCK: u64 = 4096;

/// Flags win over every `.npmrc`, so these also undo settings that would change what is installed.
const FLAGS: &[&str] = &[
    "--ignore-scripts",
    "--bin-links=false",
    "--install-links=false",
    "--install-strategy=hoisted",
    "--include=optional",
    "--include=peer",
    // The archive that the user names, and the empty folder that stands for what is left out.
    "--allow-file=all",
    "--allow-directory=all",
    // A conflict of peers, or a package for another system, is no reason not to read it.
    "--force",
    "--global=false",
    "--location=project",
    "--workspaces=false",
    "--dry-run=false",
    "--package-lock-only=false",
    "--package-lock=false",
    "--audit=false",
    "--fund=false",
    "--update-notifier=false",
    // With no network, the default waits for over a minute.
    "--fetch-retry-mintimeout=250",
    "--fetch-retry-maxtimeout=2000",
    "--json",
    "--color=false",
    "--logs-max=0",
    "--loglevel=silly",
];

pub struct Install<'a> {
    /// All that npm writes goes in here.
    pub scratch: &'a Path,
    pub project: &'a Path,
    pub shown: &'a str,
    pub limit: u64,
    pub interrupts: &'a Deferred,
}

pub enum Outcome {
    Installed,
    /// The guard, or npm's own settings, refused the sources of these dependencies.
    Refused {
        names: Vec<String>,
        /// The answer if leaving them out does not help.
        failure: Failure,
    },
}

pub fn too_large(shown: &str, limit: u64) -> Failure {
    Failure::new(format!("{shown} takes more than the limit of {} MiB to unpack", limit >> 20))
        .help("if you expect it to be that large, raise the limit with `--fetch-limit MIB`")
}

impl Install<'_> {
    pub fn attempt(&self) -> Result<Outcome, Failure> {
        let mut npm = self.start().map_err(|error| match error.kind() {
            ErrorKind::NotFound => self
                .failure("npm is not installed, or not on the PATH")
                .help("npm comes with Node.js; capscope uses it to download, and runs no script"),
            _ => self.failure(&format!("npm does not start: {}", words::cause(&error))),
        })?;
        let status = with_status("fetching", "MiB", |report| self.watch(&mut npm, report));
        if status.is_err() {
            let _ = npm.kill().and_then(|()| npm.wait());
        }
        if status?.success() {
            return Ok(Outcome::Installed);
        }
        let [answer, log] = ["answer.json", "npm.log"].map(|name| {
            String::from_utf8_lossy(&fs::read(self.scratch.join(name)).unwrap_or_default())
                .into_owned()
        });
        let error = serde_json::from_str::<Value>(&answer).unwrap_or_default()["error"].take();
        match error["code"].as_str() {
            Some(REFUSED) => Ok(Outcome::Refused {
                names: from_git(&log),
                failure: self.failure("npm would have to run a program for it").help(
                    "a dependency from Git that is pinned by a shrinkwrap file is the usual cause",
                ),
            }),
            Some(code @ ("EALLOWGIT" | "EALLOWREMOTE")) => {
                let detail = error["detail"].as_str().unwrap_or_default();
                let names = Vec::from_iter(not_allowed(detail));
                Ok(Outcome::Refused { names, failure: self.explain(code, detail) })
            }
            code => {
                let last_words = || log.lines().rfind(|line| !line.trim().is_empty());
                let summary = error["summary"].as_str().or_else(last_words);
                Err(self.explain(code.unwrap_or(""), summary.unwrap_or("it gave no reason")))
            }
        }
    }

    fn start(&self) -> io::Result<Child> {
        let guard = self.scratch.join(GUARD_FILE).to_string_lossy().into_owned();
        let mut options = std::env::var_os("NODE_OPTIONS").unwrap_or_default();
        options
            .push(format!(" --require \"{}\"", guard.replace('\\', "\\\\").replace('"', "\\\"")));
        let mut cache = OsString::from("--cache=");
        cache.push(self.scratch.join("cache"));
        let mut npm = Command::new(if cfg!(windows) { "npm.cmd" } else { "npm" });
        npm.arg("install").args(FLAGS).arg(cache).current_dir(self.project);
        // Under `npm run` or `npx`, these name the user's own project.
        npm.env_remove("npm_config_prefix").env_remove("npm_config_local_prefix");
        npm.env("NODE_OPTIONS", options)
            .envs(["TMPDIR", "TEMP", "TMP"].map(|it| (it, self.scratch)));
        npm.stdin(Stdio::null())
            .stdout(File::create(self.scratch.join("answer.json"))?)
            .stderr(File::create(self.scratch.join("npm.log"))?)
            .spawn()
    }

    fn watch(&self, npm: &mut Child, report: &dyn Fn(usize)) -> Result<ExitStatus, Failure> {
        loop {
            let ended = npm.try_wait().map_err(|error| self.failure(&words::cause(&error)))?;
            let size = size_of_folder(self.scratch);
            report((size >> 20) as usize);
            match ended {
                _ if size > self.limit => return Err(too_large(self.shown, self.limit)),
                _ if self.interrupts.is_pending() => return Err(self.failure("interrupted")),
                Some(status) => return Ok(status),
                None => std::thread::sleep(POLL),
            }
        }
    }

    fn failure(&self, why: &str) -> Failure {
        Failure::new(format!("cannot fetch {}: {why}", self.shown))
    }

    fn explain(&self, code: &str, summary: &str) -> Failure {
        let why = match code {
            "E404" => "the registry does not have it, or one of its dependencies",
            "ETARGET" | "ENOVERSIONS" => {
                "the registry has no such version of it, or of a dependency"
            }
            "EALLOWREMOTE" => "npm's `allow-remote` setting refuses the address of an archive",
            "E401" | "E403" | "ENEEDAUTH" => "the registry refuses access",
            "ECONNREFUSED" | "ECONNRESET" | "ENOTFOUND" | "EAI_AGAIN" | "ETIMEDOUT"
            | "ENETUNREACH" | "EHOSTUNREACH" | "ENOTCACHED" | "ERR_SOCKET_TIMEOUT" => {
                "the registry cannot be reached; check the network"
            }
            _ => "npm failed",
        };
        let summary = summary.lines().next().unwrap_or_default();
        self.failure(why).help(format!("npm says: {}", words::clip(summary, 300)))
    }
}

fn size_of_folder(folder: &Path) -> u64 {
    let entries = walkdir::WalkDir::new(folder).into_iter().flatten();
    entries.map(|entry| entry.metadata().map_or(0, |about| about.len().max(BLOCK))).sum()
}

/// npm names a dependency that its settings forbid as `Refusing to fetch "NAME@SOURCE"`.
fn not_allowed(detail: &str) -> Option<String> {
    Some(split_version(detail.split('"').nth(1)?).0.into())
}

/// npm logs each dependency that it looks up as `fetch manifest NAME@SOURCE`.
fn from_git(log: &str) -> Vec<String> {
    let looked_up = log.lines().filter_map(|line| Some(line.split_once(" fetch manifest ")?.1));
    let from_git = looked_up.map(split_version).filter(|it| it.1.is_some_and(crate::js::is_git));
    from_git.map(|(name, _)| name.into()).collect()
}
