//! Which files are read: each that something can load, and no other.

use super::{audit, files_read, opaque, uses};
use crate::harness::{Scratch, named, strings};
use serde_json::json;

/// Paths are separated by spaces. Each is written as a script, unless it is there already.
#[track_caller]
fn reads(project: &Scratch, flags: &[&str], read: &str, unread: &str) {
    for path in read.split_whitespace().chain(unread.split_whitespace()) {
        if !project.path().join(path).exists() {
            project.write(path, "process.exit();");
        }
    }
    let files = files_read(project, flags);
    let wrong = |paths: &str, is_read: bool| {
        let wrong = paths.split_whitespace().filter(|it| files.contains(*it) != is_read);
        Vec::from_iter(wrong).join(" ")
    };
    let wrong = (wrong(read, true), wrong(unread, false));
    assert_eq!(wrong, Default::default(), "(not read, read for nothing)");
}

/// A project that imports nothing, and has the package `dep`. The paths are those inside it.
#[track_caller]
fn reads_in_package(manifest: serde_json::Value, code: &str, read: &str, unread: &str) {
    let project = Scratch::new(&[
        ("package.json", "{}"),
        ("node_modules/dep/package.json", &manifest.to_string()),
        ("node_modules/dep/lib/main.js", code),
    ]);
    let inside = |paths: &str| {
        String::from_iter(paths.split_whitespace().map(|it| format!("node_modules/dep/{it} ")))
    };
    reads(&project, &[], &inside(read), &inside(unread));
}

#[track_caller]
fn code_loads(code: &str, read: &str, unread: &str) {
    reads_in_package(json!({ "main": "lib/main.js" }), code, read, unread);
}

