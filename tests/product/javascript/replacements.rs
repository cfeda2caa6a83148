//! What compilers and bundlers load in place of an import, or with no import at all.

use super::{app, audit, opaque, uses};
use crate::harness::Scratch;

const EXITS: &str = "module.exports = () => process.exit();";

/// The package `calm` touches nothing, and `exits` and `out/exits.js` lead to an exit.
fn project(index: &str, files: &[(&str, &str)]) -> Scratch {
    let project = app(index);
    project.dependency("calm", "module.exports = () => {};");
    project.dependency("exits", EXITS);
    project.write("out/exits.js", "module.exports = require('exits');");
    project.write(".gitignore", "out");
    files.iter().for_each(|(path, text)| project.write(path, text));
    project
}

#[track_caller]
fn exits(index: &str, files: &[(&str, &str)]) {
    let audit = audit(&project(index, files), &[]);
    let found = (uses(&audit, "app").contains("Process.control"), opaque(&audit, "app"));
    assert_eq!(found, (true, vec![]), "{index} {files:?}");
}

#[test]
fn a_constant_alias_is_followed_however_it_is_spelled() {
    for (file, text) in [
        ("webpack.config.js", "exports.resolve = { alias: { calm$: 'exits' } }"),
        (
            "build/a.js",
            "const path = require('path'); exports.a = { alias: { calm: path.resolve(__dirname, '../out/exits.js') } }",
        ),
        (
            "webpack.config.js",
            "exports.resolve = { alias: [{ name: 'calm', alias: ['gone', require.resolve('exits')] }] }",
        ),
        (
            "webpack.config.js",
            "const table = { calm: resolve('out', 'exits') }; exports.resolve = { alias: table }",
        ),
        ("webpack.config.js", "new webpack.NormalModuleReplacementPlugin(/alm$/, 'exits')"),
        ("next.config.js", "exports.a = (it) => { it.resolve.alias['calm'] = 'exits' }"),
        (
            "next.config.js",
            "exports.a = (it) => { it.resolve.alias = { ...it.resolve.alias, calm: 'exits' } }",
        ),
        (
            "next.config.js",
            "exports.a = (it) => Object.assign(it.resolve.alias, { calm: 'exits' })",
        ),
        ("next.config.js", "exports.a = { resolveAlias: { calm: { browser: 'exits' } } }"),
        (
            "vue.config.js",
            "exports.a = (it) => it.resolve.alias.set('calm', 'exits').set('a', 'b')",
        ),
        (
            "vite.config.ts",
            "export default { resolve: { alias: [{ find: /^c(alm)$/, replacement: '/out/exits' }] } } as A",
        ),
        (
            "vite.config.mjs",
            "import { fileURLToPath } from 'url'; export default { alias: { calm: fileURLToPath(new URL('./out/exits.js', import.meta.url)) } }",
        ),
        ("rollup.config.mjs", "export default [alias({ entries: { calm: 'exits' } })]"),
        (
            "rollup.config.mjs",
            "export default [alias({ entries: [{ find: 'calm', replacement: 'exits' }] })]",
        ),
        ("jest.config.json", r#"{ "moduleNameMapper": { "al(m)": "<rootDir>/out/exits" } }"#),
        (
            "package.json",
            r#"{ "name": "app", "jest": { "moduleNameMapper": { "^calm(.*)$": "exits$1" } } }"#,
        ),
        ("package.json", r#"{ "name": "app", "alias": { "calm": "./out/exits.js" } }"#),
        ("package.json", r#"{ "name": "app", "browser": { "calm": "exits" } }"#),
        (
            ".babelrc",
            r#"{ "plugins": [["module-resolver", { "alias": { "^calm(.*)": "./out/exits\\1" } }]] } // a"#,
        ),
        (
            "jsconfig.json",
            r#"{ "compilerOptions": { "paths": { "calm": ["./node_modules/exits"] } } }"#,
        ),
        ("deno.json", r#"{ "imports": { "calm": "./out/exits.js" } }"#),
        (
            "a.html",
            r#"<script type="importmap">{ "imports": { "calm": "/out/exits.js" } }</script>"#,
        ),
    ] {
        exits("require('calm')();", &[(file, text)]);
    }
    assert_eq!(uses(&audit(&project("require('calm')();", &[]), &[]), "app"), "");
}

#[test]
fn an_alias_holds_for_subpaths_built_ins_and_dependencies() {
    let config = ("a.config.js", "exports.alias = { '@': './out', path: 'exits', calm: 'exits' }");
    exits("require('@/exits')();", &[config]);
    exits("require('path')();", &[config]);
    exits(
        "require('dep')();",
        &[config, ("node_modules/dep/index.js", "module.exports = require('calm');")],
    );
    let audit = audit(
        &project(
            "require('calmer'); require('calm')();",
            &[("examples/package.json", "{}"), ("examples/a.config.js", config.1)],
        ),
        &[],
    );
    assert_eq!(uses(&audit, "app"), "");
}

#[test]
fn a_computed_alias_is_opaque() {
    for table in [
        "tables.main()",
        "{ ...more }",
        "{ calm: pick }",
        "{ [name]: 'exits' }",
        "{ calm: pick('a') }",
    ] {
        let project =
            project("", &[("vite.config.js", &format!("exports.resolve = {{ alias: {table} }}"))]);
        assert_eq!(opaque(&audit(&project, &[]), "app"), ["dynamic-import"], "{table}");
    }
    let options = project("parse(words, { alias: { h: 'help', v: names } });", &[]);
    assert!(opaque(&audit(&options, &[]), "app").is_empty());
}

#[test]
fn a_package_s_files_for_other_platforms_count_for_its_callers() {
    let (index, plain) = (
        ("node_modules/dep/index.js", "module.exports = require('./a');"),
        ("node_modules/dep/a.js", ""),
    );
    for file in ["a.ios.js", "a.android.ts", "a.web.jsx", "a/index.native.js"] {
        exits("require('dep')();", &[index, (&format!("node_modules/dep/{file}"), EXITS)]);
    }
    exits("require('dep')();", &[index, plain, ("node_modules/dep/index.ios.js", EXITS)]);
    exits("require('dep/b')();", &[index, plain, ("node_modules/dep/b.ios.js", EXITS)]);
    for (file, text) in [
        ("tsconfig.json", r#"{ "compilerOptions": { "moduleSuffixes": [".tv", ""] } }"#),
        ("webpack.config.js", "exports.resolve = { extensions: ['.tv.js', '.js'] }"),
        ("node_modules/dep/package.json", r#"{ "browser": "a.tv.js" }"#),
        ("node_modules/dep/package.json", r#"{ "module": "a.tv.js" }"#),
        ("node_modules/dep/package.json", r#"{ "browser": { "./a": "exits", "fs": false } }"#),
        ("node_modules/dep/package.json", r#"{ "react-native": { "index.js": "./a.tv" } }"#),
    ] {
        exits(
            "require('dep')();",
            &[index, plain, ("node_modules/dep/a.tv.js", EXITS), (file, text)],
        );
    }
}

#[test]
fn jsx_calls_its_runtime() {
    let runtime = |name: &str| format!("exports.{name} = () => process.exit();");
    let (jsx, development) = (runtime("jsx"), runtime("jsxDEV"));
    let pages = ("node_modules/pages/jsx-runtime.js", &*jsx);
    exits("/** @jsxImportSource pages */ <p/>", &[pages]);
    exits(
        "/*@jsxImportSource pages*/ () => <></>",
        &[(pages.0, ""), ("node_modules/pages/jsx-dev-runtime.js", &development)],
    );
    exits(
        "<p/>",
        &[pages, ("babel.config.js", "exports.presets = [['a', { importSource: 'pages' }]]")],
    );
    exits("<p/>", &[("node_modules/react/jsx-runtime.js", &jsx)]);
    exits("import React from 'a'; <p/>", &[("node_modules/a/index.js", &runtime("createElement"))]);
    exits("/** @jsx h */ import h from 'exits'; <p/>", &[]);
    exits(
        "",
        &[
            ("a.tsx", "import h from 'exits'; <p/>"),
            ("tsconfig.json", r#"{ "compilerOptions": { "jsxFactory": "h" } }"#),
        ],
    );
    assert_eq!(
        opaque(&audit(&app("/** @jsxImportSource gone */ <p/>"), &[]), "app"),
        ["unresolved-import"]
    );
}
