//! Finds the files that a computed import or a glob can load. The specifier is a pattern, with a
//! *hole* for each part that is not constant.

use super::Project;
use super::file_kinds::{is_code, is_native_to_node, is_script, name};
use super::imports::{Guessed, Loadable};
use super::resolve::split_package;
use super::subpaths::Conditions;
use super::workspace::{matcher, split_glob};
use crate::js::constants::{FOLDER, HOLE, fits, names_of_holes, without_names};
use crate::js::facts::ImportStyle;
use crate::js::rules::tables::MOST_ENTRIES;
use std::borrow::Cow;
use std::path::{MAIN_SEPARATOR_STR, Path, PathBuf};

/// The ways in which an import can spell a file: whole, without its extension, or by its folder.
fn spellings(path: &str) -> impl Iterator<Item = &str> {
    let stem = path.rsplit_once('.').map(|it| it.0);
    [Some(path), stem, stem.and_then(|it| it.strip_suffix("/index"))].into_iter().flatten()
}

/// The way from a folder to a path under it, with `/` before each part.
fn below<'a>(base: &Path, path: &'a Path) -> Cow<'a, str> {
    let bytes = path.as_os_str().as_encoded_bytes();
    let base = base.as_os_str().as_encoded_bytes();
    let base = base.strip_suffix(MAIN_SEPARATOR_STR.as_bytes()).unwrap_or(base);
    let rest = bytes.strip_prefix(base).unwrap_or(bytes);
    match str::from_utf8(rest) {
        Ok(text) if !text.contains('\\') => text.into(),
        _ => String::from_utf8_lossy(rest).replace('\\', "/").into(),
    }
}

fn inside(base: &Path, path: &Path) -> String {
    below(base, path).trim_start_matches('/').to_owned()
}

impl Project {
    /// A name that is all another package's to give can be no unknown file of this one.
    pub(super) fn computed(
        &self,
        importer: &Path,
        pattern: &str,
        style: ImportStyle,
        loadable: &mut Loadable,
    ) {
        let (plain, mut found) = (without_names(pattern), Loadable::default());
        self.matching_files(importer, &plain, style, &mut found);
        loadable.files.append(&mut found.files);
        loadable.lists.append(&mut found.lists);
        let is_foreign = plain.trim_start_matches("file://").starts_with(HOLE);
        let names = names_of_holes(pattern)
            .filter(|_| is_foreign)
            .map(|all| all.map(str::to_owned).collect());
        loadable.guessed.extend(found.guessed.into_iter().map(|guess| {
            match (&guess, names.clone()) {
                (Guessed::Under { pattern, .. }, Some(names)) if !pattern.contains('/') => {
                    Guessed::IfMade {
                        names,
                        package: self.package_of(importer).0,
                        guess: guess.into(),
                    }
                }
                _ => guess,
            }
        }));
    }

    fn matching_files(
        &self,
        importer: &Path,
        pattern: &str,
        style: ImportStyle,
        loadable: &mut Loadable,
    ) {
        let folder = importer.parent().unwrap_or(importer);
        let pattern =
            pattern.strip_prefix(FOLDER).map_or_else(|| pattern.to_owned(), |it| format!(".{it}"));
        let pattern = pattern.strip_prefix("file://").unwrap_or(&pattern);
        let pattern = pattern.split('?').next().unwrap_or(pattern);
        let package = self.package_of(importer).0;
        match split_package(pattern) {
            _ if pattern.starts_with("node:") => {}
            _ if pattern.starts_with("./") || pattern.starts_with("../") => {
                self.computed_path(&package, folder, pattern, loadable);
            }
            _ if pattern.starts_with('#') => {
                if let Some((scope, manifest)) = self.resolver.scope(folder) {
                    self.computed_subpath(scope, manifest.imports(), pattern, style, loadable);
                }
            }
            Some((start, subpath)) if !start.contains(HOLE) => {
                match self.resolver.packages(folder, start).next() {
                    Some(other) => {
                        self.computed_subpath(
                            &other,
                            self.manifest(&other).exports(),
                            &subpath,
                            style,
                            loadable,
                        );
                        self.computed_path(&other, &other, &subpath, loadable);
                    }
                    // It may be an alias that a bundler has for one of the package's folders.
                    None => loadable.guess(&package, &format!("{HOLE}{}", &subpath[1..])),
                }
            }
            Some((start, subpath)) if !start.trim_start_matches('@').starts_with(HOLE) => {
                let subpath = if subpath.contains(HOLE) { "" } else { &subpath[1..] };
                let names = self.installed.keys().filter_map(|it| self.package_of(it).1);
                let specifiers = names.filter(|it| fits(start, it)).map(|it| it + subpath);
                loadable.files.extend(
                    specifiers.flat_map(|it| self.resolver.resolve(importer, &it, style)).flatten(),
                );
            }
            // Its start is unknown, so files are matched by its end alone.
            _ => {
                let end = pattern.rsplit(HOLE).next().unwrap_or("");
                loadable.guess(&package, &format!("{HOLE}{end}"));
                if end.starts_with('/') && !end.ends_with(".json") {
                    loadable.guessed.push(Guessed::InEachPackage(format!(".{end}")));
                }
            }
        }
    }

