//! Questions with the cache: empty, full, and after an edit.

use crate::measure::{Cost, capscope, cost, cost_after};
use crate::{RUNS, row};
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

/// A cache inside this repository would not be used for the projects in it.
fn cache() -> PathBuf {
    std::env::temp_dir().join(format!("capscope-benchmark-{}", std::process::id()))
}

/// Also gives its size in MiB.
pub fn remove() -> f64 {
    let files = walkdir::WalkDir::new(cache()).into_iter().flatten();
    let bytes: u64 = files.filter_map(|it| it.metadata().ok()).map(|it| it.len()).sum();
    fs::remove_dir_all(cache()).expect("the cache is removed");
    bytes as f64 / f64::from(1 << 20)
}

pub fn cached(folder: &Path, args: &[&str]) -> Command {
    let mut command = capscope(folder, args);
    command.env("CAPSCOPE_CACHE_MIB", "1024").env("CAPSCOPE_CACHE_DIR", cache());
    command
}

/// Each run starts with an empty cache, and fills it.
pub fn cold(folder: &Path, args: &[&str], runs: usize) -> Cost {
    let clean = |_| assert!(cached(folder, &["cache", "clean"]).output().unwrap().status.success());
    cost_after(clean, &mut cached(folder, args), runs)
}

/// Follows [`cold`]. `own` is a file of the project, and `package` one that can write files.
pub fn warm(name: &str, folder: &Path, own: &str, package: &str, cold: Cost) {
    let against_cold = |warm: Cost| format!("{:.3} × cold ({warm})", warm.seconds / cold.seconds);
    let questions: [&[&str]; 3] =
        [&["who", "File.write"], &["why", package, "File.write"], &["touch", package]];
    for args in questions {
        let warm = cost(&mut cached(folder, args), RUNS);
        row(&format!("{name}: `{}`, warm", args.join(" ")), against_cold(warm));
    }
    let own = folder.join(own);
    let text = fs::read_to_string(&own).expect("a file of the project");
    for args in questions {
        let edit = |run| {
            let line = format!("console.log('{} {run}');\n", args[0]);
            fs::write(&own, line + &text).expect("the file is edited");
        };
        let edited = cost_after(edit, &mut cached(folder, args), RUNS);
        row(&format!("{name}: `{}`, after an edit", args.join(" ")), against_cold(edited));
    }
    fs::write(own, text).expect("the file is put back");
}
