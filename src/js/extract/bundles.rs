//! The tables of modules that webpack, ncc and browserify put in one file.
//!
//! Their loader is one helper for all modules, and would merge them. So a call of it with a
//! constant is joined straight to its module, and only the other calls get all of them.

use super::calls::Invocation;
use super::receivers::Home;
use super::{Extractor, Held, TOP, Variable};
use crate::js::fields::ELEMENT;
use crate::js::old::facts::{Origin, SlotId};
use crate::js::program::{ImportStyle, Timing};
use crate::js::syntax::{BindingId, Bindings, Constants, Kind, Node, PROGRAM, Tree};
use rustc_hash::FxHashMap;
use std::ops::Range;

#[derive(Debug, Default)]
pub struct Bundles {
    tables: Vec<Table>,
    /// The function of each module.
    modules: Vec<Node>,
    /// The variables that load modules: their table, and browserify's map from names to ids.
    loaders: FxHashMap<BindingId, (usize, Option<Node>)>,
}

#[derive(Debug)]
struct Table {
    literal: Node,
    modules: Range<usize>,
    ids: FxHashMap<String, usize>,
    /// webpack's loader, which its modules are passed.
    loader: Option<BindingId>,
}

/// The slots of one bundled module, at the top level of the file.
#[derive(Clone, Copy, Debug)]
pub struct Packed {
    function: SlotId,
    module: SlotId,
    first_exports: SlotId,
    exports: SlotId,
}

impl Bundles {
    pub fn find(tree: &Tree, bindings: &Bindings, constants: &Constants) -> Self {
        let mut bundles = Self::default();
        for node in tree.within(PROGRAM) {
            let found = match tree.kind(node) {
                Kind::Index => webpack_table(tree, bindings, constants, node)
                    .map(|(table, loader)| (table, Some(loader))),
                Kind::Object if is_browserify_table(tree, node) => Some((node, None)),
                _ => None,
            };
            if let Some((literal, loader)) =
                found.filter(|&(literal, _)| !bundles.is_table(literal))
            {
                bundles.add(tree, bindings, literal, loader);
            }
        }
        bundles
    }

    fn add(
        &mut self,
        tree: &Tree,
        bindings: &Bindings,
        literal: Node,
        loader: Option<BindingId>,
    ) -> Option<()> {
        let entries = entries(tree, literal)?;
        let function_of = |value| if loader.is_some() { Some(value) } else { tree.first(value) };
        entries
            .iter()
            .all(|&(_, value)| function_of(value).is_some_and(|it| tree.is_function(it)))
            .then_some(())?;
        let (table, first, mut ids) = (self.tables.len(), self.modules.len(), FxHashMap::default());
        for (id, value) in entries {
            let function = function_of(value)?;
            let parameter = tree.parameters(function).nth(if loader.is_some() { 2 } else { 0 });
            let own = parameter
                .and_then(|name| bindings.of(name))
                .filter(|&it| bindings.all[it].writes.len() == 1);
            self.loaders.extend(
                own.map(|own| (own, (table, tree.child(value, 1).filter(|_| loader.is_none())))),
            );
            ids.insert(id, self.modules.len());
            self.modules.push(function);
        }
        self.loaders.extend(loader.map(|loader| (loader, (table, None))));
        self.tables.push(Table { literal, modules: first..self.modules.len(), ids, loader });
        Some(())
    }

    pub fn is_module(&self, function: Node) -> bool {
        self.tables
            .iter()
            .any(|table| self.modules[table.modules.clone()].binary_search(&function).is_ok())
    }

    pub fn is_table(&self, literal: Node) -> bool {
        self.tables.iter().any(|table| table.literal == literal)
    }
}

fn id_of(tree: &Tree, key: Node) -> Option<String> {
    match tree.kind(key) {
        // A minifier writes 1000 as `1e3`.
        Kind::Number => Some(tree.text(key).parse::<f64>().ok()?.to_string()),
        Kind::String | Kind::Name => Some(tree.name(key).into_owned()),
        _ => None,
    }
}

/// The id and the value of each entry of an object, or of an array that may have holes.
fn entries(tree: &Tree, literal: Node) -> Option<Vec<(String, Node)>> {
    let (start, text) = (tree.bytes(literal).start, tree.text(literal));
    let (mut index, mut end) = (0, start);
    let entry = |entry: Node| match tree.kind(literal) {
        Kind::Array => {
            index += text
                .get((end - start) as usize..(tree.bytes(entry).start - start) as usize)?
                .matches(',')
                .count();
            end = tree.bytes(entry).end;
            Some((index.to_string(), entry))
        }
        _ if tree.is(entry, Kind::Method) => Some((id_of(tree, tree.first(entry)?)?, entry)),
        _ => Some((id_of(tree, tree.first(entry)?)?, tree.child(entry, 1)?)),
    };
    tree.children(literal).map(entry).collect()
}

