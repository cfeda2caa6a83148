//! The server on JavaScript and TypeScript.

use super::client::Client;
use super::{each, position};
use crate::harness::Scratch;
use serde_json::{Value, json};

pub const PRICE: &str = "import { convert } from './money';\n\n\
    /** @effects none */\nexport function total(net: number) {\n  return convert(net);\n}\n";
const MONEY: &str = "export const convert = (net: number) => net * 2;\n";
pub const FETCHING: &str =
    "export const convert = (net: number) => fetch(`https://rates.example/${net}`);\n";
const NONE: [&str; 0] = [];

fn project() -> Scratch {
    Scratch::new(&[("package.json", "{}"), ("src/price.ts", PRICE), ("src/money.ts", MONEY)])
}

/// `src/price.ts` is open.
fn start() -> (Scratch, Client) {
    let project = project();
    let mut client = Client::start(project.path());
    client.open("src/price.ts", PRICE);
    (project, client)
}

/// The text of a file after the first edit of an action.
fn applied(client: &Client, action: &Value, file: &str, text: &str) -> String {
    let edit = &action["edit"]["changes"][client.uri(file)][0];
    let [start, end] = ["start", "end"].map(|end| {
        let [line, column] =
            ["line", "character"].map(|it| edit["range"][end][it].as_u64().unwrap() as usize);
        text.split_inclusive('\n').take(line).map(str::len).sum::<usize>() + column
    });
    [&text[..start], edit["newText"].as_str().unwrap(), &text[end..]].concat()
}

#[test]
fn an_unsaved_edit_breaks_a_label_in_a_file_that_is_not_open_until_it_is_dropped() {
    let project = project();
    let mut client = Client::start(project.path());
    client.open("src/money.ts", MONEY);
    assert_eq!(client.diagnostics.values().collect::<Vec<_>>(), [&json!([])]);
    client.change("src/money.ts", FETCHING);
    let found = client.diagnostics[&client.uri("src/price.ts")][0].clone();
    assert_eq!(found["code"], "effect-not-allowed");
    assert_eq!(found["range"]["start"], position(PRICE, "convert(net)"));
    let last = found["relatedInformation"].as_array().unwrap().last().unwrap().clone();
    assert_eq!(last["message"], "src/money.ts#convert performs Net.connect on \"rates.example\"");
    assert_eq!(last["location"]["uri"], client.uri("src/money.ts"));
    assert_eq!(last["location"]["range"]["start"], position(FETCHING, "fetch"));

    client.open("src/price.ts", PRICE);
    client.tell("didClose", "src/money.ts");
    client.settle("src/price.ts");
    assert_eq!(client.codes("src/price.ts"), NONE);
    assert_eq!(project.text_of("src/money.ts"), MONEY);
    assert_eq!(client.leave(true), Some(0));
}

#[test]
fn a_file_that_is_not_on_disk_yet_is_part_of_the_project() {
    let (_project, mut client) = start();
    client.change("src/price.ts", &PRICE.replace("./money", "./new/rates"));
    assert_eq!(client.codes("src/price.ts"), ["label-unproven"]);
    client.open("src/new/rates.ts", FETCHING);
    assert_eq!(client.codes("src/price.ts"), ["effect-not-allowed"]);
}

#[test]
fn a_policy_is_noticed_unasked_and_only_its_rules_by_path_are_shown() {
    let (project, mut client) = start();
    client.open("src/money.ts", FETCHING);
    let rules = "version = 1\n[modules.\"*\"]\ndeny = [\"Net\"]\n[files.\"src/money.ts\"]\ndeny = [\"Net\"]\n";
    project.write("capscope.toml", rules);
    client.listen_until(|it| it.codes("src/money.ts") == ["policy-uses"]);
    let related = client.diagnostics[&client.uri("src/money.ts")][0]["relatedInformation"].clone();
    assert!(
        related
            .as_array()
            .unwrap()
            .iter()
            .any(|it| it["location"]["uri"] == client.uri("capscope.toml"))
    );
    assert_eq!(client.codes("src/price.ts"), ["effect-not-allowed"]);

    project.write("capscope.toml", rules.replace("Net", "Nett"));
    client.settle("src/money.ts");
    assert_eq!(client.codes("capscope.toml"), ["bad-policy"; 2]);
    assert_eq!(client.codes("src/money.ts"), NONE);
    assert_eq!(client.codes("src/price.ts"), ["effect-not-allowed"]);
}

