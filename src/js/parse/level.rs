//! The nesting guard's counters for one pair of brackets: how deep its syntax tree can be, and how
//! often oxc may parse its text. Both are upper bounds.
//!
//! An *item* is a statement, or one element of a list with commas.

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Bracket {
    #[default]
    File,
    Round,
    Square,
    Curly,
    /// `${` in a template.
    Substitution,
    /// The type arguments of a JSX element.
    Angle,
    OpeningTag,
    Children,
    ClosingTag,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Level {
    pub shape: Shape,
    /// Operators, keywords and brackets in the current item. Each may add a level to all the rest.
    pub nestings: u32,
    /// The tallest bracket in the current item.
    pub inner: u32,
    /// The tallest item that has ended.
    pub height: u32,
    /// The `nestings` before the statement's first comma, which include its labels and its `if`s.
    before_comma: u32,
    /// The `nestings` at the latest `if` and `do`, to which an `else` or a `while` goes back.
    pub at_if: u32,
    pub at_do: u32,
    pub passes: Passes,
    at_start: Passes,
}

/// The state that decides how later tokens count. Tokenizations that agree on it can be merged.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Shape {
    pub bracket: Bracket,
    /// Each `<` that may have opened type arguments, in which a comma ends no item.
    pub angles: u32,
    /// Classes whose body has not begun, and functions in their heads. There too a comma ends nothing.
    pub heads: u16,
    /// Each `new` tries the type arguments after its class again.
    pub news: u16,
    /// A line break after a decorator ends no statement.
    pub is_decorated: bool,
    /// The next colon is that of a `case`.
    pub in_case: bool,
    /// There was an `infer`, which may be given a constraint.
    pub infers: bool,
    pub round: Round,
}

/// What a pair of round brackets can be.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Round {
    #[default]
    Arguments,
    /// Of an `if` or a loop.
    Condition,
    /// An operand, or the parameters of an arrow.
    Group,
    /// Those, or the parameters of a function type.
    Signature,
    /// It starts with `{` or `[`, and is a `Signature` if more follows.
    Pattern,
}

/// How often oxc may parse a token, in each role. It parses text speculatively as parameters or as
/// a type, and backtracks if it is neither. An expression inside, such as a default or a computed
/// key, is parsed by each attempt, and has attempts of its own.
#[derive(Clone, Copy, Debug, Default)]
pub struct Passes {
    pub as_code: u32,
    pub as_pattern: u32,
    pub as_type: u32,
}

impl Passes {
    pub const ONE: Self = Self { as_code: 1, as_pattern: 0, as_type: 0 };

    /// Leaves out `as_pattern`: those attempts end at the next round bracket, so they do not pile
    /// up.
    pub fn total(self) -> u32 {
        self.as_code.saturating_add(self.as_type)
    }

    pub fn enter_expression(&mut self) {
        *self = Self { as_code: self.total().saturating_add(self.as_pattern), ..Self::default() };
    }

    fn join(&mut self, other: Self) {
        self.as_code = self.as_code.max(other.as_code);
        self.as_pattern = self.as_pattern.max(other.as_pattern);
        self.as_type = self.as_type.max(other.as_type);
    }
}

impl Level {
    pub fn new(bracket: Bracket, passes: Passes) -> Self {
        let shape = Shape { bracket, ..Shape::default() };
        Self { shape, passes, at_start: passes, ..Self::default() }
    }

    pub fn tallest(&self) -> u32 {
        self.height.max(self.nestings.saturating_add(self.inner))
    }

    pub fn comma(&mut self) {
        if self.shape.angles == 0 && self.shape.heads == 0 {
            if self.before_comma == 0 {
                self.before_comma = self.nestings + 1;
            }
            self.end_item(self.before_comma);
        }
    }

    pub fn end_statement(&mut self) {
        self.end_item(0);
        self.before_comma = 0;
        let Shape { bracket, round, .. } = self.shape;
        self.shape = Shape { bracket, round, ..Shape::default() };
    }

    fn end_item(&mut self, nestings: u32) {
        (self.height, self.nestings, self.inner) = (self.tallest(), nestings, 0);
        (self.passes, self.shape.news) = (self.at_start, 0);
    }

    pub fn open_angle(&mut self, is_tried: bool) {
        self.shape.angles += 1;
        if is_tried {
            let trials = self.passes.as_code.saturating_mul(1 + 2 * u32::from(self.shape.news));
            self.passes.as_type = self.passes.as_type.saturating_add(trials);
        }
    }

    pub fn close_angle(&mut self) {
        if self.shape.angles > 0 {
            self.shape.angles -= 1;
            let is_tried = self.shape.angles > 0 || self.shape.infers;
            let fewer =
                self.passes.as_type.saturating_sub(self.passes.as_code) * u32::from(is_tried);
            self.passes.as_type = fewer.max(self.passes.as_type.min(self.at_start.as_type));
        }
    }

    /// After a token that no type has, such as `&&`.
    pub fn rule_out_types(&mut self) {
        (self.shape.angles, self.passes.as_type) = (0, 0);
    }

    /// The constraint of an `infer` is read again if a `?` follows it.
    pub fn open_constraint(&mut self) {
        self.passes.as_type = self.passes.as_type.saturating_add(self.passes.total());
    }

    pub fn close_constraints(&mut self) {
        if self.shape.infers && self.shape.angles == 0 {
            self.shape.infers = false;
            self.passes.as_type = self.passes.as_type.min(self.at_start.as_type);
        }
    }

    /// Keeps the worse of each count.
    pub fn join(&mut self, other: &Self) {
        self.nestings = self.nestings.max(other.nestings);
        self.inner = self.inner.max(other.inner);
        self.height = self.height.max(other.height);
        self.before_comma = self.before_comma.max(other.before_comma);
        self.at_if = self.at_if.max(other.at_if);
        self.at_do = self.at_do.max(other.at_do);
        self.passes.join(other.passes);
        self.at_start.join(other.at_start);
    }
}
