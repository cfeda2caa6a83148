//! Lowers the call that a compiler makes of each JSX element. No import need name its callee.

use super::calls::Invocation;
use super::{Lowered, Lowerer, TOP_LEVEL};
use crate::js::facts::ImportStyle;
use oxc_ast::ast::BindingIdentifier;
use oxc_span::Span;
use serde::{Deserialize, Serialize};

/// What the compilers take where nothing says otherwise.
const DEFAULT_SOURCE: &str = "react";
const DEFAULT_FACTORY: &str = "React.createElement";

/// Each module of a source, with its functions that make an element.
const RUNTIMES: [(&str, &[&str]); 2] =
    [("jsx-runtime", &["jsx", "jsxs"]), ("jsx-dev-runtime", &["jsxDEV"])];

/// What the settings of compilers say of a file.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Jsx {
    /// The packages that have a runtime.
    pub sources: Vec<String>,
    /// Functions that the file itself has in scope, such as `h`.
    pub factories: Vec<String>,
}

impl Lowerer<'_> {
    pub fn create_element(&mut self, span: Span) {
        if self.jsx_callee.is_none() {
            let code = std::mem::replace(&mut self.code, TOP_LEVEL);
            self.jsx_callee = Some(self.element_makers(span));
            self.code = code;
        }
        if let Some(callee @ Some(_)) = self.jsx_callee {
            self.invoke(Invocation::new(callee, span));
        }
    }

    fn jsx(&self) -> Jsx {
        let mut jsx = self.surroundings.jsx();
        jsx.sources.extend(pragmas(self.text, "@jsxImportSource"));
        jsx.factories.extend(pragmas(self.text, "@jsx").chain([DEFAULT_FACTORY.to_owned()]));
        jsx
    }

    pub fn names_jsx_factory(&self, names: &[&BindingIdentifier]) -> bool {
        let is_named = |start: &str| names.iter().any(|it| it.name == start);
        self.jsx().factories.iter().any(|it| it.split('.').next().is_some_and(is_named))
    }

    fn element_makers(&mut self, span: Span) -> Lowered {
        let Jsx { mut sources, factories } = self.jsx();
        let is_named = !sources.is_empty();
        sources.extend((!is_named).then(|| DEFAULT_SOURCE.to_owned()));
        sources.sort_unstable();
        sources.dedup();

        let mut makers = None;
        for source in sources {
            for (at, (module, functions)) in RUNTIMES.into_iter().enumerate() {
                let specifier = format!("{source}/{module}");
                let exports =
                    self.import(&specifier, ImportStyle::Import, span, !is_named || at > 0);
                for function in functions {
                    let key = self.key(function);
                    let maker = self.load(exports, key, span);
                    makers = self.either(makers, maker);
                }
            }
        }
        for factory in factories {
            let (scoping, mut path) = (self.constants.semantic.scoping(), factory.split('.'));
            let symbol = path.next().and_then(|it| scoping.get_root_binding(it.into()));
            let owner = symbol.and_then(|it| self.variable_of(it));
            let maker = path.fold(owner, |owner, member| {
                let key = self.key(member);
                owner.and_then(|_| self.load(owner, key, span))
            });
            makers = self.either(makers, maker);
        }
        makers
    }
}

/// The word after each mention of a tag.
fn pragmas(text: &str, tag: &str) -> impl Iterator<Item = String> {
    let rests = text.split(tag).skip(1).filter(|it| it.starts_with([' ', '\t']));
    let words = rests.filter_map(|it| it.split_whitespace().next());
    words.map(|it| it.split("*/").next().unwrap_or(it).to_owned())
}
