//! `capscope signature`, and what dependents are charged by it.

use super::{app, audit};
use crate::harness::{Scratch, named, strings};
use serde_json::Value;

fn project(index: &str) -> Scratch {
    let project = app(index);
    project.dependency(
        "wrap",
        "module.exports = f => function (...all) { return f.apply(this, all); };",
    );
    project.dependency(
        "kit",
        "const fs = require('fs'), wrap = require('wrap'), level = process.env.LEVEL;
        exports.erase = fs.rmSync;
        for (const name of ['stat', 'mkdir']) exports[name] = wrap(fs[name]);
        exports.each = (items, visit) => items.forEach(item => visit(item));
        exports.any = name => fs[name]('a');
        exports.Client = class { send() { fetch('a'); } size() {} };
        Object.defineProperty(exports, 'home', { get: () => require('os').homedir() });",
    );
    project
}

#[test]
fn each_export_has_what_calling_it_performs() {
    let answer =
        project("require('kit');").run(&["signature", "kit", "--format", "json"]).exits(0).json();
    let file = &answer["modules"][0]["files"][0];
    assert_eq!(strings(&file["on_load"]["effects"]), ["Env.read"]);
    let export = |path: &str| -> &Value {
        file["exports"].as_array().unwrap().iter().find(|it| it["path"] == path).expect(path)
    };
    for (path, effects, assumed) in [
        ("erase", "File.write", ""),
        ("stat", "File.read", ""),
        ("mkdir", "File.write", ""),
        ("each", "", ""),
        ("any", "File.read File.write", "File.read File.write"),
        ("Client", "", ""),
        ("Client().send", "Net.connect", ""),
    ] {
        let call = &export(path)["call"];
        assert_eq!(
            [&call["effects"], &call["assumed"]].map(|it| strings(it).join(" ")),
            [effects, assumed],
            "{path}"
        );
    }
    assert_eq!(export("erase")["builtin"], "fs.rmSync");
    assert_eq!(export("each")["calls_arguments"], true);
    assert_eq!(strings(&export("home")["read"]["effects"]), ["System.read"]);
}

#[test]
fn a_dependent_is_as_sure_as_the_export_that_it_uses() {
    for (usage, sure, assumed) in [
        ("stat('a')", "Env.read File.read", ""),
        ("any('a')", "Env.read", "File.read File.write"),
        ("each([], () => {})", "Env.read", ""),
        ("home", "Env.read System.read", ""),
    ] {
        let audit = audit(&project(&format!("require('kit').{usage};")), &[]);
        let module = named(&audit["modules"], "app");
        let (mut found, guessed) = (strings(&module["uses"]), strings(&module["assumed"]));
        found.retain(|effect| !guessed.contains(effect));
        assert_eq!([found.join(" "), guessed.join(" ")], [sure, assumed], "{usage}");
    }
}
