//! Finding one's way in the HTML report, in a real browser: the tree, the search, and links.

use super::browser::Browser;
use super::report::in_a_browser::{NAMES, explore};
use super::{guessing_project, node_project};
use crate::harness::Scratch;
use serde_json::json;

const BACK: &str = "new Promise(done => { addEventListener('hashchange', done); history.back(); })";

/// `tester` is for development, and shares `spawner` with production.
fn staged_project() -> Scratch {
    let project = node_project(
        "",
        &[
            ("tester", "require('spawner'); require('sender'); require('calm');"),
            ("spawner", "exports.run = (it) => require('child_process').exec(it);"),
            ("sender", "exports.send = (it) => fetch(it);"),
            ("server", "exports.serve = () => require('http').createServer().listen(80);"),
            ("calm", ""),
        ],
    );
    let app = json!({ "name": "app", "dependencies": { "spawner": "1", "server": "1" }, "devDependencies": { "tester": "1" } });
    let tester = json!({ "dependencies": { "spawner": "1", "sender": "1", "calm": "1" } });
    project.write("package.json", app.to_string());
    project.write("node_modules/tester/package.json", tester.to_string());
    project
}

fn names(page: &mut Browser) -> Vec<String> {
    let mut names = page.texts(NAMES);
    names.sort();
    names
}

fn click_name(page: &mut Browser, name: &str) {
    page.click(&format!("tbody th[title='{name}'] bdi, tbody th[title^='{name}, '] bdi"));
}

#[test]
fn the_projects_own_code_is_a_tree() {
    explore(&Scratch::copy_of("fixtures/shop"), |page| {
        let files = [
            "src/",
            "adapters/",
            "disk.ts",
            "domain/",
            "orders.ts",
            "price.ts",
            "shared/",
            "money.ts",
            "main.ts",
        ];
        assert_eq!(page.texts(NAMES), files);
        assert_eq!(page.texts("tr:has(td.breach) bdi"), ["src/", "domain/", "price.ts"]);
        page.click("th[title='src/domain/price.ts'] .fold");
        assert_eq!(page.texts("[aria-level='4'] bdi"), ["withVat", "inDollars"]);
        page.press("ArrowLeft");
        assert_eq!(page.texts(NAMES), files);

        page.press("ArrowRight ArrowDown ArrowDown Enter");
        assert_eq!(page.texts(".graph .node b"), ["inDollars", "src/shared/money.ts#convert"]);
        page.click(".targets .node");
        assert_eq!(page.texts("tr[aria-selected] bdi"), ["convert"]);

        page.press("/ File.write");
        assert_eq!(
            page.texts(NAMES),
            ["src/", "adapters/", "disk.ts", "DiskStore.put", "main.ts", "(top level)"]
        );
        page.click("#views [value='modules']");
        assert_eq!(page.texts(NAMES), ["shop"]);

        page.follow_link("module=src/domain/orders.ts%23Orders.place&effect=File.write");
        assert_eq!(page.texts("tr[aria-selected] bdi"), ["Orders.place"]);
        assert_eq!(page.texts("#panel h3")[0], "How its callers reach File.write through it");
    });
}

#[test]
fn the_project_leads_to_its_dependencies_and_to_its_code() {
    explore(&staged_project(), |page| {
        click_name(page, "app");
        assert_eq!(
            page.texts(".dependencies .members"),
            ["Production:spawnerserver", "Development:tester"]
        );
        page.click(".dependencies button");
        assert_eq!(page.texts("#panel .whole"), ["spawner"]);
        page.eval(BACK);
        page.click("#panel > div > .more");
        assert_eq!(page.texts(NAMES), ["index.js"]);
    });
}

#[test]
fn a_dependency_brings_in_what_production_shares_and_a_column_narrows_that() {
    explore(&staged_project(), |page| {
        click_name(page, "sender");
        page.click("#panel .members button");
        assert_eq!(names(page), ["calm", "sender", "spawner", "tester"]);
        page.click("th[aria-label='Process.spawn']");
        assert_eq!(names(page), ["spawner"]);
        assert_eq!(page.eval("search.value"), "from:tester Process.spawn");
        page.click("th[aria-label='Process.spawn']");
        assert_eq!(names(page).len(), 4);
    });
}

#[test]
fn a_name_with_a_question_mark_leads_to_the_guess() {
    let both = "exports.sure = () => require('writer').save();\nexports.any = (name) => require('fs')[name]();";
    let writer = "exports.save = () => require('fs').writeFileSync('a', '');";
    explore(&node_project("", &[("both", both), ("writer", writer)]), |page| {
        page.click(".stage .members button.assumed");
        for _ in ["clicked", "sent as a link"] {
            let headings =
                ["Why its own code is assumed to touch File.write", "Why it can touch File.write"];
            assert_eq!(page.texts("#panel h3")[..2], headings);
            assert_eq!(page.texts("#panel section:first-of-type .guess").len(), 1);
            let address = page.eval("location.hash.slice(1)");
            page.follow_link(address.as_str().unwrap());
        }
    });
}

