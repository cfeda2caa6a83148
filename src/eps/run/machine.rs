//! The abstract machine. It evaluates left to right, and keeps the continuation as an explicit
//! stack of tasks, so eps recursion never uses the Rust stack.

use super::monitor::Monitor;
use super::stop::{MEMORY_BYTES, Stop};
use super::store::{Callee, Maker, ScopeId, Store, Value};
use super::{Entry, Event, Options, Run};
use crate::analysis::ModuleId;
use crate::effect::ResourceId;
use crate::eps::Checked;
use crate::eps::counts::Count;
use crate::eps::facts::{Atom, TypeId};
use crate::eps::labels::budget::Budget;
use crate::eps::program::{
    Base, ExprId, ExprKind, FunctionId, FunctionKind, Literal, Program, Statement, VariableId,
};
use crate::eps::typing::types::Type;
use crate::source::Span;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

/// The memory that one event takes, with its share of the monitor and the report.
const EVENT_BYTES: usize = 256;

/// A frame of the continuation. Each takes its operands from the stack of values, and most leave
/// one there.
#[derive(Clone, Copy)]
enum Task {
    Evaluate(ExprId),
    /// Completes an expression whose operands are evaluated.
    Complete(ExprId),
    Bind(VariableId),
    Discard,
    Unit,
    /// Makes up what an operation returns.
    Answer(TypeId),
    Pair,
    LeaveImport,
    Return,
}

pub struct Machine<'a> {
    checked: &'a Checked,
    program: &'a Program,
    methods: FxHashMap<(Maker, &'a str), FunctionId>,
    store: Store<'a>,
    tasks: Vec<Task>,
    values: Vec<Value>,
    calls: Vec<ScopeId>,
    /// The expression at hand.
    at: Span,
    steps: u64,
    fuel: u64,
    random: fastrand::Rng,
    trace: Vec<Event>,
    monitor: Option<Monitor<'a>>,
    budget: Option<Budget<'a>>,
}

impl<'a> Machine<'a> {
    pub fn new(checked: &'a Checked, options: Options<'a>) -> Self {
        let program = &checked.program;
        let mut methods = FxHashMap::default();
        let named = |maker, def: FunctionId| ((maker, &*program.functions[def].name.text), def);
        for module in program.modules.indices() {
            methods
                .extend(program.public_defs(module).map(|def| named(Maker::Module(module), def)));
        }
        for (id, expr) in program.exprs.iter_enumerated() {
            if let ExprKind::Object { methods: own, .. } = &expr.kind {
                methods.extend(own.iter().map(|&def| named(Maker::New(id), def)));
            }
        }
        Self {
            checked,
            program,
            methods,
            store: Store::new(program),
            tasks: Vec::new(),
            values: Vec::new(),
            calls: Vec::new(),
            at: Span::new(0.into(), 0..0),
            steps: 0,
            fuel: options.fuel,
            random: fastrand::Rng::with_seed(options.seed),
            trace: Vec::new(),
            monitor: options.verify.map(|modules| Monitor::new(checked, modules)),
            budget: options.budget.map(|start| Budget::new(Some(start))),
        }
    }

    pub fn run(mut self, entry: &Entry) -> Run {
        let stop = self.host(entry).err();
        let Self { store, trace, steps, monitor, budget, .. } = self;
        let violations = monitor.map(|monitor| monitor.finish(&store, &trace, stop.is_none()));
        let left = budget.map(|budget| budget.entries().collect());
        Run { trace, steps, stop, violations: violations.unwrap_or_default(), left }
    }

    fn host(&mut self, entry: &Entry) -> Result<(), Stop> {
        let resources: Vec<_> = entry.resources.iter().copied().map(Value::Resource).collect();
        self.at = self.program.modules[entry.module].name.span;
        let scope = self.instantiate(None, entry.module, &resources)?;
        self.work()?;
        if let Some(main) = entry.main {
            let function = &self.program.functions[main];
            self.at = function.name.span;
            let callee = Callee { function: main, outer: Some(scope), specialised: None };
            self.enter(None, callee, &vec![Value::Datum; function.parameters.len()])?;
        }
        self.work()
    }

    fn work(&mut self) -> Result<(), Stop> {
        while let Some(task) = self.tasks.pop() {
            match task {
                Task::Evaluate(expr) => self.evaluate(expr)?,
                Task::Complete(expr) => self.complete(expr)?,
                Task::Bind(variable) => {
                    let value = self.pop()?;
                    self.store.set(self.scope(), variable, value);
                }
                Task::Discard => drop(self.pop()?),
                Task::Unit => self.values.push(Value::Datum),
                Task::Answer(ty) => self.answer(ty)?,
                Task::Pair => {
                    let (second, first) = (self.pop()?, self.pop()?);
                    self.values.push(self.store.pair([first, second]));
                }
                Task::LeaveImport => self.leave(),
                Task::Return => self.finish_call()?,
            }
        }
        Ok(())
    }

