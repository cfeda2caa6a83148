//! Checks the `// expect` lines of fixtures through the JSON interface.
//!
//! | Line | Holds when |
//! |---|---|
//! | `check: ok`, `check: CODE` | no error and exit 0; or exit 1 with that code among the errors |
//! | `errors: CODE…` | exactly these errors, in order |
//! | `bound M: …`, `excess M: …`, `on-behalf M: …` | exactly these effects |
//! | `uses M: …` | these are in `uses`, and any other there is in `assumed` |
//! | `exactly M: …` | exactly these are in `uses`, and none is assumed |
//! | `includes M: …`, `excludes M: …` | all, or none, of these are in `uses` |
//! | `unsure M: …` | each of these is absent or in `assumed` |
//! | `notices M: …` | these are in `uses`, or M has an opaque site |
//! | `opaque M: …`, `names M: …` | exactly, or at least, these opaque kinds |
//! | `behalf M: …`, `open M: …` | exactly these are in `on_behalf`, or in `open_inputs` |
//! | `followed M: yes`, `followed M: no` | M comes to no opaque site, or to some |
//! | `prints: …` | the text of `audit` has these words |
//! | `effects T: …`, `ho-effects T: …`, `safe T under {…}: yes`, `ho-safe …` | `type` says so |
//! | `least M.f: …`, `leaves M.f: …` | `infer` gives this `with`, or this `grants` |
//! | `trace: …` | `run` performs these, in order |
//!
//! An M that starts with `src` is a part of the project, and `touch` answers for it.
//!
//! Those lines say what is right. A JavaScript project also ends in a record of the whole answer,
//! which `INSTA_UPDATE=always` writes anew. For each module it has exactly the sure effects, and
//! then exactly the assumed ones, those in `on_behalf`, and the opaque kinds:
//!
//! ```text
//! // answer dep: File.read assumed:File.write behalf:Net.connect opaque:eval
//! ```

use crate::harness::{Run, Scratch, files_under, repository, run, strings};
use serde_json::Value;
use std::collections::{BTreeSet, HashMap};
use std::path::Path;

const RECORD: &str = "// answer ";

/// Checks each `.eps` file, and each project by its `index.js`, under a folder of the repository.
#[track_caller]
pub fn check_expectations(folder: &str) {
    let rewrites = std::env::var("INSTA_UPDATE").is_ok_and(|it| it == "always");
    let failures = failures_under(&repository(folder), rewrites);
    assert!(failures.is_empty(), "{} failed:\n{}", failures.len(), failures.join("\n"));
}

#[track_caller]
fn failures_under(folder: &Path, rewrites: bool) -> Vec<String> {
    let (mut checked, mut failures) = (0, Vec::new());
    for file in files_under(folder) {
        let target = match file.parent() {
            Some(project) if file.ends_with("index.js") => project,
            _ if file.extension().is_some_and(|extension| extension == "eps") => &file,
            _ => continue,
        };
        let text = String::from_utf8_lossy(&std::fs::read(&file).unwrap()).into_owned();
        let lines = Vec::from_iter(text.lines().filter_map(|line| line.strip_prefix("// expect ")));
        let mut case = Case { target, answers: HashMap::new() };
        checked += lines.len();
        for line in &lines {
            if let Err(fault) = case.check(line) {
                failures.push(format!("{}: expect {line}\n    {fault}", file.display()));
            }
        }
        if target.is_dir()
            && !lines.is_empty()
            && let Err(fault) = case.check_record(&file, rewrites)
        {
            failures.push(format!("{}: {fault}", file.display()));
        }
    }
    assert!(checked > 0, "no `// expect` lines under {}", folder.display());
    failures
}

struct Case<'a> {
    target: &'a Path,
    answers: HashMap<Vec<String>, Run>,
}

