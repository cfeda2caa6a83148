//! Resolves a specifier to every file that it can name: for Node, for TypeScript, and under any
//! condition.

use super::disk::{Disk, Kind, is_installed, normalised};
use super::file_kinds::{extension, is_types, is_typescript, name};
use super::manifest::Manifest;
use super::pnp::PlugAndPlay;
use super::starts::PackageStarts;
use super::subpaths::{Conditions, NODE_CONDITIONS};
use crate::js::constants::FOLDER;
use crate::js::facts::ImportStyle;
use crate::support::threads::lock;
use oxc_resolver::{
    FileMetadata, FileSystem, FileSystemOs, ResolveError, ResolveOptions, ResolverGeneric,
};
use percent_encoding::percent_decode_str;
use rustc_hash::FxHashMap;
use std::ffi::{OsStr, OsString};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

pub struct Resolver {
    pub disk: Disk,
    pub pnp: PlugAndPlay,
    pub known: Arc<Lookups>,
}

/// What has been looked up. It holds for as long as no file comes or goes, and no manifest changes.
pub struct Lookups {
    /// Of each installed package.
    pub starts: Memo<Arc<PackageStarts>>,
    manifests: Memo<Arc<Manifest>>,
    folders: Memo<Option<PathBuf>>,
    /// The files of a folder import much the same.
    resolved: Memo<Result<Vec<PathBuf>, String>>,
    require: Resolvers,
    import: Resolvers,
}

struct Resolvers {
    node: ResolverGeneric<Files>,
    typescript: ResolverGeneric<Files>,
}

#[derive(Clone)]
pub struct Memo<T>(Arc<Mutex<FxHashMap<OsString, T>>>);

impl<T> Default for Memo<T> {
    fn default() -> Self {
        Self(Arc::default())
    }
}

impl<T: Clone> Memo<T> {
    /// If two threads find it at once, both get the first one's.
    pub fn get(&self, key: &(impl AsRef<OsStr> + ?Sized), find: impl FnOnce() -> T) -> T {
        let known = lock(&self.0).get(key.as_ref()).cloned();
        known.unwrap_or_else(|| {
            let found = find();
            lock(&self.0).entry(key.into()).or_insert(found).clone()
        })
    }
}

fn strings(items: &[&str]) -> Vec<String> {
    items.iter().map(|&item| item.to_owned()).collect()
}

/// The name of the package in a bare specifier, and the subpath as `exports` spells it.
pub fn split_package(specifier: &str) -> Option<(&str, String)> {
    if specifier.is_empty()
        || specifier.starts_with(['.', '/', '#'])
        || specifier.starts_with(FOLDER)
    {
        return None;
    }
    let slash = specifier.match_indices('/').nth(usize::from(specifier.starts_with('@')));
    let (name, rest) = specifier.split_at(slash.map_or(specifier.len(), |it| it.0));
    Some((name, format!(".{rest}")))
}

/// What an ES specifier or a target of `exports` names, as the URL that it is.
pub fn decoded_url(specifier: &str) -> String {
    let local =
        ["file://localhost", "file://", "file:"].iter().find_map(|it| specifier.strip_prefix(it));
    let path = local.unwrap_or(specifier).split(['?', '#']).next().unwrap_or_default();
    let path = path.replace(['\t', '\n', '\r'], "").replace('\\', "/");
    percent_decode_str(path.trim_end_matches(' ')).decode_utf8_lossy().into_owned()
}

