//! JavaScript in shapes that real projects have, at any size. The benchmark times them, and
//! `tests/product/javascript/growth.rs` counts their tuples. Each reads a file.

/// Each file by its path.
pub type Files = Vec<(String, String)>;

pub struct Shape {
    pub name: &'static str,
    /// The size that the benchmark compares with a tenth of it.
    pub size: usize,
    pub files: fn(usize) -> Files,
}

pub const SHAPES: [Shape; 10] = [
    Shape {
        name: "an `export *` barrel",
        size: 3_000,
        files: |n| barrel(n, "ui", "../ui/index.js"),
    },
    Shape { name: "the barrel as a package", size: 3_000, files: package_barrel },
    Shape { name: "the barrel as tsc compiles it", size: 3_000, files: compiled_barrel },
    Shape { name: "a barrel of spreads", size: 3_000, files: spread_barrel },
    Shape { name: "a reducer", size: 3_000, files: reducer },
    Shape { name: "a reopened namespace", size: 2_000, files: |n| namespace(n, "space") },
    Shape {
        name: "a reopened inner namespace",
        size: 2_000,
        files: |n| namespace(n, "outer.space"),
    },
    Shape { name: "a container of services", size: 2_000, files: container },
    Shape { name: "computed imports of locales", size: 1_000, files: locales },
    Shape { name: "a line of subclasses", size: 1_000, files: subclasses },
];

const FS: &str = "const fs = require('fs');\n";

/// A line for each number from 1 on, with that for `#`, the one before for `<` and its half for `%`.
fn lines(count: usize, line: &str) -> String {
    (1..=count).map(|number| filled(line, number) + "\n").collect()
}

fn filled(text: &str, number: usize) -> String {
    let numbers = [('#', number), ('<', number - 1), ('%', number.div_ceil(2))];
    numbers.iter().fold(text.to_owned(), |text, (mark, it)| text.replace(*mark, &it.to_string()))
}

fn each(count: usize, path: &str, text: &str) -> Files {
    (1..=count).map(|number| (filled(path, number), filled(text, number))).collect()
}

fn one(path: &str, text: String) -> Files {
    vec![(path.to_owned(), text)]
}

fn barrel(count: usize, folder: &str, specifier: &str) -> Files {
    let part = "import fs from 'fs'; export const part# = () => fs.readFileSync('a');";
    let page = format!("import {{ part# }} from '{specifier}'; export default () => part#();");
    let index = lines(count, "export * from './#.js';");
    let parts = each(count, &format!("{folder}/#.js"), part);
    [parts, each(count, "pages/#.js", &page), one(&format!("{folder}/index.js"), index)].concat()
}

fn package_barrel(count: usize) -> Files {
    let manifest = one("node_modules/ui/package.json", r#"{"name": "ui"}"#.to_owned());
    [manifest, barrel(count, "node_modules/ui", "ui")].concat()
}

fn common_js_barrel(count: usize, index: String) -> Files {
    let parts = each(count, "ui/#.js", &format!("{FS}exports.part# = () => fs.readFileSync('a');"));
    let pages = each(count, "pages/#.js", "exports.show = () => require('../ui').part#();");
    [parts, pages, one("ui/index.js", index)].concat()
}

fn compiled_barrel(count: usize) -> Files {
    let helper = "function star(from, to) { for (var name in from) to[name] = from[name]; }\n";
    common_js_barrel(count, helper.to_owned() + &lines(count, "star(require('./#'), exports);"))
}

fn spread_barrel(count: usize) -> Files {
    common_js_barrel(
        count,
        format!("module.exports = {{ {} }};", lines(count, "...require('./#'),")),
    )
}

fn reducer(count: usize) -> Files {
    let cases =
        lines(count, "if (kind == #) state = { ...state, load#: () => fs.readFileSync('a') };");
    one("index.js", format!("{FS}exports.reduce = (state, kind) => {{ {cases} return state; }};"))
}

fn namespace(count: usize, place: &str) -> Files {
    let part =
        "(function (it) { it.f# = path => it.f%(fs.readFileSync(path)); })(AT || (AT = {}));";
    let parts = lines(count, &part.replace("AT", place));
    one("index.js", format!("{FS}var outer = {{}}, space;\n{parts}module.exports = {place};"))
}

fn container(count: usize) -> Files {
    let service =
        "services.set(#, new (class { run(path) { find(%).run(fs.readFileSync(path)); } })());";
    let head = "const services = new Map(); function find(id) { return services.get(id); }";
    one("index.js", format!("{FS}{head}\n{}", lines(count, service)))
}

fn locales(count: usize) -> Files {
    let page =
        "export default async name => (await import(`./locales/${name}.js`)).default.load();";
    let locale = "import fs from 'fs'; export default { load: () => fs.readFileSync('a') };";
    [each(count, "page#.js", page), each(count, "locales/#.js", locale)].concat()
}

fn subclasses(count: usize) -> Files {
    let heirs = lines(count, "class Level# extends Level< { step#() { this.step<(); } }");
    one("index.js", format!("{FS}class Level0 {{ step0() {{ fs.readFileSync('a'); }} }}\n{heirs}"))
}
