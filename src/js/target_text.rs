//! Extracts the targets of effects (hosts, programs, paths and environment variables) from string
//! patterns, which are strings with marks for the parts that are not constant.

use super::constants::{FOLDER, HOLE, HOME, NAMED};
use crate::analysis::conduct::{COMPUTED, OWN_FILE, TargetKind as Kind, literal_target};

/// The programs that run what their next word names.
#[rustfmt::skip]
const LAUNCHERS: &[&str] = &[
    "bash", "bunx", "cmd", "dash", "env", "exec", "nohup", "npx", "powershell", "pwsh", "sh",
    "sudo", "time", "xargs", "zsh",
];

impl Kind {
    /// The targets in a string that is known to be an operation's operand. A relative path has
    /// none.
    pub fn read(self, text: &str) -> Vec<String> {
        let or_computed = |target: Option<String>| vec![target.unwrap_or(COMPUTED.into())];
        match self {
            Self::Variable => or_computed((!text.contains(HOLE)).then(|| literal_target(text))),
            Self::Host if text.contains("://") => or_computed(url_host(text)),
            Self::Host => or_computed(host(text).filter(|_| !text.contains('/'))),
            Self::Program if text.starts_with("data:") => or_computed(None),
            Self::Program => {
                Some(programs(text)).filter(|it| !it.is_empty()).unwrap_or(or_computed(None))
            }
            Self::Path => match path(text) {
                None if !text.contains(HOLE) => Vec::new(),
                found => or_computed(found),
            },
        }
    }

    /// The target of a text that could hardly be anything else: a URL, or a path in the home folder.
    pub fn evident(self, text: &str) -> Option<String> {
        match self {
            Self::Host => url_host(text),
            Self::Path => path(text).filter(|it| it.starts_with('~')),
            Self::Variable | Self::Program => None,
        }
    }

    /// Whether a string looks like such a target. This is weak evidence, since many other strings
    /// do too.
    pub fn resembles(self, text: &str) -> bool {
        let is_word = |c: char| c.is_ascii_alphanumeric() || c == '_';
        match self {
            Self::Variable => {
                text.len() > 1
                    && text.starts_with(|c: char| c.is_ascii_alphabetic())
                    && text.chars().all(is_word)
                    && (text.contains('_') || !text.contains(char::is_lowercase))
            }
            Self::Host => is_host_name(text),
            Self::Program => {
                let first = text.split(' ').next().unwrap_or_default();
                first.starts_with(|c: char| c.is_ascii_lowercase() || c == '/')
                    && first.chars().all(|c| is_word(c) || "./-".contains(c))
            }
            Self::Path => path(text).is_some(),
        }
    }
}

/// Splits a pattern that starts with a [`NAMED`] member into that name and the rest.
pub fn split_named(text: &str) -> Option<(&str, &str)> {
    text.strip_prefix(NAMED)?.split_once(NAMED)
}

/// Whether it is a URL, or a path that is absolute or in the home folder.
pub fn is_address(text: &str) -> bool {
    authority(text).is_some() || root(text).is_some()
}

pub fn is_host_name(text: &str) -> bool {
    let is_label =
        |it: &str| !it.is_empty() && it.chars().all(|c| c.is_ascii_alphanumeric() || c == '-');
    text == "localhost" || text.contains('.') && text.split('.').all(is_label)
}

pub fn is_launcher(program: &str) -> bool {
    let name = program.rsplit(['/', '\\']).next().unwrap_or(program);
    LAUNCHERS.contains(&name.trim_end_matches(".exe"))
}

fn authority(url: &str) -> Option<&str> {
    let (scheme, rest) = url.trim_start().split_once(':')?;
    let rest = rest.strip_prefix("//")?;
    let is_scheme = scheme.chars().all(|c| c.is_ascii_alphanumeric() || "+-.\u{e001}".contains(c));
    let authority = rest.split(['/', '\\', '?', '#']).next();
    authority.filter(|_| is_scheme && scheme != "file")
}

fn url_host(url: &str) -> Option<String> {
    host(authority(url)?.rsplit('@').next()?)
}

/// The host without its port. `None` unless its end is constant.
fn host(authority: &str) -> Option<String> {
    let name = match authority.find(']') {
        Some(end) => &authority[..=end],
        None if authority.matches(':').count() > 1 => authority,
        None => authority.split(':').next()?,
    };
    // A hole after a complete host name is taken to be the path.
    let name = name.trim_end_matches(HOLE);
    let is_whole = name.ends_with(|c: char| c.is_alphanumeric() || c == ']')
        || !authority.contains(HOLE) && name.len() > 1;
    (is_whole && !name.contains(char::is_whitespace)).then(|| shown(&name.to_lowercase()))
}

/// How an absolute path starts, and the rest of it.
fn root(text: &str) -> Option<(&str, &str)> {
    let text = text.strip_prefix("file://").unwrap_or(text);
    match text.as_bytes() {
        _ if text.starts_with(HOME) => Some(("~", &text[HOME.len()..])),
        [b'~', b'/', ..] => Some(text.split_at(1)),
        [b'/', ..] | [b'\\', b'\\', ..] => Some(("", text)),
        [drive, b':', b'/' | b'\\', ..] if drive.is_ascii_alphabetic() => Some(text.split_at(2)),
        _ => None,
    }
}

