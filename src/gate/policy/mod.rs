//! Reads the policy. docs/policy.md specifies its format, so keys may be added and never changed.

mod by_path;
mod enforce;
mod exceptions;
mod findings;
mod ignore;
mod name_lists;
mod patterns;
mod starter;

pub use enforce::{enforce, enforce_by_path};
pub use ignore::Ignore;
pub use starter::starter;

use super::toml_text::{Reader, Value, Word, clipped};
use crate::analysis::OpaqueKind;
use crate::analysis::installation::Stage;
use crate::diagnostic::{Code, Diagnostic};
use crate::source::{FileId, Span};
use crate::text::escape;
use by_path::PathGlob;
use exceptions::Exception;
use name_lists::NameLists;
use patterns::Patterns;

pub const FILE_NAME: &str = "capscope.toml";
const VERSION: u64 = 1;
const BAD_POLICY: Code = Code::BadPolicy;
const RULE_KEYS: &[&str] = &[
    "allow",
    "deny",
    "bound",
    "opaque",
    "targets",
    "at-install",
    "on-load",
    "patches",
    "except",
    "reason",
];
const TABLE_KEYS: &[&str] = &["bound", "opaque", "targets", "at-install", "on-load", "patches"];
const PATH_RULE_KEYS: &[&str] =
    &["allow", "deny", "on-behalf", "opaque", "targets", "on-load", "except", "reason"];

#[derive(Debug)]
pub struct Policy {
    rules: Vec<Rule>,
    patterns: Patterns,
    pub ignore: Ignore,
}

impl Policy {
    pub fn is_empty(&self) -> bool {
        self.ignore.is_empty() && self.rules.iter().all(|it| it.section == Section::Exceptions)
    }
}

/// The table that a rule is in, which decides the packages that it covers. Later variants are more
/// specific.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum Section {
    Modules,
    Dependencies,
    Production,
    Development,
    /// Its names are paths, and it covers no package.
    Files,
    Exceptions,
}

impl Section {
    const ALL: [Self; 6] = [
        Self::Modules,
        Self::Dependencies,
        Self::Production,
        Self::Development,
        Self::Files,
        Self::Exceptions,
    ];

    fn key(self) -> &'static str {
        match self {
            Self::Modules => "modules",
            Self::Dependencies => "dependencies",
            Self::Production => "production",
            Self::Development => "development",
            Self::Files => "files",
            Self::Exceptions => exceptions::TABLE,
        }
    }

    /// An extraneous package counts as production, since nothing shows that it stays out.
    fn covers(self, stage: Stage) -> bool {
        match self {
            Self::Modules | Self::Exceptions => true,
            Self::Dependencies => stage != Stage::Own,
            Self::Production => matches!(stage, Stage::Production | Stage::Extraneous),
            Self::Development => stage == Stage::Development,
            Self::Files => false,
        }
    }
}

#[derive(Debug)]
struct Rule {
    section: Section,
    name: Word,
    except: Vec<Word>,
    reason: Option<String>,
    uses: AllowDeny,
    bound: AllowDeny,
    on_behalf: AllowDeny,
    opaque: AllowDeny,
    /// It is a rule by path that limits effects and has no `opaque` key, so it allows no opaque site.
    implies_opaque: bool,
    at_install: AllowDeny,
    on_load: AllowDeny,
    /// By the name of the effect.
    targets: Vec<(&'static str, NameLists)>,
    patches: NameLists,
    /// For a rule by path: its name, and then each of its `except`.
    globs: Vec<PathGlob>,
    /// In the section of exceptions a rule has these, and nothing else.
    exceptions: Vec<Exception>,
}

impl Rule {
    /// Its name for a message, such as "`*` in production".
    fn title(&self) -> String {
        match self.section {
            Section::Modules | Section::Files => format!("`{}`", clipped(&self.name.text)),
            section => format!("`{}` in {}", clipped(&self.name.text), section.key()),
        }
    }
}

/// An `allow` and a `deny` list, unresolved: the effects are known only once a program declares
/// them.
#[derive(Debug, Default)]
struct AllowDeny {
    allow: Option<(Span, Vec<Word>)>,
    deny: Vec<Word>,
}

impl AllowDeny {
    fn words(&self) -> impl Iterator<Item = &Word> {
        self.allow.iter().flat_map(|(_, words)| words).chain(&self.deny)
    }

