//! Node's own resolver as the oracle, on generated layouts.
//!
//! Each layout is a folder with one import. Every script notes its own path when it runs, so a run
//! under Node lists what the imports came to.

use super::files_read;
use crate::harness::{Scratch, has_program};
use fastrand::Rng;
use serde_json::{Map, Value, json};
use std::collections::BTreeSet;
use std::process::Command;

const FILES: &[&str] = &[
    "index.js",
    "index.cjs",
    "a",
    "a.js",
    "a.mjs",
    "a.js.js",
    "b.js",
    "b/index.js",
    "lib.js",
    "lib/index.js",
    "lib/a.js",
    "lib/b.cjs",
    "lib/deep/a.js",
    "c d.js",
    "c%20d.js",
];
const SUBPATHS: &[&str] = &[
    "",
    "",
    "",
    "",
    "/",
    "/a",
    "/a",
    "/a.js",
    "/a.js",
    "/b",
    "/b/",
    "/lib",
    "/lib/a",
    "/lib/a.js",
    "/lib/deep/a",
    "/lib/../a.js",
    "/c d.js",
    "/c%20d.js",
    "/a.js?x",
    "/a.js#x",
];
const MAINS: &[&str] = &["a", "a.js", "./lib", "lib/", "b", "gone.js", ".", "./", "", "lib/a"];
const KEYS: &[&str] = &["", "", "/a", "/a.js", "/b", "/*", "/*.js", "/lib/*", "/lib/*.js"];
const PATTERNS: &[&str] = &["./*", "./*.js", "./lib/*", "./lib/*.js", "./*/index.js"];
const CONDITIONS: &[&str] = &["require", "import", "default", "default"];
/// With these, what Node takes depends on its version or its flags.
const UNSURE_CONDITIONS: &[&str] = &["node", "browser", "module-sync", "development"];

struct Layout<'a> {
    project: &'a Scratch,
    rng: Rng,
    /// Node has one answer for it, which nothing else could change.
    is_settled: bool,
}