fn path(text: &str) -> Option<String> {
    let (root, rest) = root(text)?;
    let mut parts = Vec::new();
    for part in rest.split(['/', '\\']).filter(|it| !matches!(*it, "" | ".")) {
        if part != ".." || parts.pop_if(|last| *last != "..").is_none() {
            parts.push(part);
        }
    }
    let is_unknown = root.is_empty() && parts.first().is_some_and(|it| it.starts_with(HOLE));
    (!is_unknown).then(|| match parts[..] {
        [] if root == "~" => root.to_owned(),
        _ => shown(&format!("{root}/{}", parts.join("/"))),
    })
}

/// The programs that a command line runs.
fn programs(line: &str) -> Vec<String> {
    let (mut found, mut lines) = (Vec::new(), vec![line.to_owned()]);
    while let Some(line) = lines.pop() {
        for words in commands(&line) {
            let is_setting = |it: &&String| it.contains('=') || it.starts_with('-') || *it == "/c";
            let mut is_launched = false;
            for word in words.iter().filter(|it| !is_setting(it) || it.contains(' ')) {
                if is_launched && word.contains(' ') {
                    lines.push(word.clone());
                    break;
                }
                found.push(match word {
                    _ if word.contains(HOLE) => COMPUTED.into(),
                    _ if word.starts_with(FOLDER) || is_module_path(word) => OWN_FILE.into(),
                    _ => shown(word),
                });
                is_launched = is_launcher(word);
                if !is_launched {
                    break;
                }
            }
        }
    }
    found
}

/// Whether it is a relative path to a script, as a worker, a fork or a bundler's chunk has.
fn is_module_path(word: &str) -> bool {
    (word.starts_with("./") || word.starts_with("../"))
        && [".js", ".cjs", ".mjs"].iter().any(|it| word.ends_with(it))
}

/// The words of each simple command, without their quotes.
fn commands(line: &str) -> Vec<Vec<String>> {
    let (mut all, mut words, mut word) = (Vec::new(), Vec::new(), String::new());
    let (mut quote, mut before, mut outer) = (None, ' ', Vec::new());
    for c in line.chars().chain(['\n']) {
        let starts_inner = quote != Some('\'') && c == '(' && before == '$';
        let ends_inner = quote.is_none() && c == ')' && !outer.is_empty();
        let is_separator = quote.is_none() && ";|&\n()".contains(c) && !"<>".contains(before)
            || c == '`' && quote != Some('\'');
        match c {
            _ if starts_inner || ends_inner || is_separator => {
                word.truncate(word.trim_end_matches('$').len());
                words.extend((!word.is_empty()).then(|| std::mem::take(&mut word)));
                all.push(std::mem::take(&mut words));
                // The outer command goes on after the inner one.
                if starts_inner {
                    outer.push((quote.take(), all.pop().unwrap_or_default()));
                } else if ends_inner {
                    (quote, words) = outer.pop().unwrap_or_default();
                    word += HOLE;
                }
            }
            _ if quote == Some(c) => quote = None,
            '"' | '\'' if quote.is_none() => quote = Some(c),
            _ if c.is_whitespace() && quote.is_none() => {
                words.extend((!word.is_empty()).then(|| std::mem::take(&mut word)));
            }
            _ => word.push(c),
        }
        before = c;
    }
    words.extend((!word.is_empty()).then(|| word.trim_end().to_owned()));
    all.extend(outer.into_iter().map(|(_, words)| words).chain([words]));
    all
}

pub fn shown(text: &str) -> String {
    let mut text = text.replace(HOLE, "*").replace(HOME, "~").replace(FOLDER, "__dirname");
    while text.contains("**") {
        text = text.replace("**", "*");
    }
    literal_target(&text)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// `…` is a hole.
    fn read(kind: Kind, text: &str) -> String {
        kind.read(&text.replace('…', HOLE).replace("HOME", HOME)).join(" ")
    }

    #[test]
    fn a_host_is_where_a_url_leads() {
        for (url, host) in [
            ("https://API.example.com:8443/a?b", "api.example.com"),
            ("https://api.example.com@other.example.net/", "other.example.net"),
            ("https://other.example.net\\@api.example.com/", "other.example.net"),
            ("…://….example.com…", "*.example.com"),
            ("http://[::1]:…/", "[::1]"),
            ("https://api.…/", COMPUTED),
            ("https://…", COMPUTED),
            ("/relative", COMPUTED),
        ] {
            assert_eq!(read(Kind::Host, url), host, "{url}");
        }
    }

    #[test]
    fn every_program_of_a_command_line_counts() {
        for (line, programs) in [
            ("git log … 2>&1", "git"),
            ("A=1 git status && curl 'a;b' | sh", "git curl sh"),
            ("echo \"$(whoami) ran\" x", "whoami echo"),
            ("sudo -E sh -c 'wget a; id'", "sudo sh wget id"),
            ("\"/opt/my tool\" -v", "/opt/my tool"),
            ("…/bin/tool", COMPUTED),
        ] {
            assert_eq!(read(Kind::Program, line), programs, "{line}");
        }
    }

    #[test]
    fn only_a_path_that_is_absolute_or_at_home_is_a_target() {
        for (text, path) in [
            ("HOME/./.ssh//…", "~/.ssh/*"),
            ("/tmp/../etc/passwd", "/etc/passwd"),
            ("C:\\Windows\\win.ini", "C:/Windows/win.ini"),
            ("package.json", ""),
            ("…/package.json", COMPUTED),
        ] {
            assert_eq!(read(Kind::Path, text), path, "{text}");
        }
    }
}
