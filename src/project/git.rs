//! Reads commits with the user's `git`. Only commands that read objects are run, so nothing in the
//! repository changes, and no hook, filter or transport that it configures is started.

use crate::diagnostic::error::{Error, ErrorKind};
use crate::source::shown;
use crate::text::words;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::path::{Component, Path, PathBuf};
use std::process::{Command, Output, Stdio};

const LONGEST_NAME: usize = 200;
/// A hook has these set for the top of its repository, and they would make any folder that top.
const PLACES: [&str; 4] = ["GIT_DIR", "GIT_WORK_TREE", "GIT_INDEX_FILE", "GIT_PREFIX"];

/// A commit, seen from a folder in its repository.
pub struct Commit {
    folder: PathBuf,
    id: String,
}

pub struct TreeEntry {
    /// From the folder.
    pub path: PathBuf,
    pub kind: EntryKind,
    pub id: String,
    pub size: u64,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum EntryKind {
    File,
    Link,
    Submodule,
}

impl Commit {
    pub fn find(folder: &Path, name: &str) -> Result<Self, Error> {
        let is_shallow =
            succeeded(folder, run(folder, &["rev-parse", "--is-shallow-repository"])?)?;
        let resolve = |name: &str| -> Result<_, Error> {
            let output =
                run(folder, &["rev-parse", "--verify", "--quiet", "--end-of-options", name])?;
            let id = String::from_utf8_lossy(&output.stdout).trim().to_owned();
            Ok(Some(id).filter(|it| {
                output.status.success() && it.bytes().all(|it| it.is_ascii_hexdigit())
            }))
        };
        // In two steps, since a name such as `:/text` takes no suffix.
        let object = if name.starts_with('-') { None } else { resolve(name)? };
        if let Some(id) =
            object.map(|it| resolve(&format!("{it}^{{commit}}"))).transpose()?.flatten()
        {
            return Ok(Self { folder: folder.to_owned(), id });
        }
        let (name, folder) = (words::clip(name, LONGEST_NAME), shown_folder(folder));
        let (message, help) = match is_shallow.starts_with(b"true") {
            true => (
                format!("{folder} is in a shallow clone, which lacks the commit `{name}`"),
                "fetch it, as with `git fetch --unshallow`; on GitHub, check out with `fetch-depth: 0`",
            ),
            false => (
                format!("Git knows no commit `{name}` in {folder}"),
                "name a branch, a tag or a commit, as in git:main or git:HEAD~1",
            ),
        };
        Err(Error::new(ErrorKind::UnknownName, message).with_help(help))
    }

    pub fn id(&self) -> &str {
        &self.id
    }

    /// All that it has under a path from the folder.
    pub fn entries(&self, under: &Path) -> Result<Vec<TreeEntry>, Error> {
        let mut list = command(&self.folder);
        list.args(["ls-tree", "-r", "-z", "--long", &self.id, "--"]).arg(under);
        let listing = succeeded(&self.folder, list.output().map_err(not_started)?)?;
        let entry = |line: &str| {
            let (about, path) = line.split_once('\t')?;
            let [mode, _, id, size] = Vec::from_iter(about.split_whitespace())[..] else {
                return None;
            };
            let kind = match mode {
                "120000" => EntryKind::Link,
                "160000" => EntryKind::Submodule,
                _ => EntryKind::File,
            };
            let is_inside =
                Path::new(path).components().all(|it| matches!(it, Component::Normal(_)));
            let size = size.parse().unwrap_or(0);
            is_inside.then(|| TreeEntry { path: path.into(), kind, id: id.into(), size })
        };
        Ok(String::from_utf8_lossy(&listing).split('\0').filter_map(entry).collect())
    }

    /// Hands over the contents of each entry in turn.
    pub fn read(
        &self,
        entries: &[TreeEntry],
        mut take: impl FnMut(&TreeEntry, Vec<u8>),
    ) -> Result<(), Error> {
        let mut reader = command(&self.folder);
        reader.args(["cat-file", "--batch"]).stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = reader.stderr(Stdio::null()).spawn().map_err(not_started)?;
        let (mut input, output) =
            child.stdin.take().zip(child.stdout.take()).expect("both are pipes");
        let ids = String::from_iter(entries.iter().flat_map(|it| [&it.id, "\n"]));
        let missing = std::thread::scope(|scope| {
            // If Git ends early, the reader tells.
            scope.spawn(move || input.write_all(ids.as_bytes()));
            let mut output = BufReader::new(output);
            entries
                .iter()
                .find(|it| next_object(&mut output).map(|bytes| take(it, bytes)).is_none())
        });
        _ = child.wait();
        let Some(TreeEntry { path, .. }) = missing else { return Ok(()) };
        let message = format!("Git does not have {} as it was in {}", shown(path), self.id);
        Err(Error::new(ErrorKind::Unreadable, message).with_help(format!(
            "capscope fetches nothing; in a partial clone, `git diff {} --stat` fetches it",
            self.id
        )))
    }
}

/// `ID blob SIZE`, the contents and a line break; or else `ID missing`.
fn next_object(output: &mut impl BufRead) -> Option<Vec<u8>> {
    let (mut header, mut bytes) = (String::new(), Vec::new());
    output.read_line(&mut header).ok()?;
    let size: u64 = header.split_whitespace().nth(2)?.parse().ok()?;
    output.take(size + 1).read_to_end(&mut bytes).ok()?;
    bytes.pop();
    Some(bytes).filter(|it| it.len() as u64 == size)
}

fn command(folder: &Path) -> Command {
    let mut git = Command::new("git");
    git.arg("-C").arg(folder).args(["-c", "core.fsmonitor=false", "--literal-pathspecs"]);
    git.envs([("GIT_NO_LAZY_FETCH", "1"), ("GIT_ALLOW_PROTOCOL", ""), ("GIT_OPTIONAL_LOCKS", "0")]);
    git.env("LC_ALL", "C").stdin(Stdio::null());
    for place in PLACES {
        git.env_remove(place);
    }
    git
}

fn run(folder: &Path, arguments: &[&str]) -> Result<Output, Error> {
    command(folder).args(arguments).output().map_err(not_started)
}

fn succeeded(folder: &Path, output: Output) -> Result<Vec<u8>, Error> {
    if output.status.success() {
        return Ok(output.stdout);
    }
    let (folder, said) = (shown_folder(folder), String::from_utf8_lossy(&output.stderr));
    let message = match said.lines().next().unwrap_or_default().trim_start_matches("fatal: ") {
        cause if cause.starts_with("not a git repository") => {
            format!("{folder} is not in a Git repository")
        }
        cause => format!("Git cannot read {folder}: {cause}"),
    };
    Err(Error::new(ErrorKind::Unreadable, message))
}

fn not_started(error: io::Error) -> Error {
    let message = match error.kind() {
        io::ErrorKind::NotFound => "`git:` needs Git, and there is no `git` in PATH".to_owned(),
        _ => format!("cannot run git: {}", words::cause(&error)),
    };
    Error::new(ErrorKind::Unreadable, message)
}

fn shown_folder(folder: &Path) -> String {
    shown(&dunce::canonicalize(folder).unwrap_or_else(|_| folder.to_owned()))
}