    fn computed_subpath(
        &self,
        package: &Path,
        map: super::subpaths::Subpaths,
        pattern: &str,
        style: ImportStyle,
        loadable: &mut Loadable,
    ) {
        let conditions = Conditions::Possible(style);
        let start = pattern.split(HOLE).next().unwrap_or(pattern);
        let can_match = |key: &str| match key.split_once('*') {
            Some((first, _)) => first.starts_with(start),
            None => fits(pattern, key),
        };
        let by_key =
            map.all(conditions).filter(|it| can_match(it.0)).map(|it| it.1.replace('*', HOLE));
        for target in by_key.chain(map.targets(pattern, conditions)) {
            match target.contains(HOLE) {
                true => self.computed_path(package, package, &target, loadable),
                false => loadable.files.extend(self.resolver.target(package, &target)),
            }
        }
    }

    /// A pattern that starts at a folder of a package.
    fn computed_path(&self, package: &Path, folder: &Path, pattern: &str, loadable: &mut Loadable) {
        let first_hole = pattern.find(HOLE).unwrap_or(pattern.len());
        let (start, rest) =
            pattern.split_at(pattern[..first_hole].rfind('/').map_or(0, |it| it + 1));
        let Some(base) = self.resolver.disk.folder(&folder.join(start)) else { return };
        let is_own = self.own.contains(package)
            && self.own.contains(&self.package_of(&base).0)
            && base.starts_with(&self.root);
        if !base.starts_with(package) && !is_own
            || name(&base) == "node_modules"
            || rest.contains("/../")
        {
            return loadable.guess(package, HOLE);
        }
        let rest = rest.replace("/./", "/").replace("//", "/");
        let rest = rest.trim_end_matches('/');
        // At the top of a package, a hole could match any file, tests included. So files in
        // subfolders are only guessed.
        let is_anywhere = base == package && rest.starts_with(HOLE);
        if is_anywhere {
            loadable.guess(package, rest);
        }
        let is_near =
            |it: &str| !is_anywhere || it.matches('/').count() == rest.matches('/').count();
        // An import can name a folder for its index, which is one level further down.
        let depth = if is_anywhere { rest.matches('/').count() + 2 } else { usize::MAX };
        self.add_matches([package, &base, rest.as_ref()], loadable, || {
            self.resolver.disk.files_within(&base, depth, |path| {
                self.can_load(package, path, rest)
                    && spellings(&inside(&base, path)).any(|it| fits(rest, it) && is_near(it))
            })
        });
    }

    /// `find` is called once for each `key`, which must have all that it depends on.
    fn add_matches(
        &self,
        key: [&Path; 3],
        loadable: &mut Loadable,
        find: impl FnOnce() -> Vec<PathBuf>,
    ) {
        let list = self.matched.get(&key.map(Path::as_os_str).join("\0".as_ref()), || {
            let mut files = find();
            if files.len() > MOST_ENTRIES {
                files.extend(Vec::from_iter(files.iter().flat_map(|it| self.stand_ins(it))));
            }
            files.into_iter().collect()
        });
        match list.len() > MOST_ENTRIES {
            true => loadable.lists.push(list),
            false => loadable.files.extend_from_slice(&list),
        }
    }

