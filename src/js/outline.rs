//! From a file's text to its facts, and to its *outline*: the little that is needed of them to find
//! the other files and to form units.

use super::cache::Digest;
use super::constants::Suppliers;
use super::facts::{FileFacts, Import, Reference};
use super::indirect_requires::find_indirect_requires;
use super::lower::{Jsx, Surroundings, TypeImports, lower};
use super::parse::{self, Parsed};
use super::project::file_kinds::{extension, is_asset, is_script, is_types};
use super::world::World;
use crate::analysis::OpaqueKind;
use crate::support::timings::Shares;
use oxc_allocator::Allocator;
use oxc_ast::ast::Statement;
use serde::{Deserialize, Serialize};
use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::path::Path;

/// The arena of a larger file is freed, and not kept for the next.
const LARGEST_SPARE_ARENA: usize = 8 << 20;

thread_local! {
    static SPARE_ARENA: Cell<Allocator> = Cell::default();
}

#[derive(Clone, Serialize, Deserialize)]
pub struct Outline {
    pub imports: Vec<Import>,
    pub references: Vec<Reference>,
    pub suppliers: Suppliers,
    pub stands_alone: bool,
    pub variables: u32,
    /// It holds only where the surroundings give these.
    pub answers: Answers,
}

/// All that lowering is told of a file, but for its text and its surroundings.
#[derive(Clone, Serialize)]
pub struct Form {
    /// Without its folder.
    name: String,
    /// The text is the listing of a WebAssembly module.
    is_wasm: bool,
}

impl Form {
    pub fn new(path: &Path, is_wasm: bool) -> Self {
        Self { name: path.file_name().unwrap_or_default().to_string_lossy().into(), is_wasm }
    }

    pub fn digest(&self, text: &str) -> Digest {
        let (Self { name, is_wasm }, mut hasher) = (self, blake3::Hasher::new());
        let head = blake3::hash(format!("{is_wasm} {name}").as_bytes());
        hasher.update(text.as_bytes()).update(head.as_bytes()).finalize().into()
    }

    /// `None` for data. What the outline has is taken out of the facts.
    pub fn lower(
        &self,
        text: &str,
        surroundings: &dyn Surroundings,
        world: &World,
        shares: &Shares,
    ) -> Option<(Outline, FileFacts)> {
        let answers = Answers { is_own: surroundings.is_own(), ..Answers::default() };
        let asked = Asked { surroundings, answers: answers.into() };
        let mut file = with_arena(|arena| {
            let parsed = shares.of("parse", || match self.is_wasm {
                true => Some(parse::wasm::parse(arena, text)),
                false => program(arena, text, Path::new(&self.name)),
            })?;
            Some(shares.of("lower", || lower(&parsed, text, world.model, world.names, &asked)))
        })?;
        shares.of("points-to", || find_indirect_requires(&mut file, world));
        let outline = Outline {
            imports: std::mem::take(&mut file.facts.imports),
            references: std::mem::take(&mut file.references),
            suppliers: std::mem::take(&mut file.suppliers).compact(),
            stands_alone: file.stands_alone(),
            variables: file.facts.variables,
            answers: asked.answers.take(),
        };
        Some((outline, file))
    }
}

fn with_arena<T>(work: impl FnOnce(&Allocator) -> T) -> T {
    let mut arena = SPARE_ARENA.take();
    let result = work(&arena);
    if arena.capacity() <= LARGEST_SPARE_ARENA {
        arena.reset();
        SPARE_ARENA.set(arena);
    }
    result
}

/// `None` for data.
fn program<'a>(allocator: &'a Allocator, text: &'a str, path: &Path) -> Option<Parsed<'a>> {
    if is_script(path) {
        return Some(parse::parse(allocator, text, path));
    }
    let component = parse::component::parse(allocator, text, extension(path));
    if component.is_none() && !is_asset(path) && !is_types(path) {
        return Some(parse::parse(allocator, text, path));
    }
    // Node runs any file that it is told to as JavaScript, whatever its name.
    let mut script = parse::parse(allocator, text, Path::new("data.js"));
    if script.faults.iter().any(|it| it.kind == OpaqueKind::SyntaxError)
        || parse::has_jsx(&script.program)
    {
        return component;
    }
    let only_links = |it: &Statement| match it {
        Statement::ExportDeclaration(_) | Statement::ExportDefaultDeclaration(_) => false,
        _ => it.is_module_declaration(),
    };
    if (is_types(path) || component.is_some()) && script.program.body.iter().all(only_links) {
        return component;
    }
    if component.is_some() && text.to_ascii_lowercase().contains("<script") {
        let detail = "it is both a script and markup, and is read as the first".to_owned();
        script.faults.push(parse::Fault { kind: OpaqueKind::SyntaxError, bytes: 0..0, detail });
    }
    Some(script)
}

/// The questions that lowering has put to a file's surroundings, with their answers.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Answers {
    replaces: BTreeMap<String, bool>,
    jsx: Option<Jsx>,
    type_imports: Option<TypeImports>,
    is_common_js: Option<bool>,
    is_own: bool,
}

impl Answers {
    pub fn hold_for(&self, surroundings: &dyn Surroundings) -> bool {
        let Self { replaces, jsx, type_imports, is_common_js, is_own } = self;
        replaces.iter().all(|(builtin, &it)| it == surroundings.replaces(builtin))
            && jsx.as_ref().is_none_or(|it| *it == surroundings.jsx())
            && type_imports.is_none_or(|it| it == surroundings.type_imports())
            && is_common_js.is_none_or(|it| it == surroundings.is_common_js())
            && *is_own == surroundings.is_own()
    }
}

/// For lowering the same text again, which asks the same.
impl Surroundings for Answers {
    fn replaces(&self, builtin: &str) -> bool {
        self.replaces.get(builtin) == Some(&true)
    }

    fn jsx(&self) -> Jsx {
        self.jsx.clone().unwrap_or_default()
    }

    fn type_imports(&self) -> TypeImports {
        self.type_imports.unwrap_or(TypeImports::Unknown)
    }

    fn is_common_js(&self) -> bool {
        self.is_common_js == Some(true)
    }

    fn is_own(&self) -> bool {
        self.is_own
    }
}

/// Puts each question once, and notes the answer.
struct Asked<'a> {
    surroundings: &'a dyn Surroundings,
    answers: RefCell<Answers>,
}

impl Surroundings for Asked<'_> {
    fn replaces(&self, builtin: &str) -> bool {
        let ask = || self.surroundings.replaces(builtin);
        *self.answers.borrow_mut().replaces.entry(builtin.to_owned()).or_insert_with(ask)
    }

    fn jsx(&self) -> Jsx {
        self.answers.borrow_mut().jsx.get_or_insert_with(|| self.surroundings.jsx()).clone()
    }

    fn type_imports(&self) -> TypeImports {
        let ask = || self.surroundings.type_imports();
        *self.answers.borrow_mut().type_imports.get_or_insert_with(ask)
    }

    fn is_common_js(&self) -> bool {
        let ask = || self.surroundings.is_common_js();
        *self.answers.borrow_mut().is_common_js.get_or_insert_with(ask)
    }

    fn is_own(&self) -> bool {
        self.answers.borrow().is_own
    }
}
