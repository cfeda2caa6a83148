//! More values than a variable has room for.

use super::{app, audit, uses};
use crate::harness::{Scratch, named};

const PLUGINS: usize = 40;

/// What a plugin is, with `BODY` for what it does, and how `p` is then run.
const PLUGIN_FORMS: [(&str, &str); 4] = [
    ("() => { BODY }", "p()"),
    ("{ run() { BODY } }", "p.run()"),
    ("class { run() { BODY } }", "new p().run()"),
    ("() => ({ run() { BODY } })", "p().run()"),
];

/// How a host holds the plugins, with `RUN` for running one: a frame, and a piece for each `PLUGIN`.
const HOST_FORMS: [(&str, &str); 5] = [
    ("const all = [EACH]; exports.go = () => { for (const p of all) RUN }", "PLUGIN,"),
    ("exports.go = () => [EACH].forEach(p => RUN)", "PLUGIN,"),
    ("exports.go = k => { const p = { EACH }[k]; RUN }", "kNUMBER: PLUGIN,"),
    (
        "const all = [], add = p => all.push(p); EACH exports.go = () => all.map(p => RUN)",
        "add(PLUGIN);",
    ),
    (
        "function pick(k) { EACH } exports.go = k => { const p = pick(k); RUN }",
        "if (k == NUMBER) return PLUGIN;",
    ),
];

/// Only the last plugin starts a process.
fn plugin(form: &str, number: usize) -> String {
    let is_last = number == PLUGINS - 1;
    form.replace(
        "BODY",
        if is_last { "require('child_process').exec('a')" } else { "console.log()" },
    )
}

fn host((frame, piece): (&str, &str), run: &str, plugin: impl Fn(usize) -> String) -> String {
    let piece = |number: usize| {
        piece.replace("NUMBER", &number.to_string()).replace("PLUGIN", &plugin(number))
    };
    frame.replace("RUN", run).replace("EACH", &String::from_iter((0..PLUGINS).map(piece)))
}

fn with_plugins(source: &str, form: &str) -> Scratch {
    let project = app(source);
    for number in 0..PLUGINS {
        project.dependency(
            &format!("p{number:02}"),
            &format!("module.exports = {}", plugin(form, number)),
        );
    }
    project
}

fn required(number: usize) -> String {
    format!("require('p{number:02}')")
}

#[test]
fn the_last_of_many_plugins_is_followed() {
    for (form, run) in PLUGIN_FORMS {
        let project = with_plugins("require('host').go(process.platform);", form);
        for holding in HOST_FORMS {
            for source in
                [host(holding, run, required), host(holding, run, |number| plugin(form, number))]
            {
                project.dependency("host", &source);
                assert_eq!(
                    uses(&audit(&project, &[]), "app"),
                    "Console.write Process.spawn",
                    "{source}"
                );
            }
        }
    }
}

#[test]
fn many_plugins_that_are_handed_over_count_for_whoever_hands_them() {
    for (form, run) in PLUGIN_FORMS {
        let source = host(
            ("const host = require('host'); EACH host.go();", "host.use(PLUGIN);"),
            run,
            required,
        );
        let project = with_plugins(&source, form);
        let helper = "const all = []; exports.use = p => { all.push(p) }; exports.go = () => all.forEach(p => RUN)";
        project.dependency("host", &helper.replace("RUN", run));
        let audit = audit(&project, &[]);
        assert_eq!(
            [uses(&audit, "app"), uses(&audit, "host")],
            ["Console.write Process.spawn", ""],
            "{form}"
        );
    }
}

/// Forty functions go through more full variables than they have passes, so that most are lost.
#[test]
fn unrelated_code_has_no_say_in_what_is_turned_away() {
    let effects = [
        "process.exit()",
        "console.log()",
        "fetch('a')",
        "process.env.A",
        "process.cwd()",
        "eval(k)",
    ];
    let listed =
        (0..PLUGINS).map(|number| format!("k => {},", effects[number * effects.len() / PLUGINS]));
    let (listed, deep) = (String::from_iter(listed), "same(".repeat(12));
    let host = format!(
        "const all = [{listed}]; function same(p) {{ return p }} exports.go = () => {{ for (const p of all) {deep}p{}() }}",
        ")".repeat(12)
    );
    let project = app("require('early'); require('user');");
    project.dependency("host", &host);
    project.dependency("user", "require('host').go();");
    let answer = |padding: usize| {
        let line = |number| format!("exports.f{number} = a => [a, {{ g{number}: () => a }}];");
        project.dependency("early", &String::from_iter((0..padding).map(line)));
        project.run(&["facts", "--out", "facts"]).exits(0);
        let audit = audit(&project, &[]);
        (
            named(&audit["modules"], "user").clone(),
            project.text_of("facts/spills.csv").lines().count(),
        )
    };
    let first = answer(0);
    assert!(first.1 > 1, "nothing was turned away");
    for padding in [1, 7, 60] {
        assert_eq!(answer(padding), first);
    }
}