impl Layout<'_> {
    fn pick(&mut self, items: &[&'static str]) -> &'static str {
        // A bundler reads these characters otherwise than Node.
        let is_open =
            |it: &&&str| !self.is_settled || !it.contains(['%', '?']) && !it.ends_with("#x");
        let items = Vec::from_iter(items.iter().filter(is_open));
        items[self.rng.usize(..items.len())]
    }

    fn target(&mut self, has_star: bool, depth: u32) -> Value {
        match self.rng.u32(..if depth == 0 { 6 } else { 10 }) {
            0 if depth < 2 && !self.is_settled => {
                [Value::Null, "a.js".into(), "./../a.js".into()][self.rng.usize(..3)].clone()
            }
            ..6 if has_star => self.pick(PATTERNS).into(),
            ..6 => format!("./{}", self.pick(FILES)).into(),
            6 if !self.is_settled => {
                json!([self.target(has_star, depth - 1), self.target(has_star, depth - 1)])
            }
            _ => Value::from_iter((0..3).map(|_| {
                let is_unsure = self.rng.u32(..4) == 0 && !self.is_settled;
                let condition = self.pick(if is_unsure { UNSURE_CONDITIONS } else { CONDITIONS });
                (condition, self.target(has_star, depth - 1))
            })),
        }
    }

    fn subpaths(&mut self, start: &str) -> Value {
        Value::from_iter((0..5).map(|_| {
            let key = self.pick(KEYS);
            (format!("{start}{key}"), self.target(key.contains('*'), 2))
        }))
    }

    fn package(&mut self, folder: &str, name: &str) {
        for file in FILES.iter().filter(|_| self.rng.u32(..4) > 0) {
            let path = format!("{folder}/{file}");
            self.project.write(&path, format!("globalThis.loaded.push({path:?});"));
        }
        let mut manifest = Map::from_iter([("name".into(), name.into())]);
        manifest.insert("imports".into(), self.subpaths("#in"));
        if self.rng.bool() {
            manifest.insert("main".into(), self.pick(MAINS).into());
        }
        if self.rng.u32(..4) == 0 {
            manifest.insert("type".into(), "module".into());
        }
        match self.rng.u32(..8) {
            0 => manifest.insert("exports".into(), Value::Null),
            1 => manifest.insert("exports".into(), self.target(false, 2)),
            2..5 => manifest.insert("exports".into(), self.subpaths(".")),
            _ => None,
        };
        self.project.write(&format!("{folder}/package.json"), Value::from(manifest).to_string());
        if self.rng.u32(..4) == 0 {
            let inner = json!({ "main": self.pick(MAINS) });
            self.project.write(&format!("{folder}/lib/package.json"), inner.to_string());
        }
    }

    /// Gives the path of the file that has the import.
    fn write(&mut self, folder: &str) -> String {
        let start = self.pick(&["dep", "dep", "@scope/dep", "self", "#in", "..", "../sub"]);
        self.package(folder, "self");
        match start {
            "dep" | "@scope/dep" => {
                self.package(&format!("{folder}/node_modules/{start}"), start);
                if self.rng.u32(..4) == 0 {
                    self.package(&format!("{folder}/src/node_modules/{start}"), start);
                }
            }
            "../sub" => self.package(&format!("{folder}/sub"), "sub"),
            _ => {}
        }
        let specifier = format!("{start}{}", self.pick(SUBPATHS));
        let (name, code) = match self.rng.bool() {
            true => ("probe.cjs", format!("require({specifier:?});")),
            false => ("probe.mjs", format!("import {specifier:?};")),
        };
        let path = format!("{folder}/src/{name}");
        self.project.write(&path, code);
        path
    }
}

#[test]
fn whatever_node_loads_is_read_and_nothing_else_where_node_has_one_answer() {
    if !has_program("node") {
        return;
    }
    let layouts = std::env::var("CAPSCOPE_LAYOUTS").map_or(500, |it| it.parse().unwrap());
    let project = Scratch::new(&[("package.json", "{}")]);
    let (mut main, mut settled) = ("globalThis.loaded = [];\n".to_owned(), BTreeSet::new());
    for seed in 0..layouts {
        let mut layout =
            Layout { project: &project, rng: Rng::with_seed(seed), is_settled: seed % 2 == 0 };
        let probe = layout.write(&seed.to_string());
        main += &format!("await import('./{probe}').catch(() => {{}});\n");
        settled.extend(layout.is_settled.then(|| seed.to_string()));
    }
    project.write("main.mjs", main + "console.log(JSON.stringify(globalThis.loaded));");
    let run = Command::new("node").arg("main.mjs").current_dir(project.path()).output().unwrap();
    let loaded: BTreeSet<String> = serde_json::from_slice(&run.stdout).expect("Node's list");
    assert!(loaded.len() as u64 > layouts / 4, "only {} imports resolve", loaded.len());

    let read = files_read(&project, &["--entry", "main.mjs"]);
    let layout_of = |path: &str| path.split('/').next().unwrap().to_owned();
    let describe = |path: &String| {
        let folder = project.path().join(layout_of(path));
        let files = crate::harness::files_under(&folder).into_iter();
        let telling = files.filter(|it| {
            ["package.json", "probe.cjs", "probe.mjs"].iter().any(|name| it.ends_with(name))
        });
        let texts = telling.map(|it| std::fs::read_to_string(it).unwrap());
        format!("{path}\n  {}", Vec::from_iter(texts).join("\n  "))
    };
    let missed = Vec::from_iter(loaded.difference(&read).map(describe));
    assert!(missed.is_empty(), "Node loads what was not read:\n{}", missed.join("\n"));

    let answered = BTreeSet::from_iter(loaded.iter().map(|it| layout_of(it)));
    let settled = BTreeSet::from_iter(settled.intersection(&answered).cloned());
    assert!(settled.len() as u64 > layouts / 10, "only {} are settled", settled.len());
    let is_needless = |it: &&String| settled.contains(&layout_of(it)) && !it.contains("/probe.");
    let needless = Vec::from_iter(read.difference(&loaded).filter(is_needless).map(describe));
    assert!(needless.is_empty(), "Node cannot load what was read:\n{}", needless.join("\n"));
}