#[test]
fn the_search_takes_resources_and_tells_which_effect_is_assumed() {
    explore(&staged_project(), |page| {
        for word in ["network", "Net.*", "net"] {
            page.press(&format!("/ Escape {word} Enter"));
            assert_eq!(names(page), ["sender", "server"], "{word}");
        }
    });
    explore(&guessing_project(), |page| {
        page.follow_link("search=File.read");
        assert_eq!(names(page), ["app", "mixed", "relay", "shaky"]);
        page.follow_link("search=File.read+assumed");
        assert_eq!(names(page), ["app", "relay", "shaky"]);
    });
}

#[test]
fn a_search_is_in_the_address() {
    explore(&staged_project(), |page| {
        page.press("/ Net Enter");
        let address = page.eval("location.hash.slice(1)");
        page.click("th[aria-label='Net.listen']");
        assert_eq!(names(page), ["server"]);
        page.eval(BACK);
        assert_eq!((page.eval("search.value"), names(page).len()), (json!("Net"), 2));
        page.follow_link(address.as_str().unwrap());
        assert_eq!((page.eval("search.value"), names(page).len()), (json!("Net"), 2));
    });
}

#[test]
fn a_link_to_what_is_gone_says_so_and_names_what_is_there() {
    let project = node_project("", &[("ms", ""), ("old", "require('ms')")]);
    project.package("node_modules/old/node_modules/ms", "ms", "0.7.0", "");
    explore(&project, |page| {
        for (name, others) in [
            ("gone", &[][..]),
            ("ms", &["ms@0.7.0", "ms@1.0.0"]),
            ("old@0.1.0", &["old"]),
            ("index.js%23f", &["index.js"]),
        ] {
            page.follow_link(&format!("module={name}&effect=File.read"));
            assert!(page.texts("#panel .caveat")[0].contains("nothing of that name"));
            let mut found = page.texts("#panel .members button");
            found.sort();
            assert_eq!(found, others);
        }
    });
}

#[test]
fn in_a_narrow_window_the_chain_comes_into_view_with_the_focus() {
    let project = staged_project();
    (0..30).for_each(|it| project.dependency(&format!("p{it}"), ""));
    explore(&project, |page| {
        page.resize(500, 600);
        let is_shown = "(({ top, bottom }) => top >= 0 && bottom <= innerHeight + 1 && document.activeElement.id)\
            (document.querySelector('.chain .step').getBoundingClientRect())";
        page.follow_link("module=spawner&effect=Process.spawn");
        assert_eq!(page.eval(is_shown), "panel");
        page.press("Escape");
        assert_eq!(page.eval("document.activeElement.tagName"), "TD");
        page.eval("scrollTo(0, 0)");
        page.press("Enter");
        assert_eq!(page.eval(is_shown), "panel");
    });
}

#[test]
fn the_advice_to_remove_a_capability_leads_to_a_program_that_checks() {
    let project = Scratch::eps(
        "resource Net { send }\nmodule Idle\nrequire Net\ndef go(): Unit = unit\n\
         module Main\nrequire Net\ninstantiate Idle(Net)\ndef main(): Unit = { Idle.go(); Net.send }\n",
    );
    explore(&project, |page| {
        page.follow_link("module=Idle&effect=Net.send");
        assert!(page.texts("#panel section .note")[0].contains("with the argument"));
        let command = page.texts("#panel section .note code").remove(0);
        project.run(&Vec::from_iter(command.split(' ').skip(1))).exits(0);
        project.run(&["check"]).exits(0);
        assert_eq!(project.text_of("main.eps").matches("require Net").count(), 1);
    });
}

#[test]
fn a_gained_opaque_site_is_shown_however_many_come_before_it() {
    let loads = |count: usize| {
        String::from_iter(
            (0..count).map(|it| format!("exports.f{it} = (name) => require(name);\n")),
        )
    };
    let project = node_project("", &[("loader", &loads(12))]);
    project.run(&["lock"]).exits(0);
    project.dependency("loader", &loads(13));
    explore(&project, |page| {
        page.click("button.finding");
        assert!(
            page.texts("#panel .location")
                .last()
                .unwrap()
                .starts_with("node_modules/loader/index.js:13:")
        );
    });
}

#[test]
fn the_overview_names_what_was_not_read_and_groups_findings_by_cause() {
    let project = node_project(
        "require('middle').go();",
        &[
            ("middle", "exports.go = () => require('deep').go();"),
            ("deep", "exports.go = () => {};"),
            ("optional", "try { require('absent') } catch {}"),
            ("loader", "exports.load = (name) => require(name);"),
            ("runner", "exports.run = (text) => eval(text);"),
        ],
    );
    project.write("node_modules/@types/only/package.json", "{}");
    project.run(&["lock"]).exits(0);
    project.dependency("deep", "exports.go = () => fetch('https://example.com');");
    explore(&project, |page| {
        assert_eq!(page.texts(".unread bdi"), ["@types/only"]);
        assert_eq!(page.texts(".finding").len(), 1);
        assert_eq!(page.texts(".cause .members button"), ["app", "middle"]);
        assert!(
            page.texts(".stage > .note").iter().any(|it| it.starts_with("2 packages may do more"))
        );
        assert_eq!(page.texts(".figures div").last().unwrap(), "2with opaque sites");
        page.press("/ opaque Enter");
        assert_eq!(names(page), ["loader", "runner"]);
        page.press("/ @types/only");
        assert!(page.texts("#nothing")[0].contains("was not read"));
    });
}
