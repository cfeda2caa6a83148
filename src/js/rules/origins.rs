//! Which variables hold a part of what their function was handed.
//!
//! ```text
//! from(p, p)                      for a parameter or `this`
//! from(y, π)    if from(x, π)     and x flows to y
//! from(y, π.k)  if from(x, π)     and y = x.k, or k = () and y = x(…)
//! from(y, π.r)  if from(x, π)     and y = g(x), where g returns the steps r from its parameter
//! ```
//!
//! A path means something only while its function runs, or in a closure of that. Where it comes to
//! a variable that other code names, it is *kept*, and is followed no further.

#![expect(clippy::mutable_key_type, reason = "`Tables` has one row, whose hash is a constant")]

use super::latent::Vertex;
use crate::js::facts::{ObjectId, Variable};
use crate::js::paths::{Path, Steps};
use crate::js::solve::InputFlow;
use crate::support::arrays::Tables;
use crate::support::groups::Groups;
use rustc_hash::{FxBuildHasher, FxHashMap};

crepe::crepe! {
    @input struct Given<'a>(Tables<'a, InputFlow<'a>>);

    // The variable or field can hold the value at this path.
    @output struct From(Vertex, Path);
    // The function returns the value at these steps from its parameter.
    @output struct Returns(ObjectId, Steps);
    // The path is passed for the parameter, by a call with this result.
    struct Passes(ObjectId, Path, Variable);

    From(home, Path::of(root)) <- Given(t), for (home, root) in t.roots();
    From(to, t.entering(to, path)) <- From(from, path), Given(t), for to in t.flows(from, path);

    // y = x.k, and y = x(…)
    From(Vertex::from(to), t.extend(path, steps, from, to)) <-
        From(vertex, path), Given(t), let Some(from) = t.followed(vertex, path), for &(steps, to) in t.steps.get(from);

    // y = g(x)
    Returns(path.root, path.steps) <- From(vertex, path), Given(t), (t.is_returned(vertex, path));
    Passes(parameter, path, result) <-
        From(vertex, path), Given(t), let Some(argument) = t.followed(vertex, path), for &(parameter, result) in t.parameters.get(argument);
    From(Vertex::from(result), t.extend(path, steps, result, result)) <-
        Returns(parameter, steps), Passes(parameter, path, result), Given(t);
}

pub struct Origins {
    pub paths: Groups<Vertex, Path>,
    pub returns: FxHashMap<ObjectId, Vec<Steps>>,
}

impl Origins {
    pub fn of(&self, vertex: impl Into<Vertex>) -> &[Path] {
        self.paths.get(vertex.into())
    }
}

pub fn solve<'a>(flow: &'a InputFlow<'a>) -> Origins {
    let mut program = Crepe::new();
    program.extend([Given(Tables(flow))]);
    let (paths, returned) = program.run_with_hasher::<FxBuildHasher>();
    let mut returns: FxHashMap<_, Vec<_>> = FxHashMap::default();
    returned
        .into_iter()
        .for_each(|Returns(root, steps)| returns.entry(root).or_default().push(steps));
    Origins { paths: paths.into_iter().map(|From(vertex, path)| (vertex, path)).collect(), returns }
}