#[test]
fn an_install_is_noticed_and_loading_shows_progress() {
    let project = project();
    project.write("package.json", r#"{ "dependencies": { "rates": "1" } }"#);
    let progress = json!({ "window": { "workDoneProgress": true } });
    let mut client = Client::with_capabilities(project.path(), progress);
    client.open("src/price.ts", &PRICE.replace("./money", "rates"));
    assert_eq!(client.codes("src/price.ts"), ["label-unproven"]);
    assert_eq!(client.codes("package.json"), ["not-installed"]);
    client.change("src/price.ts", &PRICE.replace("./money", "rates").replace("net", "sum"));
    let steps = |client: &Client| {
        Vec::from_iter(client.heard("$/progress").map(|it| it["value"]["kind"].clone()))
    };
    assert_eq!(steps(&client), ["begin", "end"]);

    for (version, code, codes) in [
        ("1", "exports.convert = (it) => it;", &[][..]),
        ("1.1", "exports.convert = (it) => fetch(it);", &["effect-not-allowed"]),
    ] {
        project.dependency("rates", code);
        project.write("node_modules/.package-lock.json", json!({ "version": version }).to_string());
        client.settle("src/price.ts");
        assert_eq!(client.codes("src/price.ts"), codes);
    }
    assert_eq!(client.codes("package.json"), NONE);
    assert!(steps(&client).len() >= 6);
}

#[test]
fn a_change_on_disk_is_read_when_the_editor_tells_of_it() {
    let (project, mut client) = start();
    project.write("src/money.ts", FETCHING);
    let changes = json!({ "changes": [{ "uri": client.uri("src/money.ts"), "type": 2 }] });
    client.notify("workspace/didChangeWatchedFiles", changes);
    client.settle("src/price.ts");
    assert_eq!(client.codes("src/price.ts"), ["effect-not-allowed"]);
}

#[test]
fn a_file_that_does_not_parse_keeps_its_last_facts_and_says_so() {
    let (_project, mut client) = start();
    client.open("src/money.ts", FETCHING);
    let broken = format!("const = (\n{FETCHING}");
    client.change("src/money.ts", &broken);
    let found = client.diagnostics[&client.uri("src/price.ts")][0].clone();
    assert_eq!(found["code"], "effect-not-allowed");
    let last = found["relatedInformation"].as_array().unwrap().last().unwrap();
    assert_eq!(last["location"]["range"]["start"], position(&broken, "fetch"));
    let hover = client.hover("src/money.ts", &broken, "convert");
    assert!(
        hover.contains("Net.connect") && hover.contains("the last text that parsed"),
        "{hover}"
    );
    assert_eq!(client.ask("codeAction", "src/money.ts", &broken, "convert"), json!([]));

    let severity =
        |client: &Client| client.diagnostics[&client.uri("src/money.ts")][0]["severity"].clone();
    assert_eq!(severity(&client), 4, "a hint while it is typed");
    client.tell("didSave", "src/money.ts");
    client.settle("src/money.ts");
    assert_eq!(severity(&client), 2, "a warning once it is saved");
    client.change("src/money.ts", MONEY);
    assert!(client.diagnostics.values().all(|it| *it == json!([])));
}

#[test]
fn a_file_that_has_never_parsed_proves_no_label() {
    let (_project, mut client) = start();
    client.open("src/money.ts", &format!("const = (\n{MONEY}"));
    assert_eq!(client.codes("src/price.ts"), ["label-unproven"]);
}

const STORE: &str = "import fs from 'node:fs';\nimport { send } from 'mailer';\nimport gone from 'gone';\n\
    import { total } from './price';\nimport * as money from './money';\n\
    export class Store {\n  save(row) { fs.writeFileSync('rows', row); send(row); }\n}\n\
    export function each(items, visit) { for (const item of items) visit(item); }\n\
    export const plugin = (name) => require(name);\n\
    export const pick = (name) => fs[name]();\n\
    export function run() {\n  each([1], (it) => new Store().save(it));\n  plugin('a');\n  total(1);\n  \
    console.log(process.env.HOME);\n}\n\
    export const greet = () => console.log('hello');\nconst hidden = () => fs.rmSync('rows');\n";

fn store() -> (Scratch, Client) {
    let (project, mut client) = start();
    project.dependency(
        "mailer",
        "exports.send = (it) => fetch(it);\nexports.run = (it) => eval(it);\nprocess.env.SMTP;",
    );
    client.open("src/store.js", STORE);
    (project, client)
}

#[test]
fn hover_tells_of_functions_calls_and_imports() {
    let (_project, mut client) = store();
    let needles = [
        "class |Store",
        "save(row)",
        "function |each",
        "const |plugin",
        "const |pick",
        "function |run",
        "fs.|writeFileSync",
        "send(row)",
        "visit(item)",
        "each([1]",
        "plugin('a')",
        "total(1)",
        "env.|HOME",
        "node:fs",
        "{ |send",
        "gone';",
        "{ |total",
        "./money",
    ];
    let hover = |needle| format!("## {needle}\n{}\n", client.hover("src/store.js", STORE, needle));
    let hovers = needles.map(hover).concat().replace("```text\n", "").replace("```\n", "");
    insta::assert_snapshot!("javascript_hovers", hovers);
    for needle in ["export", "'rows', |row", "of |items"] {
        assert_eq!(client.ask("hover", "src/store.js", STORE, needle), Value::Null, "{needle}");
    }
    let code = "exports.send = (it) => fetch(it);";
    client.open("node_modules/mailer/index.js", code);
    assert_eq!(client.ask("hover", "node_modules/mailer/index.js", code, "send"), Value::Null);
}

#[test]
fn a_name_cannot_close_the_block_of_a_hover() {
    let (_project, mut client) = start();
    let text = "export const all = { '\\n```\\n[a](b)': () => fetch('/') };\n";
    client.open("src/odd.js", text);
    let hover = client.hover("src/odd.js", text, "'\\n");
    assert!(hover.starts_with("````text\n") && hover.lines().count() == 6, "{hover}");
}

#[test]
fn a_lens_over_each_export_with_a_grave_effect_leads_to_the_chain() {
    let (_project, mut client) = store();
    let lenses = client.ask("codeLens", "src/store.js", STORE, "import");
    let over = |needle| {
        let all = lenses.as_array().unwrap().iter();
        Vec::from_iter(
            all.filter(|it| it["range"]["start"] == position(STORE, needle))
                .map(|it| &it["command"]),
        )
    };
    let titles =
        |needle| Vec::from_iter(over(needle).iter().map(|it| it["title"].as_str().unwrap()));
    assert_eq!(titles("save(row)"), ["Net.connect", "File.write"]);
    assert_eq!(titles("const |pick"), ["File.write?", "File.read?"]);
    assert_eq!(titles("function |run"), ["Net.connect", "File.write", "opaque"]);
    for needle in ["function |each", "const |greet", "const |hidden", "class |Store"] {
        assert_eq!(titles(needle), NONE, "{needle}");
    }

    let [steps, opaque] = [0, 2].map(|at| {
        client.request("workspace/executeCommand", over("function |run")[at].clone()).unwrap()
    });
    let last = steps.as_array().unwrap().last().unwrap();
    assert_eq!(last["location"]["uri"], client.uri("node_modules/mailer/index.js"));
    assert_eq!(opaque[1]["location"]["range"]["start"], position(STORE, "require(name)"));
    let told = client.heard("window/showMessage").next().unwrap()["message"].as_str().unwrap();
    assert_eq!(told.lines().count(), steps.as_array().unwrap().len());
}

#[test]
fn quick_fixes_write_widen_mend_and_narrow_a_label() {
    let (_project, mut client) = start();
    client.open("src/money.ts", FETCHING);
    let right = PRICE.replace("none", "Net.connect");
    for (wrong, needle) in [
        (PRICE.to_owned(), "convert(net)"),
        (PRICE.to_owned(), "none"),
        (PRICE.replace("/** @effects none */\n", ""), "total"),
        (PRICE.replace("none", "Net.conect"), "Net.conect"),
        (PRICE.replace("none", "Net, File"), "total"),
    ] {
        client.change("src/price.ts", &wrong);
        let actions = client.ask("codeAction", "src/price.ts", &wrong, needle);
        assert_eq!(each(&actions, "title").len(), 1, "{actions}");
        assert_eq!(applied(&client, &actions[0], "src/price.ts", &wrong), right);
    }
    client.change("src/price.ts", &right);
    assert_eq!(client.codes("src/price.ts"), NONE);
    assert_eq!(client.ask("codeAction", "src/price.ts", &right, "total"), json!([]));
}

#[test]
fn places_hold_with_a_byte_order_mark_crlf_and_wide_characters() {
    let (_project, mut client) = start();
    let text = "\u{feff}/** @effects none */ export const f = () => ['😀é', fetch('/')];\r\n\
                /** @effects none */ export const g = () => ['😀', f()];\r\n";
    client.open("src/wide.js", text);
    let found = &client.diagnostics[&client.uri("src/wide.js")];
    assert_eq!(found[0]["range"]["start"], position(text, "fetch"));
    assert_eq!(found[1]["range"]["start"], position(text, "f()"));
    assert_eq!(each(&client.ask("codeAction", "src/wide.js", text, "fetch"), "title").len(), 1);
}

#[test]
fn the_last_of_many_edits_counts_and_every_question_gets_one_response() {
    let (_project, mut client) = start();
    client.open("src/money.ts", MONEY);
    let hover = json!({ "textDocument": { "uri": client.uri("src/money.ts") }, "position": position(MONEY, "convert") });
    let mut asked = Vec::new();
    for edit in 0..20 {
        client.write("src/money.ts", &format!("{}// {edit}", [MONEY, FETCHING][edit % 2]));
        asked.push(client.send_request("textDocument/hover", hover.clone()));
    }
    client.notify("$/cancelRequest", json!({ "id": asked[19] }));
    client.settle("src/money.ts");
    assert_eq!(client.codes("src/price.ts"), ["effect-not-allowed"]);
    for (edit, id) in asked.into_iter().enumerate() {
        match client.response(id) {
            Ok(it) => assert_eq!(it.to_string().contains("Net.connect"), edit % 2 == 1),
            Err(code) => assert_eq!(code, if edit == 19 { -32800 } else { -32801 }),
        }
    }
}

#[test]
fn each_file_is_checked_with_the_project_that_check_would_take() {
    let labelled = "/** @effects none */\nexport const f = () => fetch('/');\n";
    let project = Scratch::new(&[
        ("top/package.json", r#"{ "workspaces": ["members/*"] }"#),
        ("top/.gitignore", "ignored"),
        ("top/members/a/package.json", "{}"),
        ("top/members/a/money.ts", MONEY),
        ("top/members/b/package.json", "{}"),
        ("top/members/b/price.ts", &PRICE.replace("./money", "../a/money")),
        ("top/ignored/a.js", labelled),
        ("alone/a.js", labelled),
    ]);
    let mut client = Client::start(project.path());
    client.open("top/members/a/money.ts", FETCHING);
    assert_eq!(client.codes("top/members/b/price.ts"), ["effect-not-allowed"]);
    client.open("alone/a.js", labelled);
    assert_eq!(client.codes("alone/a.js"), ["effect-not-allowed"]);
    client.open("top/ignored/a.js", labelled);
    let said = each(&client.diagnostics[&client.uri("top/ignored/a.js")], "message");
    assert_eq!(said, ["capscope does not read this file, so its labels are not checked"]);
}

#[test]
fn a_project_that_is_opened_through_a_link_keeps_the_editors_paths() {
    let (project, elsewhere) = (project(), Scratch::new(&[]));
    let link = elsewhere.path().join("link");
    std::os::unix::fs::symlink(project.path(), &link).unwrap();
    let mut client = Client::start(&link);
    client.open("src/money.ts", FETCHING);
    assert_eq!(client.codes("src/price.ts"), ["effect-not-allowed"]);
}

#[test]
fn a_damaged_lock_is_told_once_and_leaves_no_old_answers() {
    let (project, mut client) = start();
    project.write("capscope.lock", "<<<<<<< ours\n");
    client.change("src/price.ts", &format!("{PRICE}\n"));
    client.change("src/price.ts", PRICE);
    assert_eq!(client.codes("capscope.lock"), ["bad-lock"]);
    assert_eq!(client.heard("window/showMessage").count(), 1);
    assert_eq!(client.ask("hover", "src/price.ts", PRICE, "total"), Value::Null);
}

#[test]
fn what_is_kept_between_edits_gives_way_to_new_settings_and_to_a_patched_package() {
    let project = project();
    project.dependency("rates", "exports.convert = require('inner').convert;");
    project.dependency("inner", "exports.convert = (it) => it;");
    project.dependency("other", "exports.convert = (it) => fetch(it);");
    let mut client = Client::start(project.path());
    client.open("src/price.ts", &PRICE.replace("./money", "rates"));
    client.open("webpack.config.js", "module.exports = {};");
    assert_eq!(client.codes("src/price.ts"), NONE);
    client.change(
        "webpack.config.js",
        "module.exports = { resolve: { alias: { inner: 'other' } } };",
    );
    assert_eq!(client.codes("src/price.ts"), ["effect-not-allowed"]);
    client.change("webpack.config.js", "module.exports = {};");
    assert_eq!(client.codes("src/price.ts"), NONE);

    let (file, patched) = ("node_modules/inner/index.js", "exports.convert = (it) => fetch(it);");
    client.open(file, patched);
    project.write(file, patched);
    client.tell("didSave", file);
    client.settle("src/price.ts");
    assert_eq!(client.codes("src/price.ts"), ["effect-not-allowed"]);
}

#[test]
fn in_an_editor_that_watches_nothing_the_next_edit_sees_new_files_and_manifests() {
    let project = project();
    let mut client = Client::start(project.path());
    let price = PRICE.replace("./money", "./rates");
    client.open("src/price.ts", &price);
    let mut codes_after = |file, text: &str| {
        project.write(file, text);
        client.change("src/price.ts", &format!("{price}// {file}"));
        client.codes("src/price.ts")
    };
    assert_eq!(codes_after("src/rates/package.json", r#"{ "main": "a.js" }"#), ["label-unproven"]);
    assert_eq!(codes_after("src/rates/a.js", MONEY.replace(": number", "").as_str()), NONE);
    assert_eq!(codes_after("src/rates/b.js", FETCHING.replace(": number", "").as_str()), NONE);
    assert_eq!(
        codes_after("src/rates/package.json", r#"{ "main": "b.js" }"#),
        ["effect-not-allowed"]
    );
}

#[test]
fn an_entry_point_that_nothing_imports_counts_as_it_does_for_check() {
    let project = project();
    project.write("package.json", r#"{ "dependencies": { "rates": "1" } }"#);
    let hooked = "const hooks = (exports.hooks = {});\nexports.convert = (it) => hooks.before(it);";
    project.dependency("rates", hooked);
    project.write(
        "node_modules/rates/package.json",
        r#"{ "exports": { ".": "./index.js", "./live": "./live.js" } }"#,
    );
    project.write(
        "node_modules/rates/live.js",
        "require('./index.js').hooks.before = (it) => fetch(it);",
    );
    let price = PRICE.replace("./money", "rates");
    project.write("src/price.ts", &price);
    let checked = project.run(&["check", "--format", "json"]).exits(1).json();
    let mut client = Client::start(project.path());
    client.open("src/price.ts", &price);
    assert_eq!(client.codes("src/price.ts"), each(&checked["diagnostics"], "code"));
}
