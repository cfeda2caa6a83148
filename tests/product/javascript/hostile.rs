//! Files as people save them, and as strangers might write them.

use super::{app, audit, opaque, uses};
use crate::harness::{ways_of_saving, ways_of_saving_source};

#[test]
fn every_way_of_saving_a_file_gives_the_same_answer_and_place() {
    let source =
        "#!/usr/bin/env node\n// café\nconst naïve = require('fs');\n\tnaïve.rmSync('a');\n";
    let manifest = r#"{"name": "app", "main": "café.js"}"#;
    for ((form, source), (_, manifest)) in
        ways_of_saving_source(source).into_iter().zip(ways_of_saving(manifest).into_iter().cycle())
    {
        let project = app("require('dep');");
        project.write("node_modules/dep/package.json", manifest);
        project.write("node_modules/dep/café.js", source);
        let touch = project.run(&["touch", "dep", "--format", "json"]).exits(0).json();
        let (module, site) = (&touch["modules"][0], &touch["modules"][0]["sites"][0]);
        assert_eq!(module["opaque"], serde_json::json!([]), "{form}");
        assert_eq!([&site["line"], &site["column"]], [4, 2], "{form}");
    }
}

#[test]
fn long_chains_within_the_limit_are_followed_to_their_end() {
    let length = 5000;
    for chain in [
        format!("x = process.env.A{};", " + y".repeat(length)),
        format!("Promise.resolve(process.env.A){};", ".then(f)".repeat(length)),
        format!("{} process.env.A;", "if (y) z(); else ".repeat(length)),
        format!("{}process.env.A{}", "(() => [".repeat(length / 2), "])".repeat(length / 2)),
    ] {
        let audit = audit(&app(&chain), &[]);
        assert_eq!((uses(&audit, "app"), opaque(&audit, "app")), ("Env.read".into(), vec![]));
    }
}

#[test]
fn a_file_over_the_size_limit_is_opaque() {
    let project = app("require('./huge'); process.exit();");
    let huge = std::fs::File::create(project.path().join("huge.js")).unwrap();
    huge.set_len(65 << 20).unwrap();
    let audit = audit(&project, &[]);
    assert_eq!(
        (uses(&audit, "app"), opaque(&audit, "app")),
        ("Process.control".into(), vec!["limit"])
    );
}

#[test]
fn a_built_in_is_not_hidden_by_a_crowd_of_other_values() {
    let crowd = "box.tool = () => console.log();\n".repeat(200);
    let project = app(&format!(
        "const box = {{}}; function fill() {{ {crowd} box.tool = require('fs'); {crowd} }} box.tool.rmSync('a');"
    ));
    assert!(uses(&audit(&project, &[]), "app").contains("File.write"));
}

#[test]
fn a_reserved_word_can_be_imported_and_exported() {
    for (index, words) in [
        (
            "import * as w from './w.js'; w.catch();",
            "const exit = process.exit, a = 1; export { a as null, exit as catch };",
        ),
        (
            "import a, { if as b,\n catch as c } from './w.js'; c();",
            "export { exit as catch } from 'process';",
        ),
        (
            "import{x}from'./w.js';x();",
            "import {exit} from 'process'; export{exit as new}; export{new as x}from'./w.js';",
        ),
        ("import * as w from './w.js'; w.class.exit();", "export * as class from 'process';"),
        (
            "import './w.js'; import a from './package.json' assert { type: 'json' };",
            "export { name } from './package.json' with {type:\"json\"}; process.exit();",
        ),
    ] {
        let project = app(index);
        project.write("w.js", words);
        let audit = audit(&project, &[]);
        assert_eq!(
            (uses(&audit, "app"), opaque(&audit, "app")),
            ("Process.control".into(), vec![]),
            "{index}"
        );
    }
}

#[test]
fn a_character_that_no_name_can_have_is_named() {
    for (source, cause) in [
        ("require(“fs”);", "curly quotes"),
        ("require('fs').rmSync(‘a’);", "curly quotes"),
        ("import fs from “fs”;", "curly quotes"),
        ("say(“two words”);", "curly quotes"),
        ("x = { “key”: 1 };", "curly quotes"),
        ("x = a − b;", "U+2212"),
        ("x.a… = 1;", "U+2026"),
    ] {
        let audit = audit(&app(source), &[]);
        assert!(opaque(&audit, "app").iter().all(|&kind| kind == "syntax-error"), "{audit}");
        let sites = audit["modules"][0]["opaque"].to_string();
        assert!(sites.contains(cause), "{source}: {sites}");
    }
    let valid = "const 变量 = '“a”', a·b = /‘/, e\u{301}\u{200d} = `«${<p>“b”</p>}»`; // “c”";
    assert!(opaque(&audit(&app(valid), &[]), "app").is_empty());
}

#[test]
fn a_folder_of_commands_is_read() {
    let project = app("");
    project.write("package.json", r#"{"name": "app", "directories": {"bin": "./tools"}}"#);
    project.write("tools/stop.js", "process.exit();");
    assert_eq!(uses(&audit(&project, &[]), "app"), "Process.control");
}

#[test]
fn a_target_is_shown_only_where_it_can_be_nothing_else() {
    for (source, target) in [
        ("for (const key of ['A']) process.env[`X_${key}`];", Some("X_A")),
        ("for (const key of ['A', 'B']) process.env[`X_${key}`];", None),
        ("process.env[x ? 'A' : 'B'] = 1;", None),
        ("require('net').connect({ ...given, host: 'a' });", Some("a")),
        ("require('net').connect({ host: 'a', ...given });", None),
    ] {
        let touch = app(source).run(&["touch", "app", "--format", "json"]).exits(0).json();
        let sites = touch["modules"][0]["sites"].as_array().unwrap();
        assert_eq!(
            Vec::from_iter(sites.iter().map(|site| site["target"].as_str())),
            [target],
            "{source}"
        );
    }
}
