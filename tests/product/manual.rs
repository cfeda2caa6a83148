//! The README and the pages of `docs/` say what the binary does.

use crate::harness::{Scratch, files_under, may_skip, repository, run};
use std::fs;
use std::path::PathBuf;

/// Each page with its text.
fn pages() -> Vec<(PathBuf, String)> {
    let paths = files_under(&repository("docs"))
        .into_iter()
        .chain(["README.md", "CONTRIBUTING.md"].map(repository));
    let paths = paths.filter(|path| path.extension().is_some_and(|end| end == "md"));
    paths.map(|path| (path.clone(), fs::read_to_string(path).unwrap())).collect()
}

/// Each `$ …` in a `console` block, with the lines after it.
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
fn the_output_that_is_shown_is_real() {
    let pages = pages();
    let pages = pages
        .iter()
        .filter(|(path, _)| !path.ends_with("tutorial.md") && !path.ends_with("guide.md"));
    let mut examples = Vec::from_iter(pages.flat_map(|(_, text)| examples(text)));
    examples.retain(|(command, _)| command.starts_with("capscope "));
    assert!(examples.len() >= 2);
    let is_installed = repository("fixtures/deploy/node_modules").is_dir();
    for (command, mut shown) in examples {
        if command.contains("fixtures/deploy") && !is_installed {
            may_skip("fixtures/deploy/node_modules");
            continue;
        }
        let run = run(&Vec::from_iter(command.split(' ').skip(1)));
        shown.pop_if(|line| line.is_empty());
        let printed = Vec::from_iter(run.stdout.lines());
        assert!(matches(&shown, &printed), "`{command}` prints:\n{}", run.transcript());
    }
}

#[test]
fn the_tutorial_can_be_followed() {
    follow(&fs::read_to_string(repository("docs/tutorial.md")).unwrap(), &Scratch::new(&[]));
}

#[test]
fn the_guide_can_be_followed() {
    let guide = fs::read_to_string(repository("docs/guide.md")).unwrap();
    let (own_code, dependencies) = guide.split_once("\n## Your dependencies").unwrap();
    follow(own_code, &Scratch::copy_of("fixtures/shop"));
    let (example, copy) = (repository("fixtures/deploy"), Scratch::new(&[]));
    if !example.join("node_modules").is_dir() {
        return may_skip("fixtures/deploy/node_modules");
    }
    for file in files_under(&example).iter().filter(|file| !file.is_symlink()) {
        copy.write(file.strip_prefix(&example).unwrap().to_str().unwrap(), fs::read(file).unwrap());
    }
    follow(dependencies, &copy);
}

