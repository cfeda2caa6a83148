//! The model of built-ins, and files that extend it.

use super::{app, audit, opaque, uses};
use crate::harness::{named, strings};

#[test]
fn each_spelling_has_its_effects() {
    let lines = include_str!("runtimes.txt").lines();
    let lines = lines.filter(|it| !it.is_empty() && !it.starts_with('#'));
    let cases = Vec::from_iter(lines.map(|it| it.rsplit_once(" => ").unwrap()));
    let project = app("");
    for (at, (code, _)) in cases.iter().enumerate() {
        project.dependency(&format!("p{at}"), code);
    }
    let (audit, mut faults) = (audit(&project, &[]), Vec::new());
    for (at, (code, expected)) in cases.into_iter().enumerate() {
        let name = format!("p{at}");
        let module = named(&audit["modules"], &name);
        let doubt = |it| if strings(&module["assumed"]).contains(&it) { "?" } else { "" };
        let effects = strings(&module["uses"]).into_iter().map(|it| format!("{it}{}", doubt(it)));
        let kinds = opaque(&audit, &name).into_iter().map(str::to_owned);
        let found = Vec::from_iter(effects.chain(kinds)).join(" ");
        if found != expected.replace("nothing", "") {
            faults.push(format!("{code} => {found}"));
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

#[test]
fn a_scheme_behind_a_subpath_import_is_opaque() {
    let project = app("require('#sockets');");
    let imports = r#"{"workerd": "cloudflare:sockets", "default": "./stub.js"}"#;
    project.write(
        "package.json",
        format!(r##"{{"name": "app", "imports": {{"#sockets": {imports}}}}}"##),
    );
    project.write("stub.js", "");
    assert_eq!(opaque(&audit(&project, &[]), "app"), ["unresolved-import"]);
}

#[test]
fn a_model_file_adds_effects_modules_and_members() {
    let project =
        app("require('native-db').open('a').query(); require('fs').peek('a'); Host.exit();");
    let model = r#"
        effects.Db = ["query"]
        module.fs."File.read" = ["peek"]
        module.native-db.members.open.returns = "Connection"
        object.Connection."Db.query" = ["query"]
        global.members.Host."Process.control" = ["exit"]"#;
    project.write("more.toml", model);
    assert_eq!(uses(&audit(&project, &[]), "app"), "File.read File.write");
    let audit = audit(&project, &["--model", "more.toml"]);
    assert_eq!(
        (uses(&audit, "app"), opaque(&audit, "app")),
        ("File.read Process.control Db.query".into(), vec![])
    );
}

#[test]
fn a_fault_in_a_model_file_is_named_with_its_place() {
    for (model, message, place) in [
        ("[module.x]\n\"File.raed\" = [\"a\"]", "did you mean `File.read`?", "more.toml:2:1"),
        (
            "[module.x]\nreturns = \"Nothing\"",
            "there is no module or object `Nothing`",
            "more.toml:2:11",
        ),
        ("[module.x]\npasses = \"Sokcet\"", "did you mean `Socket`?", "more.toml:2:10"),
        ("[module.x]\nharmles = []", "`harmles` is neither an effect", "more.toml:"),
        ("[effects]\nDb = [“query”]", "must be quoted", "more.toml:2:7"),
        ("[module.x]\n“File.read” = []", "invalid unquoted key", "more.toml:2:1"),
    ] {
        let project = app("");
        project.write("more.toml", model);
        project.run(&["audit", "--model", "more.toml"]).exits(2).says(message).says(place);
    }
}
