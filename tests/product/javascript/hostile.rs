//! Files as people save them, and as strangers might write them.

use super::{app, audit, opaque, uses};

#[test]
fn every_way_of_saving_a_file_gives_the_same_answer_and_place() {
    let source =
        "#!/usr/bin/env node\n// café\nconst naïve\u{a0}= require('fs');\n\tnaïve.rmSync('a');\n";
    let manifest = r#"{"name": "app", "main": "my café.js"}"#;
    let wide = |text: &str| format!("\u{feff}{text}").encode_utf16().collect::<Vec<_>>();
    type Save<'a> = &'a dyn Fn(&str) -> Vec<u8>;
    let forms: [Save; 7] = [
        &|text| text.into(),
        &|text| format!("\u{feff}{text}").into(),
        &|text| text.replace('\n', "\r\n").into(),
        &|text| text.replace('\n', "\r").into(),
        &|text| text.chars().map(|letter| letter as u8).collect(),
        &|text| wide(text).into_iter().flat_map(u16::to_le_bytes).collect(),
        &|text| wide(text).into_iter().flat_map(u16::to_be_bytes).collect(),
    ];
    for (index, save) in forms.iter().enumerate() {
        let project = app("require('dep');");
        project.write("node_modules/dep/package.json", save(manifest));
        project.write("node_modules/dep/my café.js", save(source));
        let touch = project.run(&["touch", "dep", "--format", "json"]).exits(0).json();
        let (module, site) = (&touch["modules"][0], &touch["modules"][0]["sites"][0]);
        assert_eq!(module["opaque"], serde_json::json!([]), "form {index}");
        assert_eq!([&site["line"], &site["column"]], [4, 2], "form {index}");
    }
}

#[test]
fn nesting_past_the_limit_is_opaque_and_the_rest_is_read() {
    let depth = 200_000;
    for deep in [
        format!("{}1{}", "(".repeat(depth), ")".repeat(depth)),
        format!("start{}", ".then(f)".repeat(depth)),
    ] {
        let audit = audit(&app(&format!("{deep};\nprocess.exit();")), &[]);
        assert_eq!(
            (uses(&audit, "app"), opaque(&audit, "app")),
            ("Process.control".into(), vec!["limit"])
        );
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
fn a_reserved_word_can_be_exported() {
    let project = app("import * as words from './words.js'; words.catch();");
    project.write(
        "words.js",
        "const exit = process.exit, other = 1; export { other as null, exit as catch };",
    );
    let audit = audit(&project, &[]);
    assert_eq!((uses(&audit, "app"), opaque(&audit, "app")), ("Process.control".into(), vec![]));
}
