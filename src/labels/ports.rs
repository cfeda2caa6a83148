//! Finds what implements the method of an interface or of an abstract class. A *type* is an
//! interface, a class, or an object that is declared to have a type.

use super::file::File;
use crate::analysis::Analysis;
use crate::js::declarations::{Declaration, DeclarationId, Form, Link};
use crate::source::FileId;
use crate::support::groups::{reachable, sorted};
use rustc_hash::{FxBuildHasher, FxHashMap};
use std::collections::BTreeMap;

/// A declaration in any file.
pub type Declared = (FileId, DeclarationId);

crepe::crepe! {
    // The type has this signature, which a label is on.
    @input struct Asks<'a>(Declared, &'a str, Declared);
    // The first type implements or extends the second.
    @input struct Conforms(Declared, Declared);
    @input struct Extends(Declared, Declared);
    @input struct Defines<'a>(Declared, &'a str, Declared);
    // It may have members that are not seen: it extends a dependency's class, or has a spread.
    @input struct Open(Declared);

    struct Has<'a>(Declared, &'a str);
    struct Owes<'a>(Declared, &'a str, Declared);
    struct LooksIn<'a>(Declared, &'a str, Declared);
    @output struct Implements(Declared, Declared);

    Has(ty, name) <- Defines(ty, name, _);

    // Every subtype owes the method,
    Owes(ty, name, signature) <- Asks(ty, name, signature);
    Owes(sub, name, signature) <- Owes(ty, name, signature), Conforms(sub, ty);
    // and has its own, or else that of its base.
    LooksIn(ty, name, signature) <- Owes(ty, name, signature);
    LooksIn(base, name, signature) <- LooksIn(ty, name, signature), Extends(ty, base), !Has(ty, name);

    Implements(signature, member) <- LooksIn(ty, name, signature), Defines(ty, name, member);
    Implements(signature, ty) <- LooksIn(ty, name, signature), Open(ty), !Has(ty, name);
}

/// Follows names through the imports and exports of the project's files.
pub struct Types<'a> {
    analysis: &'a Analysis,
    files: &'a BTreeMap<FileId, File<'a>>,
    named: FxHashMap<(FileId, &'a str), Vec<DeclarationId>>,
}

/// Where a name is looked up.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Scope {
    Locals(FileId),
    Exports(FileId),
}

impl<'a> Types<'a> {
    pub fn new(analysis: &'a Analysis, files: &'a BTreeMap<FileId, File<'a>>) -> Self {
        let mut types = Self { analysis, files, named: FxHashMap::default() };
        let is_method = |it: &Declaration, file| {
            it.parent
                .is_some_and(|id| matches!(files[&file].declared.all[id].form, Form::Class { .. }))
        };
        for ((file, id), it) in all(files).filter(|(at, it)| !it.is_member && !is_method(it, at.0))
        {
            types.named.entry((file, &it.name)).or_default().push(id);
        }
        types
    }

    /// `(signature, implementation)`, sorted. The latter is a member, or else a type that may have
    /// one which is not seen.
    pub fn implementations(&self, signatures: &[Declared]) -> Vec<(Declared, Declared)> {
        let mut program = Crepe::new();
        program.extend(signatures.iter().filter_map(|&(file, id)| {
            let it = &self.files[&file].declared.all[id];
            Some(Asks((file, it.parent?), &it.name, (file, id)))
        }));
        for (at @ (file, _), it) in all(self.files) {
            if let Some(owner) = it.parent.filter(|_| it.is_member && it.form != Form::Signature) {
                program.extend([Defines((file, owner), &it.name, at)]);
            }
            let (bases, is_open) = match &it.form {
                Form::Class { base: Some(base), .. } => {
                    let mut bases = self.resolve(file, base);
                    bases.retain(|it| {
                        matches!(self.files[&it.0].declared.all[it.1].form, Form::Class { .. })
                    });
                    let is_open = bases.is_empty();
                    (bases, is_open)
                }
                Form::Object { has_spread } => (Vec::new(), *has_spread),
                Form::Class { .. } | Form::Interface => (Vec::new(), false),
                _ => continue,
            };
            program.extend(is_open.then_some(Open(at)));
            program.extend(bases.iter().map(|&base| Extends(at, base)));
            let types = it.types.iter().flat_map(|name| self.resolve(file, name));
            program.extend(types.chain(bases).map(|ty| Conforms(at, ty)));
        }
        let (found,) = program.run_with_hasher::<FxBuildHasher>();
        sorted(found, |Implements(signature, member)| (signature, member))
    }

    /// The declarations that a name such as `ports.Store` stands for in a file.
    pub fn resolve(&self, file: FileId, name: &'a [String]) -> Vec<Declared> {
        let start =
            name.split_first().map(|(first, rest)| (Scope::Locals(file), first.as_str(), rest));
        self.declarations(start)
    }

    pub fn exported(&self, file: FileId, name: &'a str) -> Vec<Declared> {
        self.declarations(Some((Scope::Exports(file), name, &[])))
    }

    fn declarations(&self, start: Option<(Scope, &'a str, &'a [String])>) -> Vec<Declared> {
        let mut found = Vec::new();
        for (scope, name, rest) in reachable(start, |it| self.step(it)) {
            if let (Scope::Locals(file), []) = (scope, rest) {
                let ids = self.named.get(&(file, name)).into_iter().flatten();
                found.extend(ids.map(|&id| (file, id)));
            }
        }
        found
    }

    fn step(
        &self,
        (scope, name, rest): (Scope, &'a str, &'a [String]),
    ) -> Vec<(Scope, &'a str, &'a [String])> {
        let (Scope::Locals(file) | Scope::Exports(file)) = scope;
        let Some(links) = self.files.get(&file).map(|it| &it.declared.links) else {
            return Vec::new();
        };
        let exports_of = |specifier: &'a str| {
            let imports = self.analysis.evidence.imports(file).iter();
            imports.filter(move |it| it.specifier == specifier).map(|it| Scope::Exports(it.file))
        };
        let inside = |scope| rest.split_first().map(|(first, rest)| (scope, first.as_str(), rest));
        let is_local = scope == Scope::Locals(file);
        match if is_local { links.locals.get(name) } else { links.exports.get(name) } {
            Some(Link::Local(local)) => vec![(Scope::Locals(file), local, rest)],
            Some(Link::Import { specifier, name }) => {
                exports_of(specifier).map(|it| (it, name.as_str(), rest)).collect()
            }
            Some(Link::Module(specifier)) => exports_of(specifier).filter_map(inside).collect(),
            Some(Link::Namespace) => inside(scope).into_iter().collect(),
            None if is_local => Vec::new(),
            None => links
                .stars
                .iter()
                .flat_map(|it| exports_of(it))
                .map(|it| (it, name, rest))
                .collect(),
        }
    }
}

fn all<'a>(files: &'a BTreeMap<FileId, File>) -> impl Iterator<Item = (Declared, &'a Declaration)> {
    files
        .values()
        .flat_map(|file| file.declared.all.iter_enumerated().map(|(id, it)| ((file.id, id), it)))
}