impl Lookups {
    pub fn new(disk: &Disk) -> Self {
        let manifests = Memo::default();
        let files = Files { disk: disk.clone(), manifests: manifests.clone() };
        let shared = ResolverGeneric::new_with_file_system(files, ResolveOptions::default());
        let resolvers = |condition: &str| {
            let node = ResolveOptions {
                condition_names: strings(&[NODE_CONDITIONS, &[condition]].concat()),
                extensions: strings(&[".js", ".json", ".node"]),
                node_path: false,
                ..ResolveOptions::default()
            };
            let sources = [
                (".js", &[".ts", ".tsx", ".js", ".jsx"][..]),
                (".jsx", &[".tsx", ".jsx"]),
                (".mjs", &[".mts", ".mjs"]),
                (".cjs", &[".cts", ".cjs"]),
            ];
            let typescript = ResolveOptions {
                extensions: strings(&[
                    ".ts", ".tsx", ".js", ".jsx", ".mjs", ".cjs", ".mts", ".cts", ".json", ".vue",
                    ".svelte", ".gts", ".gjs",
                ]),
                extension_alias: sources
                    .iter()
                    .map(|(end, ends)| ((*end).to_owned(), strings(ends)))
                    .collect(),
                main_fields: strings(&["main", "module"]),
                ..node.clone()
            };
            Resolvers {
                node: shared.clone_with_options(node),
                typescript: shared.clone_with_options(typescript),
            }
        };
        let (require, import) = (resolvers("require"), resolvers("import"));
        Self {
            manifests,
            folders: Memo::default(),
            resolved: Memo::default(),
            starts: Memo::default(),
            require,
            import,
        }
    }
}

impl Resolver {
    pub fn new(disk: Disk, pnp: PlugAndPlay, known: Arc<Lookups>) -> Self {
        Self { disk, pnp, known }
    }

    pub fn manifest(&self, folder: &Path) -> Arc<Manifest> {
        self.known.manifests.get(folder, || Manifest::read(&self.disk, folder).into())
    }

