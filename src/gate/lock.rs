//! Reads and writes the lock. docs/policy.md specifies its format, so a change needs a new version.

use super::snapshot::{Authority, Format, Snapshot};
use super::toml_text::{MAX_PARSE_BYTES, Reader, Value, Word, assignment, clipped, quoted};
use crate::analysis::OpaqueKind;
use crate::analysis::conduct::Time;
use crate::diagnostic::error::{Error, ErrorKind};
use crate::diagnostic::{Code, Diagnostic};
use crate::graph::Route;
use crate::source::language::Language;
use crate::source::{FileId, SourceFile, Span};
use crate::text::words;
use std::collections::BTreeMap;
use std::ops::Range;

pub const FILE_NAME: &str = "capscope.lock";
/// Room for some 50,000 packages. Comparing with a lock can take over a hundred times its size in memory.
pub const MAX_BYTES: usize = 8 << 20;
const HEADER: &str = "\
# What each module of this project can touch. `capscope check` fails when one gains more.
# Written by `capscope lock`. Commit it, and review its changes as you would code.
";
const LANGUAGES: [Language; 2] = [Language::Eps, Language::JavaScript];
const NEWEST_VERSION: u64 = 3;
/// Version 1 has the first three, and version 2 all but the last.
const ENTRY_KEYS: [&str; 11] = [
    "root",
    "uses",
    "opaque",
    "version",
    "targets",
    "at-install",
    "on-load",
    "scripts",
    "patches",
    "absent",
    "reasons",
];
const ROUTES: [Route; 4] = [Route::Direct, Route::ReExport, Route::HandedIn, Route::Via];

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lock {
    pub scope: Scope,
    pub snapshot: Snapshot,
}

/// The options that decide what is analysed. Paths are from the project's folder, with `/`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Scope {
    pub all: bool,
    pub omits_development: bool,
    pub entries: Vec<String>,
    pub models: Vec<String>,
}

impl Scope {
    /// As it would be typed, such as `--all --entry cli.js`.
    pub fn flags(&self) -> String {
        let all = self.all.then(|| "--all".to_owned());
        let entries = self.entries.iter().map(|path| format!("--entry {path}"));
        let models = self.models.iter().map(|path| format!("--model {path}"));
        let omit = self.omits_development.then(|| "--omit dev".to_owned());
        all.into_iter().chain(omit).chain(entries).chain(models).collect::<Vec<_>>().join(" ")
    }

    /// The notice for a lock that was made with other options than `used`. Those can look like a
    /// change of authority, or hide one.
    pub fn difference(&self, lock: &str, used: &Self) -> Option<String> {
        let [locked_with, used_with] = [self, used].map(|scope| match scope.flags() {
            flags if flags.is_empty() => "no options".to_owned(),
            flags => format!("`{flags}`"),
        });
        (self != used).then(|| {
            format!("{lock} was made with {locked_with}, and is compared with {used_with}")
        })
    }
}

/// A lock with the text that it was read from.
pub struct LockFile {
    pub source: SourceFile,
    pub lock: Lock,
}

impl LockFile {
    pub fn new(source: SourceFile) -> Result<Self, Error> {
        match read(&source.text, FileId(0)) {
            Ok(lock) => Ok(Self { source, lock }),
            Err(mut faults) => {
                let advice = "restore the lock from version control, \
                              or replace it with `capscope lock --force` and review the result";
                if let Some(last) = faults.last_mut() {
                    last.help.push(advice.to_owned());
                }
                Err(Error::located(ErrorKind::InvalidLock, vec![source].into(), faults))
            }
        }
    }
}

