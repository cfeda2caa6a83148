//! Diagnostics as SARIF 2.1.0, the format that code-scanning services read.

mod anchors;

use super::coverage;
use crate::analysis::Analysis;
use crate::diagnostic::{Code, Diagnostic, Remark, Subject};
use crate::gate::snapshot::split_version;
use crate::source::{Position, SourceFile, Sources, Span};
use crate::text::{escape, words};
use anchors::{Anchor, Anchors};
use rustc_hash::FxHashMap;
use serde::{Serialize, Serializer};
use serde_json::{Value, json};
use std::collections::BTreeSet;
use std::path::Path;

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";
/// A change to what goes into a fingerprint needs a new name here.
const FINGERPRINT: &str = "capscope/v1";
/// How many characters of the source at a diagnostic go into its fingerprint.
const FINGERPRINT_SOURCE: usize = 200;
/// Code-scanning services keep about 1,000 steps of a flow, and refuse a log with much longer ones.
const STEPS_AT_EACH_END: usize = 100;
const QUOTED_SOURCE: usize = 120;
/// GitHub refuses a log with more.
const MOST_RESULTS: usize = 25_000;
const ROOT: &str = "%SRCROOT%";

#[derive(Serialize)]
pub struct Log<'a> {
    #[serde(rename = "$schema")]
    schema: &'static str,
    version: &'static str,
    runs: [Run<'a>; 1],
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Run<'a> {
    tool: Value,
    invocations: Value,
    column_kind: &'static str,
    results: Results<'a>,
}

/// Builds each result only as it is written, as a tree of all would take ten times the text.
struct Results<'a> {
    sources: &'a Sources,
    diagnostics: Vec<&'a Diagnostic>,
    codes: Vec<Code>,
    here: &'a Path,
    anchors: Option<Anchors<'a>>,
}

/// Paths are given from `here`, the folder that capscope runs in.
/// There is no analysis where a fault in the policy or the lock stopped the check.
pub fn log<'a>(
    sources: &'a Sources,
    diagnostics: &'a [Diagnostic],
    here: &'a Path,
    analysis: Option<&'a Analysis>,
    package_managers_lock: Option<&'a SourceFile>,
) -> Log<'a> {
    let mut kept = Vec::from_iter(diagnostics);
    if kept.len() > MOST_RESULTS {
        kept.sort_by_key(|one| (one.severity, one.is_assumed()));
        kept.truncate(MOST_RESULTS);
    }
    let codes = Vec::from_iter(kept.iter().map(|one| one.code).collect::<BTreeSet<_>>());
    let version = env!("CARGO_PKG_VERSION");
    let rules: Vec<_> = codes.iter().map(|&code| rule(code)).collect();
    let anchors = analysis.map(|analysis| Anchors::new(analysis, package_managers_lock));
    let run = Run {
        tool: json!({ "driver": { "name": "capscope", "semanticVersion": version, "rules": rules } }),
        invocations: json!([invocation(analysis, diagnostics.len() - kept.len())]),
        column_kind: "unicodeCodePoints",
        results: Results { sources, diagnostics: kept, codes, here, anchors },
    };
    Log { schema: SCHEMA, version: "2.1.0", runs: [run] }
}

fn invocation(analysis: Option<&Analysis>, left_out: usize) -> Value {
    let mut invocation = json!({ "executionSuccessful": analysis.is_some() });
    let mut notifications = Vec::new();
    if let Some((analysis, text)) = analysis.and_then(|it| Some((it, coverage::sentence(it)?))) {
        notifications.push(json!({ "level": "note", "message": message(&text) }));
        invocation["properties"] = json!({ "coverage": coverage::json(analysis) });
    }
    if left_out > 0 {
        let text = format!(
            "The log has room for {MOST_RESULTS} results, and leaves out {left_out}. \
             `capscope check --format json` has them all."
        );
        notifications.push(json!({ "level": "warning", "message": message(&text) }));
    }
    if !notifications.is_empty() {
        invocation["toolExecutionNotifications"] = notifications.into();
    }
    invocation
}

fn rule(code: Code) -> Value {
    let summary = code.summary();
    let mut rule = json!({
        "id": code,
        "shortDescription": { "text": summary.trim_end_matches('.') },
        "fullDescription": { "text": summary },
        "help": { "text": format!("{summary} Run `capscope check` to see it in its source lines.") },
    });
    if let Some(score) = code.security_severity() {
        rule["properties"] = json!({ "tags": ["security"], "security-severity": score });
    }
    rule
}

impl Serialize for Results<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut seen: FxHashMap<u64, usize> = FxHashMap::default();
        serializer.collect_seq(self.diagnostics.iter().map(|diagnostic| {
            let identity = identity(self.sources, diagnostic);
            let occurrence = seen.entry(identity).and_modify(|count| *count += 1).or_insert(1);
            self.result(diagnostic, format!("{identity:016x}:{occurrence}"))
        }))
    }
}

