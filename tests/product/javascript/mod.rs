//! The JavaScript front end.

mod constants;
mod crowds;
mod dispatch;
mod growth;
mod guesses;
mod hostile;
mod install_time;
mod layouts;
mod locality;
mod missing;
mod model;
mod projects;
mod reading;
mod replacements;
mod resolution;
mod signatures;
mod targets;
mod tsconfig;
#[cfg(unix)]
mod unreadable;
mod widening;
mod witnesses;

use crate::expect::check_expectations;
use crate::harness::{Scratch, named, strings};
use serde_json::Value;
use std::collections::BTreeSet;

#[test]
fn the_fixtures_hold() {
    check_expectations("fixtures/js");
}

#[test]
fn the_fixtures_of_what_is_read_hold() {
    check_expectations("fixtures/js-reading");
}

/// A project called `app` that has `source` as its index.js.
fn app(source: &str) -> Scratch {
    Scratch::new(&[
        ("package.json", r#"{"name": "app", "version": "1.0.0"}"#),
        ("index.js", source),
    ])
}

#[track_caller]
fn audit(project: &Scratch, flags: &[&str]) -> Value {
    project.run(&[&["audit", "--format", "json"], flags].concat()).exits(0).json()
}

#[track_caller]
fn uses(audit: &Value, module: &str) -> String {
    strings(&named(&audit["modules"], module)["uses"]).join(" ")
}

#[track_caller]
fn opaque<'a>(audit: &'a Value, module: &str) -> Vec<&'a str> {
    let sites = named(&audit["modules"], module)["opaque"].as_array().unwrap();
    sites.iter().map(|site| site["kind"].as_str().unwrap()).collect()
}

/// The paths of the scripts that are read.
#[track_caller]
fn files_read(project: &Scratch, flags: &[&str]) -> BTreeSet<String> {
    let out = Scratch::new(&[]);
    project.run(&[&["facts", "--out", out.path().to_str().unwrap()], flags].concat()).exits(0);
    let mut table = csv::Reader::from_path(out.path().join("files.csv")).unwrap();
    table.records().map(|row| row.unwrap()[0].to_owned()).collect()
}

/// What a dependent surely does, and with `?` what it is assumed to, if it makes this call of a package.
fn effects_of_calling(files: &[(&str, &str)], call: &str) -> String {
    let project = app("require('user');");
    project.dependency("user", &format!("exports.go = key => require('kit').{call};"));
    project.dependency("kit", "");
    files.iter().for_each(|(path, text)| project.write(&format!("node_modules/kit/{path}"), text));
    marked_uses(&audit(&project, &[]), "user").join(" ")
}

/// Each assumed effect has a `?`.
fn marked_uses(audit: &Value, module: &str) -> Vec<String> {
    let module = named(&audit["modules"], module);
    let assumed = strings(&module["assumed"]);
    let mark = |it| if assumed.contains(&it) { format!("{it}?") } else { it.to_owned() };
    strings(&module["uses"]).into_iter().map(mark).collect()
}
