//! Generated eps programs. Each function gives the files of one program of about the size asked for.

const RESOURCES: &str = "\
resource File { read, write, append }
resource Net { send, receive }
resource Db { def open(): Unit grants {Db.close(1,1)}, def close(): Unit, def ready(): Bool }
type Job = { def go(): Unit }
";

const MODULES_IN_A_FILE: usize = 100;

fn files(head: String, modules: impl Iterator<Item = String>) -> Vec<String> {
    let modules: Vec<_> = modules.collect();
    std::iter::once(head).chain(modules.chunks(MODULES_IN_A_FILE).map(<[String]>::concat)).collect()
}

/// Labelled and unlabelled defs, objects, callbacks, counts, variables and imports, in modules of 25 lines.
pub fn mixed(lines: usize) -> Vec<String> {
    let count = lines / 25;
    let module = |n: usize| {
        let parent = n / 2;
        format!(
            "module M{n}
require File
require Db
require M{parent} as parent
require log: String -{{File.append}}-> Unit
private def note(text: String): Unit with {{File.append}} = log(text)
def load(name: String): Unit with {{File.read(1,1), File.append}} = {{
  note(\"loading\")
  File.read(name)
}}
def save(name: String * String): Unit with {{File.write(2,2), Db.open(1,1), Db.ready}} = {{
  Db.open
  File.write(name.1)
  if Db.ready() then File.write(name.2) else File.write(\"empty\")
  Db.close
}}
def twice[e](step: () -{{e(1,1)}}-> Unit): Unit with {{e(2,2)}} = {{ step(); step() }}
def job(name: String): Job = new {{ def go(): Unit = load(name) }}
def perform(job: Job): Unit = {{ note(\"starting\"); job.go() }}
def refresh(all: Bool): Unit = {{
  let plugin = import({{File.append}}) say = log in fn() => say(\"hello\") in plugin()
  twice(fn() => note(\"tick\"))
  if all then parent.perform(job(\"all\")) else parent.load(\"one\")
}}

"
        )
    };
    files(RESOURCES.to_owned(), (0..count).map(module))
}

/// Each module instantiates the next, and hands it a resource and a callback.
pub fn chain(modules: usize) -> Vec<String> {
    let link = |n: usize| {
        let next = n + 1;
        format!(
            "module M{n}\nrequire File\ninstantiate M{next}(File)\ndef run(job: () -> Unit) = M{next}.run(job)\n"
        )
    };
    let head = format!(
        "{RESOURCES}module Main\nrequire File\nrequire Net\ninstantiate M0(File)\ndef main(): Unit = M0.run(fn() => Net.send)\n\
         module M{modules}\nrequire File\ndef run(job: () -> Unit): Unit = {{ File.write; job() }}\n"
    );
    files(head, (0..modules).map(link))
}

/// Every module gives an object to one helper, gets it back and calls it.
pub fn helper(modules: usize) -> Vec<String> {
    let client = |n: usize| {
        let (resource, operation) =
            if n.is_multiple_of(2) { ("File", "write") } else { ("Net", "send") };
        format!(
            "module M{n}\nrequire Helper\nrequire {resource}\n\
             def run(): Unit = Helper.same(Helper.wrap(new {{ def go(): Unit = {resource}.{operation} }})).go()\n"
        )
    };
    let head = format!(
        "{RESOURCES}module Helper\ndef same(job: Job): Job = job\ndef wrap(job: Job): Job = new {{ def go(): Unit = job.go() }}\n"
    );
    files(head, (0..modules).map(client))
}

/// Each def calls the next and passes a callback on; the last calls the first.
pub fn cycle(defs: usize) -> Vec<String> {
    let def = |n: usize| {
        let (next, step) = ((n + 1) % defs, if n == 0 { "File.write" } else { "job()" });
        format!("def f{n}(job: () -> Unit): Unit = if Db.ready() then f{next}(job) else {step}\n")
    };
    let head = format!(
        "{RESOURCES}module Main\nrequire File\nrequire Net\nrequire Db\ndef main(): Unit = f0(fn() => Net.send)\n"
    );
    vec![head + &(0..defs).map(def).collect::<String>()]
}

/// Two towers of aliases, each level naming the one below twice, that are compared, joined and imported.
pub fn aliases(levels: usize) -> Vec<String> {
    let level = |n: usize| {
        let below = n - 1;
        format!(
            "type A{n} = {{ def left(): A{below} def right(x: A{below}): Unit }}\n\
             type B{n} = {{ def left(): B{below} def right(x: B{below}): Unit }}\n"
        )
    };
    let uses = |n: usize| {
        format!(
            "module M{n}\nrequire a: A{levels}\ndef same(): B{levels} = a\n\
             def pick(c: Bool, b: B{levels}) = if c then a else b\ndef lend() = import x = a in x.left()\n"
        )
    };
    let head = format!(
        "{RESOURCES}type A0 = File\ntype B0 = File\n{}",
        (1..=levels).map(level).collect::<String>()
    );
    files(head, (0..20).map(uses))
}

/// A module for each resource, and a `Main` that holds them all.
pub fn resources(count: usize) -> Vec<String> {
    let user = |n: usize| {
        format!(
            "resource R{n} {{ read, write, append }}\nmodule M{n}\nrequire R{n}\n\
             def load(): Unit with {{R{n}.read}} = R{n}.read\ndef save(): Unit = R{n}.write\n"
        )
    };
    let each = |line: fn(usize) -> String| (0..count).map(line).collect::<String>();
    let head = format!(
        "module Main\n{}def main(): Unit = {{\n{}}}\n",
        each(|n| format!("require R{n}\ninstantiate M{n}(R{n})\n")),
        each(|n| format!("  M{n}.load(); M{n}.save()\n")),
    );
    files(head, (0..count).map(user))
}
