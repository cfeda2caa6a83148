//! Where the cache is, and that no state of it changes an answer.

use super::{Cache, QUESTIONS, chain};
use crate::harness::{Run, Scratch, files_under};
use std::fs;
use std::process::Stdio;
use std::time::{Duration, SystemTime};

#[test]
fn a_damaged_entry_is_made_again() {
    let (project, cache) = (chain(), Cache::new());
    let answer = cache.agrees(project.path(), QUESTIONS[0]);
    let entries = Vec::from_iter(cache.entries());
    let read_all = || Vec::from_iter(entries.iter().map(|it| fs::read(it).unwrap()));
    let whole = read_all();
    let damages: [&dyn Fn(usize) -> Vec<u8>; 5] = [
        &|_| Vec::new(),
        &|it| whole[it][..whole[it].len() / 2].to_vec(),
        &|it| vec![0; whole[it].len()],
        &|it| whole[(it + 1) % whole.len()].clone(),
        &|it| {
            let mut bytes = whole[it].clone();
            bytes[whole[it].len() / 2] ^= 1;
            bytes
        },
    ];
    for damage in damages {
        entries.iter().enumerate().for_each(|(it, path)| fs::write(path, damage(it)).unwrap());
        assert!(cache.run(project.path(), QUESTIONS[0]) == answer);
        assert!(read_all() == whole);
    }
    for path in &entries {
        fs::remove_file(path).unwrap();
        assert!(cache.run(project.path(), QUESTIONS[0]) == answer && read_all() == whole);
    }
}

#[cfg(unix)]
#[test]
fn a_folder_that_cannot_be_used_changes_no_answer() {
    let (project, cache) = (chain(), Cache::new());
    let answer = cache.agrees(project.path(), QUESTIONS[1]);
    for (number, path) in cache.entries().into_iter().enumerate() {
        fs::remove_file(&path).unwrap();
        let maker = if number % 2 == 0 { "mkfifo" } else { "mkdir" };
        assert!(std::process::Command::new(maker).arg(path).status().unwrap().success());
    }
    assert_eq!(cache.run(project.path(), QUESTIONS[1]), answer);

    // Unlike permissions, these two stop root as well. The second fails each write, as a full disk does.
    let other = Scratch::new(&[("file", "")]);
    for (folder, limit) in [("file/cache", "true"), ("full", "ulimit -f 0")] {
        let folder = other.path().join(folder);
        let setup = format!(
            "export CAPSCOPE_CACHE_MIB=9 CAPSCOPE_CACHE_DIR='{}'; {limit}",
            folder.display()
        );
        assert_eq!(project.run_after(&setup, QUESTIONS[1]), answer);
    }
    assert!(other.path().join("full").is_dir());
    assert_eq!(files_under(other.path()), [other.path().join("file")]);
}

#[test]
fn runs_at_once_all_get_the_answer_while_the_cache_is_emptied() {
    let (project, cache) = (chain(), Cache::new());
    let answer = project.run(QUESTIONS[1]);
    let start = |_| {
        let mut command = cache.command(project.path(), QUESTIONS[1]);
        command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
    };
    for run in Vec::from_iter((0..6).map(start)) {
        cache.run(project.path(), &["cache", "clean"]).exits(0);
        assert_eq!(Run::from(run.wait_with_output().unwrap()), answer);
    }
    assert_eq!(cache.run(project.path(), QUESTIONS[1]), answer);
}

#[test]
fn it_keeps_under_its_limit_by_dropping_what_was_used_longest_ago() {
    let cache = Cache::new();
    let audit = |project: &Scratch| {
        let mut command = cache.command(project.path(), &["audit", "--timings"]);
        Run::from(command.env("CAPSCOPE_CACHE_MIB", "1").output().unwrap()).exits(0)
    };
    let crowd = |name: &str| {
        let project = Scratch::new(&[("package.json", "{}")]);
        (0..90).for_each(|it| project.dependency(&format!("{name}{it}"), &format!("{name}({it})")));
        project
    };
    let used = chain();
    audit(&used);
    let make_older = |days: u64| {
        for path in cache.entries() {
            let file = fs::File::options().write(true).open(path).unwrap();
            let time = file.metadata().unwrap().modified().unwrap().min(SystemTime::now());
            file.set_modified(time - Duration::from_secs(days * 86_400)).unwrap();
        }
    };
    make_older(1);
    for name in ["a", "b", "c"] {
        let project = crowd(name);
        audit(&project);
        make_older(1);
        // What is used stays, though it was written first.
        audit(&used);
    }
    let on_disk = |path: &std::path::PathBuf| path.metadata().unwrap().len().next_multiple_of(4096);
    let bytes: u64 = cache.entries().iter().map(on_disk).sum();
    assert!((800 << 10..=1 << 20).contains(&bytes), "{bytes}");
    make_older(1);
    audit(&used);
    let is_recent = |it: &&std::path::PathBuf| {
        it.metadata().unwrap().modified().unwrap().elapsed().unwrap_or_default().as_secs() < 3600
    };
    assert_eq!(cache.entries().iter().filter(is_recent).count(), 10);
}

