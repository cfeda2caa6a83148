//! The cache changes how long an answer takes, and nothing else.

mod edits;
mod folder;

use crate::harness::{Run, Scratch, command, files_under, has_program, repository};
use std::collections::BTreeSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

/// Between them, these show all that is stored. The report has the chains.
const QUESTIONS: [&[&str]; 3] = [
    &["report", "-o", "-"],
    &["audit", "--format", "json"],
    &["audit", "--by", "function", "--format", "json"],
];

struct Cache(Scratch);

impl Cache {
    fn new() -> Self {
        Self(Scratch::new(&[]))
    }

    fn command(&self, folder: &Path, args: &[&str]) -> Command {
        let mut command = command(folder, args);
        command.env("CAPSCOPE_CACHE_DIR", self.0.path()).env_remove("CAPSCOPE_CACHE_MIB");
        command
    }

    fn run(&self, folder: &Path, args: &[&str]) -> Run {
        self.command(folder, args).output().unwrap().into()
    }

    /// Asserts that it answers as a run without a cache does.
    #[track_caller]
    fn agrees(&self, folder: &Path, args: &[&str]) -> Run {
        let (warm, cold) =
            (self.run(folder, args), self.run(folder, &[args, &["--no-cache"]].concat()));
        assert!(warm == cold, "{args:?} in {}:\n{}", folder.display(), difference(&warm, &cold));
        warm
    }

    fn entries(&self) -> BTreeSet<PathBuf> {
        files_under(self.0.path()).into_iter().collect()
    }

    /// How many entries an audit adds: one for each unit that it solves, and one for each new package.
    #[track_caller]
    fn added_by_audit(&self, project: &Scratch) -> usize {
        let before = self.entries();
        self.agrees(project.path(), QUESTIONS[0]).exits(0);
        self.entries().difference(&before).count()
    }
}

fn difference(warm: &Run, cold: &Run) -> String {
    let [warm, cold] = [warm, cold].map(|it| Vec::from_iter(it.transcript().chars()));
    let same = warm.iter().zip(&cold).take_while(|(a, b)| a == b).count();
    let around =
        |all: &[char]| String::from_iter(all.iter().skip(same.saturating_sub(200)).take(400));
    format!("warm: {}\ncold: {}", around(&warm), around(&cold))
}

/// `app` imports `top`, which imports `middle`, which imports `low`. Nothing imports `apart`.
fn chain() -> Scratch {
    let project = Scratch::new(&[]);
    project.package(".", "app", "1.0.0", "require('top').run(() => fetch(address));");
    project.dependency("top", "exports.run = (then) => { require('middle').save(); then(); };");
    project.dependency("middle", "exports.save = () => { require('low').write(); };");
    project.dependency("low", "exports.write = () => { require('fs').writeFileSync('a', ''); };");
    project.dependency("apart", "console.log(process.env.HOME);");
    project
}

#[test]
fn every_fixture_gets_the_same_answers_from_one_cache() {
    let cache = Cache::new();
    for kind in ["fixtures/js", "fixtures/js-own", "fixtures/js-reading"] {
        let mut fixtures = Vec::from_iter(fs::read_dir(repository(kind)).unwrap().flatten());
        fixtures.sort_by_key(|it| it.path());
        for (fixture, question) in fixtures.iter().zip(QUESTIONS.iter().cycle()) {
            cache.run(&fixture.path(), &["audit"]);
            cache.agrees(&fixture.path(), question);
        }
    }
    assert!(cache.entries().len() > 500);
}

#[test]
fn a_second_question_parses_and_solves_nothing() {
    let (project, cache) = (chain(), Cache::new());
    let phases = || {
        let run = cache.run(project.path(), &["who", "File.write", "--timings"]).prints("low");
        ["parse", "points-to"].map(|it| run.stderr.lines().any(|line| line.starts_with(it)))
    };
    assert_eq!([phases(), phases()], [[true, true], [false, false]]);
    cache.agrees(project.path(), &["signature", "top"]).prints("File.write");
    cache.agrees(project.path(), &["why", "app", "File.write"]).prints("writeFileSync");
}