pub fn write(Lock { scope, snapshot }: &Lock) -> String {
    // The lowest version that holds it, so that an upgrade of capscope changes no line.
    let has_reasons = snapshot.modules.values().any(|it| !it.reasons.is_empty());
    let (version, language) =
        (if has_reasons { NEWEST_VERSION } else { 2 }, snapshot.language.name());
    let mut text = format!("{HEADER}\nversion = {version}\nlanguage = \"{language}\"\n");
    if *scope != Scope::default() {
        text += "\n[options]\n";
        text += if scope.all { "all = true\n" } else { "" };
        text += if scope.omits_development { "omit = [\"dev\"]\n" } else { "" };
        for (key, paths) in [("entries", &scope.entries), ("models", &scope.models)] {
            if !paths.is_empty() {
                text += &assignment(key, paths);
            }
        }
    }
    for (name, authority) in &snapshot.modules {
        text += &format!("\n[modules.{}]\n{}", quoted(name), entry(authority));
    }
    text + "\n[end]\n"
}

fn entry(authority: &Authority) -> String {
    let mut text = String::from(if authority.is_root { "root = true\n" } else { "" });
    text.extend(authority.version.iter().map(|it| format!("version = {}\n", quoted(it))));
    if !authority.reasons.is_empty() {
        text += &assignment("reasons", &authority.reasons);
    }
    for (effect, routes) in &authority.uses {
        text += &assignment(&format!("uses.{}", quoted(effect)), routes.iter().map(|it| it.name()));
    }
    for (effect, targets) in &authority.targets {
        text += &assignment(&format!("targets.{}", quoted(effect)), targets);
    }
    for run in Vec::from_iter(&authority.early).chunk_by(|(a, _), (b, _)| a.0 == b.0) {
        let effects = run.iter().map(|&((_, effect), &is_assumed)| {
            format!("{effect}{}", words::assumed_tag(is_assumed))
        });
        text += &assignment(run[0].0.0.key(), effects);
    }
    for (hook, command) in &authority.scripts {
        text += &format!("scripts.{} = {}\n", quoted(hook), quoted(command));
    }
    let kinds = BTreeMap::from_iter(authority.opaque.iter().map(|(it, count)| (it.name(), count)));
    text.extend(kinds.iter().map(|(kind, count)| format!("opaque.{kind} = {count}\n")));
    for (key, names) in [("patches", &authority.patches), ("absent", &authority.absent)] {
        if !names.is_empty() {
            text += &assignment(key, names);
        }
    }
    text
}

/// The spans of the faults are in `file`.
pub fn read(text: &str, file: FileId) -> Result<Lock, Vec<Diagnostic>> {
    let mut reader = Reader::new(text, file, Code::BadLock);
    let mut partial = PartialLock::default();
    if text.len() > MAX_BYTES {
        let message = format!("the lock is over the limit of {} MiB", MAX_BYTES >> 20);
        reader.report(reader.error(Span::new(file, 0..0), message));
    }
    for part in parts(text) {
        if !reader.has_faults() {
            reader.parse(part, |reader, entries| partial.read(reader, entries));
        }
    }
    let last = text.trim_end().len();
    let missing = [
        (partial.version.is_none(), 0, "this is not a capscope lock: it has no `version`"),
        (!partial.has_end, last, "the lock is cut short: its last line, `[end]`, is missing"),
        (partial.language.is_none(), 0, "the lock has no `language`"),
    ];
    if let Some((_, at, message)) = missing.into_iter().find(|(is_missing, ..)| *is_missing)
        && !reader.has_faults()
    {
        reader.report(reader.error(Span::new(file, at..at), message));
    }
    let language = partial.language.unwrap_or(Language::Eps);
    let format = if partial.version == Some(1) { Format::First } else { Format::Current };
    let snapshot = Snapshot { format, language, modules: partial.modules };
    reader.finish(Lock { scope: partial.scope, snapshot })
}

/// Cuts a large lock between modules, so that the parser's memory does not grow with it.
fn parts(text: &str) -> Vec<Range<usize>> {
    let mut starts = vec![0];
    for (at, _) in text.match_indices("\n[modules.") {
        if starts.last().is_some_and(|start| at - start > MAX_PARSE_BYTES / 8) {
            starts.push(at + 1);
        }
    }
    starts.push(text.len());
    starts.windows(2).map(|pair| pair[0]..pair[1]).collect()
}

#[derive(Default)]
struct PartialLock {
    version: Option<u64>,
    has_end: bool,
    language: Option<Language>,
    scope: Scope,
    modules: BTreeMap<String, Authority>,
}

