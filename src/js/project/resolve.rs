//! Finding the file that a specifier names: as Node does, and else as TypeScript does.

use super::read_text;
use crate::js::constants::FOLDER;
use crate::js::facts::ImportStyle;
use crate::source::pasted::with_plain_spaces_outside_strings;
use oxc_resolver::{
    FileMetadata, FileSystem, FileSystemOs, ResolveError, ResolveOptions, ResolverGeneric,
    TsconfigDiscovery,
};
use std::io;
use std::path::{Path, PathBuf};

/// The conditions of `exports` and `imports` that hold under Node, besides `require` or `import`.
pub const CONDITIONS: &[&str] = &["node", "node-addons", "module-sync", "default"];

pub struct Resolver {
    require: Flavours,
    import: Flavours,
}

struct Flavours {
    node: ResolverGeneric<Decoding>,
    typescript: ResolverGeneric<Decoding>,
}

fn strings(items: &[&str]) -> Vec<String> {
    items.iter().map(|&item| item.to_owned()).collect()
}

impl Resolver {
    pub fn new() -> Self {
        let shared = ResolverGeneric::<Decoding>::new(ResolveOptions::default());
        let flavours = |condition: &str| {
            let node = ResolveOptions {
                condition_names: strings(&[CONDITIONS, &[condition]].concat()),
                extensions: strings(&[".js", ".json", ".node"]),
                node_path: false,
                ..ResolveOptions::default()
            };
            let sources = [
                (".js", &[".js", ".ts", ".tsx"][..]),
                (".jsx", &[".jsx", ".tsx"]),
                (".mjs", &[".mjs", ".mts"]),
                (".cjs", &[".cjs", ".cts"]),
            ];
            let typescript = ResolveOptions {
                extensions: strings(&[
                    ".ts", ".tsx", ".js", ".jsx", ".mjs", ".cjs", ".mts", ".cts", ".json",
                ]),
                extension_alias: sources
                    .iter()
                    .map(|(end, ends)| ((*end).to_owned(), strings(ends)))
                    .collect(),
                tsconfig: Some(TsconfigDiscovery::Auto),
                ..node.clone()
            };
            Flavours {
                node: shared.clone_with_options(node),
                typescript: shared.clone_with_options(typescript),
            }
        };
        Self { require: flavours("require"), import: flavours("import") }
    }

    /// The real path of the file, or the cause in a few words.
    pub fn resolve(
        &self,
        importer: &Path,
        specifier: &str,
        style: ImportStyle,
    ) -> Result<PathBuf, String> {
        let specifier = specifier
            .strip_prefix(FOLDER)
            .map_or_else(|| specifier.to_owned(), |rest| format!(".{rest}"));
        let Flavours { node, typescript } =
            if style == ImportStyle::Require { &self.require } else { &self.import };
        let folder = importer.parent().unwrap_or(importer);
        let found = node.resolve(folder, &specifier).or_else(|error| {
            // A tsconfig.json that cannot be read must not hide the sources beside it.
            let source = typescript
                .resolve_file(importer, &specifier)
                .or_else(|_| typescript.resolve(folder, &specifier));
            source.map_err(|_| error)
        });
        found.map(|found| found.into_path_buf()).map_err(|error| match error {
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
        })
    }
}

/// The disk, with JSON in any encoding. A broken `package.json` reads as an empty one, and is
/// reported with its package.
struct Decoding(FileSystemOs);

impl FileSystem for Decoding {
    fn new() -> Self {
        Self(FileSystemOs::new())
    }

    fn read(&self, path: &Path) -> io::Result<Vec<u8>> {
        self.read_to_string(path).map(String::into_bytes)
    }

    fn read_to_string(&self, path: &Path) -> io::Result<String> {
        let text = read_text(path)?;
        let is_broken = path.ends_with("package.json") && super::manifest::parse(&text).is_err();
        Ok(if is_broken {
            "{}".to_owned()
        } else {
            with_plain_spaces_outside_strings(&text).into_owned()
        })
    }

    fn metadata(&self, path: &Path) -> io::Result<FileMetadata> {
        self.0.metadata(path)
    }

    fn symlink_metadata(&self, path: &Path) -> io::Result<FileMetadata> {
        self.0.symlink_metadata(path)
    }

    fn read_link(&self, path: &Path) -> Result<PathBuf, ResolveError> {
        self.0.read_link(path)
    }

    fn canonicalize(&self, path: &Path) -> io::Result<PathBuf> {
        self.0.canonicalize(path)
    }
}
