//! Rules by path, which judge the project's own files.

use crate::harness::{Scratch, ways_of_saving};
use crate::labels::{diagnostics, findings, project};

const PURE: &str = "[files.\"src/domain/**\"]\nallow = []\n";

fn layered(policy: &str, files: &[(&str, &str)]) -> Scratch {
    let project = project(files);
    project.write("capscope.toml", policy);
    project.write("src/shared/disk.js", "exports.save = () => require('fs').writeFileSync('/tmp/a', '');\nexports.round = Math.round;");
    project.write(
        "src/domain/price.js",
        "exports.price = (net) => require('../shared/disk').round(net);",
    );
    project.dependency("store", "exports.put = () => require('fs').writeFileSync('a', '');\nexports.run = (text) => eval(text);\nexports.load = (name) => require(name);");
    project
}

#[test]
fn each_way_of_breaking_a_rule_is_found_on_its_line() {
    let project = layered(
        PURE,
        &[
            (
                "src/domain/a-direct.js",
                "const fs = require('fs');\n\nexports.f = () => fs.writeFileSync('a', '');",
            ),
            (
                "src/domain/b-helper.js",
                "const { save } = require('../shared/disk');\n\nexports.f = () => save();",
            ),
            (
                "src/domain/c-package.js",
                "const store = require('store');\n\nexports.f = () => store.put();",
            ),
            (
                "src/domain/d-fetch.js",
                "\n\nexports.f = () => fetch(process.env.URL, require('fs')[name]());",
            ),
            (
                "src/domain/e-alias.mjs",
                "import { writeFileSync as w } from 'fs';\nconst keep = w;\nexport const f = () => keep('a', '');",
            ),
            (
                "src/domain/f-handed.js",
                "const each = (all, f) => all.forEach(f);\n\nexports.f = (all) => each(all, require('fs').unlinkSync);",
            ),
            ("src/domain/port.js", "exports.place = (store) => store.put();"),
            ("src/main.js", "require('./domain/port').place(require('store'));"),
        ],
    );
    let files =
        ["a-direct.js", "b-helper.js", "c-package.js", "d-fetch.js", "e-alias.mjs", "f-handed.js"];
    assert_eq!(findings(&project), files.map(|it| format!("policy-uses src/domain/{it}:3")));
}

#[test]
fn a_cause_is_told_once() {
    let policy = format!("{PURE}reason = \"the domain does no I/O\"\n");
    let project = layered(
        &policy,
        &[
            (
                "src/domain/order.js",
                "const { save } = require('../shared/disk');\nconst a = () => save();\nconst b = () => save();\nexports.place = () => [a, b].forEach((it) => it());\nexports.copy = () => require('fs').copyFileSync('a', 'b');",
            ),
            ("src/domain/user.js", "exports.buy = () => require('./order').place();"),
            (
                "src/domain/plugin.js",
                "const store = require('store');\nexports.f = (name) => store.load(name);",
            ),
        ],
    );
    insta::assert_snapshot!(project.run(&["check"]).transcript());
    project.run(&["check", "--verbose"]).prints("step by step");
    project.run(&["report", "-o", "-"]).prints("src/shared/disk.js#save performs File.write");
}

#[test]
fn a_cause_that_several_files_share_is_shown_once_and_each_still_has_its_finding() {
    let project = layered(
        PURE,
        &[
            ("src/shared/settings.js", "exports.home = process.env.HOME;"),
            ("src/shared/base.js", "require('./settings');"),
            ("src/domain/a.js", "require('../shared/settings');"),
            ("src/domain/b.js", "require('../shared/base');"),
            ("src/domain/c.js", "process.env.HOME;"),
        ],
    );
    let text = project
        .run(&["check"])
        .prints("the same cause breaks the rule at src/domain/b.js:1:1")
        .stdout;
    assert_eq!(text.matches("error[").count(), 2);
    let firsts =
        Vec::from_iter(diagnostics(&project).iter().map(|it| it["same_cause_as"].to_string()));
    assert_eq!(firsts, ["null", "\"src/domain/a.js\"", "null"]);
}