    /// Whether a computed import can load the file. In an installed package, a file that needs a
    /// compiler counts only if the pattern has its extension.
    fn can_load(&self, package: &Path, path: &Path, pattern: &str) -> bool {
        let is_spelled =
            || Path::new(pattern).extension().is_some_and(|it| Some(it) == path.extension());
        is_native_to_node(path) || is_code(path) && (is_spelled() || self.sources.contains(package))
    }

    pub fn guessed_files(&self, guessed: &Guessed) -> Vec<PathBuf> {
        match guessed {
            Guessed::File(file) => vec![file.clone()],
            Guessed::IfMade { guess, .. } => self.guessed_files(guess),
            Guessed::Under { folder, pattern } => self.files_like(folder, pattern),
            Guessed::InEachPackage(path) => {
                let packages = self
                    .installed
                    .keys()
                    .filter(|it| self.may_hold(it, path) && !self.own.contains(*it));
                let found = packages.filter_map(|it| {
                    self.resolver.file_in(it, path).filter(|file| file.starts_with(it))
                });
                found.filter(|it| is_script(it)).collect()
            }
        }
    }

    /// Spares the resolver its twenty probes where nothing in the folder starts as `./path` does.
    fn may_hold(&self, folder: &Path, path: &str) -> bool {
        let path = path.trim_start_matches("./");
        let start =
            path.split(|it: char| !it.is_ascii_alphanumeric() && it != '_').next().unwrap_or(path);
        let starts_so = |name: &str| {
            !name.is_ascii()
                || name.get(..start.len()).is_some_and(|it| it.eq_ignore_ascii_case(start))
        };
        path.contains("..")
            || self.resolver.disk.listing(folder).iter().any(|it| starts_so(name(&it.0)))
    }

    fn files_like(&self, folder: &Path, pattern: &str) -> Vec<PathBuf> {
        let (package, disk) =
            (self.package_of(&folder.join("package.json")).0, &self.resolver.disk);
        let end = pattern.rsplit(HOLE).next().unwrap_or(pattern);
        let is_match = |it: &str| {
            it.ends_with(end) && (fits(pattern, it) || fits(pattern, it.trim_start_matches('/')))
        };
        let is_wanted = |path: &Path| {
            spellings(&below(folder, path)).any(is_match) && self.can_load(&package, path, pattern)
        };
        if folder != package || !self.own.contains(&package) || self.own_files.is_empty() {
            return disk.files_under(folder, is_wanted);
        }
        // What Git ignores at the project's top is output and caches, which would differ between checkouts.
        let own = self.own_files.iter().filter(|it| it.starts_with(folder) && is_wanted(it));
        own.filter(|it| !self.is_omitted_test(it)).filter_map(|it| disk.file(it)).collect()
    }

    /// What `import.meta.glob` and `require.context` take in.
    pub(super) fn globbed(&self, importer: &Path, glob: &str, loadable: &mut Loadable) {
        let package = self.package_of(importer).0;
        let (start, rest) = split_glob(glob);
        let base = match start.strip_prefix('/') {
            Some(from_top) => package.join(from_top),
            None => importer.with_file_name(start),
        };
        match (self.resolver.disk.real(&base), matcher(rest)) {
            (Some((file, _)), _) if rest.is_empty() => loadable.files.push(file),
            (Some((base, _)), Some(matcher)) => {
                let is_match = |it: &Path| is_code(it) && matcher.is_match(inside(&base, it));
                let find = || self.resolver.disk.files_under(&base, is_match);
                self.add_matches(["glob".as_ref(), &base, rest.as_ref()], loadable, find);
            }
            _ if start.starts_with('.') => {}
            _ => loadable.guess(&package, HOLE),
        }
    }
}
