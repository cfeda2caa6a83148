//! The interpreter's values and environments. They lie in flat tables, so that no depth of nesting
//! makes anything recurse.

use crate::analysis::ModuleId;
use crate::effect::ResourceId;
use crate::eps::program::{Binding, ExprId, FunctionId, Program, VariableId};
use crate::support::ids::ids;
use oxc_index::IndexVec;

ids! {
    /// The variables of one call.
    ScopeId,
}

#[derive(Clone, Copy, Debug)]
pub enum Value {
    /// `unit`, a number or a string: no program can look inside these.
    Datum,
    Bool(bool),
    Resource(ResourceId),
    /// The first of two cells.
    Pair(u32),
    Function(FunctionId, ScopeId),
    /// The cell of a function, and where and in which scope it got its effect arguments.
    Specialised(u32, ExprId, ScopeId),
    Object(Maker, ScopeId),
}

#[derive(Clone, Copy, Debug)]
pub struct Callee {
    pub function: FunctionId,
    /// The scope in which it was made. An initialiser has none.
    pub outer: Option<ScopeId>,
    /// Where and in which scope it got effect arguments, if that was before the call.
    pub specialised: Option<(ExprId, ScopeId)>,
}

/// The `new` expression or the module that an object was created by.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Maker {
    New(ExprId),
    Module(ModuleId),
}

#[derive(Clone, Copy, Debug)]
pub struct Scope {
    pub function: FunctionId,
    /// The scope in which the function was made. An initialiser has none.
    outer: Option<ScopeId>,
    first_cell: u32,
}

/// A body has no loops, so each of its variables is set at most once in a call and needs one cell.
pub struct Store<'p> {
    program: &'p Program,
    positions: IndexVec<VariableId, u32>,
    sizes: IndexVec<FunctionId, u32>,
    scopes: Vec<Scope>,
    cells: Vec<Option<Value>>,
}

impl<'p> Store<'p> {
    pub fn new(program: &'p Program) -> Self {
        let mut sizes: IndexVec<FunctionId, u32> = vec![0; program.functions.len()].into();
        let mut positions = IndexVec::default();
        for variable in program.variables.iter() {
            positions.push(sizes[variable.owner]);
            sizes[variable.owner] += u32::from(!matches!(variable.binding, Binding::Def(_)));
        }
        Self { program, positions, sizes, scopes: Vec::new(), cells: Vec::new() }
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.scopes[..]) + size_of_val(&self.cells[..])
    }

    pub fn open(&mut self, function: FunctionId, outer: Option<ScopeId>) -> ScopeId {
        self.scopes.push(Scope { function, outer, first_cell: self.cells.len() as u32 });
        self.cells.resize(self.cells.len() + self.sizes[function] as usize, None);
        ScopeId::from(self.scopes.len() - 1)
    }

    /// Frees all that a call allocated, if its result refers to none of it. Values are immutable,
    /// so nothing else can.
    pub fn close(&mut self, scope: ScopeId, result: Value) {
        if matches!(result, Value::Datum | Value::Bool(_) | Value::Resource(_)) {
            self.cells.truncate(self.scope(scope).first_cell as usize);
            self.scopes.truncate(scope.into());
        }
    }

    pub fn scope(&self, scope: ScopeId) -> Scope {
        self.scopes[usize::from(scope)]
    }

    /// A scope and those around it, from the inside out.
    pub fn around(&self, scope: ScopeId) -> impl Iterator<Item = (ScopeId, Scope)> + '_ {
        let chain = std::iter::successors(Some(scope), |&scope| self.scope(scope).outer);
        chain.map(|scope| (scope, self.scope(scope)))
    }

    fn cell(&self, scope: Scope, variable: VariableId) -> usize {
        (scope.first_cell + self.positions[variable]) as usize
    }

    /// `scope` is a call of the function that binds the variable.
    pub fn set(&mut self, scope: ScopeId, variable: VariableId, value: Value) {
        let cell = self.cell(self.scope(scope), variable);
        self.cells[cell] = Some(value);
    }

    pub fn get(&self, scope: ScopeId, variable: VariableId) -> Option<Value> {
        let declared = &self.program.variables[variable];
        let (id, home) = self.around(scope).find(|(_, scope)| scope.function == declared.owner)?;
        match declared.binding {
            Binding::Def(def) => Some(Value::Function(def, id)),
            _ => self.cells[self.cell(home, variable)],
        }
    }

    pub fn pair(&mut self, parts: [Value; 2]) -> Value {
        self.cells.extend(parts.map(Some));
        Value::Pair(self.cells.len() as u32 - 2)
    }

    pub fn specialise(&mut self, function: Value, site: ExprId, scope: ScopeId) -> Value {
        self.cells.push(Some(function));
        Value::Specialised(self.cells.len() as u32 - 1, site, scope)
    }

    pub fn callee(&self, value: Value) -> Option<Callee> {
        let (value, specialised) = match value {
            Value::Specialised(cell, site, scope) => {
                (self.cells[cell as usize]?, Some((site, scope)))
            }
            _ => (value, None),
        };
        let Value::Function(function, outer) = value else { return None };
        Some(Callee { function, outer: Some(outer), specialised })
    }

    pub fn part(&self, pair: Value, part: usize) -> Option<Value> {
        let Value::Pair(first) = pair else { return None };
        self.cells[first as usize + part]
    }
}