#[test]
fn what_cannot_be_followed_fails_unless_the_rule_says_otherwise() {
    let files = [
        ("src/domain/a.js", "\nexports.f = (name) => require(name);"),
        ("src/domain/b.js", "require('./a').f('x');"),
        ("src/domain/c.js", "\nexports.f = () => { ) };"),
        ("src/domain/d.js", "\nrequire('../shared/plugins');"),
        ("src/shared/plugins.js", "require(globalThis.name);"),
    ];
    let places = |policy: &str| {
        let mut all = findings(&layered(policy, &files));
        all.dedup();
        all.join(" ").replace("policy-opaque src/domain/", "")
    };
    assert_eq!(places(PURE), "a.js:2 c.js:2 d.js:2");
    assert_eq!(places(&format!("{PURE}opaque.allow = ['*']")), "");
    assert_eq!(places(&format!("{PURE}opaque.deny = ['syntax-error']")), "c.js:2");
}

#[test]
fn on_behalf_judges_what_callers_hand_in() {
    let files = [
        ("src/domain/port.js", "\nexports.place = (store) => store.put();"),
        ("src/main.js", "require('./domain/port').place(require('store'));"),
    ];
    let with = |key: &str| findings(&layered(&format!("{PURE}{key}"), &files));
    assert_eq!(with("on-behalf.deny = ['File']"), ["policy-on-behalf src/domain/port.js:2"]);
    assert_eq!(with("on-behalf.allow = ['File.write']"), [""; 0]);
}

#[test]
fn targets_are_followed_through_the_projects_own_code() {
    let policy = "[files.'src/domain']\ntargets.'Net.connect'.allow = ['*.example.com']\ntargets.'File.write'.deny = ['/tmp/*']";
    let project = layered(
        policy,
        &[
            (
                "src/domain/a.js",
                "exports.f = () => fetch('https://api.example.com');\nexports.g = () => fetch('https://other.test');",
            ),
            (
                "src/domain/b.js",
                "exports.f = () => require('./a').g();\nexports.g = () => require('../shared/disk').save();",
            ),
        ],
    );
    assert_eq!(
        findings(&project),
        ["policy-target src/domain/a.js:2", "policy-target src/domain/b.js:2"]
    );
}

#[test]
fn each_file_is_judged_by_what_loading_it_does() {
    let project = layered(
        "[files.'src/domain']\non-load.deny = ['Env', 'File']",
        &[
            ("index.js", "process.env.A;"),
            ("src/shared/settings.js", "exports.home = process.env.HOME;"),
            (
                "src/domain/a.js",
                "exports.later = () => process.env.A;\nexports.now = process.env.B;",
            ),
            ("src/domain/b.js", "require('./a');\nrequire('../shared/settings');"),
            ("src/domain/c.js", "\nrequire('store').put();"),
        ],
    );
    assert_eq!(
        findings(&project),
        ["a", "b", "c"].map(|it| format!("policy-time src/domain/{it}.js:2"))
    );
}

#[test]
fn the_closest_allow_counts_and_every_deny_holds() {
    let policy = "[files.'src/**']\nallow = []\n[files.'src/shared/**']\nallow = ['File']\n";
    assert_eq!(findings(&layered(policy, &[])), [""; 0]);
    let denied = format!("{policy}[files.'*.js']\ndeny = ['File.write']");
    assert_eq!(findings(&layered(&denied, &[])), ["policy-uses src/shared/disk.js:1"]);
    assert_eq!(findings(&layered(&format!("{denied}\nexcept = ['shared/']"), &[])), [""; 0]);
}

#[test]
fn the_exception_that_is_suggested_excuses_one_thing_in_one_file() {
    let clock = "src/domain/[user-id]/clock.js";
    let files = [
        (clock, "exports.zone = () => process.env.TZ;"),
        ("src/domain/user.js", "exports.f = () => require('./[user-id]/clock').zone();"),
    ];
    let help = diagnostics(&layered(PURE, &files))[0]["help"][0].as_str().unwrap().to_owned();
    let quoted = Vec::from_iter(help.split('`'));
    let project = layered(&format!("{PURE}{}\n{}", quoted[3], quoted[1]), &files);
    assert_eq!(findings(&project), [""; 0]);
    project.write(clock, "exports.zone = () => process.exit();");
    assert_eq!(
        findings(&project),
        [format!("policy-uses {clock}:1"), "unused-rule capscope.toml:4".into()]
    );
}

