//! A `tsconfig.json` is used as tsc would use it, and its faults are named.

use super::{app, audit, opaque, uses};
use crate::harness::{Scratch, named, strings, ways_of_saving_source};
use serde_json::Value;

const PATHS: &str = r#""compilerOptions": { "paths": { "@/*": ["./src/*"] } }"#;

/// `src/main.ts` calls what `@/stop` gives, which exits only if it is `src/stop.ts`.
fn project(files: &[(&str, &str)]) -> Scratch {
    let project = app("");
    project.dependency("exits", "exports.stop = () => process.exit();");
    project.write("src/main.ts", "import { stop } from '@/stop'; stop();");
    project.write("src/stop.ts", "export { stop } from 'exits';");
    files.iter().for_each(|(path, text)| project.write(path, text.replace("PATHS", PATHS)));
    project
}

fn warnings(audit: &Value) -> Vec<String> {
    let found = audit["diagnostics"].as_array().unwrap().iter();
    found
        .map(|it| {
            format!(
                "{}:{} {}",
                it["file"].as_str().unwrap(),
                it["line"],
                it["message"].as_str().unwrap()
            )
        })
        .collect()
}

#[track_caller]
fn follows(project: &Scratch) -> Vec<String> {
    let audit = audit(project, &[]);
    assert_eq!(
        (uses(&audit, "app"), opaque(&audit, "app")),
        ("Process.control".into(), vec![]),
        "{audit}"
    );
    warnings(&audit)
}

#[test]
fn every_way_of_saving_and_typing_it() {
    let clean = format!("{{\n // é\n {PATHS}\n}}\n");
    let typed = [
        r#"{ "compilerOptions": {}, PATHS, /* a */ }"#,
        r#"{ "compilerOptions": { "paths": { "@/*": ["no/*"], "@/*": [".\\src\\*",] } } }"#,
        r#"{ compilerOptions: { 'baseUrl': '.\\src' "paths": { "@/*": ["no/*", "*"], "*": ["no"] } } }"#,
        r#"{ "compilerOptions": { "baseUrl": null, "paths": { "@/stop": ["${configDir}/src/stop.js"] } } }"#,
        r#"{ "extends": "./tsconfig.json", "references": [{ "path": "./gone" }, { "path": "." }], PATHS }"#,
    ];
    let typed = typed.map(|it| (it, it.replace("PATHS", PATHS).into_bytes()));
    for (form, bytes) in ways_of_saving_source(&clean).into_iter().chain(typed) {
        let project = project(&[]);
        project.write("tsconfig.json", bytes);
        assert_eq!(follows(&project), [""; 0], "{form}");
    }
}

#[test]
fn wherever_the_paths_are_set() {
    let below = r#"{ "include": ["../src/**/*"], "compilerOptions": { "paths": { "@/*": ["../src/*"] } } }"#;
    let shared = r#"{ "compilerOptions": { "paths": { "@/*": ["${configDir}/src/*"] } } }"#;
    let script = r#"{ "name": "app", "scripts": { "a": "TS_NODE_PROJECT=config/a.json node ." } }"#;
    for files in [
        [("jsconfig.json", "{ PATHS }"), ("src/tsconfig.json", "")],
        [("tsconfig.app.json", "{ PATHS }"), ("tsconfig.json", "{}")],
        [("tsconfig.json", r#"{ "extends": ".\\config\\a" }"#), ("config/a.json", below)],
        [
            ("tsconfig.json", r#"{ "references": [{ "path": "config/a.json" }] }"#),
            ("config/a.json", below),
        ],
        [("package.json", script), ("config/a.json", below)],
        [
            ("tsconfig.json", r#"{ "extends": ["@a/b"] }"#),
            ("node_modules/@a/b/tsconfig.json", shared),
        ],
    ] {
        assert_eq!(follows(&project(&files)), [""; 0], "{files:?}");
    }
}

#[test]
fn a_fault_is_named_and_the_rest_holds() {
    let extends = "{ PATHS,\n\"extends\": [\"gone/base\"] }";
    assert_eq!(
        follows(&project(&[("tsconfig.json", extends)])),
        ["tsconfig.json:2 the base gone/base is missing, so its settings are not known"]
    );
    let mistyped = "{ \"compilerOptions\": {\n\"paths\": { \"a\": 1, \"@/*\": [\"./src/*\"] } } }";
    assert!(
        follows(&project(&[("tsconfig.json", mistyped)]))[0]
            .starts_with("tsconfig.json:2 `paths` has a form")
    );

    let broken = project(&[
        ("tsconfig.json", r#"{ "extends": "./base", PATHS }"#),
        ("base.json", "{\n“a”: 1 }"),
    ]);
    let audit = audit(&broken, &[]);
    assert_eq!(
        (uses(&audit, "app"), opaque(&audit, "app")),
        ("Process.control".into(), vec!["syntax-error"])
    );
    assert!(warnings(&audit)[0].starts_with("base.json:2 base.json cannot be read"), "{audit}");
}

#[test]
fn root_dirs_are_one_folder() {
    let files = [
        ("tsconfig.json", r#"{ "compilerOptions": { "rootDirs": ["src", "views"] } }"#),
        ("src/main.ts", ""),
        ("views/a.ts", "import { stop } from './stop'; stop();"),
    ];
    follows(&project(&files));
}

#[test]
fn an_import_of_types_alone_loads_its_module_only_if_the_compiler_keeps_it() {
    let plain = "import { Bus } from 'bus'; export function send(bus: Bus) { bus.stop(); }";
    let decorated = "import { Bus } from 'bus'; declare const injected: any;
        @injected export class Sender { constructor(bus: Bus) { bus.stop(); } }";
    let required = "import bus = require('bus'); export function send(it: bus.Bus) { it.stop(); }";
    let options = |it: &str| Some(format!(r#"{{ "compilerOptions": {{ {it} }} }}"#));
    for (config, source, connects) in [
        (options(""), plain, "no"),
        (options(""), decorated, "no"),
        (options(""), required, "no"),
        (options(r#""importsNotUsedAsValues": "remove""#), plain, "no"),
        (options(r#""verbatimModuleSyntax": false"#), plain, "no"),
        (options(r#""emitDecoratorMetadata": true"#), plain, "no"),
        (options(r#""emitDecoratorMetadata": true"#), decorated, "surely"),
        (options(r#""verbatimModuleSyntax": true"#), plain, "surely"),
        (options(r#""importsNotUsedAsValues": "preserve""#), plain, "surely"),
        (Some(r#"{ "extends": "./gone.json" }"#.to_owned()), plain, "maybe"),
        (None, plain, "maybe"),
    ] {
        let project = app("");
        let bus = "fetch('a'); exports.Bus = class { stop() { process.exit(); } };";
        project.dependency("bus", bus);
        project.write("main.ts", source);
        config.iter().for_each(|it| project.write("tsconfig.json", it));
        let audit = audit(&project, &[]);
        let (all, assumed) = (uses(&audit, "app"), &named(&audit["modules"], "app")["assumed"]);
        let found = match (all.contains("Net.connect"), strings(assumed).contains(&"Net.connect")) {
            (false, _) => "no",
            (_, true) => "maybe",
            (_, false) => "surely",
        };
        assert_eq!(
            (found, all.contains("Process.control")),
            (connects, true),
            "{config:?} {source}"
        );
    }
}