#[test]
fn clean_removes_the_entries_and_nothing_else() {
    let (project, cache) = (chain(), Cache::new());
    cache.run(project.path(), &["audit", "--no-cache"]).exits(0);
    assert!(cache.entries().is_empty());
    ["notes.txt", "entries-0/notes.txt"].into_iter().for_each(|it| cache.0.write(it, "mine"));
    let others = cache.entries();
    cache.0.write("entries-1/.capscope-AbCdEf", "half written");
    assert_eq!(cache.added_by_audit(&project), 10);
    cache.run(project.path(), &["cache", "clean"]).exits(0).prints("Removed 0.0 MiB from ");
    assert_eq!(cache.entries(), others);
}

#[cfg(unix)]
#[test]
fn it_is_in_the_users_cache_folder_and_closed_to_others() {
    use std::os::unix::fs::PermissionsExt;
    let (project, home) = (chain(), Scratch::new(&[]));
    for (xdg, folder) in [("", ".cache/capscope"), ("xdg", "xdg/capscope")] {
        let mut command = Cache::new().command(project.path(), &["audit"]);
        command
            .env_remove("CAPSCOPE_CACHE_DIR")
            .env_remove("XDG_CACHE_HOME")
            .env("HOME", home.path());
        command.envs((!xdg.is_empty()).then(|| ("XDG_CACHE_HOME", home.path().join(xdg))));
        Run::from(command.output().unwrap()).exits(0);
        let folder = home.path().join(folder);
        assert_eq!(files_under(&folder).len(), 10);
        assert_eq!(folder.metadata().unwrap().permissions().mode() & 0o077, 0);
    }
}

#[cfg(unix)]
#[test]
fn a_folder_that_the_audited_code_could_fill_is_not_used() {
    let (repository, outside) = (Scratch::new(&[(".git/HEAD", "")]), Scratch::new(&[]));
    repository.package("app", "app", "1.0.0", "process.exit();");
    std::os::unix::fs::symlink(repository.path(), outside.path().join("in")).unwrap();
    std::os::unix::fs::symlink(outside.path(), repository.path().join("out")).unwrap();
    let audit = |folder: &std::path::Path| {
        let mut command =
            Cache::new().command(&repository.path().join("app"), &["audit", "--timings"]);
        Run::from(command.env("CAPSCOPE_CACHE_DIR", folder).output().unwrap()).exits(0)
    };
    let linked = [outside.path().join("in/cache"), outside.path().join("node_modules/.cache")];
    let inside = [".cache", "../.cache", "../out/cache"].map(std::path::PathBuf::from);
    let files = || [&repository, &outside].map(|it| files_under(it.path()));
    let before = files();
    for folder in inside.iter().chain(&linked) {
        audit(folder).says("is not used, since it lies among the audited files");
        assert_eq!(files(), before, "{}", folder.display());
    }
    // Nor for the other side of a comparison.
    let old = chain();
    let mut diff =
        Cache::new().command(repository.path(), &["diff", old.path().to_str().unwrap(), "app"]);
    let diff = Run::from(diff.env("CAPSCOPE_CACHE_DIR", ".cache").output().unwrap()).exits(1);
    assert_eq!((diff.stderr.matches("is not used").count(), files()), (1, before));
    // Nor are entries read that lie there.
    assert!(!audit(&outside.path().join("cache")).stderr.contains("not used"));
    fs::rename(outside.path().join("cache"), repository.path().join(".cache")).unwrap();
    audit(&inside[1]).says("parse");
}

#[test]
fn a_limit_that_is_no_number_is_refused() {
    let project = chain();
    let mut command = Cache::new().command(project.path(), &["audit"]);
    let run = Run::from(command.env("CAPSCOPE_CACHE_MIB", "2GB").output().unwrap());
    run.exits(2).says("CAPSCOPE_CACHE_MIB is `2GB`");
}
