//! What the targets in `fuzz/` run. Each panics if capscope does, or if an answer contradicts itself.

use crate::analysis::Analysis;
use crate::diagnostic::{Code, Diagnostic};
use crate::effect::EffectTable;
use crate::eps;
use crate::eps::query::draft::Draft;
use crate::eps::query::{completion, definition, fixes, inspect};
use crate::gate;
use crate::gate::witness::WitnessFinder;
use crate::js;
use crate::labels;
use crate::query::chains::ChainFinder;
use crate::query::parts::own_files;
use crate::report::editor::{eps as editor, javascript::OwnFile};
use crate::report::{audit, diagnostics};
use crate::source::{Edit, Edits, FileId, SourceFile, Sources, Span, decode};
use crate::support::timings::Timings;
use std::sync::LazyLock;

fn file(name: &str, bytes: &[u8]) -> SourceFile {
    SourceFile::new(name.to_owned(), name.to_owned(), decode(bytes))
}

/// It renders, and each effect in `uses` is in `bound` and has a chain.
fn examine(analysis: &Analysis) {
    diagnostics::text(&analysis.sources, &analysis.diagnostics);
    assert!(analysis.answered || analysis.diagnostics.iter().any(|found| found.is_error()));
    audit::text(analysis, None, true);
    let chain_finder = ChainFinder::new(analysis);
    for (id, module) in analysis.modules.iter_enumerated() {
        for effect in module.uses.iter() {
            let claim = (&module.name, analysis.effects.name(effect));
            assert!(module.bound.contains(effect), "{claim:?} is beyond the bound");
            let sites = chain_finder.sites.of_module(id).into_iter();
            let nearest = chain_finder.nearest(sites.filter(|site| site.effect == effect));
            assert!(
                nearest.map(|site| chain_finder.chain(site)).is_some(),
                "{claim:?} has no chain"
            );
        }
    }
}

/// Also runs a program that checks, and asserts that the monitor finds no violation.
pub fn eps(bytes: &[u8]) {
    let (sources, timings) = (|| Sources::from(vec![file("main.eps", bytes)]), Timings::default());
    let analysis = eps::analyse(sources(), &timings);
    examine(&analysis);
    examine_draft(Draft::new(sources(), None), bytes.len());
    let is_explained =
        |found: &Diagnostic| found.code != Code::Syntax || !found.primary.span.bytes().is_empty();
    assert!(
        analysis.diagnostics.iter().all(is_explained),
        "the parser and the recogniser disagree"
    );
    if analysis.diagnostics.iter().all(|found| !found.is_error())
        && let Ok(checked) = eps::check(&sources(), &timings)
        && let Ok(entry) = eps::run::entry(&checked)
    {
        let options = eps::run::Options {
            seed: 0,
            fuel: 2_000,
            verify: Some(&analysis.modules),
            budget: None,
        };
        assert_eq!(eps::run::run(&checked, &entry, options).violations, []);
    }
}

/// An editor's questions get answers, also while a character is deleted. `seed` picks the position.
fn examine_draft(whole: Draft, seed: usize) {
    let text = &whole.written[FileId(0)].text;
    let offset =
        text.floor_char_boundary(fastrand::Rng::with_seed(seed as u64).usize(..=text.len()));
    let at = Span::new(FileId(0), offset..offset);
    let cut = Span::new(FileId(0), offset..text.ceil_char_boundary(offset + 1));
    let edits = Edits::from_iter([Edit::new(cut, "")]);
    for draft in [&Draft::new(edits.apply(&whole.written), Some(&whole)), &whole] {
        editor::hints(&draft.checked);
        completion::completions(draft, at);
        fixes::fixes(draft, at);
        if let Some(at) = draft.to_checked(at) {
            definition::definition(&draft.sources, &draft.checked, at);
            inspect::inspect(&draft.checked, at).map(|found| editor::hover(&draft.checked, &found));
        }
    }
}

/// Form feeds split the input into the files of a project and of its dependency `dep`.
pub fn javascript(bytes: &[u8]) {
    const FILES: [&str; 5] = [
        "index.js",
        "node_modules/dep/index.js",
        "typed.tsx",
        "node_modules/dep/package.json",
        "package.json",
    ];
    let parts =
        bytes.splitn(FILES.len(), |&byte| byte == b'\x0c').chain(std::iter::repeat(&b"{}"[..]));
    let files = FILES.iter().zip(parts).map(|(name, part)| (name.into(), part.to_vec()));
    let root = js::Root::Memory(std::sync::Arc::new(files.collect()));
    let entries = vec!["index.js".into(), "typed.tsx".into()];
    let options = js::Options { entries, all: true, ..js::Options::default() };
    let analysis = js::analyse(&root, &options, Vec::new(), &Timings::default(), &|_| ());
    examine(&analysis.expect("there is an entry"));
}