    fn step(&mut self) -> Result<(), Stop> {
        let (at, depth) = (self.at, self.calls.len());
        let held = self.store.bytes()
            + size_of_val(&self.tasks[..])
            + size_of_val(&self.values[..])
            + self.trace.len() * EVENT_BYTES
            + self.monitor.as_ref().map_or(0, Monitor::bytes);
        if self.steps == self.fuel {
            return Err(Stop::OutOfFuel { at, fuel: self.fuel, depth });
        } else if held > MEMORY_BYTES {
            return Err(Stop::OutOfMemory { at, depth });
        }
        self.steps += 1;
        Ok(())
    }

    fn stuck(&self, wanted: &'static str) -> Stop {
        Stop::Stuck { at: self.at, wanted }
    }

    fn pop(&mut self) -> Result<Value, Stop> {
        self.values.pop().ok_or(self.stuck("a value"))
    }

    fn scope(&self) -> ScopeId {
        self.calls.last().copied().unwrap_or(ScopeId(0))
    }

    /// Puts tasks on the stack so that they are done in the order given.
    fn then(&mut self, tasks: impl IntoIterator<Item = Task>) {
        let first = self.tasks.len();
        self.tasks.extend(tasks);
        self.tasks[first..].reverse();
    }

    fn after(&mut self, operands: impl IntoIterator<Item = ExprId>, id: ExprId) {
        self.then(operands.into_iter().map(Task::Evaluate).chain([Task::Complete(id)]));
    }

    fn evaluate(&mut self, id: ExprId) -> Result<(), Stop> {
        let (program, scope) = (self.program, self.scope());
        self.at = program.exprs[id].span;
        self.step()?;
        let binding = |variable| {
            [program.value_of(variable).map_or(Task::Unit, Task::Evaluate), Task::Bind(variable)]
        };
        match &program.exprs[id].kind {
            &ExprKind::Variable(variable) => {
                let value = self.store.get(scope, variable);
                self.values.push(value.ok_or(self.stuck("a name that is already set"))?);
            }
            &ExprKind::Literal(Literal::Bool(value)) => self.values.push(Value::Bool(value)),
            ExprKind::Literal(_) => self.values.push(Value::Datum),
            &ExprKind::Lambda(function) => self.values.push(Value::Function(function, scope)),
            &ExprKind::Object { this, .. } => {
                let object = Value::Object(Maker::New(id), scope);
                self.store.set(scope, this, object);
                self.values.push(object);
            }
            &ExprKind::Pair([first, second]) => {
                self.then([Task::Evaluate(first), Task::Evaluate(second), Task::Pair]);
            }
            &ExprKind::Ascription(value, _) => self.then([Task::Evaluate(value)]),
            &(ExprKind::Project(operand, _)
            | ExprKind::Member(operand, _)
            | ExprKind::Specialisation(operand, _)
            | ExprKind::If([operand, ..])) => self.after([operand], id),
            ExprKind::Call(call) => {
                let first = program.selection(id).map_or(call.callee, |(receiver, _)| receiver);
                self.after(std::iter::once(first).chain(call.arguments.iter().copied()), id);
            }
            ExprKind::Instantiate(_, arguments) => self.after(arguments.iter().copied(), id),
            ExprKind::Import(import) => {
                self.then(
                    import.bindings.iter().copied().flat_map(binding).chain([Task::Complete(id)]),
                );
            }
            ExprKind::Block(statements) => {
                let (last, others) = match statements.split_last() {
                    Some((&Statement::Expr(last), others)) => (Task::Evaluate(last), others),
                    _ => (Task::Unit, &statements[..]),
                };
                let tasks = others.iter().flat_map(|statement| match *statement {
                    Statement::Val(variable) => binding(variable),
                    Statement::Expr(expr) => [Task::Evaluate(expr), Task::Discard],
                });
                self.then(tasks.chain([last]));
            }
            ExprKind::Error => return Err(self.stuck("an expression without errors")),
        }
        Ok(())
    }

    fn complete(&mut self, id: ExprId) -> Result<(), Stop> {
        let program = self.program;
        self.at = program.exprs[id].span;
        match &program.exprs[id].kind {
            &ExprKind::Project(_, part) => {
                let pair = self.pop()?;
                self.values.push(self.store.part(pair, part).ok_or(self.stuck("a pair"))?);
            }
            &ExprKind::If([_, first, second]) => match self.pop()? {
                Value::Bool(holds) => {
                    self.then([Task::Evaluate(if holds { first } else { second })])
                }
                _ => return Err(self.stuck("a `Bool`")),
            },
            ExprKind::Member(_, name) => match self.pop()? {
                Value::Resource(resource) => self.perform(id, resource, &name.text)?,
                object => self.values.push(self.method(object, &name.text)?),
            },
            ExprKind::Call(call) => {
                let arguments = self.operands(call.arguments.len());
                let callee = match (self.pop()?, program.selection(id)) {
                    (Value::Resource(resource), Some((_, name))) => {
                        return self.perform(id, resource, &name.text);
                    }
                    (object, Some((_, name))) => self.method(object, &name.text)?,
                    (callee, None) => callee,
                };
                let callee = self.store.callee(callee).ok_or(self.stuck("a function"))?;
                self.enter(Some(id), callee, &arguments)?;
            }
            // In an import's body, name resolution has refused the effect arguments and dropped
            // them.
            ExprKind::Specialisation(_, sets) if sets.is_empty() => {}
            ExprKind::Specialisation(..) => {
                let (function, scope) = (self.pop()?, self.scope());
                self.values.push(self.store.specialise(function, id, scope));
            }
            ExprKind::Instantiate(module, arguments) => {
                let arguments = self.operands(arguments.len());
                self.instantiate(Some(id), *module, &arguments)?;
            }
            ExprKind::Import(import) => {
                let scope = self.scope();
                if let Some(monitor) = &mut self.monitor {
                    monitor.enter_import(id, scope, self.trace.len());
                }
                self.then([Task::Evaluate(import.body), Task::LeaveImport]);
            }
            _ => return Err(self.stuck("operands")),
        }
        Ok(())
    }

