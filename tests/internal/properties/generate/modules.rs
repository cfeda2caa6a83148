//! Generates whole programs: some modules, and a `Main` that instantiates them and uses what they
//! give.

use super::statements::block;
use super::{Context, Generator, Local};
use crate::eps::properties::template::either;
use crate::eps::properties::type_model::*;

const ROOM: i32 = 7;

struct Module {
    /// Its name as a type.
    named: usize,
    requires: Vec<Ty>,
}

/// A line that the program can do without, at the cost of all that uses it.
fn optional(line: &str) -> String {
    either(&format!("{line}\n"), "")
}

impl Generator {
    pub fn program(&mut self) -> String {
        let (mut declarations, mut modules, mut text) =
            (self.world.declarations(), Vec::new(), String::new());
        for _ in 0..self.pick(&[0, 0, 1, 1, 2, 3]).unwrap_or(0) {
            text += &self.module(&mut modules);
        }
        let mut main = self.main(&modules);
        let is_script = self.chance(50);
        if self.chance(25) {
            main = main.replace("def main(", "private def main(");
        }
        if is_script {
            declarations += &(main + &text);
        } else {
            let requires = RESOURCES.map(|name| format!("require {name}\n")).concat();
            let second_host = self.chance(50).then(|| self.second_host(&requires));
            let rest = second_host.flatten().unwrap_or_default();
            declarations += &format!("{text}module Main\n{requires}{main}{rest}");
        }
        declarations
    }

    /// The end of a `Main` that requires one of two resources, and a module that instantiates it with
    /// either. The host gives it the first.
    fn second_host(&mut self, requires: &str) -> Option<String> {
        let last = self.random.usize(1..RESOURCES.len());
        let first = self.random.usize(..last);
        let (name, ty) = (self.name("r"), self.perhaps_narrowed(1 << first | 1 << last));
        let held = self.hold(&name, &ty);
        self.room = ROOM / 2;
        let (statement, ty) = (self.using(&held, 2)?, self.text(&ty));
        let (all, given) = (RESOURCES.join(", "), RESOURCES[self.pick(&[first, last, last])?]);
        Some(optional(&format!(
            "require {name}: {ty}\n{statement}\nmodule Test\n{requires}instantiate Main({all}, {given})"
        )))
    }

    fn module(&mut self, modules: &mut Vec<Module>) -> String {
        self.context = Context::default();
        let name = self.name("M");
        let (mut text, mut requires) = (format!("module {name}\n"), Vec::new());
        for _ in 0..self.random.u8(..4) {
            let earlier = self.random.choice(modules.iter()).map(|module| module.named);
            let ty = match (self.random.u8(..10), earlier) {
                (..=3, _) => {
                    let member = 1 << self.random.usize(..RESOURCES.len());
                    self.perhaps_narrowed(member)
                }
                (4..=6, Some(earlier)) => Ty::Named(earlier),
                _ => self.ty(1, u8::MAX),
            };
            let (own, written) = (self.name("r"), self.text(&ty));
            let is_plain =
                written.starts_with('M') || RESOURCES.iter().any(|name| written.starts_with(name));
            text += &if is_plain {
                format!("require {written} as {own}\n")
            } else {
                format!("require {own}: {written}\n")
            };
            self.hold(&own, &ty);
            requires.push(ty);
        }
        let (mut items, mut public) = (Vec::new(), Vec::new());
        if let (Some(earlier), true) = (self.random.choice(modules.iter()), self.chance(30)) {
            items.extend(self.instantiate(earlier).map(|(line, _)| line));
        }
        for at in (0..self.random.u8(1..4)).rev() {
            items.push(self.item(at == 0, &mut public));
        }
        text += &self.in_some_order(items);
        modules.push(Module { named: self.world.named.len(), requires });
        self.world.named.push((name, Ty::Object(public.into())));
        text
    }

    /// Now and then a name is used above its declaration, which is right for some and wrong for others.
    fn in_some_order(&mut self, mut items: Vec<String>) -> String {
        if self.chance(20) {
            self.random.shuffle(&mut items);
        }
        items.concat()
    }

    fn instantiate(&mut self, module: &Module) -> Option<(String, Local)> {
        self.room = ROOM;
        let arguments: Option<Vec<_>> =
            module.requires.iter().map(|ty| self.value(ty, 1)).collect();
        let (name, own) = (self.world.named[module.named].0.clone(), self.name("m"));
        let line = optional(&format!("instantiate {name}({}) as {own}", list(arguments?)));
        Some((line, self.hold(&own, &Ty::Named(module.named))))
    }

    /// A def, a val or a statement.
    fn item(&mut self, is_public_def: bool, public: &mut Vec<Method>) -> String {
        self.room = ROOM;
        let kind = if is_public_def { 9 } else { self.random.u8(..10) };
        let line = match kind {
            0 => Some(self.statement(2)),
            1 | 2 => self.binding(2).map(|(binding, _)| format!("val {binding}")),
            _ => {
                let private = if kind == 3 { "private " } else { "" };
                (0..3).find_map(|_| self.module_def(private)).map(|(line, method)| {
                    public.extend(private.is_empty().then_some(method));
                    line
                })
            }
        };
        line.map(|line| optional(&line)).unwrap_or_default()
    }

    fn module_def(&mut self, private: &str) -> Option<(String, Method)> {
        let (order, resources) = (self.pick(&[0, 1, 1, 1, 2])?, self.resources());
        let (name, arrow) = (self.name("f"), std::rc::Rc::new(self.arrow(order, resources)));
        let ty = Ty::Arrow(arrow.clone());
        let mut def = self.scoped(|this| {
            this.hold_unfinished(&name, ty.clone());
            this.def(&name, &arrow, 2)
        })?;
        if let Some(plain) = self.def(&name, &arrow, 0) {
            def = either(&def, &plain);
        }
        if self.chance(2) {
            def = either(&(self.def_without_source(&name, &arrow) + ";"), &def);
        }
        self.hold(&name, &ty);
        Some((format!("{private}{def}"), (name, arrow)))
    }

    fn main(&mut self, modules: &[Module]) -> String {
        self.context = Context::default();
        let mut order: Vec<_> = RESOURCES.iter().enumerate().collect();
        self.random.shuffle(&mut order);
        for (at, name) in order {
            self.hold(name, &Ty::whole(1 << at));
        }
        let mut items: Vec<_> =
            modules.iter().filter_map(|module| Some(self.instantiate(module)?.0)).collect();
        for _ in 0..self.random.usize(..3) + usize::from(modules.is_empty()) {
            items.push(self.item(false, &mut Vec::new()));
        }
        let mut statements = Vec::new();
        let own = self.context.held[RESOURCES.len()..].to_vec();
        for held in own {
            for _ in 0..self.random.u8(1..3) {
                self.room = ROOM / 2;
                statements.extend(self.using(&held, 2));
            }
        }
        for _ in 0..2 {
            self.room = ROOM;
            statements.push(self.statement(2));
        }
        let lines = statements.into_iter().map(|statement| format!("\n  {statement}"));
        items.push(format!("def main(): Unit = {}\n", block(lines.collect())));
        self.in_some_order(items)
    }
}
