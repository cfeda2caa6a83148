//! The output that the README shows is what the binary prints.

use crate::harness::{may_skip, repository, run};
use std::fs;

/// Each `$ capscope …` in a `console` block, with the lines after it.
fn examples(page: &str) -> Vec<(&str, Vec<&str>)> {
    let blocks = page.split("```console\n").skip(1).filter_map(|rest| rest.split("```").next());
    let mut examples: Vec<(&str, Vec<&str>)> = Vec::new();
    for line in blocks.flat_map(str::lines) {
        match (line.strip_prefix("$ "), examples.last_mut()) {
            (Some(command), _) => examples.push((command, Vec::new())),
            (None, Some((_, shown))) => shown.push(line),
            (None, None) => {}
        }
    }
    examples.retain(|(command, _)| command.starts_with("capscope "));
    examples
}

/// A line that holds only `…` stands for any number of lines.
fn matches(shown: &[&str], printed: &[&str]) -> bool {
    match shown.split_first() {
        None => printed.is_empty(),
        Some((&"…", rest)) => (0..=printed.len()).any(|skip| matches(rest, &printed[skip..])),
        Some((line, rest)) => printed.first() == Some(line) && matches(rest, &printed[1..]),
    }
}

#[test]
fn the_readme_shows_real_output() {
    let page = fs::read_to_string(repository("README.md")).unwrap();
    let examples = examples(&page);
    assert!(examples.len() >= 2);
    let is_installed = repository("fixtures/deploy/node_modules").is_dir();
    for (command, mut shown) in examples {
        if command.contains("fixtures/deploy") && !is_installed {
            may_skip("fixtures/deploy");
            continue;
        }
        let run = run(&Vec::from_iter(command.split(' ').skip(1)));
        shown.pop_if(|line| line.is_empty());
        let printed = Vec::from_iter(run.stdout.lines());
        assert!(matches(&shown, &printed), "`{command}` prints:\n{}", run.transcript());
    }
}

#[test]
fn the_picture_has_the_nodes_and_edges_of_the_example() {
    const REDRAW: &str = "run `capscope graph fixtures/editor --format svg > docs/editor.svg`";
    let picture = fs::read_to_string(repository("docs/editor.svg")).unwrap();
    let source = run(&["graph", "fixtures/editor"]).exits(0).stdout;
    assert_eq!(
        picture.matches("class=\"edge\"").count(),
        source.matches(" -> ").count(),
        "{REDRAW}"
    );
    let labels = source.split("[label=\"").skip(1).filter_map(|rest| rest.split('"').next());
    for line in labels.flat_map(|label| label.split("\\n")) {
        assert!(picture.contains(&format!(">{line}<")), "no {line}: {REDRAW}");
    }
}
