//! The policy, the lock, `diff`, SARIF and the report.

mod accept;
mod assumed;
mod browser;
mod by_path;
mod conduct;
mod diff;
mod exceptions;
mod files;
mod ignore;
mod init;
mod legacy;
mod lock;
mod own_code;
mod packages;
#[cfg(unix)]
mod page;
mod platforms;
mod policy;
mod ranking;
mod report;
mod review;
#[cfg(unix)]
mod revisions;
mod sarif;
mod upgrades;

use crate::harness::{Run, Scratch};
use serde_json::{Value, json};

/// Reader reads, and appends through Log.
const PROGRAM: &str = "\
resource File { read, write, append }
resource Net { send }

module Log
require File
def line(): Unit = File.append

module Reader
require File
require Log
def load(): Unit = { File.read; Log.line() }

module Main
require File
require Net
instantiate Log(File)
instantiate Reader(File, Log)
def main(): Unit = Reader.load()
";

/// The same, where Reader also writes.
fn grown_program() -> String {
    PROGRAM.replace("File.read;", "File.read; File.write;")
}

/// Each module calls the one before it, so all the chains have n² steps between them.
fn long_chain(modules: usize) -> String {
    let link = |n: usize| format!("module M{n}\nrequire M{0}\ndef go(): Unit = M{0}.go()\n", n - 1);
    let first = "resource Net { send }\nmodule M0\nrequire Net\ndef go(): Unit = Net.send\n";
    [first.to_owned()].into_iter().chain((1..modules).map(link)).collect()
}

/// Text that would act in HTML, Markdown, a terminal or a spreadsheet.
const HOSTILE: &str = "=1</script><img src=x onerror=alert(1)><!--'|`*\x1b[2J\u{202e}";

/// A project called `app`, with its dependencies.
fn node_project(code: &str, dependencies: &[(&str, &str)]) -> Scratch {
    let project = Scratch::new(&[]);
    project.package(".", "app", "1.0.0", code);
    for (name, code) in dependencies {
        project.dependency(name, code);
    }
    project
}

/// `shaky` surely reads a variable, and picks a member of `fs` at run time. `relay` only calls it.
fn guessing_project() -> Scratch {
    let shaky = "const fs = require('fs');\nexports.run = name => fs[name]('a');\nexports.home = () => process.env.HOME;";
    let mixed = "const fs = require('fs');\nexports.any = name => fs[name]('a');\nexports.read = () => fs.readFileSync('a');";
    node_project(
        "require('relay').go(process.argv[2]);\nrequire('mixed');\nrequire('writer');",
        &[
            ("shaky", shaky),
            ("relay", "const shaky = require('shaky');\nexports.go = name => shaky.run(name);"),
            ("mixed", mixed),
            ("writer", "exports.save = () => require('fs').writeFileSync('a', '');"),
        ],
    )
}

/// A project whose dependency's folder, file and source line are all hostile.
#[cfg(unix)]
fn hostile_project() -> Scratch {
    let name = format!("{}\"\n", HOSTILE.replace('/', ""));
    let project = node_project(&format!("require({});", json!(name)), &[]);
    project.dependency(&name, &format!("process.env[\"{HOSTILE}\"]; // ```"));
    project
}

fn items(array: &Value) -> &[Value] {
    array.as_array().unwrap_or_else(|| panic!("not an array: {array}"))
}

/// The strings under some keys of each object in an array, as a line for each.
fn rows(array: &Value, keys: &[&str]) -> Vec<String> {
    let row =
        |item: &Value| Vec::from_iter(keys.iter().filter_map(|key| item[key].as_str())).join(" ");
    items(array).iter().map(row).collect()
}

/// What `check` finds, each as "code module effect".
#[track_caller]
fn findings(project: &Scratch, flags: &[&str]) -> Vec<String> {
    let run: Run = project.run(&[&["check", "--format", "json"], flags].concat());
    let found = &run.json()["diagnostics"];
    let has_error = items(found).iter().any(|one| one["severity"] == "error");
    run.exits(has_error.into());
    rows(found, &["code", "module", "effect", "opaque"])
}

const NONE: [&str; 0] = [];
