//! Lowers the ways to load code other than by a constant import: computed names, globs, workers and
//! paths.

use super::calls::CallSyntax;
use super::{Lowered, Lowerer};
use crate::analysis::OpaqueKind;
use crate::graph::Guess;
use crate::js::constants::{FOLDER, HOLE, without_names};
use crate::js::facts::{Import, ImportStyle, Lookup, Reference};
use oxc_ast::AstKind;
use oxc_ast::ast::{Expression, ObjectPropertyKind};
use oxc_semantic::AstNode;
use oxc_semantic::NodeId;
use oxc_span::{GetSpan, Span};

const CREATE_REQUIRE: &str = "node:module.createRequire";

impl<'a> Lowerer<'a> {
    /// Notes the code that a call can load. `callee` is its standard name, if it has one.
    /// Gives the exports that it may return.
    pub fn loaded_by(&mut self, call: CallSyntax<'a>, callee: &str) -> Lowered {
        let Some(first) = call.argument(0) else {
            self.refer(
                Reference::Module,
                (callee == "require" && call.has_spread()).then(|| HOLE.into()),
            );
            return None;
        };
        let patterns = || self.constants.of(first).specifiers();
        match callee {
            "require" if self.constants.of(first).as_texts().is_none() => {
                return self.computed_import(first, ImportStyle::Require, call.span);
            }
            "import.meta.glob" | "import.meta.globEager" if !self.asks_for_text(call) => {
                let globs = self.constants.of(first).items_or_itself().patterns();
                self.glob(globs.into_iter().filter(|it| !it.starts_with('!')), call.span);
            }
            "require.context" | "import.meta.webpackContext" => {
                let is_flat =
                    matches!(call.argument(1), Some(Expression::BooleanLiteral(it)) if !it.value);
                let files = if is_flat { "*" } else { "**/*" };
                self.glob(patterns().into_iter().map(|it| format!("{it}/{files}")), call.span);
            }
            // It is found from another package's file, which has the say.
            "require.resolve" if self.resolves_elsewhere(call) => {
                let anywhere = |it: &String| it.starts_with(HOLE);
                self.refer(Reference::Module, patterns().into_iter().filter(|it| !anywhere(it)));
            }
            "require.resolve"
            | "import.meta.resolve"
            | "node:module.register"
            | "node:module._load" => {
                self.refer(Reference::Module, patterns());
            }
            "require.call" | "require.apply" | "require.bind" => {
                self.refer(Reference::Module, [HOLE.into()])
            }
            CREATE_REQUIRE => self.created_require(call, first),
            "node:worker_threads.Worker"
            | "Worker"
            | "SharedWorker"
            | "node:child_process.fork" => {
                self.start_script(patterns(), call.span);
            }
            "URL" | "node:url.URL" | "node:path.join" | "node:path.resolve" => {
                let paths = self.constants.call(call.callee, call.arguments, call.span, true);
                let paths = paths.unwrap_or_default().patterns();
                self.refer(Reference::Path, paths.into_iter().filter(|it| it.starts_with(FOLDER)));
            }
            _ if callee.starts_with("node:child_process.") => {
                let rest = self.constants.argument(call.arguments.get(1)).items_or_itself();
                let lines = [patterns(), rest.patterns()].concat();
                let words = lines
                    .iter()
                    .flat_map(|it| it.split([' ', '"', '\'', '=']).chain([it.as_str()]));
                self.refer(
                    Reference::Argument,
                    words.filter(|it| !it.contains(HOLE)).map(str::to_owned),
                );
            }
            _ if self.wrapper.names_folder => self.joined_paths(call),
            _ => {}
        }
        None
    }

    fn resolves_elsewhere(&self, call: CallSyntax<'a>) -> bool {
        let base = call.member().and_then(|it| self.base_of_require(it.object()));
        base.is_some_and(|it| it == HOLE)
    }

    /// Whether a `require` of a computed name can only load JSON.
    pub fn names_data(&self, call: CallSyntax<'a>) -> bool {
        let patterns = self.constants.argument(call.arguments.first()).patterns();
        !patterns.is_empty() && patterns.iter().all(|it| it.ends_with(".json"))
    }

