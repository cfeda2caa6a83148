//! Speed and memory: `cargo bench`, or `cargo bench -- PART` for one of
//! `eps`, `lsp`, `shapes`, `packages`, `app`, `parts`, `next` and `large`. All but `eps` and `shapes` install packages with npm.

mod caching;
mod editing;
mod measure;
mod parsing;
mod programs;
mod shapes;

use measure::{Cost, capscope, cost};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};

const RUNS: usize = 7;

fn main() {
    // SAFETY: nothing has run yet.
    unsafe { measure::allocator::share_with_tree_sitter() };
    let args: Vec<String> = std::env::args().skip(1).collect();
    if args.first().is_some_and(|first| first == measure::METER) {
        return measure::meter(&args[1..]);
    }
    let chosen: Vec<_> = args.iter().filter(|arg| !arg.starts_with('-')).collect();
    let is_chosen = |part: &str| chosen.is_empty() || chosen.iter().any(|arg| *arg == part);
    println!("| Work | Measured |\n|---|---|");
    if is_chosen("eps") {
        eps();
    }
    if is_chosen("lsp") {
        language_server();
    }
    if is_chosen("shapes") {
        growth();
    }
    if is_chosen("packages") {
        huge_packages();
    }
    if is_chosen("app") {
        app();
    }
    if is_chosen("parts") {
        parts();
    }
    for name in ["next", "large"] {
        if is_chosen(name) {
            whole_tree(name);
        }
    }
}

fn row(work: &str, measured: String) {
    println!("| {work} | {measured} |");
}

fn workshop(name: &str) -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).join("bench").join(name)
}

fn write_program(name: &str, files: Vec<String>) -> (PathBuf, Vec<PathBuf>) {
    let folder = workshop(name);
    let _ = fs::remove_dir_all(&folder);
    fs::create_dir_all(&folder).expect("a folder for the program");
    let write = |(number, text)| {
        let path = folder.join(format!("{number:05}.eps"));
        fs::write(&path, text).expect("the program is written");
        path
    };
    let paths = files.into_iter().enumerate().map(write).collect();
    (folder, paths)
}

fn against_parsing(work: &str, audit: Cost, paths: &[PathBuf]) {
    let parsing = parsing::eps_seconds(paths, RUNS);
    let ratio = audit.seconds / parsing;
    row(work, format!("{ratio:.2} × parsing ({audit}; parsing {parsing:.3} s)"));
}

fn eps() {
    let audit = |folder: &Path, runs| cost(&mut capscope(folder, &["audit"]), runs);
    let (folder, paths) = write_program("mixed-100000", programs::mixed(100_000));
    against_parsing("eps, 100,000 lines", audit(&folder, RUNS), &paths);

    type Shape = (&'static str, fn(usize) -> Vec<String>, usize, &'static str);
    let shapes: [Shape; 5] = [
        ("chain", programs::chain, 25_000, "a chain of 25,000 modules"),
        ("helper", programs::helper, 25_000, "25,000 modules through one helper"),
        ("cycle", programs::cycle, 25_000, "one cycle of 25,000 calls"),
        ("aliases", programs::aliases, 60, "aliases that double at 60 levels"),
        ("resources", programs::resources, 1_000, "1,000 resources"),
    ];
    for (name, generate, size, work) in shapes {
        let [small, large] = [size / 10, size]
            .map(|size| audit(&write_program(&format!("{name}-{size}"), generate(size)).0, RUNS));
        let (time, memory) = (large.seconds / small.seconds, large.mebibytes / small.mebibytes);
        let measured =
            format!("{time:.1} × the time and {memory:.1} × the memory of a tenth ({large})");
        row(work, measured);
    }

    let (folder, _) = write_program("mixed-1000000", programs::mixed(1_000_000));
    let million = audit(&folder, 1);
    row("eps, 1,000,000 lines", million.to_string());
}

fn language_server() {
    let (folder, paths) = write_program("mixed-10000", programs::mixed(10_000));
    let last = paths[paths.len() - 1].file_name().expect("its name").to_string_lossy();
    editing::speed("`lsp`, an edit of 10,000 lines of eps", &folder, &last);

    let (service, file) = (workshop("service"), "src/feature50/service.ts");
    copy_folder(&install("app"), &service);
    editing::write_service(&service);
    editing::speed("`lsp`, an edit in a service of 400 files", &service, file);
    editing::memory("`lsp`, 1,000 edits of that", &service, file);
    editing::speed("`lsp`, an edit in ESLint, 419 files", &eslint(), "lib/api.js");
    caching::remove();
}