impl PartialLock {
    fn read(&mut self, reader: &mut Reader, entries: &[(Word, &Value)]) {
        if let Some((_, value)) = entries.iter().find(|(key, _)| key.text == "version") {
            self.version = reader.version(value, NEWEST_VERSION);
        }
        // The keys of another format, or of another kind of file, are not faults to list.
        let Some(version) = self.version.filter(|_| !reader.has_faults()) else { return };
        for (key, value) in entries {
            match key.text.as_str() {
                "version" => {}
                "language" => {
                    let word = reader.string("language", value);
                    self.language = word.and_then(|word| {
                        reader.one_of("language", &word, &LANGUAGES, Language::name)
                    });
                }
                "options" => self.scope = scope(reader, value),
                "modules" => self.modules(reader, version, value),
                "end" => {
                    self.has_end = true;
                    for (key, _) in reader.table("end", value) {
                        reader.report(reader.error(key.span, "nothing may follow `[end]`"));
                    }
                }
                _ => reader.unknown("key", key, &["version", "language", "options", "modules"]),
            }
        }
    }

    fn modules(&mut self, reader: &mut Reader, version: u64, value: &Value) {
        for (name, value) in reader.table("modules", value) {
            let authority = authority(reader, version, &name, value);
            if self.modules.insert(name.text.clone(), authority).is_some() {
                let message = format!("`{}` is in the lock twice", clipped(&name.text));
                reader.report(reader.error(name.span, message));
            }
        }
    }
}

fn scope(reader: &mut Reader, value: &Value) -> Scope {
    let mut scope = Scope::default();
    for (key, value) in reader.table("options", value) {
        match key.text.as_str() {
            "all" => scope.all = reader.boolean("all", value),
            "omit" => {
                for word in reader.strings("omit", value) {
                    let known = reader.one_of("kind of dependency", &word, &["dev"], |name| name);
                    scope.omits_development |= known.is_some();
                }
            }
            "entries" => scope.entries = paths(reader, "entries", value),
            "models" => scope.models = paths(reader, "models", value),
            _ => reader.unknown("key", &key, &["all", "omit", "entries", "models"]),
        }
    }
    scope
}

fn paths(reader: &mut Reader, key: &str, value: &Value) -> Vec<String> {
    let words = reader.strings(key, value);
    for word in &words {
        if word.text.is_empty() || std::path::Path::new(&word.text).has_root() {
            let message = "a path in a lock must start from the project's folder";
            reader.report(reader.error(word.span, message));
        }
    }
    words.into_iter().map(|word| word.text).collect()
}

fn authority(reader: &mut Reader, version: u64, name: &Word, value: &Value) -> Authority {
    let known = match version {
        1 => &ENTRY_KEYS[..3],
        2 => &ENTRY_KEYS[..10],
        _ => &ENTRY_KEYS,
    };
    let mut authority = Authority::default();
    for (key, value) in reader.table(&name.text, value) {
        match key.text.as_str() {
            other if !known.contains(&other) => reader.unknown("key", &key, known),
            "root" => authority.is_root = reader.boolean("root", value),
            "version" => authority.version = reader.string("version", value).map(|it| it.text),
            "uses" => {
                for (effect, routes) in reader.table("uses", value) {
                    let words = reader.strings(&effect.text, routes);
                    let route = |word| reader.one_of("route", word, &ROUTES, Route::name);
                    authority.uses.insert(effect.text, words.iter().filter_map(route).collect());
                }
            }
            "targets" => {
                for (effect, targets) in reader.table("targets", value) {
                    let targets = texts(reader, &effect, targets).collect();
                    authority.targets.insert(effect.text, targets);
                }
            }
            "scripts" => {
                for (hook, command) in reader.table("scripts", value) {
                    let command = reader.string(&hook.text, command);
                    authority.scripts.extend(command.map(|it| (hook.text, it.text)));
                }
            }
            "opaque" => authority.opaque = opaque(reader, version, value),
            "patches" => authority.patches = texts(reader, &key, value).collect(),
            "absent" => authority.absent = texts(reader, &key, value).collect(),
            "reasons" => authority.reasons = texts(reader, &key, value).collect(),
            other => {
                for time in Time::ALL.into_iter().filter(|time| time.key() == other) {
                    for text in texts(reader, &key, value) {
                        let effect = text.trim_end_matches(words::assumed_tag(true));
                        authority.early.insert((time, effect.to_owned()), effect != text);
                    }
                }
            }
        }
    }
    authority
}

