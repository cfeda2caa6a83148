//! The public library, used as another crate would. It is one test, since it counts the process's
//! threads and bytes.

use capscope::{ErrorKind, Language, Project};
use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

static LIVE_BYTES: AtomicUsize = AtomicUsize::new(0);

struct Counting;

// SAFETY: each method is the system's, and returns what that does.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        LIVE_BYTES.fetch_add(layout.size(), SeqCst);
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        LIVE_BYTES.fetch_sub(layout.size(), SeqCst);
        unsafe { System.dealloc(block, layout) }
    }
}

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[test]
fn the_library_answers_and_leaves_nothing_behind() {
    let ask = || {
        memory_reads_as_the_disk_does();
        errors_have_kinds();
    };
    ask();
    let before = LIVE_BYTES.load(SeqCst);
    (0..4).for_each(|_| ask());
    // The thread pool's queues free their garbage late, by epochs. One audit is far larger.
    let grown = LIVE_BYTES.load(SeqCst).saturating_sub(before);
    assert!(grown < 300_000, "{grown} bytes were kept");
    rayon::ThreadPoolBuilder::new().build_global().expect("the global pool is the caller's");

    deep_input_needs_no_stack_of_the_caller();
}

fn memory_reads_as_the_disk_does() {
    let files = [
        (
            "package.json",
            r#"{ "name": "app", "workspaces": ["parts/*"], "devDependencies": { "tool": "1" } }"#,
        ),
        ("index.js", "require('part').save(); require('./commands/' + name)"),
        ("commands/stop.ts", "process.exit()"),
        ("parts/a/package.json", r#"{ "name": "a" }"#),
        ("parts/a/index.js", "eval(text)"),
        ("node_modules/part/package.json", r#"{ "version": "1.0.0", "exports": "./lib/main.js" }"#),
        (
            "node_modules/part/lib/main.js",
            "exports.save = () => require('fs').writeFileSync('out', '')",
        ),
        ("node_modules/tool/index.js", "fetch('https://example.com')"),
    ];
    let folder = tempfile::tempdir().unwrap();
    for (path, text) in files {
        let path = folder.path().join(path);
        std::fs::create_dir_all(path.parent().unwrap()).unwrap();
        std::fs::write(path, text).unwrap();
    }
    let (memory, disk) = (Project::from_memory(files), Project::open(folder.path()));
    assert_eq!(memory.lock().unwrap(), disk.lock().unwrap());

    let narrow = memory.clone().entry("index.js").lock().unwrap();
    assert_eq!(narrow, disk.clone().entry("index.js").lock().unwrap());
    assert_eq!(memory.check_lock(&narrow).unwrap(), []);

    let audit = memory.omit_development().analyse().unwrap();
    assert_eq!((audit.language(), audit.unread_packages()), (Language::JavaScript, vec!["tool"]));
    assert_eq!(audit.module("app").unwrap().uses, ["File.write", "Process.control"]);
    assert_eq!(audit.module("a").unwrap().opaque[0].location.to_string(), "parts/a/index.js:1:1");
    assert_eq!(audit.sites("part").unwrap()[0].target.as_deref(), Some("out"));
    let code = "fetch(x ? 'https://a.example/' : 'https://b.example/')";
    let aimed = Project::from_memory([("package.json", r#"{"name": "app"}"#), ("index.js", code)]);
    let aimed = aimed.analyse().unwrap();
    let listed = aimed.module("app").unwrap().targets.iter().map(|it| &it.name);
    assert_eq!(Vec::from_iter(listed), ["a.example", "b.example"]);
    assert_eq!(aimed.sites("app").unwrap()[0].targets, ["a.example", "b.example"]);
    let chains = audit.why("app", "File").unwrap();
    assert_eq!(chains[0].steps.last().unwrap().location.file, "node_modules/part/lib/main.js");
}

fn errors_have_kinds() {
    let editor = Project::open(concat!(env!("CARGO_MANIFEST_DIR"), "/fixtures/editor"));
    let misspelt = editor.analyse().unwrap().why("Autosav", "File").unwrap_err();
    assert_eq!(misspelt.help(), ["did you mean `Autosave`?"]);
    let bad_policy = editor.check_policy("\n[modules.Main]\ndeny = ['Fil']").unwrap_err();
    assert_eq!(bad_policy.findings()[0].location.to_string(), "capscope.toml:3:9");
    let nothing = Project::from_memory([("notes.txt", "")]);
    for (error, kind) in [
        (misspelt, ErrorKind::UnknownName),
        (bad_policy, ErrorKind::InvalidPolicy),
        (editor.check_lock("").unwrap_err(), ErrorKind::InvalidLock),
        (editor.omit_development().analyse().unwrap_err(), ErrorKind::Conflict),
        (Project::open("no such folder").analyse().unwrap_err(), ErrorKind::Unreadable),
        (nothing.analyse().unwrap_err(), ErrorKind::NoSource),
        (nothing.language(Language::Eps).lock().unwrap_err(), ErrorKind::NoSource),
    ] {
        assert_eq!(error.kind(), kind, "{error}");
    }
}

fn deep_input_needs_no_stack_of_the_caller() {
    let nested = |inner: &str| format!("{}{inner}{}", "(unit, ".repeat(9_000), ")".repeat(9_000));
    let eps = format!(
        "resource File {{ read }}\nmodule Main\nrequire File\ndef main() = {}",
        nested("File.read")
    );
    let javascript = nested("process.exit()");
    let ask = move || {
        for (file, code) in [("main.eps", eps), ("index.js", javascript)] {
            let audit = Project::from_memory([(file, code)]).analyse().unwrap();
            assert_eq!(audit.sites(&audit.modules()[0].name).unwrap().len(), 1);
        }
    };
    std::thread::Builder::new().stack_size(128 << 10).spawn(ask).unwrap().join().unwrap();
}
