//! What stands behind a parameter that the search comes to: the supplier's callers, a binder, or every call.

use super::{Binding, Charged, Demand, Few, Supply};
use crate::analysis::CodeId;
use crate::js::facts::{CallId, ObjectId, Variable};
use crate::js::paths::Path;
use crate::js::rules::latent::Vertex;
use crate::js::summary::Input;
use crate::js::value::Value;
use smallvec::smallvec;

pub enum Bound {
    Arguments(Demand, Few<Variable>),
    NoSingleCall,
}

impl Bound {
    pub fn arguments(self) -> impl Iterator<Item = (Demand, Variable)> {
        let arguments =
            if let Self::Arguments(demand, all) = self { Some((demand, all)) } else { None };
        arguments.into_iter().flat_map(|(demand, all)| all.into_iter().map(move |it| (demand, it)))
    }
}

impl Supply<'_> {
    /// The paths that a variable is from. A function's result has none from its own parameters here,
    /// since those are filled in where it is called.
    pub fn paths_left_in(&self, variable: Variable) -> impl Iterator<Item = Path> {
        let (heap, vertex) = (self.heap, Vertex::from(variable));
        let is_unknown = heap.is_unknown(variable);
        self.lifetimes.left_in(vertex).filter(move |it| is_unknown || it.steps.is_empty())
    }

    /// Whether the variable is from paths that are not bound one by one, as there are too many or the
    /// search is too deep.
    pub fn is_mixed(&self, variable: Variable, demand: Demand) -> bool {
        let paths = self.lifetimes.origins.of(variable).len();
        paths > self.reach.paths || paths > 0 && demand.depth > self.reach.depth
    }

    /// The demand as one on the root of a path.
    pub fn on_root(&self, demand: Demand, path: Path) -> Demand {
        self.deeper(demand.after(path.steps), !path.steps.is_empty())
    }

    fn scope(&self, demand: Demand) -> Option<CodeId> {
        let supplier = &self.suppliers[demand.supplier];
        (supplier.charged == Charged::Caller).then_some(supplier.site.code)
    }

    /// The supplier's own use of a parameter of its function, or of one around it.
    pub fn enclosing_input(&self, demand: Demand, root: ObjectId) -> Option<Input> {
        let scope = self
            .scope(demand)
            .filter(|&it| self.heap.nesting.encloses(self.heap.owner(root), it))?;
        Some(Input::during(scope, root))
    }

    /// The call that made the object or closure in which a parameter was kept.
    fn binder(&self, demand: Demand, root: ObjectId) -> Option<CallId> {
        let callers = self.lifetimes.callers;
        let is_sought = demand.binding != Binding::EveryCall
            && (self.enclosing_input(demand, root).is_none()
                || self.escape.retained.contains(root));
        let anchors = [demand.anchor, self.suppliers[demand.supplier].variable].into_iter();
        anchors
            .filter(|&it| is_sought && callers.has_maker(it))
            .find_map(|it| callers.binder(it, self.heap.owner(root)))
    }

    /// What binds a parameter that was kept.
    pub fn bind(&self, demand: Demand, root: ObjectId) -> Bound {
        let callers = self.lifetimes.callers;
        if let Some(call) = self.binder(demand, root) {
            return Bound::Arguments(demand, callers.bound(call, root).collect());
        }
        // Through an object that outlives the call, the supplier can get back an earlier call's argument.
        let is_earlier = || {
            self.escape.retained.contains(root)
                && callers.can_be_earlier(root, self.suppliers[demand.supplier].variable)
        };
        if demand.binding == Binding::OnlyBinder
            || self.enclosing_input(demand, root).is_some() && !is_earlier()
        {
            return Bound::Arguments(demand, Few::new());
        }
        match callers.all(root) {
            &[only] => {
                Bound::Arguments(Demand { binding: Binding::EveryCall, ..demand }, smallvec![only])
            }
            _ => Bound::NoSingleCall,
        }
    }

    /// The built-ins and exports that the calls pass for a parameter.
    pub fn foreign_arguments(
        &self,
        demand: Demand,
        root: ObjectId,
    ) -> impl Iterator<Item = (Demand, Value)> {
        let callers = self.lifetimes.callers;
        let demand = Demand { binding: Binding::EveryCall, ..demand.guessing(callers.guess(root)) };
        callers
            .foreign
            .get(root)
            .iter()
            .map(move |&(value, anchor)| (Demand { anchor, ..demand }, value))
    }
}