    fn operands(&mut self, count: usize) -> SmallVec<[Value; 4]> {
        self.values.drain(self.values.len().saturating_sub(count)..).collect()
    }

    fn method(&self, object: Value, name: &'a str) -> Result<Value, Stop> {
        let Value::Object(maker, scope) = object else { return Err(self.stuck("an object")) };
        let method = self.methods.get(&(maker, name));
        Ok(Value::Function(*method.ok_or(self.stuck("an object with this method"))?, scope))
    }

    fn instantiate(
        &mut self,
        site: Option<ExprId>,
        module: ModuleId,
        arguments: &[Value],
    ) -> Result<ScopeId, Stop> {
        let function = self.program.modules[module].initialiser;
        self.enter(site, Callee { function, outer: None, specialised: None }, arguments)
    }

    /// The host's own calls have no site.
    fn enter(
        &mut self,
        site: Option<ExprId>,
        Callee { function: id, outer, specialised }: Callee,
        arguments: &[Value],
    ) -> Result<ScopeId, Stop> {
        let function = &self.program.functions[id];
        let body = function.body.ok_or(Stop::NoSource { at: self.at, def: id })?;
        // No parameters stands for one of type `Unit`, and no arguments for `unit`.
        if function.parameters.len().max(1) != arguments.len().max(1) {
            return Err(self.stuck("as many arguments as parameters"));
        }
        let (caller, scope) = (self.scope(), self.store.open(id, outer));
        for (position, &parameter) in function.parameters.iter().enumerate() {
            self.store.set(
                scope,
                parameter,
                arguments.get(position).copied().unwrap_or(Value::Datum),
            );
        }
        if let Some(monitor) = &mut self.monitor {
            monitor.enter_call(
                &self.store,
                site.map(|site| (site, caller)),
                specialised,
                scope,
                self.trace.len(),
            );
        }
        self.calls.push(scope);
        self.then([Task::Evaluate(body), Task::Return]);
        Ok(scope)
    }

    fn leave(&mut self) {
        if let Some(monitor) = &mut self.monitor {
            monitor.leave(&self.store, &self.trace, true);
        }
    }

    fn finish_call(&mut self) -> Result<(), Stop> {
        self.leave();
        let (scope, mut result) = (self.scope(), self.pop()?);
        let function = &self.program.functions[self.store.scope(scope).function];
        if function.kind == FunctionKind::Initialiser {
            result = Value::Object(Maker::Module(function.module), scope);
        }
        self.store.close(scope, result);
        self.calls.pop();
        self.values.push(result);
        Ok(())
    }

    fn perform(&mut self, site: ExprId, resource: ResourceId, name: &str) -> Result<(), Stop> {
        let (program, typed) = (self.program, &self.checked.typed);
        let effect = program
            .operation(resource, name)
            .ok_or(self.stuck("a resource with this operation"))?;
        if let Some(budget) = &mut self.budget {
            if budget.get(Atom::Effect(effect)).may == Count::ZERO {
                return Err(Stop::OverBudget { at: self.at, effect });
            }
            budget.spend(&self.checked.labels[typed.operation_sets[effect]]);
        }
        let result = typed.operation_types[effect].as_ref().map(|&(_, result)| result);
        let is_bool = |ty| matches!(typed.types.kind(ty), Type::Base(Base::Bool));
        let answer = result.is_some_and(is_bool).then(|| self.random.bool());
        match answer {
            Some(answer) => self.values.push(Value::Bool(answer)),
            None => self.then([result.map_or(Task::Unit, Task::Answer)]),
        }
        let module = program.functions[self.store.scope(self.scope()).function].module;
        self.trace.push(Event { effect, site, module, answer });
        if let Some(monitor) = &mut self.monitor {
            monitor.perform(effect);
        }
        Ok(())
    }

    fn answer(&mut self, ty: TypeId) -> Result<(), Stop> {
        match *self.checked.typed.types.kind(ty) {
            Type::Base(Base::Bool) => self.values.push(Value::Bool(self.random.bool())),
            Type::Pair([first, second]) => {
                // A type can double with each alias, so its pairs cost fuel.
                self.step()?;
                self.then([Task::Answer(first), Task::Answer(second), Task::Pair]);
            }
            _ => self.values.push(Value::Datum),
        }
        Ok(())
    }
}