/// Each listing is saved under the name in its first line, and each command shows both its streams.
/// A command exits with 0, unless it shows `failed:` or the text after its block says otherwise.
fn follow(page: &str, folder: &Scratch) {
    let (mut commands, pieces) = (0, Vec::from_iter(page.split("```").skip(1)));
    for [block, after] in pieces.as_chunks().0 {
        let said = after.trim_start().strip_prefix("It exits with ");
        let said = said.map(|it| it[..1].parse::<i32>().unwrap());
        if let Some(listing) = block.strip_prefix("eps\n") {
            folder.write(&listing.lines().next().unwrap()["// ".len()..], listing);
        }
        for (command, shown) in examples(&format!("```{block}")) {
            let printed = match command.split_once(' ').unwrap() {
                ("cat", file) => folder.text_of(file),
                ("echo", rest) => {
                    let (line, file) = rest.split_once(" >> ").unwrap();
                    folder.write(file, folder.text_of(file) + line.trim_matches('"'));
                    String::new()
                }
                (_, args) => {
                    let run = folder.run(&Vec::from_iter(args.split(' ')));
                    let has_failed = shown.iter().any(|it| it.starts_with("failed:"));
                    let run = run.exits(said.unwrap_or(has_failed.into()));
                    run.stderr + &run.stdout
                }
            };
            assert!(
                matches(&shown, &Vec::from_iter(printed.lines())),
                "`{command}` prints:\n{printed}"
            );
            commands += 1;
        }
    }
    assert_eq!(commands, page.matches("\n$ ").count());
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

#[test]
fn the_programs_in_the_manual_check() {
    let mut programs = Vec::new();
    for page in ["docs/language.md", "docs/counts.md"] {
        let text = fs::read_to_string(repository(page)).unwrap();
        programs.extend(
            text.split("```eps\n")
                .skip(1)
                .map(|rest| Scratch::eps(rest.split("```").next().unwrap())),
        );
    }
    assert_eq!(programs.len(), 5);
    for program in &programs {
        program.run(&["check"]).exits(0);
    }
    programs[2].run(&["infer"]).prints("{Db.open(1,1), Db.isFull(1,1)} grants {Db.write(0,1)}");
}

#[test]
fn every_flag_is_in_the_reference_under_its_own_command() {
    let reference = fs::read_to_string(repository("docs/commands.md")).unwrap();
    let common = reference.split("\n## ").find(|it| it.starts_with("Common flags")).unwrap();
    let overview = run(&["--help"]).exits(0).stdout;
    let list =
        overview.split("Commands:\n").nth(1).unwrap().lines().take_while(|line| !line.is_empty());
    let names = list.filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    let names = Vec::from_iter(names.filter(|name| !["", "help"].contains(name)));
    assert!(names.len() > 10);
    for name in names {
        let own = passages(&reference, name);
        assert!(!own.is_empty(), "no `{name}`");
        let help = run(&[name, "--help"]).exits(0).stdout;
        let options = help.lines().map(str::trim_start).filter(|it| it.starts_with('-'));
        let taken = Vec::from_iter(options.flat_map(|it| flags(it).next()));
        for flag in taken.iter().filter(|&&it| it != "--help") {
            let is_told = flags(&own).chain(flags(common)).any(|it| it == *flag);
            assert!(is_told, "`{flag}` is not told under `{name}`");
        }
        // A row that starts with a flag or with the command is about that command.
        let cells = own.lines().filter_map(|it| it.strip_prefix("| ")?.split(" | ").next());
        for flag in cells.flat_map(flags) {
            assert!(taken.contains(&flag), "`{name}` has no `{flag}`");
        }
    }
}

fn flags(text: &str) -> impl Iterator<Item = &str> {
    let words = text.split(|it: char| !it.is_alphabetic() && it != '-');
    words.filter(|it| it.starts_with("--") && it.ends_with(char::is_alphabetic))
}

/// What the reference says of one command: its own section, and each row or table that starts with it.
fn passages(reference: &str, command: &str) -> String {
    let section = reference.split("\n## ").filter(|it| it.starts_with(&format!("{command}\n")));
    let table = format!("| Flag of `{command}`");
    let tables = reference.split("\n\n").filter(|it| it.starts_with(&table));
    let is_its = |row: &&str| {
        let name = row.trim_start_matches(['|', ' ', '[']).strip_prefix('`');
        row.starts_with('|') && name.and_then(|it| it.split([' ', '`']).next()) == Some(command)
    };
    Vec::from_iter(section.chain(tables).chain(reference.lines().filter(is_its))).join("\n")
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let anchor = |heading: &str| {
        let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
        words.replace(|c: char| !c.is_alphanumeric() && c != '-', "")
    };
    for (page, text) in pages() {
        let prose = String::from_iter(text.split('`').step_by(2));
        let links = prose.split("](").skip(1).filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| !link.contains("://")) {
            let (file, part) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_part = |text: String| {
                text.lines().any(|line| line.starts_with('#') && anchor(line) == part)
            };
            let leads = target.exists()
                && (part.is_empty() || fs::read_to_string(target).is_ok_and(has_part));
            assert!(leads, "{}: {link}", page.display());
        }
    }
}
