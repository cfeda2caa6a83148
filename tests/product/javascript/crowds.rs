//! Many values in one variable, and more effects than one bit set holds.

use super::{app, audit, uses};
use crate::harness::Scratch;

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
fn so_is_an_entry_of_a_table_that_points_to_leaves_alone() {
    for (form, run) in PLUGIN_FORMS {
        let project = app("require('host').go(process.platform);");
        for (frame, piece) in HOST_FORMS {
            let long = piece.repeat(7);
            project.dependency("host", &host((frame, &long), run, |number| plugin(form, number)));
            let audit = audit(&project, &[]);
            assert_eq!(uses(&audit, "app"), "Console.write Process.spawn", "{frame} {form}");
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

#[test]
fn each_of_many_effects_is_found_whatever_else_is_installed() {
    let each = |piece: &str| {
        String::from_iter((0..PLUGINS).map(|number| piece.replace("NUMBER", &number.to_string())))
    };
    let project = app("require('early'); require('user');");
    let (effects, members) = (each("'opNUMBER',"), each("'Db.opNUMBER' = ['opNUMBER']\n"));
    project.write("model.toml", format!("[effects]\nDb = [{effects}]\n[module.db]\n{members}"));
    let all = each("{ run() { require('db').opNUMBER() } },");
    let passed = format!("{}p{}", "same(".repeat(20), ")".repeat(20));
    let host = format!(
        "const all = [{all}], same = p => p; exports.go = () => all.map(p => {passed}.run());"
    );
    project.dependency("host", &host);
    project.dependency("user", "require('host').go();");
    let used_beside = |padding: usize| {
        let line = |number| format!("exports.f{number} = a => [a, {{ g{number}: () => a }}];");
        project.dependency("early", &String::from_iter((0..padding).map(line)));
        uses(&audit(&project, &["--model", "model.toml"]), "user")
    };
    for padding in [0, 60] {
        assert_eq!(used_beside(padding).split(' ').count(), PLUGINS);
    }
}