#[test]
fn only_what_has_changed_is_solved_again() {
    let (project, cache) = (chain(), Cache::new());
    assert_eq!([cache.added_by_audit(&project), cache.added_by_audit(&project)], [10, 0]);

    project.write("index.js", "require('top').run(() => process.exit());");
    assert_eq!(cache.added_by_audit(&project), 1);

    // Its signature is as before.
    let low = project.text_of("node_modules/low/index.js");
    project.write("node_modules/low/index.js", format!("{low} // at last"));
    assert_eq!(cache.added_by_audit(&project), 1);

    // The signature of `middle` is as before.
    project.package(
        "node_modules/low",
        "low",
        "2.0.0",
        &format!("exports.more = () => {{}};\n{low}"),
    );
    assert_eq!(cache.added_by_audit(&project), 3);

    project.write("node_modules/low/index.js", "exports.write = () => { process.exit(); };");
    assert_eq!(cache.added_by_audit(&project), 4);
}

#[test]
fn another_project_with_the_same_packages_solves_only_its_own() {
    let (first, second, cache) = (chain(), chain(), Cache::new());
    second.package(".", "other", "1.0.0", "require('apart'); require('low'); require('a-new');");
    second.dependency("a-new", "require('middle').save();");
    assert_eq!([cache.added_by_audit(&first), cache.added_by_audit(&second)], [10, 4]);
}

#[test]
fn a_change_that_keeps_size_and_time_is_seen() {
    let (project, cache) = (chain(), Cache::new());
    let path = project.path().join("node_modules/apart/index.js");
    project.write("node_modules/apart/index.js", "void(code);");
    cache.run(project.path(), &["lock"]).exits(0);
    let time = path.metadata().unwrap().modified().unwrap();
    project.write("node_modules/apart/index.js", "eval(code);");
    fs::File::options().write(true).open(path).unwrap().set_modified(time).unwrap();
    cache.agrees(project.path(), &["check"]).exits(1).prints("Code.eval");
}

#[test]
fn a_comparison_with_a_revision_shares_the_dependencies_and_keeps_both_sides() {
    if !has_program("git") {
        return;
    }
    let (project, cache) = (chain(), Cache::new());
    project.write(".gitignore", "node_modules");
    project.commit();
    project.write("index.js", "exports.stop = () => process.exit();");
    cache.agrees(project.path(), &["diff", "git:HEAD", "."]).prints("Process.control");
    // Two for each package that is reached, and a second unit for the project.
    assert_eq!(cache.entries().len(), 9);
    let again = cache.run(project.path(), &["diff", "git:HEAD", ".", "--timings"]).says("cache");
    assert!(!again.stderr.contains("parse"), "{}", again.stderr);
}

#[test]
fn a_change_of_which_files_a_computed_import_can_load_is_seen() {
    let (project, cache) = (chain(), Cache::new());
    let imports = "exports.a = (it) => require(`./parts/a${it}`); exports.b = (it) => require(`./parts/a${it}`);";
    project.write("index.js", format!("{imports} require('./parts/c.js');"));
    (0..300).for_each(|it| project.write(&format!("parts/a{it}.js"), ""));
    project.write("parts/c.js", "");
    // The files keep their names, texts and order, and only the link is new.
    project.write("parts/b.js", "process.exit();");
    let question = ["touch", "index.js#a"];
    assert!(!cache.agrees(project.path(), &question).exits(0).stdout.contains("Process.control"));
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("b.js", project.path().join("parts/a-link.js")).unwrap();
        cache.agrees(project.path(), &question).prints("Process.control");
    }
}

#[test]
fn the_library_has_a_cache_where_it_is_given_one() {
    let (project, cache) = (chain(), Cache::new());
    let plain = capscope::Project::open(project.path());
    let cached = plain.clone().cache(cache.0.path());
    for _ in 0..2 {
        assert_eq!(cached.lock().unwrap(), plain.lock().unwrap());
        assert_eq!(cache.entries().len(), 10);
    }
    assert_eq!(cache.added_by_audit(&project), 0);
}

#[test]
fn a_package_is_solved_again_when_another_starts_to_use_more_of_it() {
    let (project, cache) = (chain(), Cache::new());
    project.dependency("apart", "require('./inner');");
    project.write("node_modules/apart/inner.js", "exports.stop = () => process.exit();");
    // With no entry point, it is only a guess that its script is loaded.
    project.write("node_modules/bare/package.json", "{}");
    project.write("node_modules/bare/job.js", "require('absent');");
    let before = cache.agrees(project.path(), QUESTIONS[1]);
    assert!(!before.stdout.contains("absent is not installed"));
    project.write("index.js", "require('apart/inner').stop(); require.resolve('bare/job');");
    cache.agrees(project.path(), QUESTIONS[1]).prints("absent is not installed");
    cache.agrees(project.path(), &["touch", "app"]).prints("Process.control");
}
