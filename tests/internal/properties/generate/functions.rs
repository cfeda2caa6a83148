//! Generates functions, defs and objects of a given type.

use super::{Generator, Local};
use crate::eps::properties::template::{LEAST_LABEL, either};
use crate::eps::properties::type_model::*;

impl Generator {
    /// Binds variables and parameters. The text is `[…](…)`.
    fn head(&mut self, arrow: &Arrow) -> (String, Arrow, Vec<Local>) {
        let variables: Vec<u32> = arrow.variables.iter().map(|_| self.number()).collect();
        let once = |&own: &u32| vec![Entry { atom: Atom::Variable(own), must: 1, may: 1 }];
        let arrow = Arrow {
            variables: variables.clone(),
            ..arrow.opened(&Vec::from_iter(variables.iter().map(once)))
        };
        self.context.variables.extend(variables);
        let mut inputs = Vec::new();
        for ty in &arrow.parameters {
            let name = self.name("p");
            inputs.push(self.hold(&name, ty));
        }
        let parameters =
            list(inputs.iter().map(|own| format!("{}: {}", own.name, self.text(&own.ty))));
        (format!("{}({parameters})", arrow.variables_text()), arrow, inputs)
    }

    pub(super) fn lambda(&mut self, arrow: &Arrow, depth: i32) -> Option<String> {
        self.scoped(|this| {
            let (head, arrow, inputs) = this.head(arrow);
            let body = this.body(&inputs, arrow.label.as_ref(), &arrow.result, depth)?;
            Some(format!("(fn{head} => {body})"))
        })
    }

    /// With the arrow's label, with its own least label, or with none.
    pub(super) fn def(&mut self, name: &str, arrow: &Arrow, depth: i32) -> Option<String> {
        self.scoped(|this| {
            let (head, arrow, inputs) = this.head(arrow);
            let body = this.body(&inputs, arrow.label.as_ref(), &arrow.result, depth)?;
            let is_inferred = depth > 0 && this.chance(30);
            let result =
                if is_inferred { String::new() } else { format!(": {}", this.text(&arrow.result)) };
            let label = match (&arrow.label, this.random.u8(..10)) {
                _ if this.context.in_import => String::new(),
                (None, 0) | (Some(_), ..=2) if depth > 0 => LEAST_LABEL.to_owned(),
                (None, _) => String::new(),
                (Some(_), 3) if depth > 0 => String::new(),
                (Some(label), _) => either(&format!(" with {}", label.text()), LEAST_LABEL),
            };
            Some(format!("def {name}{head}{result}{label} = {body}"))
        })
    }

    pub(super) fn def_without_source(&mut self, name: &str, arrow: &Arrow) -> String {
        self.scoped(|this| {
            let (head, arrow, _) = this.head(arrow);
            let label =
                arrow.label.map(|label| format!(" with {}", label.text())).unwrap_or_default();
            format!("def {name}{head}: {}{label}", this.text(&arrow.result))
        })
    }

    pub(super) fn hold_unfinished(&mut self, name: &str, ty: Ty) {
        self.context.held.push(Local { name: name.to_owned(), ty, is_unfinished: true });
    }

    /// Each method may call those before it through the self name.
    pub(super) fn object(&mut self, methods: &[Method], depth: i32) -> Option<String> {
        let mut methods = methods.to_vec();
        if depth > 0 && self.chance(12) {
            let (name, resources) = (self.name("m"), self.resources());
            let arrow = Ty::Arrow(self.arrow(1, resources).into());
            if let Ty::Arrow(arrow) = self.seen(&arrow) {
                methods.insert(0, (name, arrow));
            }
        }
        let own = self.name("s");
        let def = |(at, (name, arrow)): (usize, &Method)| {
            self.scoped(|this| {
                this.hold_unfinished(&own, Ty::Object(methods[..].into()));
                if at > 0 && this.chance(60) {
                    this.hold(&own, &Ty::Object(methods[..at].into()));
                }
                this.def(name, arrow, depth)
            })
        };
        let defs: Option<Vec<_>> = methods.iter().enumerate().map(def).collect();
        Some(format!("(new {own} => {{ {} }})", defs?.join("  ")))
    }
}