impl Results<'_> {
    fn result(&self, diagnostic: &Diagnostic, fingerprint: String) -> Value {
        let site = &diagnostic.primary;
        let anchor = self.anchors.as_ref().and_then(|anchors| anchors.of(site.span));
        let real_site = anchor.as_ref().map(|_| self.describe(site.span));
        let lines = [&diagnostic.message].into_iter().chain(&real_site);
        let lines = lines.chain(&diagnostic.notes).chain(&diagnostic.help);
        let shown_at = anchor.as_ref().map_or_else(|| self.location(site), |it| self.region(it));
        let mut result = json!({
            "ruleId": diagnostic.code,
            "ruleIndex": self.codes.partition_point(|&code| code < diagnostic.code),
            "level": if diagnostic.is_error() { "error" } else { "warning" },
            "message": message(&lines.map(String::as_str).collect::<Vec<_>>().join("\n")),
            "locations": [shown_at],
            // GitHub's upload adds `primaryLocationLineHash`, and warns of any value but its own.
            "partialFingerprints": { FINGERPRINT: fingerprint },
        });
        let related =
            Vec::from_iter(diagnostic.related.iter().chain(anchor.as_ref().map(|_| site)));
        if !related.is_empty() {
            let related = related.into_iter().zip(1..).map(|(remark, id)| {
                let mut location = self.location(remark);
                location["id"] = json!(id);
                location
            });
            result["relatedLocations"] = related.collect();
        }
        if !diagnostic.chain.is_empty() {
            result["codeFlows"] = json!([self.flow(&diagnostic.chain)]);
        } else if anchor.is_some() {
            result["codeFlows"] = json!([self.flow(std::slice::from_ref(site))]);
        }
        if let Some(subject) = &diagnostic.subject {
            result["properties"] = json!(subject);
        }
        result
    }

    fn flow(&self, chain: &[Remark]) -> Value {
        let (start, rest) = chain.split_at(chain.len().min(STEPS_AT_EACH_END));
        let (middle, end) = rest.split_at(rest.len().saturating_sub(STEPS_AT_EACH_END));
        let steps = start.iter().chain(end).map(|step| json!({ "location": self.location(step) }));
        let mut flow = json!({ "threadFlows": [{}] });
        flow["threadFlows"][0]["locations"] = steps.collect();
        if !middle.is_empty() {
            flow["message"] =
                message(&format!("{} steps in the middle are left out", middle.len()));
        }
        flow
    }

    /// For a site that a reader of the alert cannot open.
    fn describe(&self, site: Span) -> String {
        let source = self.sources.text(site).lines().next().unwrap_or_default().trim();
        let source = words::clip(source, QUOTED_SOURCE);
        let Position { line, column } = self.sources.position(site);
        let path = &self.sources[site.file].project_path;
        format!("at {path}:{line}:{column}{}{source}", if source.is_empty() { "" } else { ": " })
    }

    fn location(&self, Remark { span, text }: &Remark) -> Value {
        let mut location =
            self.region(&Anchor { file: &self.sources[span.file], bytes: span.bytes() });
        if !text.is_empty() {
            location["message"] = message(text);
        }
        location
    }

    fn region(&self, Anchor { file, bytes }: &Anchor) -> Value {
        let (start, end) = (file.position(bytes.start as u32), file.position(bytes.end as u32));
        json!({ "physicalLocation": {
            "artifactLocation": artifact(Path::new(&file.path), self.here),
            "region": {
                "startLine": start.line,
                "startColumn": start.column,
                "endLine": end.line,
                "endColumn": end.column,
            },
        }})
    }
}

/// In SARIF's messages, braces are placeholders and `[text](target)` is a link.
fn message(text: &str) -> Value {
    let mut text = escape::lines(text);
    if text.contains("](") {
        text = text.replace('\\', "\\\\").replace('[', "\\[").replace(']', "\\]");
    }
    json!({ "text": text.replace('{', "{{").replace('}', "}}") })
}

fn artifact(path: &Path, here: &Path) -> Value {
    let path = path.strip_prefix(here).unwrap_or(path);
    let text = path.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/");
    let encoded = text.bytes().map(|byte| match byte {
        b'/' | b'-' | b'.' | b'_' | b'~' | b'@' | b'+' => char::from(byte).to_string(),
        _ if byte.is_ascii_alphanumeric() => char::from(byte).to_string(),
        _ => format!("%{byte:02X}"),
    });
    let uri = String::from_iter(encoded);
    match path.is_absolute() {
        true => json!({ "uri": format!("file:///{}", uri.trim_start_matches('/')) }),
        false => json!({ "uri": uri, "uriBaseId": ROOT }),
    }
}

/// What a finding is about, apart from its line, its package's version and this machine's paths.
fn identity(sources: &Sources, diagnostic: &Diagnostic) -> u64 {
    let source = |span: Span| {
        let text = sources.text(span).chars().filter(|c| !c.is_whitespace());
        String::from_iter(text.take(FINGERPRINT_SOURCE))
    };
    let span = diagnostic.primary.span;
    let (owner, matter) = match &diagnostic.subject {
        Some(Subject { module, topic, .. }) => (split_version(module).0, topic.key()),
        None => (sources[span.file].project_path.as_str(), source(span)),
    };
    fnv1a([diagnostic.code.name(), owner, &matter].join("\0").as_bytes())
}

/// A hash whose values are fixed, which those of the standard library are not.
fn fnv1a(bytes: &[u8]) -> u64 {
    let step = |hash: u64, &byte: &u8| (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    bytes.iter().fold(0xcbf2_9ce4_8422_2325, step)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_message_holds_no_placeholder_and_no_link() {
        assert_eq!(message("{0} [a](1)")["text"], "{{0}} \\[a\\](1)");
    }

    #[test]
    #[cfg(unix)]
    fn paths_become_uris() {
        let uri = |path: &str| artifact(Path::new(path), Path::new("/repo"))["uri"].clone();
        assert_eq!(uri("a b/é#:.eps"), "a%20b/%C3%A9%23%3A.eps");
        assert_eq!(uri("/repo/node_modules/@s/n.js"), "node_modules/@s/n.js");
        assert_eq!(uri("/elsewhere/a.eps"), "file:///elsewhere/a.eps");
    }
}
