//! Both formats, on signatures that are built by hand.

use super::Signature;
use crate::analysis::package::Package;
use crate::analysis::signature::{Export, FileSignature, Performs};
use crate::analysis::{Analysis, Evidence, Module, ModuleId, Nature, Relation};
use crate::diagnostic::Remark;
use crate::effect::{EffectId, EffectTable};
use crate::graph::{self, CapabilityGraph, EdgeId};
use crate::report::layout::Page;
use crate::source::language::Language;
use crate::source::{FileId, SourceFile, Span};
use serde_json::json;

const READ: EffectId = EffectId(0);
const WRITE: EffectId = EffectId(1);
const SPAWN: EffectId = EffectId(2);

impl Evidence for FileSignature {
    fn trail(&self, _: &CapabilityGraph, _: EdgeId, _: EffectId) -> Vec<Remark> {
        Vec::new()
    }

    fn relations(&self, _: &Analysis) -> Vec<Relation> {
        Vec::new()
    }

    fn signature(&self, _: ModuleId) -> Vec<FileSignature> {
        vec![self.clone()]
    }
}

fn performs(sure: &[EffectId], assumed: &[EffectId]) -> Performs {
    let effects = sure.iter().chain(assumed).copied().collect();
    Performs { effects, assumed: assumed.iter().copied().collect() }
}

fn export(path: &str, sure: &[EffectId], assumed: &[EffectId]) -> Export {
    Export { path: path.to_owned(), call: performs(sure, assumed), ..Export::default() }
}

fn package(exports: Vec<Export>) -> Analysis {
    let mut effects = EffectTable::default();
    effects.declare("File", ["read", "write"]);
    effects.declare("Process", ["spawn"]);
    let (name, version) = ("files".to_owned(), Some("1.2.0".to_owned()));
    let package = Package { name: name.clone(), version, ..Package::default() };
    let file = SourceFile::new("files/index.js".into(), String::new(), "a;\n b;".into());
    Analysis {
        language: Language::JavaScript,
        sources: vec![file].into(),
        effects,
        diagnostics: Vec::new(),
        answered: true,
        coverage: None,
        modules: vec![Module {
            name,
            nature: Nature::Package(package.into()),
            ..Module::default()
        }]
        .into(),
        graph: graph::lazy(CapabilityGraph::new),
        evidence: Box::new(FileSignature {
            file: FileId(0),
            on_load: performs(&[READ], &[]),
            exports,
        }),
    }
}

fn text(exports: Vec<Export>) -> String {
    let mut page = Page::default();
    Signature::new(&package(exports), ModuleId(0)).write(&mut page);
    anstream::adapter::strip_str(&page.finish()).to_string()
}

#[test]
fn exports_that_perform_the_same_share_a_list_and_the_sure_come_first() {
    let builtin =
        |path, name: &str| Export { builtin: Some(name.to_owned()), ..export(path, &[READ], &[]) };
    let exports = vec![
        export("", &[], &[]),
        Export { calls_arguments: true, ..export("each", &[], &[]) },
        export("[…]", &[], &[SPAWN]),
        export("readJson", &[READ], &[]),
        export("Glob().walk", &[READ], &[]),
        builtin("stat", "fs.stat"),
        builtin("promises.stat", "fs.promises.stat"),
        builtin("slurp", "fs.readFile"),
        Export { read: performs(&[READ], &[]), ..export("config", &[], &[]) },
        export("copy", &[READ, WRITE], &[SPAWN]),
    ];
    let expected = "\
files 1.2.0

files/index.js  10 exports
  on load  File.read

  on call  File.write, File.read
           assumed: Process.spawn
    copy

  on read  File.read
    config

  on call  File.read
    Glob().walk, readJson, slurp = fs.readFile
    from fs: promises.stat, stat

  on call  assumed: Process.spawn
    […]

  on call  nothing
    (itself), each*

* may also call or keep what it is passed
";
    assert_eq!(text(exports), expected);
}

#[test]
fn three_hundred_exports_are_all_named_on_one_screen() {
    let effects: [&[EffectId]; 3] = [&[], &[READ], &[READ, WRITE]];
    let text = text((0..300).map(|n| export(&format!("member{n}"), effects[n % 3], &[])).collect());
    assert_eq!(text.matches("member").count(), 300);
    assert!(text.lines().count() < 50 && text.lines().all(|line| line.len() <= 100), "{text}");
}

#[test]
fn a_name_stays_text_and_is_clipped() {
    let text = text(vec![export("a\x1b[2J\nb", &[], &[]), export(&"x".repeat(500), &[], &[])]);
    assert!(text.contains("a␛[2J␊b") && text.contains("x…") && text.len() < 300, "{text}");
}

#[test]
fn json_has_every_part_of_an_export() {
    let analysis = package(vec![Export {
        span: Some(Span::new(FileId(0), 4..5)),
        builtin: Some("fs.open".to_owned()),
        calls_arguments: true,
        ..export("open", &[READ], &[WRITE])
    }]);
    let answer = json!(Signature::new(&analysis, ModuleId(0)).json());
    assert_eq!([&answer["name"], &answer["version"]], ["files", "1.2.0"]);
    let export = json!({
        "path": "open", "file": "files/index.js", "line": 2, "column": 2, "builtin": "fs.open",
        "call": { "effects": ["File.read", "File.write"], "assumed": ["File.write"] },
        "read": { "effects": [], "assumed": [] },
        "calls_arguments": true,
    });
    let on_load = json!({ "effects": ["File.read"], "assumed": [] });
    assert_eq!(
        answer["files"],
        json!([{ "file": "files/index.js", "on_load": on_load, "exports": [export] }])
    );
}