    /// The package scope of a folder: the nearest enclosing one that has a `package.json`.
    pub fn scope<'a>(&self, folder: &'a Path) -> Option<(&'a Path, Arc<Manifest>)> {
        let around = folder.ancestors().take_while(|it| name(it) != "node_modules");
        around.map(|it| (it, self.manifest(it))).find(|it| it.1.text.is_some())
    }

    /// The real folder of the package that a name stands for in a folder.
    pub fn locate(&self, from: &Path, package: &str) -> Option<PathBuf> {
        self.copies(from, package).next()
    }

    /// Every package of that name that a folder can see, nearest first.
    fn copies(&self, from: &Path, package: &str) -> impl Iterator<Item = PathBuf> {
        let real = move |path: &Path| self.known.folders.get(path, || self.disk.folder(path));
        let modules = from.ancestors().filter_map(move |it| real(&it.join("node_modules")));
        let mapped = self.pnp.locate(from, package).and_then(real);
        mapped.into_iter().chain(modules.filter_map(move |it| real(&it.join(package))))
    }

    /// The same, where a package can name itself too.
    pub fn packages(&self, from: &Path, package: &str) -> impl Iterator<Item = PathBuf> {
        let is_named =
            |it: &Manifest| it.string("name") == Some(package) && it.exports().0.is_some();
        let own = self.scope(from).filter(|it| is_named(&it.1));
        own.map(|it| it.0.to_owned()).into_iter().chain(self.copies(from, package))
    }

    /// Resolves a path from a folder as `require` does, or else as TypeScript does.
    pub fn file_in(&self, folder: &Path, path: &str) -> Option<PathBuf> {
        let relative = if path.starts_with('/') { path.to_owned() } else { format!("./{path}") };
        let Resolvers { node, typescript } = &self.known.require;
        // These characters mean nothing to `require`, and the resolver would read a URL's parts in them.
        let spelled = ["", ".js", "/index.js"].iter().filter(|_| path.contains(['?', '#']));
        let spelled = spelled
            .map(|end| folder.join(format!("{relative}{end}")))
            .find_map(|it| self.disk.file(&it));
        let found =
            || node.resolve(folder, &relative).or_else(|_| typescript.resolve(folder, &relative));
        spelled.or_else(|| Some(found().ok()?.into_path_buf()))
    }

    /// What a path names for `require`, and for TypeScript.
    pub fn files_at(&self, path: &Path) -> Vec<PathBuf> {
        let path = normalised(path);
        let Some(folder) = path.parent() else { return Vec::new() };
        let specifier = format!("./{}", name(&path));
        let source =
            self.known.require.typescript.resolve(folder, &specifier).map(|it| it.into_path_buf());
        self.file_in(folder, name(&path)).into_iter().chain(source).collect()
    }

    /// Real paths, with the one that Node would take first; or why there is none, in a few words.
    pub fn resolve(
        &self,
        importer: &Path,
        specifier: &str,
        style: ImportStyle,
    ) -> Result<Vec<PathBuf>, String> {
        let (folder, is_typescript) =
            (importer.parent().unwrap_or(importer), is_typescript(importer));
        let mut key = OsString::from(format!("{style:?} {is_typescript} {specifier}\0"));
        key.push(folder);
        self.known.resolved.get(&key, || self.resolve_from(folder, specifier, style, is_typescript))
    }

    fn resolve_from(
        &self,
        folder: &Path,
        specifier: &str,
        style: ImportStyle,
        is_typescript: bool,
    ) -> Result<Vec<PathBuf>, String> {
        let specifier = specifier
            .strip_prefix(FOLDER)
            .map_or_else(|| specifier.to_owned(), |rest| format!(".{rest}"));
        let Resolvers { node, typescript } =
            if style == ImportStyle::Require { &self.known.require } else { &self.known.import };
        let by_node = node.resolve(folder, &specifier).map(|it| it.into_path_buf());
        let mut files = Vec::from_iter(by_node.as_ref().ok().cloned());
        files.extend(self.by_spelling(folder, &specifier, style));
        files.extend(self.in_package(folder, &specifier, style, files.is_empty()));
        if files.is_empty() || is_typescript {
            files.extend(typescript.resolve(folder, &specifier).map(|it| it.into_path_buf()));
        }
        match by_node {
            Err(error) if files.is_empty() => Err(cause(&specifier, &error)),
            _ => Ok(files),
        }
    }

    /// A path whose characters mean one thing in a URL, and another to `require`.
    fn by_spelling(&self, folder: &Path, specifier: &str, style: ImportStyle) -> Option<PathBuf> {
        let is_odd = specifier.contains(['%', '?', '#', '\\', ':', ' ', '\t', '\n', '\r']);
        let is_path = specifier.starts_with(['.', '/']) || specifier.starts_with("file:");
        match style {
            _ if !is_odd || !is_path => None,
            ImportStyle::Require => self.file_in(folder, specifier),
            ImportStyle::Import => self.disk.file(&folder.join(decoded_url(specifier))),
        }
    }

    /// What a package gives under every condition that can hold.
    fn in_package(
        &self,
        from: &Path,
        specifier: &str,
        style: ImportStyle,
        is_unfound: bool,
    ) -> Vec<PathBuf> {
        let Some((package, subpath)) = split_package(specifier) else { return Vec::new() };
        let mut files = Vec::new();
        for folder in self.packages(from, package) {
            let manifest = self.manifest(&folder);
            if manifest.exports().0.is_some() {
                let targets = manifest.exports().targets(&subpath, Conditions::Possible(style));
                files.extend(targets.iter().filter_map(|it| self.target(&folder, it)));
                break;
            }
            // A file beside the folder, of the same name, is no part of the package.
            let path = if subpath == "." { "./" } else { &subpath };
            // The resolver would take `dep/b/` for `dep/b.js`.
            if is_unfound || subpath.ends_with('/') {
                files.extend(self.file_in(&folder, path));
            }
            files.extend(self.by_spelling(&folder, path, style));
            let mains = manifest.bundler_mains().filter(|_| subpath == ".");
            files.extend(mains.filter_map(|it| self.file_in(&folder, it)));
            if style == ImportStyle::Import {
                // To `import`, a `main` of `lib/` is never `lib.js`.
                let main = manifest.string("main").filter(|it| subpath == "." && it.ends_with('/'));
                files.extend(main.and_then(|it| self.file_in(&folder, &format!("{it}index"))));
            }
            // Where it finds no file, `require` looks further out.
            let is_here = || {
                !path.contains(['?', '#']) && self.known.require.node.resolve(&folder, path).is_ok()
            };
            if style == ImportStyle::Import || is_here() {
                break;
            }
        }
        files
    }

    /// The file that a target of `exports` or `imports` names, unless that holds only types.
    pub fn target(&self, folder: &Path, target: &str) -> Option<PathBuf> {
        let target = Some(decoded_url(target)).filter(|it| !is_types(Path::new(it)))?;
        self.file_in(folder, &target)
    }

    pub fn is_in_module_scope(&self, file: &Path) -> bool {
        let scope = file.parent().and_then(|it| self.scope(it));
        scope.is_some_and(|it| it.1.string("type") == Some("module"))
    }

    /// The styles that an import can have by the time that it runs: compilers turn `import` into `require`.
    pub fn styles(&self, importer: &Path, written: ImportStyle) -> &'static [ImportStyle] {
        match (written, extension(importer)) {
            (ImportStyle::Require, _) => &[ImportStyle::Require],
            (_, "mjs" | "mts" | "cjs") => &[ImportStyle::Import],
            (_, "js") if is_installed(importer) || self.is_in_module_scope(importer) => {
                &[ImportStyle::Import]
            }
            _ => &[ImportStyle::Import, ImportStyle::Require],
        }
    }
}