fn growth() {
    for (number, shapes::Shape { name, size, files }) in shapes::SHAPES.into_iter().enumerate() {
        let [small, large] = [size / 10, size].map(|size| {
            let folder = workshop(&format!("shape-{number}-{size}"));
            let manifest = ("package.json".to_owned(), r#"{"name": "app"}"#.to_owned());
            for (path, text) in files(size).into_iter().chain([manifest]) {
                let path = folder.join(path);
                fs::create_dir_all(path.parent().expect("a folder"))
                    .expect("a folder for the file");
                fs::write(path, text).expect("the file is written");
            }
            cost(&mut capscope(&folder, &["audit"]), 3)
        });
        let ratio = large.cpu_seconds / small.cpu_seconds;
        row(&format!("{name}, at {size}"), format!("{ratio:.1} × the CPU of a tenth ({large})"));
    }
}

fn copy_folder(source: &Path, copy: &Path) {
    fs::create_dir_all(copy).expect("a folder for the project");
    for entry in fs::read_dir(source).expect("the project's files").flatten() {
        let (from, to) = (entry.path(), copy.join(entry.file_name()));
        if from.is_dir() {
            copy_folder(&from, &to);
        } else {
            fs::copy(from, to).expect("a file is copied");
        }
    }
}

/// A copy of a project in `benches/projects/`, with its packages installed.
fn install(name: &str) -> PathBuf {
    let (source, folder) =
        (Path::new(env!("CARGO_MANIFEST_DIR")).join("benches/projects").join(name), workshop(name));
    copy_folder(&source, &folder);
    let mut npm = Command::new("npm");
    npm.args([
        "install",
        "--ignore-scripts",
        "--no-audit",
        "--no-fund",
        "--legacy-peer-deps",
        "--loglevel=error",
    ])
    .current_dir(&folder);
    assert!(npm.stdout(Stdio::null()).status().expect("npm is installed").success());
    folder
}

/// The scripts that `audit` parses.
fn scripts_read(folder: &Path) -> Vec<PathBuf> {
    let facts = workshop("facts");
    let written =
        capscope(folder, &["facts", "--out"]).arg(&facts).output().expect("capscope starts");
    assert!(written.status.success());
    let rows =
        csv::Reader::from_path(facts.join("files.csv")).expect("the table of files").into_records();
    let paths = rows.map(|row| folder.join(&row.expect("a row")[0]));
    // The code of a `node -e` in a manifest is listed too, and is no file.
    let files = paths.filter(|path| path.is_file());
    files.filter(|path| path.extension().is_none_or(|extension| extension != "json")).collect()
}

fn huge_packages() {
    let [old, new, cdk] = ["typescript-4", "typescript-5", "cdk"]
        .map(|name| cost(&mut capscope(&install(name), &["audit"]), 1));
    let ratio = old.cpu_seconds / new.cpu_seconds;
    row("typescript 4.9", format!("{ratio:.1} × the CPU of 5.9 ({old}; 5.9 {new})"));
    row("aws-cdk-lib", cdk.to_string());
}

fn app() {
    let folder = install("app");
    let audit = caching::cold(&folder, &["audit", "--entry", "index.js"], RUNS);
    caching::remove();
    let mut lavamoat = Command::new(install("lavamoat").join("node_modules/.bin/lavamoat"));
    let rival = cost(lavamoat.args(["index.js", "--autopolicy"]).current_dir(&folder), 3);
    let ratio = rival.seconds / audit.seconds;
    let measured = format!("{ratio:.1} × faster ({audit}; LavaMoat {rival})");
    row("JavaScript app, against LavaMoat", measured);
}

/// ESLint as a project, with its dependencies inside it.
fn eslint() -> PathBuf {
    let folder = workshop("eslint-as-a-project");
    copy_folder(&install("eslint").join("node_modules/eslint"), &folder);
    folder
}

fn parts() {
    let folder = eslint();
    let [plain, by_file] = [&["audit"][..], &["audit", "--by", "file"]]
        .map(|args| cost(&mut capscope(&folder, args), RUNS));
    let ratio = by_file.seconds / plain.seconds;
    row("ESLint, `--by file`", format!("{ratio:.2} × a plain audit ({by_file}; plain {plain})"));
}

fn whole_tree(name: &str) {
    let folder = install(name);
    let output =
        capscope(&folder, &["audit", "--format", "json"]).output().expect("capscope starts");
    let answer: serde_json::Value = serde_json::from_slice(&output.stdout).expect("an audit");
    let modules = answer["modules"].as_array().expect("its modules");
    let sites = modules.iter().flat_map(|module| module["opaque"].as_array()).flatten();
    let cut_short = sites.filter(|site| site["kind"] == "limit").count();
    let audit = caching::cold(&folder, &["audit"], 3);
    let scripts = scripts_read(&folder);
    let parsing = parsing::javascript_cpu_seconds(&scripts, 3);
    let (cpu, packages, files) = (audit.cpu_seconds, modules.len(), scripts.len());
    let ratio = cpu / parsing;
    row(
        &format!("{name}: {packages} packages, {files} files"),
        format!("{ratio:.1} × parsing ({cpu:.2} s of CPU; parsing {parsing:.2} s)"),
    );
    row(&format!("{name}: memory"), format!("{audit}, {cut_short} cut short"));
    if name == "next" {
        caching::warm(name, &folder, "app/page.tsx", "next", audit);
    }
    row(&format!("{name}: the cache"), format!("{:.0} MiB", caching::remove()));
}