fn texts(reader: &mut Reader, key: &Word, value: &Value) -> impl Iterator<Item = String> + use<> {
    reader.strings(&key.text, value).into_iter().map(|word| word.text)
}

fn opaque(reader: &mut Reader, version: u64, value: &Value) -> BTreeMap<OpaqueKind, usize> {
    if version == 1 {
        let kinds = reader.strings("opaque", value);
        return kinds.iter().filter_map(|kind| Some((reader.opaque_kind(kind)?, 1))).collect();
    }
    let counts = reader.table("opaque", value);
    let entry = |(kind, count): &(Word, &Value)| {
        Some((reader.opaque_kind(kind)?, reader.count(&kind.text, count)?))
    };
    counts.iter().filter_map(entry).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::text::escape;

    fn lock_of(names: impl IntoIterator<Item = String>) -> Lock {
        let authority = |name: &String| Authority {
            uses: [(format!("{name}.read"), ROUTES.into())].into(),
            version: Some(name.clone()),
            targets: [(name.clone(), [name.clone(), "long ".repeat(20)].into())].into(),
            early: Time::ALL.map(|time| ((time, name.clone()), time == Time::Load)).into(),
            scripts: [(name.clone(), name.clone())].into(),
            opaque: OpaqueKind::ALL.map(|kind| (kind, 2)).into(),
            patches: [name.clone()].into(),
            absent: [name.clone()].into(),
            reasons: vec![name.clone(), "because".into()],
            ..Authority::default()
        };
        let modules = names.into_iter().map(|name| (name.clone(), authority(&name))).collect();
        let entries = vec!["a b/é.js".into()];
        let scope = Scope { all: true, omits_development: true, entries, models: vec![] };
        let (format, language) = (Format::Current, Language::JavaScript);
        Lock { scope, snapshot: Snapshot { format, language, modules } }
    }

    #[test]
    fn any_name_is_read_back_and_written_without_controls() {
        let names =
            ["", "a\"]\n[end]\\", "\x1b[2J\u{202e}\u{a0}\u{e0041}", "@s/n@1.0", "模块", "\x7f"];
        let lock = lock_of(names.map(String::from));
        let text = write(&lock);
        assert!(!text.contains(|c| c != '\n' && escape::is_unsafe(c)), "{text}");
        assert_eq!(read(&text, FileId(0)), Ok(lock));
    }

    #[test]
    fn a_lock_that_is_cut_anywhere_is_refused() {
        let text = write(&lock_of(["a", "é"].map(String::from)));
        for (cut, _) in text.trim_end().char_indices() {
            assert!(read(&text[..cut], FileId(0)).is_err(), "{}", &text[..cut]);
        }
    }

    #[test]
    fn a_lock_over_the_limit_is_refused() {
        let text = write(&lock_of([])) + &" ".repeat(MAX_BYTES);
        let faults = read(&text, FileId(0)).unwrap_err();
        assert_eq!(faults[0].message, "the lock is over the limit of 8 MiB");
    }

    #[test]
    fn a_large_lock_is_read_in_parts_with_true_locations() {
        let lock = lock_of((0..1500).map(|number| format!("module-{number}")));
        let text = write(&lock);
        assert!(parts(&text).len() > 1);
        assert_eq!(read(&text, FileId(0)), Ok(lock));

        let twice = text.replace("[end]", "[modules.\"module-0\"]\n[end]");
        let faults = read(&twice, FileId(0)).unwrap_err();
        assert_eq!(faults[0].message, "`module-0` is in the lock twice");
        assert_eq!(Some(faults[0].primary.span.bytes().start), twice.rfind("\"module-0\""));
    }
}