    fn is_empty(&self) -> bool {
        self.allow.is_none() && self.deny.is_empty()
    }

    /// Whether the key was one of the two lists.
    fn read(&mut self, reader: &mut Reader, key: &Word, value: &Value) -> bool {
        match key.text.as_str() {
            "allow" => self.allow = Some((reader.span(value.span()), list(reader, key, value))),
            "deny" => self.deny = list(reader, key, value),
            _ => return false,
        }
        true
    }
}

/// The spans of the faults are in `file`.
pub fn read(text: &str, file: FileId) -> Result<Policy, Vec<Diagnostic>> {
    let mut reader = Reader::new(text, file, BAD_POLICY);
    let (mut rules, mut ignore) = (Vec::new(), Ignore::default());
    reader.parse(0..text.len(), |reader, entries| {
        if let Some((_, value)) = entries.iter().find(|(key, _)| key.text == "version") {
            reader.version(value, VERSION);
        }
        if reader.has_faults() {
            return;
        }
        for (key, value) in entries {
            let section = Section::ALL.into_iter().find(|it| it.key() == key.text);
            match (key.text.as_str(), section) {
                ("version", _) => {}
                (ignore::TABLE, _) => ignore = Ignore::read(reader, value),
                (_, Some(section)) => {
                    for (name, value) in reader.table(section.key(), value) {
                        rules.extend(rule(reader, section, name, value));
                    }
                }
                (key_name, _) if RULE_KEYS.contains(&key_name) => outside_a_rule(reader, key),
                _ => reader.unknown(
                    "key",
                    key,
                    &[&Section::ALL.map(Section::key)[..], &[ignore::TABLE, "version"]].concat(),
                ),
            }
        }
    });
    let patterns = Patterns::new(&rules, &mut reader);
    reader.finish(Policy { rules, patterns, ignore })
}

fn rule(reader: &mut Reader, section: Section, name: Word, value: &Value) -> Option<Rule> {
    if section != Section::Exceptions
        && RULE_KEYS.contains(&name.text.as_str())
        && !value.get_ref().is_table()
    {
        outside_a_rule(reader, &name);
        return None;
    }
    let [uses, bound, on_behalf, opaque, at_install, on_load] = Default::default();
    let (name, (except, reason, targets, patches, exceptions)) =
        (trimmed(name), Default::default());
    let mut rule = Rule {
        section,
        name,
        except,
        reason,
        uses,
        bound,
        on_behalf,
        opaque,
        implies_opaque: false,
        globs: Vec::new(),
        at_install,
        on_load,
        targets,
        patches,
        exceptions,
    };
    if section == Section::Exceptions {
        rule.exceptions = exceptions::read(reader, &rule.name, value);
        return Some(rule);
    }
    refuse_stray_bytes(reader, &rule.name);
    let (is_by_path, entries) = (section == Section::Files, reader.table(&rule.name.text, value));
    rule.implies_opaque = is_by_path && entries.iter().all(|it| it.0.text != "opaque");
    for (key, value) in entries {
        match key.text.as_str() {
            other if is_by_path && !PATH_RULE_KEYS.contains(&other) => {
                reader.unknown("key of a rule by path", &key, PATH_RULE_KEYS)
            }
            "on-behalf" if is_by_path => rule.on_behalf = allow_deny(reader, &key, value),
            "except" => rule.except = list(reader, &key, value),
            "reason" => {
                let on_one_line =
                    |word: Word| Vec::from_iter(word.text.split_whitespace()).join(" ");
                rule.reason =
                    reader.string("reason", value).map(on_one_line).filter(|why| !why.is_empty());
            }
            "bound" => rule.bound = allow_deny(reader, &key, value),
            "opaque" => rule.opaque = allow_deny(reader, &key, value),
            "at-install" => rule.at_install = allow_deny(reader, &key, value),
            "on-load" => rule.on_load = allow_deny(reader, &key, value),
            "targets" => rule.targets = name_lists::targets(reader, value),
            "patches" => rule.patches = NameLists::read(reader, &key, value, false),
            _ if rule.uses.read(reader, &key, value) => {}
            _ if value.get_ref().is_table() => {
                unknown_table(reader, section.key(), &rule.name, &key, TABLE_KEYS)
            }
            _ => reader.unknown("key", &key, RULE_KEYS),
        }
    }
    for word in rule.opaque.words().filter(|word| word.text != "*") {
        match is_by_path {
            true => opaque_kind_of_parts(reader, word),
            false => _ = reader.opaque_kind(word),
        }
    }
    rule.implies_opaque &= !rule.uses.is_empty();
    if rule.implies_opaque {
        rule.opaque.allow = Some((rule.name.span, Vec::new()));
    }
    let paths = [&rule.name].into_iter().chain(&rule.except).filter(|_| is_by_path);
    rule.globs = paths.map(|word| PathGlob::read(reader, word)).collect();
    Some(rule)
}

fn opaque_kind_of_parts(reader: &mut Reader, word: &Word) {
    let kinds = Vec::from_iter(OpaqueKind::of_parts());
    reader.one_of("kind of opaque site", word, &kinds, OpaqueKind::name);
}

fn allow_deny(reader: &mut Reader, name: &Word, value: &Value) -> AllowDeny {
    let mut allow_deny = AllowDeny::default();
    if !value.get_ref().is_table() {
        let key = clipped(&name.text);
        let fault = reader.error(name.span, format!("`{key}` must say `allow` or `deny`"));
        reader.report(fault.help(format!("write `{key}.allow = […]` or `{key}.deny = […]`")));
        return allow_deny;
    }
    for (key, value) in reader.table(&name.text, value) {
        if !allow_deny.read(reader, &key, value) {
            reader.unknown("key", &key, &["allow", "deny"]);
        }
    }
    allow_deny
}

fn list(reader: &mut Reader, key: &Word, value: &Value) -> Vec<Word> {
    let words = reader.strings(&key.text, value);
    words.iter().for_each(|word| refuse_stray_bytes(reader, word));
    words.into_iter().map(trimmed).collect()
}

/// A name that was saved in another encoding would match nothing, and so deny nothing.
fn refuse_stray_bytes(reader: &mut Reader, word: &Word) {
    if word.text.contains(char::REPLACEMENT_CHARACTER) {
        let fault = reader.error(word.span, "this name has bytes that are not valid UTF-8");
        reader.report(fault.help("save the file as UTF-8"));
    }
}

fn trimmed(word: Word) -> Word {
    Word { text: word.text.trim_matches(is_invisible).to_owned(), ..word }
}

fn is_invisible(c: char) -> bool {
    c.is_whitespace() || escape::is_unsafe(c)
}

fn outside_a_rule(reader: &mut Reader, key: &Word) {
    let fault = reader.error(key.span, format!("`{}` is outside any rule", key.text));
    reader.report(fault.help("put it under `[modules.NAME]`, or `[modules.\"*\"]` for all"));
}

/// `[modules.socket.io]` is to TOML a table `io` inside `socket`.
fn unknown_table(reader: &mut Reader, table: &str, name: &Word, key: &Word, known: &[&str]) {
    let (name, part) = (clipped(&name.text), clipped(&key.text));
    let help = match crate::text::suggest::closest(&part, known.iter().copied()) {
        Some(known) => format!("did you mean `{known}`?"),
        None if part == "uses" => "`allow` and `deny` judge `uses` as they stand".to_owned(),
        None => format!(
            "expected one of `{}`; a name with a dot needs quotes: `[{table}.\"{name}.{part}\"]`",
            known.join("`, `")
        ),
    };
    reader.report(reader.error(key.span, format!("unknown key `{part}`")).help(help));
}

/// The kinds that a word of an `opaque` list stands for.
fn opaque_kinds(word: &Word) -> impl Iterator<Item = OpaqueKind> {
    OpaqueKind::of_parts().filter(|kind| word.text == "*" || word.text == kind.name())
}
