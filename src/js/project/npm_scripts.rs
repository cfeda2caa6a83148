//! Finds the files that the `scripts` of a `package.json` run.
//!
//! A command is not interpreted. Each of its words that can name code is taken to run it.

use super::Project;
use super::file_kinds::{extension, has_script_shebang, is_runtime, is_source, name};
use crate::js::facts::ImportStyle;
use rustc_hash::FxHashSet;
use std::path::{Path, PathBuf};

const PRELOADING: &[&str] =
    &["-r", "--require", "--import", "--loader", "--experimental-loader", "--preload"];
const EVALUATING: &[&str] = &["-e", "--eval", "-p", "--print", "-pe"];
/// The commands that run other scripts of the same manifest, by name.
const SCRIPT_RUNNERS: &[&str] =
    &["--run", "bun", "npm", "npm-run-all", "pnpm", "run", "run-p", "run-s", "yarn"];

#[derive(Default)]
pub struct Started {
    pub files: Vec<PathBuf>,
    /// The code of `node -e` and its like, each under a made-up path that is among `files`.
    pub inline: Vec<(PathBuf, String)>,
}

impl Project {
    pub(super) fn started_by(&self, folder: &Path, script: &str) -> Started {
        self.started_by_commands(folder, script, self.manifest(folder).script(script))
    }

    /// `script` is the name under which their inline code is shown.
    pub(super) fn started_by_commands<'c>(
        &self,
        folder: &Path,
        script: &str,
        commands: impl IntoIterator<Item = &'c str>,
    ) -> Started {
        let mut shell = Shell::new(self, folder, script);
        commands.into_iter().for_each(|it| shell.later(it));
        while let Some(command) = shell.pending.pop() {
            shell.words(&command);
        }
        shell.started
    }

    /// Whether a file without an extension says in its first line that it is JavaScript.
    pub(super) fn is_command(&self, path: &Path) -> bool {
        // A hidden one is all but always settings, which may be closed to us.
        let disk = || {
            if name(path).starts_with('.') {
                self.resolver.disk.quiet()
            } else {
                self.resolver.disk.clone()
            }
        };
        extension(path).is_empty() && has_script_shebang(&disk().start_of(path))
    }
}

struct Shell<'a> {
    project: &'a Project,
    package: &'a Path,
    script: &'a str,
    /// The package's folder, and those that the command changes to.
    folders: Vec<PathBuf>,
    seen: FxHashSet<String>,
    pending: Vec<String>,
    started: Started,
    /// A runtime has been named, and not yet the script that it runs.
    awaits_script: bool,
    runs_scripts: bool,
}

impl<'a> Shell<'a> {
    fn new(project: &'a Project, package: &'a Path, script: &'a str) -> Self {
        let (seen, pending, started, awaits_script, runs_scripts) = Default::default();
        let folders = vec![package.to_owned()];
        Self {
            project,
            package,
            script,
            folders,
            seen,
            pending,
            started,
            awaits_script,
            runs_scripts,
        }
    }

    fn later(&mut self, command: &str) {
        if self.seen.insert(command.to_owned()) {
            self.pending.push(command.to_owned());
        }
    }

    fn script(&mut self, name: &str) {
        self.project.manifest(self.package).script(name).into_iter().for_each(|it| self.later(it));
    }

    fn words(&mut self, command: &str) {
        let plain = || command.split_whitespace().map(str::to_owned).collect();
        let mut before = String::new();
        (self.awaits_script, self.runs_scripts) = (false, false);
        for word in shlex::split(command).unwrap_or_else(plain) {
            let (flag, value) = word
                .split_once('=')
                .filter(|it| EVALUATING.contains(&it.0))
                .unwrap_or((&before, &word));
            if self.awaits_script && EVALUATING.contains(&flag) {
                self.inline(value.trim_end_matches(['&', '|']));
            } else if word.contains(char::is_whitespace) {
                // It is a path with spaces, or a command for another shell.
                self.word(&before, &word);
                self.later(&word);
            } else {
                for part in
                    word.split([';', '&', '|', '(', ')', '`', '=', ',']).filter(|it| !it.is_empty())
                {
                    self.word(&before, part);
                    before = part.to_owned();
                }
                continue;
            }
            before.clear();
        }
    }

    fn inline(&mut self, code: &str) {
        let number = self.started.inline.len();
        let suffix = if number == 0 { String::new() } else { format!("-{}", number + 1) };
        let script = self.script.replace(['/', '\\', '.'], "-");
        let path = self.package.join(format!("package.json#{script}{suffix}"));
        self.started.files.push(path.clone());
        self.started.inline.push((path, code.to_owned()));
        self.awaits_script = false;
    }

    fn word(&mut self, before: &str, word: &str) {
        let (project, resolver) = (self.project, &self.project.resolver);
        if self.runs_scripts || word.starts_with("npm:") {
            self.scripts_like(word.trim_start_matches("npm:"));
        }
        self.runs_scripts |= SCRIPT_RUNNERS.contains(&word);
        if word.starts_with('-') {
            return;
        }
        if before == "cd" {
            let latest = self.folders.last().map(|it| it.join(word));
            self.folders.extend(latest.and_then(|it| resolver.disk.folder(&it)));
            return;
        }
        let (mut files, is_preload) = (Vec::new(), PRELOADING.contains(&before));
        for folder in self.folders.clone() {
            if is_preload {
                let styles = [ImportStyle::Require, ImportStyle::Import].into_iter();
                files.extend(
                    styles
                        .flat_map(|it| resolver.resolve(&folder.join("package.json"), word, it))
                        .flatten(),
                );
            }
            // Most words name no code, and may name what is closed to us: `rm -r data/*`.
            let disk =
                if is_source(Path::new(word)) { &resolver.disk } else { &resolver.disk.quiet() };
            match disk.file(&folder.join(word)) {
                Some(script) if is_source(&script) || project.is_command(&script) => {
                    files.push(script)
                }
                _ if self.awaits_script => files.extend(resolver.file_in(&folder, word)),
                Some(other) => self.shell_script(&other),
                None => {}
            }
        }
        self.awaits_script = is_runtime(name(Path::new(word)))
            || self.awaits_script && (is_preload || files.is_empty());
        self.started.files.extend(files);
        self.started.files.extend(project.command_files(self.package, word));
    }

    /// A runner takes a name or a pattern, and runs the `pre` and `post` scripts of each too.
    fn scripts_like(&mut self, word: &str) {
        let manifest = self.project.manifest(self.package);
        let is_named =
            |name: &str| word.split_once('*').map_or(name == word, |it| name.starts_with(it.0));
        for name in manifest.script_names().filter(|it| is_named(it)) {
            ["pre", "", "post"].iter().for_each(|stage| self.script(&format!("{stage}{name}")));
        }
    }

    fn shell_script(&mut self, path: &Path) {
        let disk = &self.project.resolver.disk;
        if matches!(extension(path), "sh" | "bash") || disk.start_of(path).starts_with(b"#!") {
            disk.text(path).unwrap_or_default().lines().for_each(|line| self.later(line));
        }
    }
}