impl Case<'_> {
    fn ask(&mut self, args: &[&str]) -> Result<(i32, Value), String> {
        let rest = [self.target.to_str().unwrap(), "--format", "json"];
        let key = args.iter().map(|&arg| arg.to_owned()).collect();
        let answer = self.answers.entry(key).or_insert_with(|| run(&[args, &rest].concat()));
        let json = serde_json::from_str(&answer.stdout).map_err(|_| answer.transcript())?;
        Ok((answer.status, json))
    }

    fn entry(&mut self, command: &str, list: &str, name: &str) -> Result<Value, String> {
        let (_, answer) = self.ask(&[command])?;
        let found = answer[list].as_array().into_iter().flatten().find(|item| item["name"] == name);
        found.cloned().ok_or_else(|| format!("no {name} in {answer}"))
    }

    fn module(&mut self, name: &str) -> Result<Value, String> {
        if !name.starts_with("src") {
            return self.entry("audit", "modules", name);
        }
        let (_, answer) = self.ask(&["touch", name])?;
        match answer["modules"].as_array().map(Vec::as_slice) {
            Some([part]) => Ok(part.clone()),
            _ => Err(format!("not one part: {answer}")),
        }
    }

    fn check_record(&mut self, file: &Path, rewrites: bool) -> Result<(), String> {
        let (_, audit) = self.ask(&["audit"])?;
        let modules = audit["modules"].as_array().ok_or("no modules")?;
        let answer = BTreeSet::from_iter(modules.iter().map(record_of));
        let text = std::fs::read_to_string(file).map_err(|error| error.to_string())?;
        let (recorded, source): (Vec<_>, Vec<_>) =
            text.lines().partition(|it| it.starts_with(RECORD));
        let recorded = BTreeSet::from_iter(recorded.into_iter().map(str::to_owned));
        if recorded == answer {
            return Ok(());
        }
        if rewrites {
            let (source, record) = (source.join("\n"), Vec::from_iter(answer).join("\n"));
            let text = format!("{}\n\n{record}\n", source.trim_end());
            return std::fs::write(file, text).map_err(|error| error.to_string());
        }
        let gone = recorded.difference(&answer).map(|line| format!("\n  - {line}"));
        let new = answer.difference(&recorded).map(|line| format!("\n  + {line}"));
        let changes = String::from_iter(gone.chain(new));
        Err(format!("the answer is not the recorded one; INSTA_UPDATE=always records it{changes}"))
    }

    fn check(&mut self, line: &str) -> Result<(), String> {
        // The colon of `FILE:LINE` belongs to the subject.
        let ends_head = |at: &usize| !line[at + 1..].starts_with(|it: char| it.is_ascii_digit());
        let colon =
            line.match_indices(':').map(|it| it.0).find(ends_head).ok_or("no `:` in the line")?;
        let (head, wanted) = (&line[..colon], &line[colon + 1..]);
        let (what, subject) = head.split_once(' ').unwrap_or((head, ""));
        let mut wanted: Vec<&str> = wanted.split_whitespace().collect();
        let mut got = self.observe(what, subject, &wanted)?;
        if !matches!(what, "trace" | "errors") {
            wanted.sort_unstable();
            got.sort_unstable();
        }
        if got == wanted { Ok(()) } else { Err(format!("got: {}", got.join(" "))) }
    }

    /// The words that the line would hold if it described what the binary does.
    fn observe(
        &mut self,
        what: &str,
        subject: &str,
        wanted: &[&str],
    ) -> Result<Vec<String>, String> {
        let owned = |words: Vec<&str>| words.into_iter().map(str::to_owned).collect::<Vec<_>>();
        let key = what.replace('-', "_");
        Ok(match what {
            "check" | "errors" => {
                let (status, answer) = self.ask(&["check"])?;
                let all = answer["diagnostics"].as_array().ok_or("no diagnostics")?;
                let errors = all.iter().filter(|one| one["severity"] == "error");
                let codes: Vec<&str> = errors.filter_map(|one| one["code"].as_str()).collect();
                if status != i32::from(!codes.is_empty()) {
                    return Err(format!("exit {status} with the errors {codes:?}"));
                }
                match wanted {
                    _ if what == "errors" => owned(codes),
                    _ if codes.is_empty() => owned(vec!["ok"]),
                    [code] if codes.contains(code) => owned(vec![code]),
                    _ => owned(codes),
                }
            }
            "bound" | "excess" | "on-behalf" => {
                owned(strings(&self.entry("audit", "modules", subject)?[key]))
            }
            "uses" | "exactly" | "includes" | "excludes" | "unsure" | "notices" | "opaque"
            | "names" => owned(observe_module(what, &self.module(subject)?, wanted)),
            "behalf" => owned(strings(&self.module(subject)?["on_behalf"])),
            "open" => owned(strings(&self.module(subject)?["open_inputs"])),
            "followed" => owned(vec![if opaque_kinds(&self.module(subject)?).is_empty() {
                "yes"
            } else {
                "no"
            }]),
            "prints" => {
                let text = run(&["audit", self.target.to_str().unwrap()]).stdout;
                owned(wanted.iter().copied().filter(|word| text.contains(word)).collect())
            }
            "trace" => owned(strings(&self.ask(&["run"])?.1["trace"])),
            "least" | "leaves" => {
                let def = self.entry("infer", "defs", subject)?;
                let set = &def[if what == "least" { "with" } else { "grants" }];
                let entry = |(name, counts): (&String, &Value)| {
                    format!("{name}({},{})", counts[0], counts[1].to_string().replace('"', ""))
                };
                set.as_object().ok_or("no label")?.iter().map(entry).collect()
            }
            "effects" | "ho-effects" => owned(strings(&self.ask(&["type", subject])?.1[key])),
            "safe" | "ho-safe" => {
                let (name, under) = subject.split_once(" under ").ok_or("no `under`")?;
                let (_, answer) = self.ask(&["type", name, "--under", under])?;
                owned(vec![if answer[key].as_bool().ok_or("no verdict")? { "yes" } else { "no" }])
            }
            _ => return Err(format!("`{what}` is no kind of expectation")),
        })
    }
}

