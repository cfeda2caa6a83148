//! After any edits, a run with the cache prints what one without it does.

use super::{Cache, QUESTIONS};
use crate::harness::Scratch;
use fastrand::Rng;
use serde_json::json;
use std::collections::HashSet;
use std::fs;

/// The project comes first. The last is a second copy.
const FOLDERS: [&str; 7] = [
    ".",
    "packages/m",
    "node_modules/a",
    "node_modules/b",
    "node_modules/c",
    "node_modules/d",
    "node_modules/a/node_modules/c",
];
const FILES: [&str; 5] = ["index.js", "x.js", "x.ts", "y.js", "view.tsx"];
const SPECIFIERS: [&str; 11] = ["a", "b", "c", "d", "c", "d", "m", "./x", "./y", "b/x", "db"];

/// `$` stands for a specifier.
const LINES: [&str; 22] = [
    "exports.run = require('fs').writeFileSync;",
    "exports.run = (it) => require('child_process').execSync(it);",
    "exports.run = (it) => it.save();",
    "exports.run = (job) => () => job(require('net'));",
    "exports.run = require('$').run;",
    "exports.run = (it) => require('$').run(it);",
    "exports.disk = require('fs');",
    "exports.disk = { ...require('$').disk, get home() { return process.env.HOME; } };",
    "module.exports = require('$');",
    "require('$').run({ save() { fetch('https://a.example'); } });",
    "require('$').run(require('fs').unlinkSync);",
    "require('$').run((it) => it.connect(80))();",
    "require('$').disk.rmSync(require('$').disk.home);",
    "require('$').disk.readFile = () => {};",
    "globalThis.shared = require('child_process');",
    "shared.execFileSync('ls');",
    "require('./' + name);",
    "eval(code);",
    "import { Kind } from '$';",
    "exports.view = () => <p />;",
    "if (typeof module === 'object') exports.run = () => process.exit(); else fetch(address);",
    "// A comment moves all that follows.",
];

struct Editor {
    project: Scratch,
    random: Rng,
}

impl Editor {
    fn pick<T: Clone>(&mut self, all: &[T]) -> T {
        all[self.random.usize(..all.len())].clone()
    }

    fn code(&mut self) -> String {
        let line = |_| self.pick(&LINES).replace('$', self.pick(&SPECIFIERS)) + "\n";
        (0..4).map(line).collect()
    }

    fn edit(&mut self) {
        let folder = self.pick(&FOLDERS);
        let file = format!("{folder}/{}", self.pick(&FILES));
        let path = self.project.path().join(&file);
        let (file, text) = match self.random.u8(..10) {
            0 | 1 => (file, self.code()),
            2 => (file, self.code() + &fs::read_to_string(path).unwrap_or_default()),
            3 => return fs::remove_file(path).unwrap_or_default(),
            4 | 5 => (format!("{folder}/package.json"), self.manifest(folder)),
            6 | 7 => ("tsconfig.json".into(), self.tsconfig()),
            8 => {
                let effect = self.pick(&["File.read", "Net.connect"]);
                let module = self.pick(&["db", "d"]);
                ("model.toml".into(), format!("[module.{module}]\n\"{effect}\" = [\"run\"]"))
            }
            _ => return self.link(),
        };
        self.project.write(&file, text);
    }

    fn manifest(&mut self, folder: &str) -> String {
        let name = folder.rsplit('/').next().filter(|it| *it != ".").unwrap_or("app");
        let mut manifest = json!({ "name": name, "version": self.pick(&["1.0.0", "2.0.0"]) });
        let settings = [
            ("main", json!("x.js")),
            ("type", json!("module")),
            ("exports", json!({ ".": "./y.js", "./x": "./index.js" })),
            ("browser", json!({ "fs": "./y.js", "child_process": "d" })),
            ("bin", json!("y.js")),
            ("scripts", json!({ "postinstall": "node x.js" })),
            ("workspaces", json!(["packages/*"])),
        ];
        for (key, value) in settings.into_iter().filter(|_| self.random.u8(..3) == 0) {
            manifest[key] = value;
        }
        manifest.to_string()
    }

    fn tsconfig(&mut self) -> String {
        let options = json!({
            "verbatimModuleSyntax": self.random.bool(),
            "jsxImportSource": self.pick(&["a", "b"]),
            "paths": { self.pick(&["a", "c", "fs", "net"]): [self.pick(&["./x", "./y"])] },
        });
        json!({ "compilerOptions": options }).to_string()
    }

    fn link(&mut self) {
        let (link, target) =
            (self.pick(&["node_modules/m", "node_modules/db"]), self.pick(&FOLDERS[1..]));
        let [link, target] = [link, target].map(|it| self.project.path().join(it));
        _ = fs::remove_file(&link);
        #[cfg(unix)]
        std::os::unix::fs::symlink(target, link).unwrap();
    }
}

fn edit_and_compare(seed: u64) {
    let (project, cache) = (Scratch::new(&[("model.toml", "")]), Cache::new());
    let mut editor = Editor { project, random: Rng::with_seed(seed) };
    for folder in FOLDERS {
        let manifest = editor.manifest(folder);
        editor.project.write(&format!("{folder}/package.json"), manifest);
        for file in ["index.js", "x.js", "y.js"] {
            let code = editor.code();
            editor.project.write(&format!("{folder}/{file}"), code);
        }
    }
    // Only the settings decide what these load.
    editor.project.write("view.tsx", "import { Kind } from 'd';\nexport const it: Kind = <p />;");
    editor.project.write("node_modules/a/jsx-runtime.js", "exports.jsx = () => process.exit();");

    let mut answers = HashSet::new();
    for step in 0..30 {
        println!("seed {seed}, step {step}");
        let question = [QUESTIONS[step % QUESTIONS.len()], &["--model", "model.toml"]].concat();
        let run = cache.agrees(editor.project.path(), &question);
        assert!(run.status < 2, "{}", run.transcript());
        answers.insert(run.stdout);
        editor.edit();
    }
    assert!(answers.len() > 20, "the edits changed too little");
}

/// `CAPSCOPE_TEST_SEEDS` asks for more.
#[test]
fn warm_equals_cold_after_random_edits() {
    let seeds = std::env::var("CAPSCOPE_TEST_SEEDS").map_or(4, |it| it.parse().unwrap());
    (0..seeds).for_each(edit_and_compare);
}