fn project(files: &[(&str, &[u8])]) -> Analysis {
    let files = files.iter().map(|(name, text)| (name.into(), text.to_vec()));
    let root = js::Root::Memory(std::sync::Arc::new(files.collect()));
    let analysis =
        js::analyse(&root, &Default::default(), Vec::new(), &Timings::default(), &|_| ());
    analysis.expect("there is a script")
}

/// The input is a comment. A label in it that can be read means the same when it is written again.
pub fn tags(bytes: &[u8]) {
    static EFFECTS: LazyLock<EffectTable> = LazyLock::new(|| project(&[("a.js", b"")]).effects);
    let read = |text: &str| {
        let found = labels::tag::tags(text, FileId::from(0), &(0..text.len()));
        assert!(found.iter().all(|it| text[it.span.bytes()].starts_with('@')), "{text}");
        Vec::from_iter(found.iter().filter_map(|it| it.read(&EFFECTS).ok()))
    };
    for allowance in read(&decode(bytes)) {
        assert_eq!(
            read(&format!("/** {} {} */", labels::TAG, allowance.text(&EFFECTS))),
            [allowance]
        );
    }
}

/// The input is a TypeScript file. Its labels are judged, and those that `infer` adds must hold.
pub fn labels(bytes: &[u8]) {
    let before = project(&[("a.ts", bytes)]);
    let checked = labels::check(&before);
    diagnostics::text(&before.sources, &checked.diagnostics);
    for (&id, code) in &own_files(&before) {
        let file = OwnFile { analysis: &before, id, code };
        for at in (0..bytes.len()).step_by(bytes.len() / 40 + 1) {
            file.hover(Span::new(id, at..at), false);
        }
        assert!(file.lenses().iter().all(|it| file.chain(it.head, &it.topic).is_some()));
    }
    let inferred = labels::infer(&before, |_| true);
    crate::report::labels::text(&before, &inferred, false);
    let added = inferred.iter().filter(|it| it.written.words().is_none()).count();
    let edits = labels::labelling(&before, &inferred).expect("each new label is read back");
    let Some(edited) = inferred.first().map(|it| it.head.file).filter(|_| added > 0) else {
        return;
    };
    let text = edits.apply_to_text(edited, &before.sources[edited].text);
    let again = labels::check(&project(&[("a.ts", text.as_bytes())]));
    assert_eq!(again.labels, checked.labels + added, "{text}");
    assert_eq!(again.diagnostics.len(), checked.diagnostics.len(), "{text}");
}

/// A policy that reads is enforced on a small program in each language.
pub fn policy(bytes: &[u8]) {
    const PROGRAM: &str =
        "resource File { read, write }\nmodule reader\nrequire File\ndef load() = File.read\n";
    static ANALYSES: std::sync::LazyLock<[Analysis; 2]> = std::sync::LazyLock::new(|| {
        let order = b"const disk = require('../disk'); exports.f = (job) => job(disk.save());";
        let disk = b"process.env.A; exports.save = (a) => fetch('https://a.test', eval(a));";
        let main = b"require('./src/domain/order').f(() => process.exit());";
        [
            eps::analyse(vec![file("main.eps", PROGRAM.as_bytes())].into(), &Timings::default()),
            project(&[("src/domain/order.js", order), ("src/disk.js", disk), ("index.js", main)]),
        ]
    });
    for analysis in ANALYSES.iter() {
        let mut sources = Edits::default().apply(&analysis.sources);
        let id = sources.push(file("capscope.toml", bytes));
        let (Ok(found) | Err(found)) = gate::policy::read(&sources[id].text, id)
            .and_then(|policy| gate::policy::enforce(&policy, &mut WitnessFinder::new(analysis)));
        diagnostics::text(&sources, &found);
    }
}

/// A lock that reads is the same when it is written and read again.
pub fn lock(bytes: &[u8]) {
    let sources = Sources::from(vec![file("capscope.lock", bytes)]);
    match gate::lock::read(&sources[FileId(0)].text, FileId(0)) {
        Ok(mut lock) => {
            lock.snapshot.format = gate::snapshot::Format::Current;
            assert_eq!(gate::lock::read(&gate::lock::write(&lock), FileId(0)), Ok(lock));
        }
        Err(faults) => assert!(!diagnostics::text(&sources, &faults).is_empty()),
    }
}

#[cfg(test)]
mod tests {
    /// `fixtures/fuzz/` has seeds, and each input with which fuzzing has found a fault.
    #[test]
    fn the_kept_inputs_pass() {
        type Target = fn(&[u8]);
        let targets: [(&str, Target); 6] = [
            ("eps", super::eps),
            ("javascript", super::javascript),
            ("labels", super::labels),
            ("tags", super::tags),
            ("policy", super::policy),
            ("lock", super::lock),
        ];
        for (name, target) in targets {
            let folder =
                std::path::Path::new(env!("CARGO_MANIFEST_DIR")).join("fixtures/fuzz").join(name);
            for entry in std::fs::read_dir(folder).unwrap() {
                let path = entry.unwrap().path();
                println!("{}", path.display());
                target(&std::fs::read(path).unwrap());
            }
        }
    }
}