    /// What a worker's or a fork's script does counts for the code that starts it, as a guess.
    fn start_script(&mut self, paths: Vec<String>, span: Span) {
        let beside = paths.iter().filter(|it| !it.contains(HOLE));
        let beside = beside.filter_map(|it| Some(format!(".{}", it.strip_prefix(FOLDER)?)));
        let first = self.facts.imports.len();
        self.import_many(beside, Lookup::Exact, ImportStyle::Require, span);
        self.facts.imports[first..].iter_mut().for_each(|it| it.guess = Some(Guess::Loose));
        self.refer(Reference::Program, paths);
    }

    fn refer(&mut self, kind: fn(String) -> Reference, texts: impl IntoIterator<Item = String>) {
        self.references.extend(texts.into_iter().map(kind));
    }

    /// `__dirname + '/job.js'` as an argument, or as an option.
    fn joined_paths(&mut self, call: CallSyntax<'a>) {
        for argument in call.arguments.iter().filter_map(|it| it.as_expression()) {
            let options = match argument {
                Expression::ObjectExpression(it) => &it.properties[..],
                _ => &[],
            };
            let options =
                options.iter().filter_map(ObjectPropertyKind::as_property).map(|it| &it.value);
            for value in options.chain([argument]).map(|it| self.constants.resolved(it)) {
                if matches!(value, Expression::BinaryExpression(_) | Expression::TemplateLiteral(_))
                {
                    let paths = self.constants.of(value).patterns().into_iter();
                    self.refer(Reference::Path, paths.filter(|it| it.starts_with(FOLDER)));
                }
            }
        }
    }

    /// Vite gives the text or the URL of a file where the options ask for that, and does not run it.
    fn asks_for_text(&self, call: CallSyntax<'a>) -> bool {
        let Some(Expression::ObjectExpression(options)) = call.argument(1) else { return false };
        options.properties.iter().filter_map(ObjectPropertyKind::as_property).any(|it| {
            let is_query = ["query", "as"].iter().any(|name| it.key.is_specific_static_name(name));
            let value = self.constants.of(&it.value);
            is_query
                && value
                    .as_text()
                    .is_some_and(|it| matches!(it.trim_start_matches('?'), "raw" | "url"))
        })
    }

    fn import_many(
        &mut self,
        patterns: impl Iterator<Item = String>,
        lookup: Lookup,
        style: ImportStyle,
        span: Span,
    ) -> Lowered {
        let (target, site) = (self.facts.variable(), self.site(span));
        self.facts.imports.extend(patterns.map(|specifier| {
            // One branch of a choice can be constant.
            let is_exact = lookup == Lookup::Computed && !specifier.contains(HOLE);
            let lookup = if is_exact { Lookup::Exact } else { lookup.clone() };
            Import { lookup, is_optional: true, ..Import::new(specifier, style, site, target) }
        }));
        Some(target)
    }

    pub fn computed_import(
        &mut self,
        specifier: &'a Expression<'a>,
        style: ImportStyle,
        span: Span,
    ) -> Lowered {
        self.import_many(
            self.constants.of(specifier).specifiers().into_iter(),
            Lookup::Computed,
            style,
            span,
        )
    }

    fn glob(&mut self, globs: impl Iterator<Item = String>, span: Span) {
        let globs = globs.map(|it| without_names(&it).replace(FOLDER, ".").replace(HOLE, "**"));
        let exports = self.import_many(globs, Lookup::Glob, ImportStyle::Import, span);
        self.lose(exports, span);
    }

    /// Where the `require` that is called looks for files, if it is not this file's own.
    pub fn base_of_require(&self, callee: &'a Expression<'a>) -> Option<String> {
        let aliases = std::iter::successors(Some(callee), |it| {
            self.constants.only_value(self.constants.symbol_of(it)?)
        });
        let origin = aliases.take(4).last()?.get_inner_expression();
        let Expression::CallExpression(call) = origin else {
            return self.may_be_main_require(origin).then(|| HOLE.to_owned());
        };
        let call = CallSyntax::call(call);
        let base = call
            .argument(0)
            .filter(|_| self.constants.of(call.callee).as_name() == Some(CREATE_REQUIRE))?;
        match &self.constants.of(base).specifiers()[..] {
            _ if self.constants.is_own_file(base) => None,
            [only] if only.starts_with(FOLDER) && !only.contains(HOLE) => Some(only.clone()),
            _ => Some(HOLE.to_owned()),
        }
    }