fn cause(specifier: &str, error: &ResolveError) -> String {
    match error {
        _ if specifier.starts_with("data:") => "the code in a data: URL is not read".to_owned(),
        _ if specifier.contains("://") => format!("{specifier} is not a file of the project"),
        ResolveError::NotFound(_) if specifier.starts_with(['.', '/']) => {
            format!("there is no file {specifier}")
        }
        ResolveError::NotFound(_) => format!("{specifier} is not installed"),
        ResolveError::PackagePathNotExported { .. } => {
            format!("{specifier} is not exported by its package")
        }
        ResolveError::IOError(_) | ResolveError::Recursion => {
            format!("{specifier} is behind a broken link or cannot be read")
        }
        _ => format!("{specifier} does not resolve"),
    }
}

/// The disk as the resolver sees it. A broken `package.json` reads as an empty one, and is reported
/// with its package.
#[derive(Default)]
struct Files {
    disk: Disk,
    manifests: Memo<Arc<Manifest>>,
}

fn metadata(kind: Kind) -> FileMetadata {
    FileMetadata::new(kind == Kind::File, kind == Kind::Folder, kind == Kind::Link)
}

impl FileSystem for Files {
    fn new() -> Self {
        Self::default()
    }

    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.read_to_string(path).map(String::into_bytes)
    }

    fn read_to_string(&self, path: &Path) -> io::Result<String> {
        let Some(folder) = path.parent().filter(|_| name(path) == "package.json") else {
            return self.disk.text(path);
        };
        let manifest = self.manifests.get(folder, || Manifest::read(&self.disk, folder).into());
        manifest
            .text
            .as_ref()
            .map(|_| manifest.for_resolution())
            .ok_or(io::ErrorKind::NotFound.into())
    }

    fn metadata(&self, path: &Path) -> io::Result<FileMetadata> {
        self.disk.kind(path, true).map(metadata)
    }

    fn symlink_metadata(&self, path: &Path) -> io::Result<FileMetadata> {
        self.disk.kind(path, false).map(metadata)
    }

    fn read_link(&self, path: &Path) -> Result<PathBuf, ResolveError> {
        FileSystemOs::read_link(path)
    }

    fn canonicalize(&self, path: &Path) -> io::Result<PathBuf> {
        self.disk.real(path).map(|it| it.0).ok_or(io::ErrorKind::NotFound.into())
    }
}