#[test]
fn every_script_of_the_project_that_git_does_not_ignore() {
    let project = Scratch::new(&[
        ("package.json", r#"{"main": "dist/main.js"}"#),
        (".gitignore", "dist\n*.tmp.js\n!kept.tmp.js\n"),
        ("docs/.gitignore", "cache/\n"),
        ("bin/go", "#!/usr/bin/env node\n"),
        ("bin/other", "#!/bin/sh\n"),
        ("tools/a.js", "require('../dist/needed.js');"),
    ]);
    let read = "dist/main.js dist/needed.js bin/go tools/a.js .config/b.cjs test/c.test.ts \
                d.mts e.tsx f.jsx kept.tmp.js";
    reads(&project, &[], read, "dist/old.js a.tmp.js docs/cache/a.js bin/other .git/hooks/a.js");
    reads(&project, &["--entry", "tools/a.js"], "dist/needed.js", "dist/main.js bin/go e.tsx");
}

#[test]
fn every_entry_point_of_an_installed_package() {
    let manifest = json!({
        "main": "old", "module": "esm.js", "browser": "web.js",
        "bin": { "go": "bin/go.js" },
        "exports": {
            ".": { "types": "./a.d.ts", "deno": "./deno.js", "node": { "import": "./a.mjs" } },
            "./rules/*": ["./rules/*.js"], "./old/": "./legacy/"
        },
        "imports": { "#a": { "worker": "./inner.js" }, "#b/*": "./private/*.js" },
    });
    let read = "old.js esm.js web.js bin/go.js deno.js a.mjs rules/a.js \
                rules/deep/b.js legacy/a.js inner.js private/a.js";
    reads_in_package(manifest, "", read, "test/a.js rules/a.mjs index.js");
    reads_in_package(json!({}), "", "index.js", "test/a.js");
    let commands = json!({ "directories": { "bin": "commands" } });
    reads_in_package(commands, "", "index.js commands/a.js", "test/a.js");
    // It can only be imported by a path, and any of them will do.
    reads_in_package(json!({}), "", "fp/map.js lib/main.js", "src/map.ts");
}

#[test]
fn what_only_configuration_names() {
    for (file, text) in [
        ("tool.json", r#"{ "plugins": [{ "plugin": "dep/plugins/a" }] }"#),
        (".toolrc.yml", "require:\n  - dep/plugins/a.js"),
        ("tool.config.js", "module.exports = { loader: 'dep/plugins/a?strict' }"),
        ("config/deep/tool.yaml", "plugin: dep/plugins/a"),
        ("Dockerfile", "CMD node ./node_modules/dep/plugins/a.js"),
        ("node_modules/dep/index.js", "module.exports = { extends: ['./plugins/a'] }"),
        ("node_modules/shared/index.js", "module.exports = { loader: 'dep/plugins/a' }"),
        ("node_modules/host/index.js", "module.exports = (name) => require(name + '/plugins/a')"),
        ("node_modules/host/index.js", "import(require('path').join(folder, 'plugins', 'a.js'))"),
        ("node_modules/dep/builders.json", r#"{ "a": { "factory": "./plugins/a#build" } }"#),
    ] {
        let project = Scratch::new(&[("package.json", "{}"), (file, text)]);
        project.write("node_modules/dep/package.json", r#"{ "builders": "./builders.json" }"#);
        let read = "node_modules/dep/index.js node_modules/dep/plugins/a.js";
        reads(&project, &[], read, "node_modules/dep/plugins/b.js");
    }
}

#[test]
fn what_an_install_script_runs() {
    for (command, read) in [
        ("node setup", "setup.js"),
        ("node --no-warnings ./a.cjs || exit 0", "a.cjs"),
        ("A=1 node -r ./pre.js 'a.js'&&node b.mjs", "pre.js a.js b.mjs"),
        ("cd tools; node a.js", "tools/a.js"),
        ("sh -c \"node a.js\"", "a.js"),
        ("npm run build", "built.js before.js"),
        ("node -e \"try { require('./a') } catch {}\"", "a.js"),
    ] {
        let scripts =
            json!({ "postinstall": command, "build": "node built", "prebuild": "node before" });
        let manifest = json!({ "main": "lib/main.js", "scripts": scripts });
        reads_in_package(manifest, "", read, "test.js");
    }
}

#[test]
fn what_the_scripts_of_the_project_run_or_preload() {
    for command in [
        "node out/a.js",
        "node -r ./out/a index.js",
        "node --import=./out/a.js index.js",
        "NODE_OPTIONS='--require ./out/a.js' tool",
        "cd out && tsx a",
    ] {
        let manifest = json!({ "scripts": { "anything": command } }).to_string();
        let project = Scratch::new(&[("package.json", &manifest), (".gitignore", "out")]);
        reads(&project, &[], "out/a.js", "out/b.js");
    }
}

#[test]
fn workers_forks_and_resolved_paths() {
    for code in [
        "new (require('worker_threads').Worker)(require('path').join(__dirname, 'job.js'))",
        "import { Worker } from 'node:worker_threads'; new Worker(new URL('./job.js', import.meta.url))",
        "require('child_process').fork(__dirname + '/job')",
        "require('child_process').spawn(process.execPath, [`${__dirname}/job.js`])",
        "new Pool({ file: require('path').resolve(__dirname, 'job.js') })",
        "exports.loader = require.resolve('./job')",
        "export const loader = import.meta.resolve('./job.js')",
        "import { register } from 'module'; register('./job.js', import.meta.url)",
    ] {
        code_loads(code, "lib/job.js", "lib/idle.js test/a.js");
    }
}

#[test]
fn a_computed_import_reads_what_its_constant_part_allows() {
    let unread = "lib/idle.js test/a.js";
    for code in [
        "require('./rules/' + name)",
        "import(`./rules/${name}.js`)",
        "require(require('path').join(__dirname, 'rules', name))",
        "const folder = './rules'; names.forEach((it) => require(folder + '/' + it))",
        "import.meta.glob('./rules/**/*.js')",
        "import.meta.glob(['./rules/*.js', './rules/*/*.js'], { eager: true })",
        "require.context('./rules', true, /\\.js$/)",
    ] {
        code_loads(code, "lib/rules/a.js lib/rules/deep/b.js", unread);
    }
    code_loads("require(`./${name}-rule`)", "lib/a-rule.js", unread);
    code_loads("require.context('./rules', false)", "lib/rules/a.js", "lib/rules/deep/b.js");
}

#[test]
fn an_import_without_a_constant_part_reads_the_whole_package_as_assumed() {
    for code in ["require(name)", "import(name)", "names.map(require)"] {
        let project = Scratch::new(&[("package.json", "{}")]);
        project.dependency("dep", code);
        project.write("node_modules/dep/far/away.js", "require('net').createServer().listen(1);");
        let audit = audit(&project, &[]);
        let assumed = strings(&named(&audit["modules"], "dep")["assumed"]);
        assert!(assumed.contains(&"Net.listen"), "{code}: {assumed:?}");
    }
}

#[test]
fn omit_dev_leaves_out_what_only_development_needs_and_says_so() {
    let manifest = r#"{"main": "a.js", "dependencies": {"web": "1"}, "devDependencies": {"lint": "1", "used": "1"}}"#;
    let project = Scratch::new(&[
        ("package.json", manifest),
        ("a.js", "require('used');"),
        ("a.test.js", "require('lint');"),
        ("node_modules/web/package.json", r#"{"dependencies": {"both": "1"}}"#),
        ("node_modules/lint/package.json", r#"{"dependencies": {"both": "1", "deep": "1"}}"#),
    ]);
    let [kept, omitted] = ["web both used", "lint deep"].map(|it| {
        String::from_iter(it.split(' ').map(|it| format!("node_modules/{it}/index.js ")))
    });
    reads(&project, &["--omit", "dev"], &kept, &omitted);
    reads(&project, &[], &omitted, "");
}

#[test]
fn a_component_of_any_framework_is_code_with_true_lines() {
    for (file, text) in [
        ("a.vue", "<template>\n<p @click=\"\nfetch('a')\" /></template>"),
        ("a.vue", "<template/>\n<script setup lang=\"ts\">\nfetch('a' as string)</script>"),
        ("a.svelte", "<p>\n{#await x then y}\n{fetch('a')}{/await}</p>"),
        ("a.astro", "---\n\nawait fetch('a');\n---\n<p/>"),
        ("a.mdx", "# A\n\nexport const a = fetch('a')\n"),
        (
            "a.gjs",
            "// A <template> é\nclass A { <template>{{b 'c'}}</template>\nd() { fetch('a') } }",
        ),
        ("a.gts", "const a = <template>\n<B @c={{d.e}} /></template>;\nfetch('a' as string)"),
        ("a.html", "<script>\n\nfetch('a')</script>"),
        ("a.HTM", "<!doctype html>\n<SCRIPT TYPE=module>\nfetch('a')</SCRIPT a><p>"),
        ("a.xhtml", "<p>\n<a\nonClick=\"return fetch('a')\"></a></p>"),
        ("a.html", "<p>\n<a\nhref=' JavaScript:fetch(a)'></a></p>"),
        ("a.html", "<!--\n--!><svg><style>\n<script>fetch('a')</script>"),
        ("a.vue", "// Node runs it as it is.\n\nfetch('a')"),
    ] {
        let project = Scratch::new(&[("package.json", r#"{"name": "app"}"#), (file, text)]);
        project.run(&["why", "app", "Net.connect"]).exits(0).prints(&format!("{file}:3:"));
    }
}

#[test]
fn no_file_that_can_run_is_taken_for_data() {
    let project = Scratch::new(&[
        ("package.json", r#"{"name": "app"}"#),
        ("a.js", "require('./logo.png'); require('./a.css'); import('./a.wasm');"),
        ("logo.png", "process.exit();"),
        ("a.css", "a { color: red }"),
        ("a.wasm", "\0asm\x01\0\0\0"),
    ]);
    let audit = audit(&project, &[]);
    assert!(uses(&audit, "app").contains("Process.control"));
    assert_eq!(opaque(&audit, "app"), ["native"]);
}

#[test]
fn a_page_loads_the_scripts_that_it_names() {
    for source in ["out/a.js", "./out/a.js?v=2", "/out/a.js", "/site/out/a.js"] {
        let page = format!("<script defer SRC='{source}'></script>");
        let project =
            Scratch::new(&[("package.json", "{}"), (".gitignore", "out"), ("site/a.html", &page)]);
        reads(&project, &[], "site/out/a.js", "site/out/b.js");
    }
}

#[test]
fn a_template_uses_what_it_names() {
    for template in ["<Save />", "{{Save}}", "<a {{on 'click' (fn Save 1)}}></a>"] {
        let project = super::app("");
        project.dependency("dep", "export const Save = () => process.exit();");
        project.write(
            "a.gjs",
            format!("import {{ Save }} from 'dep'\n<template>{template}</template>"),
        );
        let audit = audit(&project, &[]);
        assert_eq!(
            (uses(&audit, "app"), opaque(&audit, "app")),
            ("Process.control".into(), vec![]),
            "{template}"
        );
    }
}

#[test]
fn code_of_the_project_that_cannot_be_followed_is_opaque() {
    for (file, text, kind) in [
        ("a.html", "<script src='https://example.com/a.js'></script>", "unresolved-import"),
        ("a.html", "<script src='//example.com/a.js'></script>", "unresolved-import"),
        ("a.html", "<a onclick='a&#46;b()'>", "syntax-error"),
        ("a.html", "<iframe srcdoc='&lt;script>a()&lt;/script>'>", "syntax-error"),
        ("a.html", "// <script>a()</script>\nb()", "syntax-error"),
        ("a.gjs", "<template></template>; /* <template> */ b(); /* </template> */", "syntax-error"),
        (".yarnrc.yml", "plugins: [", "syntax-error"),
        ("a.html", "<textarea><a b='</textarea><script>a()</script>'>", "syntax-error"),
        ("a.coffee", "do -> a()", "syntax-error"),
        ("a.ejs", "<p><%= a() %></p>", "syntax-error"),
        ("a.js", "process.mainModule.require('./b')", "dynamic-import"),
        ("a.js", "const main = require.main; main.require('./b')", "dynamic-import"),
        ("a.js", "const load = require.main.require; load('./b')", "dynamic-import"),
        ("a.js", "const { require: load } = require.main; load('./b')", "dynamic-import"),
        ("a.js", "module.parent.require('./b')", "dynamic-import"),
    ] {
        let project = super::app("");
        project.write(file, text);
        project.write("b.js", "");
        assert_eq!(opaque(&audit(&project, &[]), "app"), [kind], "{text}");
    }
}