fn opaque_kinds(module: &Value) -> Vec<&str> {
    let sites = module["opaque"].as_array().into_iter().flatten();
    Vec::from_iter(BTreeSet::from_iter(sites.filter_map(|site| site["kind"].as_str())))
}

fn record_of(module: &Value) -> String {
    let [mut sure, assumed, behalf] =
        ["uses", "assumed", "on_behalf"].map(|key| strings(&module[key]));
    sure.retain(|effect| !assumed.contains(effect));
    let parts =
        [("", sure), ("assumed:", assumed), ("behalf:", behalf), ("opaque:", opaque_kinds(module))];
    let words =
        parts.iter().flat_map(|(mark, all)| all.iter().map(move |it| format!(" {mark}{it}")));
    format!("{RECORD}{}:{}", module["name"].as_str().unwrap(), String::from_iter(words))
}

fn observe_module<'a>(what: &str, module: &'a Value, wanted: &[&'a str]) -> Vec<&'a str> {
    let uses = strings(&module["uses"]);
    let assumed = module.get("assumed").map(strings).unwrap_or_default();
    let is_sure = |effect: &str| uses.contains(&effect) && !assumed.contains(&effect);
    let kinds = opaque_kinds(module);
    let those =
        |holds: &dyn Fn(&str) -> bool| wanted.iter().copied().filter(|it| holds(it)).collect();
    match what {
        "uses" => uses.iter().copied().filter(|it| is_sure(it) || wanted.contains(it)).collect(),
        "exactly" => uses.iter().map(|&it| if is_sure(it) { it } else { "(assumed)" }).collect(),
        "includes" => those(&|effect| uses.contains(&effect)),
        "excludes" => those(&|effect| !uses.contains(&effect)),
        "unsure" => those(&|effect| !is_sure(effect)),
        "notices" => those(&|effect| uses.contains(&effect) || !kinds.is_empty()),
        "names" => those(&|kind| kinds.contains(&kind)),
        _ => kinds,
    }
}

#[test]
fn a_record_tells_sure_from_assumed_and_rewriting_it_excuses_no_expectation() {
    let project = Scratch::new(&[]);
    project.package(".", "app", "1.0.0", "// expect uses app: File.write\nrequire('dep');");
    let failures = |code, rewrites| {
        project.dependency("dep", code);
        failures_under(project.path(), rewrites).join("\n")
    };
    let (sure, assumed) = ("require('fs').rmSync('a');", "throw require('fs').rmSync;");
    assert!(failures(sure, false).contains("+ // answer dep: File.write"));
    assert_eq!([failures(sure, true), failures(sure, false)], ["", ""]);
    assert!(failures(assumed, false).contains("+ // answer dep: assumed:File.write"));
    assert!(failures("", true).contains("expect uses app: File.write"));
}