    /// The main module's `require` looks for files beside whichever script was started.
    fn may_be_main_require(&self, origin: &'a Expression<'a>) -> bool {
        match origin.as_member_expression() {
            Some(member) => self.constants.of(member.object()).as_name() != Some("module"),
            None => self.wrapper.names_main && self.constants.symbol_of(origin).is_some(),
        }
    }

    /// Makes the imports from `first_import` on resolve from `base`. If that is unknown, a relative
    /// path can be any file.
    pub fn require_from(&mut self, base: String, first_import: usize, span: Span) {
        let imports = &mut self.facts.imports[first_import..];
        imports.iter_mut().for_each(|it| it.lookup = Lookup::From(base.clone()));
        let is_path =
            |it: &Import| it.specifier.starts_with('.') && !it.specifier.ends_with(".json");
        if base == HOLE && imports.iter().any(is_path) {
            imports.iter_mut().for_each(|it| it.is_optional = true);
            self.loads_from_anywhere(span);
        }
    }

    fn loads_from_anywhere(&mut self, span: Span) {
        let detail = "it is a require of another file, whose folder is not known";
        self.opaque(OpaqueKind::DynamicImport, span, detail);
        self.refer(Reference::Module, [HOLE.into()]);
    }

    fn created_require(&mut self, call: CallSyntax<'a>, base: &'a Expression<'a>) {
        let semantic = self.constants.semantic;
        let variable = self
            .constants
            .parent(call.node)
            .as_variable_declarator()
            .and_then(|it| it.id.get_binding_identifier());
        let uses = variable.into_iter().flat_map(|it| semantic.symbol_references(it.symbol_id()));
        self.note_if_handed_on(uses.map(|it| it.node_id()).chain([call.node]));
        // Only a variable that is written once is known to hold this very `require`.
        let is_assigned = matches!(
            self.constants.parent(call.node),
            AstKind::AssignmentExpression(_)
                | AstKind::LogicalExpression(_)
                | AstKind::ConditionalExpression(_)
        ) || variable
            .is_some_and(|it| !self.constants.is_written_once(it.symbol_id()));
        if is_assigned && !self.constants.is_own_file(base) {
            self.loads_from_anywhere(call.span);
        }
    }

    /// A shared configuration names plug-ins and loaders, as in `loader: 'tool/lib/loader'`.
    pub fn word_in(&mut self, node: &AstNode<'a>) {
        let AstKind::StringLiteral(literal) = node.kind() else { return };
        let text = literal.value.as_str();
        // Bundles name the files that they were made of by their paths from the project.
        let is_path = text.len() < 256
            && text.bytes().all(|it| it.is_ascii_alphanumeric() || b"@/._-".contains(&it))
            && text.contains('/')
            && !text.starts_with('/')
            && !text.contains("node_modules/")
            && !self.constants.parent(node.id()).is_module_declaration();
        self.refer(Reference::Word, is_path.then(|| text.to_owned()));
    }

    pub fn scan_require(&mut self) {
        self.note_if_handed_on(self.constants.free("require"));
    }

    /// A `require` that is passed, stored or returned can load any file of the package.
    fn note_if_handed_on(&mut self, mut uses: impl Iterator<Item = NodeId>) {
        let nodes = self.constants.semantic.nodes();
        let is_handed_on = |node: NodeId| {
            let span = nodes.kind(node).span();
            let is_choice = |it: &AstKind| {
                matches!(it, AstKind::LogicalExpression(_) | AstKind::ConditionalExpression(_))
            };
            match nodes.ancestor_kinds(node).find(|it| !is_choice(it)) {
                Some(AstKind::CallExpression(it)) => !it.callee.span().contains_inclusive(span),
                Some(AstKind::AssignmentExpression(it)) => it.left.is_member_expression(),
                Some(
                    AstKind::NewExpression(_)
                    | AstKind::ObjectProperty(_)
                    | AstKind::ArrayExpression(_)
                    | AstKind::ReturnStatement(_),
                ) => true,
                _ => false,
            }
        };
        if uses.any(is_handed_on) {
            self.refer(Reference::Module, [HOLE.into()]);
        }
    }
}