/// `function load(id) { … table[id](module, module.exports, load) … }`, also through `call`.
fn webpack_table(
    tree: &Tree,
    bindings: &Bindings,
    constants: &Constants,
    index: Node,
) -> Option<(Node, BindingId)> {
    let call = tree
        .as_callee(index)
        .or_else(|| tree.as_callee(tree.parent(index)).filter(|_| tree.is_first(index)))?;
    let variable = |node: Node| bindings.of(node).filter(|_| tree.is(node, Kind::Identifier));
    let loader = variable(tree.arguments(call).skip(2).take(2).last()?)?;
    let function = constants
        .only_value(loader)
        .filter(|&it| tree.is_function(it) && tree.contains(it, call))?;
    (variable(tree.parameters(function).next()?)? == variable(tree.child(index, 1)?)?)
        .then_some(())?;
    let table = variable(tree.first(index)?)?;
    let passed = || {
        let list = tree.parent(*bindings.all[table].writes.first()?);
        tree.arguments(
            tree.as_callee(tree.parent(list)).filter(|_| tree.is(list, Kind::Parameters))?,
        )
        .next()
    };
    let literal = constants.only_value(table).or_else(passed)?;
    matches!(tree.kind(literal), Kind::Object | Kind::Array).then_some((literal, loader))
}

/// `{ 1: [function (require, module, exports) { … }, { "./name": 2 }], … }`
fn is_browserify_table(tree: &Tree, object: Node) -> bool {
    let is_module = |pair: Node| {
        let value = tree.child(pair, 1).filter(|&value| tree.is(value, Kind::Array));
        value.is_some_and(|value| {
            tree.children(value).map(|part| tree.kind(part)).eq([Kind::Function, Kind::Object])
        })
    };
    tree.first(object).is_some()
        && tree.children(object).all(is_module)
        && matches!(tree.as_argument(object), Some((call, 0)) if tree.arguments(call).count() >= 3)
}

impl Extractor<'_> {
    pub fn begin_bundles(&mut self) {
        let field = self.out.fields.id("exports");
        for _ in &self.bundles.modules {
            let (function, module, first_exports) =
                (self.slot(), self.new_object(), self.new_object());
            self.link(module, field, Some(first_exports));
            let exports = self.lookup(module, field);
            self.file.bundled.push(Packed { function, module, first_exports, exports });
        }
        for loader in self.bundles.tables.iter().filter_map(|table| table.loader) {
            self.variables[loader] = Variable::In(self.slot_in(TOP));
        }
    }

    /// Reads a table's modules. For the loader, the table has one module that exports all of theirs.
    pub fn table(&mut self, literal: Node) -> Held {
        let table = self.bundles.tables.iter().find(|table| table.literal == literal)?;
        let (all, span) = (self.slot(), self.span(literal));
        for index in table.modules.clone() {
            let (node, packed) = (self.bundles.modules[index], self.file.bundled[index]);
            let function = self.function_at_home(node, Home::Exactly(packed.first_exports));
            self.copy(Some(function), packed.function);
            let [module, first, exports] = [packed.module, packed.first_exports, packed.exports]
                .map(|it| Some(self.local(it)));
            let call = Invocation::new(Some(function), self.span(node))
                .in_place(true)
                .timed(Timing::Never);
            let call = match table.loader.map(|loader| self.variable(loader)) {
                Some(loader) => {
                    call.with(0, module).with(1, first).with(2, Some(self.local(loader)))
                }
                None => call.with(1, module).with(2, first),
            };
            self.invoke(call, false);
            self.copy(exports, all);
        }
        let any = self.synthetic(span, |this| {
            let (module, all) =
                (this.parameter(u32::from(table.loader.is_none())), this.local(all));
            let field = this.out.fields.id("exports");
            this.link(module, field, Some(all));
        });
        let object = self.slot();
        self.create(object, Origin::Object(object));
        self.link(object, ELEMENT, Some(any).filter(|_| table.loader.is_some()));
        Some(object)
    }

    /// The exports that a call gives, if it is one of a bundle's loader that can be followed.
    pub fn bundled_import(&mut self, call: Node, callee: Node) -> Option<Held> {
        let (tree, span) = (self.tree, self.span(call));
        let &(table, names) = self.bundles.loaders.get(&self.bindings.of(callee)?)?;
        let argument = tree.arguments(call).next()?;
        let mut id = id_of(tree, argument).filter(|_| tree.arguments(call).count() == 1);
        if let Some(names) = names {
            let entry = tree
                .children(names)
                .find(|&pair| tree.first(pair).and_then(|key| id_of(tree, key)) == id);
            let mapped = entry.and_then(|pair| id_of(tree, tree.child(pair, 1)?));
            id = mapped.filter(|id| self.bundles.tables[table].ids.contains_key(id));
            if id.is_none() {
                // browserify leaves the names that it has no module for to Node.
                self.operands(call);
                return Some(self.import_call(Some(argument), ImportStyle::Require, call));
            }
        }
        let packed = self.file.bundled[*self.bundles.tables[table].ids.get(&id?)?];
        let function = self.local(packed.function);
        self.invoke(Invocation::new(Some(function), span).in_place(true), false);
        Some(Some(self.local(packed.exports)))
    }
}
