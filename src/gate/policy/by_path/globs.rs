//! The globs of a rule by path, which are those of `.gitignore`.

use crate::gate::policy::is_invisible;
use crate::gate::policy::patterns::glob;
use crate::gate::toml_text::{Reader, Word};
use ignore::gitignore::{Gitignore, GitignoreBuilder};

#[derive(Debug)]
pub struct PathGlob {
    matcher: Gitignore,
    /// How many of its steps have no wildcard.
    pub fixed_steps: usize,
}

impl PathGlob {
    /// One that is refused matches nothing.
    pub fn read(reader: &mut Reader, word: &Word) -> Self {
        let matcher = compile(&word.text).unwrap_or_else(|cause| {
            reader.report(reader.error(word.span, format!("bad glob: {cause}")));
            Gitignore::empty()
        });
        let steps = word.text.split('/').filter(|it| !["", "."].contains(it));
        Self { matcher, fixed_steps: steps.filter(|it| !has_wildcard(it)).count() }
    }

    /// Whether it matches a file, or a folder that the file is in.
    pub fn matches(&self, path: &str) -> bool {
        let mut folders = path.match_indices('/').map(|(end, _)| &path[..end]);
        self.matcher.matched(path, false).is_ignore()
            || folders.any(|it| self.matcher.matched(it, true).is_ignore())
    }
}

fn compile(pattern: &str) -> Result<Gitignore, String> {
    if pattern.starts_with('!') {
        return Err("to leave files out of a rule, name them in its `except`".to_owned());
    }
    // This has the limit on length, and is strict about a `[` that is not closed.
    glob(pattern, false)?;
    let line = match pattern.strip_prefix("./") {
        Some(rest) => format!("/{rest}"),
        None if pattern.starts_with('#') => format!("\\{pattern}"),
        None => pattern.to_owned(),
    };
    let mut builder = GitignoreBuilder::new(".");
    builder.add_line(None, &line).map_err(|error| error.to_string())?;
    builder.build().map_err(|_| "it is nested too deeply".to_owned())
}

pub fn has_wildcard(step: &str) -> bool {
    let mut letters = step.chars();
    while let Some(letter) = letters.next() {
        match letter {
            '\\' => _ = letters.next(),
            '*' | '?' | '[' | '{' => return true,
            _ => {}
        }
    }
    false
}

/// A glob for all that is in a folder, whatever signs its name has.
pub fn under(folder: &str) -> String {
    let mut pattern = String::new();
    for (at, letter) in folder.char_indices() {
        let is_sign =
            "*?[]{}\\".contains(letter) || at == 0 && (letter == '!' || is_invisible(letter));
        pattern.extend(is_sign.then_some('\\').into_iter().chain([letter]));
    }
    pattern + "/**"
}

#[cfg(test)]
mod tests {
    use super::*;

    fn matches(pattern: &str, path: &str) -> bool {
        PathGlob { matcher: compile(pattern).unwrap(), fixed_steps: 0 }.matches(path)
    }

    #[test]
    fn a_glob_means_what_it_does_in_gitignore() {
        let path = "src/domain/order/price.ts";
        let matching = [
            "src/domain/**",
            "src/domain",
            "./src/domain/",
            "/src",
            "domain/",
            "*.ts",
            "**",
            "src/*/order",
            "src/{app,domain}/**",
            path,
        ];
        matching.iter().for_each(|it| assert!(matches(it, path), "{it}"));
        for pattern in ["domain/**", "/domain", "src/*.ts", "src/dom", "price.ts/", "SRC", ""] {
            assert!(!matches(pattern, path), "{pattern}");
        }
    }

    #[test]
    fn any_folder_can_be_named() {
        for folder in
            ["app/[user-id]", "app/[[...all]]", "{a,b}", "!x", "#x", " x", "a*", "a\\b", "../x"]
        {
            assert!(matches(&under(folder), &format!("{folder}/a.js")), "{folder}");
            assert!(!matches(&under(folder), "app/u/a.js") && !matches(&under(folder), "a/a.js"));
        }
    }
}
