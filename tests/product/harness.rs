//! Runs the binary as a user would.

use serde_json::{Value, json};
use std::fs;
use std::io::Write;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

/// A path in this repository.
pub fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The binary, set to run in `folder` whatever the tester's colour settings are. It has no cache,
/// so that each run does the whole work.
pub fn command(folder: &Path, args: &[&str]) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_capscope"));
    command.current_dir(folder).args(args).env("CAPSCOPE_CACHE_MIB", "0");
    for setting in ["NO_COLOR", "CLICOLOR", "CLICOLOR_FORCE", "COLUMNS"] {
        command.env_remove(setting);
    }
    command
}

pub fn run_in(folder: &Path, args: &[&str]) -> Run {
    command(folder, args).output().expect("the binary starts").into()
}

/// Runs in the root of the repository.
pub fn run(args: &[&str]) -> Run {
    run_in(&repository(""), args)
}

/// Whether a program, such as `dot`, can be run.
pub fn has_program(name: &str) -> bool {
    let path = std::env::var_os("PATH").unwrap_or_default();
    let found = std::env::split_paths(&path).any(|folder| folder.join(name).is_file());
    if !found {
        may_skip(name);
    }
    found
}

/// Fails under `.ci/run`, which installs everything so that no test is skipped.
pub fn may_skip(missing: &str) {
    assert!(std::env::var_os("CAPSCOPE_TEST_ALL").is_none(), "`{missing}` is not installed");
    // The test runner hides what `eprintln!` writes, but not this.
    let test = std::thread::current().name().unwrap_or("a test").to_owned();
    let _ = writeln!(std::io::stderr(), "skipped: {test} needs `{missing}`");
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Run {
    /// -1 where a signal ended it.
    pub status: i32,
    pub stdout: String,
    pub stderr: String,
}

impl From<Output> for Run {
    fn from(output: Output) -> Self {
        Self {
            status: output.status.code().unwrap_or(-1),
            stdout: String::from_utf8(output.stdout).expect("standard output is UTF-8"),
            stderr: String::from_utf8(output.stderr).expect("standard error is UTF-8"),
        }
    }
}

impl Run {
    #[track_caller]
    pub fn exits(self, status: i32) -> Self {
        assert_eq!(self.status, status, "{}", self.transcript());
        self
    }

    /// Asserts that standard output holds `text`.
    #[track_caller]
    pub fn prints(self, text: &str) -> Self {
        assert!(self.stdout.contains(text), "no {text:?} in the output:\n{}", self.transcript());
        self
    }

    /// Asserts that standard error holds `text`.
    #[track_caller]
    pub fn says(self, text: &str) -> Self {
        assert!(self.stderr.contains(text), "no {text:?} in the messages:\n{}", self.transcript());
        self
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        serde_json::from_str(&self.stdout)
            .unwrap_or_else(|error| panic!("not JSON ({error}):\n{}", self.transcript()))
    }

    /// Both streams and the status, for a snapshot.
    pub fn transcript(&self) -> String {
        let messages = if self.stderr.is_empty() { "" } else { "--- standard error\n" };
        format!("{}{messages}{}--- exit {}", self.stdout, self.stderr, self.status)
    }
}

/// A folder of files that is removed when the test ends.
pub struct Scratch(tempfile::TempDir);

impl Scratch {
    pub fn new(files: &[(&str, &str)]) -> Self {
        let scratch = Self(tempfile::tempdir().expect("a temporary folder"));
        for (path, text) in files {
            scratch.write(path, text);
        }
        scratch
    }

    /// A folder with one file, `main.eps`.
    pub fn eps(program: &str) -> Self {
        Self::new(&[("main.eps", program)])
    }

    /// A copy of a folder of this repository.
    pub fn copy_of(folder: &str) -> Self {
        let (scratch, folder) = (Self::new(&[]), repository(folder));
        for path in files_under(&folder) {
            scratch.write(
                path.strip_prefix(&folder).unwrap().to_str().unwrap(),
                fs::read(&path).unwrap(),
            );
        }
        scratch
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    pub fn write(&self, path: &str, contents: impl AsRef<[u8]>) {
        let path = self.path().join(path);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, contents).unwrap();
    }

    pub fn text_of(&self, path: &str) -> String {
        fs::read_to_string(self.path().join(path)).unwrap()
    }

    /// Writes a package's manifest and its `index.js`. The folder `.` is the project itself.
    pub fn package(&self, folder: &str, name: &str, version: &str, code: &str) {
        let manifest = json!({ "name": name, "version": version });
        self.write(&format!("{folder}/package.json"), manifest.to_string());
        self.write(&format!("{folder}/index.js"), code);
    }

    pub fn dependency(&self, name: &str, code: &str) {
        self.package(&format!("node_modules/{name}"), name, "1.0.0", code);
    }

    pub fn run(&self, args: &[&str]) -> Run {
        run_in(self.path(), args)
    }

    /// Runs Git in it, whatever the tester's settings are.
    #[track_caller]
    pub fn git(&self, args: &[&str]) -> String {
        let mut git = Command::new("git");
        git.args(["-c", "user.name=a", "-c", "user.email=a@a.example"]).args(args);
        git.env("GIT_CONFIG_GLOBAL", "/dev/null").env("GIT_CONFIG_NOSYSTEM", "1");
        Run::from(git.current_dir(self.path()).output().expect("Git starts")).exits(0).stdout
    }

    /// Commits all its files, to a new repository if it is none.
    pub fn commit(&self) {
        self.git(&["init", "-q"]);
        self.git(&["add", "-A"]);
        self.git(&["commit", "-q", "--allow-empty", "-m", "a change"]);
    }

    /// Runs after some shell commands, such as `ulimit`.
    #[cfg(unix)]
    pub fn run_after(&self, setup: &str, args: &[&str]) -> Run {
        let mut shell = Command::new("sh");
        shell.args([
            "-ec",
            &format!("{setup}; exec \"$0\" \"$@\""),
            env!("CARGO_BIN_EXE_capscope"),
        ]);
        shell
            .args(args)
            .env("CAPSCOPE_CACHE_MIB", "0")
            .current_dir(self.path())
            .output()
            .expect("the shell starts")
            .into()
    }
}

/// A text in each form that must read the same, with the form's name.
pub fn ways_of_saving(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{feff}{text}");
    vec![
        ("UTF-8", text.into()),
        ("byte-order mark", marked.as_str().into()),
        ("UTF-16LE", marked.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("UTF-16BE", marked.encode_utf16().flat_map(u16::to_be_bytes).collect()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("tabs", text.replace(' ', "\t").into()),
        ("no last line break", text.trim_end().into()),
    ]
}

/// Those, and the forms that only the grammars of eps and JavaScript allow.
pub fn ways_of_saving_source(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let mut ways = ways_of_saving(text);
    ways.extend([
        ("CR", text.replace('\n', "\r").into()),
        ("non-breaking spaces", text.replace(' ', "\u{a0}").into()),
        ("stray bytes in a comment", [text.as_bytes(), b"// caf\xe9 cr\xe8me \xff\xfe"].concat()),
    ]);
    ways
}

/// Every file under a folder, in order.
pub fn files_under(folder: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(folder).unwrap_or_else(|e| panic!("{}: {e}", folder.display()));
    let mut paths: Vec<PathBuf> = entries.map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    let expand = |path: PathBuf| {
        if path.is_dir() && !path.is_symlink() { files_under(&path) } else { vec![path] }
    };
    paths.into_iter().flat_map(expand).collect()
}

/// The strings of a JSON array.
#[track_caller]
pub fn strings(array: &Value) -> Vec<&str> {
    let items = array.as_array().unwrap_or_else(|| panic!("not an array: {array}"));
    items.iter().map(|item| item.as_str().expect("a string")).collect()
}

/// The member of a JSON array whose `name` is `name`.
#[track_caller]
pub fn named<'a>(array: &'a Value, name: &str) -> &'a Value {
    let found = array.as_array().into_iter().flatten().find(|item| item["name"] == name);
    found.unwrap_or_else(|| panic!("no {name} in {array}"))
}