#[test]
fn a_rule_that_guards_nothing_fails_and_says_what_was_meant() {
    let check = |glob: &str| {
        layered(&format!("[files.'{glob}']\nallow = []"), &[("app/[id]/a.js", "")])
            .run(&["check"])
            .exits(1)
    };
    for glob in ["src/domian/**", "domain/**", "src\\domain\\**", "Src/Domain/**"] {
        check(glob).prints("error[unused-rule]").prints("did you mean `src/domain/**`?");
    }
    check("app/[id]/**").prints("did you mean `app/\\[id\\]/**`?");
    check("node_modules/**").prints("only the project's own code");
    layered(&format!("{PURE}except = ['*.js']"), &[])
        .run(&["check"])
        .exits(1)
        .prints("leaves out every file");
    layered(&format!("{PURE}except = ['*.ts']"), &[])
        .run(&["check"])
        .exits(0)
        .prints("warning[unused-rule]");
    let eps = Scratch::new(&[("main.eps", "module Main"), ("capscope.toml", PURE)]);
    eps.run(&["check"]).exits(1).prints("rules by path are for JavaScript");
}

#[test]
fn a_fault_in_a_rule_is_refused_with_its_cause() {
    let refused =
        |policy: &str, cause: &str| layered(policy, &[]).run(&["check"]).exits(2).says(cause);
    refused(&format!("{PURE}bound.deny = ['Net']"), "unknown key of a rule by path `bound`");
    refused(&format!("{PURE}on-behalf.deny = ['Nett']"), "did you mean `Net`?");
    refused("[modules.app]\non-behalf.deny = ['Net']", "unknown key `on-behalf`");
    refused("[files.'!src']", "name them in its `except`");
    refused("[files.'src/[']", "bad glob");
    refused(&format!("[files.'{}']", "{".repeat(5000)), "over the limit");
}

#[test]
fn the_way_of_saving_changes_nothing() {
    for (way, bytes) in ways_of_saving("[files.\"src/shared/**\"]\nallow = []\n") {
        let project = layered("", &[]);
        project.write("capscope.toml", bytes);
        assert_eq!(findings(&project), ["policy-uses src/shared/disk.js:1"], "{way}");
    }
}

#[test]
fn globs_and_reasons_stay_text_in_every_format() {
    let text = r"\u001b]0;x</script><img>(a)\u202e.";
    let policy = format!(
        "[files.\"{{src,{}}}\"]\nallow = []\nreason = \"[a](b) {text}\"\n[files.\"{text}\"]",
        text
    );
    let project = layered(&policy, &[]);
    for args in ["check", "check -v", "check --format json", "check --format sarif", "report -o -"]
    {
        let all = project.run(&Vec::from_iter(args.split(' '))).transcript();
        assert!(
            all.contains("the rule's reason") && all.contains("guards nothing"),
            "{args}: {all}"
        );
        assert!(!all.contains(['\u{1b}', '\u{202e}']), "{args}: {all}");
        assert!(!args.contains("report") || !all.contains("</script><img>"));
        assert!(!args.contains("sarif") || !all.contains("[a](b)"));
    }
}

#[test]
fn init_proposes_rules_that_hold_for_the_folders_that_touch_nothing() {
    let project = layered(
        "",
        &[
            ("src/domain/deep/a.js", "exports.f = () => 1;"),
            ("src/plugins/a.js", "exports.f = (name) => require(name);"),
            ("src/[id] #1/a.js", "exports.f = () => 1;"),
            ("src/data/a.js", "exports.limit = 1;"),
        ],
    );
    std::fs::remove_file(project.path().join("capscope.toml")).unwrap();
    project.run(&["init"]).exits(0);
    let policy = project.text_of("capscope.toml");
    let proposed = Vec::from_iter(policy.lines().filter(|it| it.starts_with("# [files")));
    assert_eq!(proposed, [r#"# [files."src/\\[id\\] #1/**"]"#, r#"# [files."src/domain/**"]"#]);
    project.write(
        "capscope.toml",
        policy.replace("# [files", "[files").replace("# allow = []", "allow = []"),
    );
    project.run(&["check"]).exits(0);
    project.write("src/[id] #1/a.js", "exports.f = () => process.exit();");
    project.run(&["check", "--no-lock"]).exits(1).prints("error[policy-uses]");
}
