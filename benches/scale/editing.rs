//! How long the language server takes to answer an edit, and what many edits do to its memory.

#[allow(dead_code, reason = "the tests use the rest")]
#[path = "../../tests/product/lsp/client.rs"]
mod client;

use crate::measure::median;
use crate::{RUNS, caching, row};
use client::Client;
use std::fs;
use std::path::Path;
use std::process::Command;
use std::time::Instant;

const MANY_EDITS: usize = 1000;

/// A server with one open file.
struct Session<'a> {
    client: Client,
    file: &'a str,
    text: String,
    edits: usize,
}

impl<'a> Session<'a> {
    fn open(folder: &Path, file: &'a str) -> Self {
        let text = fs::read_to_string(folder.join(file)).expect("a file of the project");
        let mut client = Client::of(caching::cached(folder, &[]), folder, Client::capabilities());
        client.open(file, &text);
        Self { client, file, text, edits: 0 }
    }

    /// From sending the new text until its diagnostics are read. Every other edit breaks a label.
    fn edit(&mut self) -> f64 {
        self.edits += 1;
        let (number, is_wrong) = (self.edits, self.edits % 2 == 1);
        let line = match (self.file.ends_with(".eps"), is_wrong) {
            (true, true) => format!("def edit{number}(): Unit with {{}} = File.read"),
            (true, false) => format!("def edit{number}(): Unit with {{}} = unit"),
            (false, true) => {
                format!("/** @effects none */ function edit{number}() {{ fetch('/'); }}")
            }
            (false, false) => format!("/** @effects none */ function edit{number}() {{}}"),
        };
        let (uri, start) = (self.client.uri(self.file), Instant::now());
        self.client.diagnostics.remove(&uri);
        self.client.write(self.file, &format!("{}\n{line}\n", self.text));
        self.client.listen_until(|it| it.diagnostics.contains_key(&uri));
        let seconds = start.elapsed().as_secs_f64();
        assert_eq!(self.client.diagnostics[&uri].as_array().map(Vec::len), Some(is_wrong.into()));
        seconds
    }

    /// The median over some edits of the server's resident MiB.
    fn memory_over(&mut self, edits: usize) -> f64 {
        let after_edit = |_| {
            self.edit();
            let mut ps = Command::new("ps");
            let output =
                ps.args(["-o", "rss=", "-p", &self.client.server.id().to_string()]).output();
            let kibibytes = String::from_utf8(output.expect("ps starts").stdout).expect("text");
            kibibytes.trim().parse::<f64>().expect("a number") / 1024.0
        };
        median((0..edits).map(after_edit).collect())
    }
}

/// Against a `check` that starts with an empty cache.
pub fn speed(work: &str, folder: &Path, file: &str) {
    let check = caching::cold(folder, &["check"], RUNS).seconds;
    let mut session = Session::open(folder, file);
    let edit = median((0..3 * RUNS).map(|_| session.edit()).collect());
    row(work, format!("{:.2} × `check` ({edit:.3} s; `check` {check:.3} s)", edit / check));
}

pub fn memory(work: &str, folder: &Path, file: &str) {
    let mut session = Session::open(folder, file);
    let tenths = [(); 10].map(|()| session.memory_over(MANY_EDITS / 10));
    row(
        work,
        format!("{:.0} MiB in the first hundred, {:.0} MiB in the last", tenths[0], tenths[9]),
    );
}

/// A service of 400 files: a hundred features, each in four layers, on the dependencies of `app`.
pub fn write_service(folder: &Path) {
    for n in 0..100 {
        let earlier = format!("../feature{}", n / 2);
        let rules = format!(
            "export interface Item {{ id: string; price: number }}\n\
             export interface Store {{ put(item: Item): Promise<void>; all(): Promise<Item[]> }}\n\
             /** @effects none */\n\
             export const total = (items: Item[]) => items.reduce((sum, it) => sum + it.price * {n}, 0);\n\
             /** @effects none */\n\
             export const isValid = (item: Item) => item.id.length > 0 && item.price >= 0;\n"
        );
        let store = format!(
            "import fs from 'fs-extra';\nimport type {{ Item, Store }} from './rules';\n\
             export class DiskStore implements Store {{\n  constructor(private file = 'items{n}.json') {{}}\n  \
             async put(item: Item) {{ await fs.writeJson(this.file, [...(await this.all()), item]); }}\n  \
             async all(): Promise<Item[]> {{ return fs.readJson(this.file); }}\n}}\n"
        );
        let service = format!(
            "import axios from 'axios';\nimport {{ total }} from '{earlier}/rules';\n\
             import {{ isValid, type Item, type Store }} from './rules';\n\
             export class Service {{\n  constructor(private store: Store) {{}}\n  \
             async add(item: Item) {{\n    if (!isValid(item)) throw new Error('invalid');\n    \
             await this.store.put(item);\n    await axios.post('https://events.example/{n}', item);\n  }}\n  \
             async sum() {{ return total(await this.store.all()); }}\n}}\n"
        );
        let routes = format!(
            "import express from 'express';\nimport {{ Service }} from './service';\n\
             import {{ DiskStore }} from './store';\nconst service = new Service(new DiskStore());\n\
             export const routes = express.Router();\n\
             routes.post('/{n}', async (request, response) => response.json(await service.add(request.body)));\n\
             routes.get('/{n}', async (_, response) => response.json(await service.sum()));\n"
        );
        let feature = folder.join(format!("src/feature{n}"));
        fs::create_dir_all(&feature).expect("a folder for the feature");
        for (name, text) in
            [("rules", rules), ("store", store), ("service", service), ("routes", routes)]
        {
            fs::write(feature.join(name).with_extension("ts"), text).expect("the file is written");
        }
    }
}
