//! One possible tokenization of a text, with the counters of the nesting guard. Where only a parser
//! could tell what a token is, it splits in two.

use super::Dialect;
use super::keywords::Word;
use super::level::{Bracket, Level, Passes, Round};
use super::tokens::{self, End, byte, rest, skip_blanks};

/// What the last token says of the next.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum After {
    /// An operand comes next.
    Operator,
    /// As `Operator`, but a statement or a member of a type may start too.
    Separator,
    /// As `Operator`, but a type may end with it.
    Question,
    Dot,
    /// An operator comes next, unless a line ends.
    Operand,
    /// As `Operand`, but a body may follow.
    Round,
    /// As `Round`, but a return type may follow.
    Parameters,
    /// What could be the parameters of a function type. oxc takes any token after them for `=>`.
    Signature,
    /// The condition of an `if` or a loop.
    Condition,
    /// `}`: a statement may have ended.
    Curly,
    /// `>`, or `class`: a class's body may follow.
    Head,
    /// Anything may follow, as after a keyword, which in a type is a mere name.
    Unknown,
    /// `if` and its like, whose brackets are no operand.
    Control,
    Import,
    New,
}

impl After {
    fn ends_operand(self) -> bool {
        matches!(self, Self::Operand | Self::Round | Self::Parameters | Self::Curly)
    }
}

/// Why `advance` has stopped.
pub enum Pause {
    Arrived,
    /// A top-level statement has ended.
    Statement,
    Split(Box<Tokenization>),
    /// The text has ended, or oxc would give up here.
    Over,
}

#[derive(Clone, Debug)]
pub struct Tokenization {
    pub at: usize,
    /// The token at which it split off does not lex.
    pub is_over: bool,
    after: After,
    level: Level,
    outer: Vec<Level>,
    /// Where the file's current statement starts.
    pub start: usize,
    /// The bytes that oxc may read in that statement, and in the earlier ones that were accepted.
    pub work: u64,
    pub spent: u64,
    /// Errors that oxc's lexer recovers from. It copies them all whenever it tries to parse an
    /// arrow.
    lexer_errors: u32,
}

/// Copying this many errors counts as reading one byte. Wrong tokenizations find a few in real
/// code.
const ERRORS_PER_BYTE: u32 = 32;

/// The end of a statement with more open brackets than this is not looked for.
const MOST_OPEN: usize = 1 << 18;

impl Tokenization {
    pub fn new(text: &str) -> Self {
        let at = if text.starts_with("#!") { tokens::line_end(text, 0) } else { 0 };
        let (level, start) = (Level::new(Bracket::File, Passes::ONE), skip_blanks(text, at).0);
        let (after, outer) = (After::Separator, Vec::new());
        Self { at, is_over: false, after, level, outer, start, work: 0, spent: 0, lexer_errors: 0 }
    }

    pub fn open_brackets(&self) -> usize {
        self.outer.len()
    }

    /// The height of the current statement, which is then forgotten.
    pub fn take_height(&mut self) -> u32 {
        while !self.outer.is_empty() {
            self.leave();
        }
        let height = self.level.tallest();
        self.level.height = 0;
        height
    }

    /// Merges another tokenization into this one, if the two must continue alike.
    pub fn absorb(&mut self, other: &Self) -> bool {
        let is_alike = (self.is_over, self.after, self.outer.len(), self.level.shape)
            == (other.is_over, other.after, other.outer.len(), other.level.shape)
            && self.outer.iter().zip(&other.outer).rev().all(|(a, b)| a.shape == b.shape);
        if is_alike {
            self.level.join(&other.level);
            self.outer.iter_mut().zip(&other.outer).for_each(|(a, b)| a.join(b));
            self.start = self.start.min(other.start);
            self.work = self.work.max(other.work);
            self.spent = self.spent.max(other.spent);
            self.lexer_errors = self.lexer_errors.max(other.lexer_errors);
        }
        is_alike
    }

    pub fn advance(&mut self, text: &str, dialect: Dialect, goal: usize) -> Pause {
        if self.is_over {
            return Pause::Over;
        }
        loop {
            let (from, after, passes) = (self.at, self.after, self.level.passes.total());
            let pause = match self.level.shape.bracket {
                Bracket::OpeningTag | Bracket::ClosingTag => self.in_tag(text),
                Bracket::Children => self.among_children(text),
                _ => self.in_code(text, dialect),
            };
            if after == After::Signature && self.after.ends_operand() {
                self.after = After::Unknown;
            }
            self.work = self.work.saturating_add((self.at - from) as u64 * u64::from(passes));
            match pause {
                Some(pause) => return pause,
                None if self.at >= goal => return Pause::Arrived,
                None => {}
            }
        }
    }

    #[inline(always)]
    fn in_code(&mut self, text: &str, dialect: Dialect) -> Option<Pause> {
        let (at, is_new_line) = skip_blanks(text, self.at);
        let is_first = std::mem::replace(&mut self.at, at) == 0;
        let after = self.after;
        let follows_round = matches!(after, After::Round | After::Parameters | After::Signature);
        let follows_operand = follows_round | (after == After::Operand);
        let wants_operator = follows_operand & !is_new_line;
        let ends_line = follows_operand & is_new_line & (after != After::Signature);
        let may_start = (ends_line | (after == After::Curly)) & !self.level.shape.is_decorated;
        let next = byte(text, at + 1);
        match byte(text, at) {
            b'a'..=b'z' | b'A'..=b'Z' | b'_' | b'$' | b'\\' | b'#' | 0x80.. => {
                self.word(text, may_start)
            }
            b'(' => self.open_round(text, wants_operator),
            b'[' => {
                let mut passes = self.level.passes;
                let may_be_key = self.level.shape.bracket == Bracket::Curly
                    && !(follows_round || after == After::Operator)
                    || is_new_line;
                if may_be_key {
                    passes.enter_expression();
                }
                self.open(text, Bracket::Square, passes, After::Operator)
            }
            b'{' => {
                let (shape, mut passes) = (&mut self.level.shape, self.level.passes);
                let is_body = matches!(after, After::Round | After::Parameters);
                if shape.angles == 0 && (follows_operand || after == After::Head) {
                    shape.heads = shape.heads.saturating_sub(1);
                }
                if is_body && shape.bracket != Bracket::Substitution {
                    passes = Passes { as_code: passes.as_code, ..Passes::default() };
                } else if after == After::Signature && shape.bracket == Bracket::Substitution {
                    // In a template's type, oxc may take it for `=>` and read on as before.
                    passes.enter_expression();
                }
                self.open(text, Bracket::Curly, passes, After::Separator)
            }
            b')' if self.level.shape.bracket == Bracket::Round => self.close(at + 1),
            b']' if self.level.shape.bracket == Bracket::Square => self.close(at + 1),
            b'}' if self.level.shape.bracket == Bracket::Curly => self.close(at + 1),
            b'}' if self.level.shape.bracket == Bracket::Substitution => {
                self.leave();
                self.template(text)
            }
            b')' | b']' | b'}' => Some(Pause::Over),
            b',' | b';' | b'>' if after == After::Signature => self.nest(1, After::Unknown),
            b',' => {
                self.level.comma();
                self.pass(1, After::Separator)
            }
            b';' => {
                self.pass(1, After::Separator);
                self.end_statement(text)
            }
            b'\'' | b'"' | b'0'..=b'9' | b'~' if may_start => self.end_statement(text),
            b'!' if may_start && is_new_line && next != b'=' => self.end_statement(text),
            sign @ (b'+' | b'-') if may_start && next == sign && byte(text, at + 2) != b'>' => {
                self.end_statement(text)
            }
            b'\'' | b'"' => {
                let end = tokens::string_end(text, at, &mut self.lexer_errors);
                self.operand(end)
            }
            b'0'..=b'9' => self.number(text, at),
            b'.' if next.is_ascii_digit() => self.number(text, at + 1),
            b'.' if next == b'.' && byte(text, at + 2) == b'.' => self.nest(3, After::Operator),
            b'.' => self.nest(1, After::Dot),
            b'`' => {
                self.level.nestings += 1;
                self.template(text)
            }
            b'/' if wants_operator => self.operator(text),
            b'/' if matches!(after, After::Operator | After::Separator) => self.regex(text),
            b'/' => self.split(|it| it.regex(text), |it| it.operator(text)),
            b'<' if rest(text, at).starts_with(b"<!--") => {
                self.split(|it| it.comment(text), |it| it.nest(1, After::Operator))
            }
            b'-' if (is_new_line || is_first) && rest(text, at).starts_with(b"-->") => {
                self.split(|it| it.comment(text), |it| it.nest(2, After::Unknown))
            }
            b'<' => self.less_than(text, dialect, wants_operator),
            b'>' if self.level.shape.bracket == Bracket::Angle && self.level.shape.angles == 0 => {
                self.close(at + 1)
            }
            b'>' => {
                self.level.close_angle();
                self.nest(1, After::Head)
            }
            b'=' if next == b'>' => {
                self.level.passes.as_pattern = 0;
                self.nest(2, After::Operator)
            }
            b'=' if next != b'=' => {
                if self.level.shape.angles == 0 {
                    self.level.passes.enter_expression();
                }
                self.nest(1, After::Operator)
            }
            b':' if std::mem::take(&mut self.level.shape.in_case) => self.pass(1, After::Operator),
            b':' => {
                if matches!(after, After::Parameters | After::Signature)
                    && dialect != Dialect::JavaScript
                {
                    // In `a ? (b) : c => d`, all up to the end is tried as one arrow.
                    self.level.passes.as_code = self.level.passes.as_code.saturating_add(1);
                }
                self.nest(1, After::Operator)
            }
            b'?' if next == b'?' => self.nest(2, After::Question),
            b'?' if next == b'.' && !byte(text, at + 2).is_ascii_digit() => {
                self.nest(2, After::Dot)
            }
            b'?' => {
                if after.ends_operand() || after == After::Head {
                    self.level.close_constraints();
                }
                self.nest(1, After::Question)
            }
            b'@' => {
                self.level.shape.is_decorated = true;
                self.level.passes.enter_expression();
                self.nest(1, After::Operator)
            }
            b'!' if next != b'=' => self.nest(1, self.after_affix(wants_operator)),
            sign @ (b'+' | b'-') if next == sign => self.nest(2, self.after_affix(wants_operator)),
            _ if at >= text.len() => Some(Pause::Over),
            _ => self.operator(text),
        }
    }

    /// `++`, `--` and `!` stand before an operand or after one.
    fn after_affix(&self, wants_operator: bool) -> After {
        match self.after {
            _ if wants_operator => After::Operand,
            After::Operator | After::Separator => After::Operator,
            _ => After::Unknown,
        }
    }

    #[inline(always)]
    fn word(&mut self, text: &str, may_start: bool) -> Option<Pause> {
        let is_private = byte(text, self.at) == b'#';
        let (spelling, end) = tokens::word(text, self.at + usize::from(is_private));
        let is_member = is_private || self.after == After::Dot;
        let word = if is_member { Word::Name } else { Word::of(&spelling) };
        if may_start
            && !matches!(word, Word::Infix | Word::Extends)
            && let Some(pause) = self.end_statement(text)
        {
            return Some(pause);
        }
        self.at = end;
        if word == Word::Name {
            self.after = After::Operand;
            return None;
        }
        let (level, is_key) = (&mut self.level, byte(text, end) == b':');
        let starts_statement = self.after == After::Condition
            || level.nestings == 0 && level.shape.bracket == Bracket::Curly;
        level.nestings +=
            u32::from(!matches!(word, Word::Modifier | Word::Return | Word::Case | Word::If));
        match word {
            Word::If => level.at_if = level.nestings,
            Word::Else => level.nestings = level.nestings.max(level.at_if + 2),
            Word::Do => level.at_do = level.nestings,
            Word::While => level.nestings = level.nestings.max(level.at_do),
            Word::Case => level.shape.in_case = true,
            Word::Class | Word::Function if is_key => {}
            Word::Function if level.shape.heads == 0 => {}
            Word::Class | Word::Function => level.shape.heads = level.shape.heads.saturating_add(1),
            Word::New => level.shape.news = level.shape.news.saturating_add(1),
            Word::Infer => level.shape.infers = true,
            Word::Extends if level.shape.infers => level.open_constraint(),
            _ => {}
        }
        self.after = match word {
            Word::If | Word::While | Word::For => After::Control,
            Word::Await if self.after == After::Control => After::Control,
            Word::Return if starts_statement => After::Operator,
            Word::Class => After::Head,
            Word::Import => After::Import,
            Word::New => After::New,
            _ => After::Unknown,
        };
        None
    }

    /// Does not move, so that the next token is read as the first of a statement.
    #[inline]
    fn end_statement(&mut self, text: &str) -> Option<Pause> {
        self.after = After::Separator;
        if self.level.shape.bracket == Bracket::Angle {
            return None;
        }
        self.level.end_statement();
        if !self.outer.is_empty() {
            return None;
        }
        let goes_on = match Word::of(&tokens::word(text, skip_blanks(text, self.at).0).0) {
            Word::Else => true,
            Word::While => self.level.at_do > 0,
            _ => false,
        };
        (!goes_on).then_some(Pause::Statement)
    }

    fn less_than(&mut self, text: &str, dialect: Dialect, wants_operator: bool) -> Option<Pause> {
        let (next, is_tried) = (byte(text, self.at + 1), dialect != Dialect::JavaScript);
        let angle = |it: &mut Self| {
            let length = 1 + usize::from(matches!(next, b'<' | b'='));
            let first = byte(text, skip_blanks(text, it.at + length).0);
            // Only a name can follow `<<` in a type, as in `A<<T>() => T>`.
            if next != b'=' && !(next == b'<' && (first.is_ascii_digit() || first == b'(')) {
                (0..length).for_each(|_| it.level.open_angle(is_tried));
            }
            it.nest(length, After::Operator)
        };
        let is_plain = wants_operator || self.after == After::Dot || matches!(next, b'<' | b'=');
        if is_plain || dialect == Dialect::TypeScript {
            return angle(self);
        }
        let element = |it: &mut Self| it.open_tag(text, Bracket::OpeningTag);
        match self.after {
            After::Operator | After::Separator | After::Question
                if !may_be_type_parameters(text, self.at + 1) =>
            {
                element(self)
            }
            _ => self.split(element, angle),
        }
    }

    #[inline(always)]
    fn open_round(&mut self, text: &str, is_call: bool) -> Option<Pause> {
        let (after, mut passes) = (self.after, self.level.passes);
        self.level.passes.as_pattern = 0;
        passes.as_pattern = 0;
        if after == After::Import {
            passes.enter_expression();
        }
        // Types may follow each other in a template.
        let round = match self.level.shape.bracket {
            Bracket::Substitution => round(text, self.at + 1, after),
            _ if is_call => Round::Arguments,
            _ if after.ends_operand() => Round::Group,
            _ => round(text, self.at + 1, after),
        };
        if !matches!(round, Round::Arguments | Round::Condition) {
            // A failed arrow is remembered and not tried again. A failed function type is not.
            passes.as_pattern = if round == Round::Pattern { passes.total() } else { 1 };
            self.work = self.work.saturating_add((self.lexer_errors / ERRORS_PER_BYTE).into());
        }
        let pause = self.open(text, Bracket::Round, passes, After::Operator);
        self.level.shape.round = round;
        pause
    }

    #[inline(always)]
    fn open(
        &mut self,
        text: &str,
        bracket: Bracket,
        passes: Passes,
        after: After,
    ) -> Option<Pause> {
        self.nest(1, after);
        self.enter(text, bracket, passes)
    }

    #[inline(always)]
    fn enter(&mut self, text: &str, bracket: Bracket, passes: Passes) -> Option<Pause> {
        self.outer.push(std::mem::replace(&mut self.level, Level::new(bracket, passes)));
        if self.outer.len() > MOST_OPEN {
            (self.at, self.level.height) = (text.len(), u32::MAX);
            return Some(Pause::Over);
        }
        None
    }

    #[inline(always)]
    fn close(&mut self, end: usize) -> Option<Pause> {
        let shape = self.level.shape;
        self.at = end;
        self.after = match shape.bracket {
            Bracket::Round => match shape.round {
                Round::Arguments => After::Round,
                Round::Condition => After::Condition,
                Round::Pattern if self.level.nestings < 2 => After::Parameters,
                Round::Group => After::Parameters,
                Round::Pattern | Round::Signature => After::Signature,
            },
            Bracket::Curly => After::Curly,
            _ => After::Operand,
        };
        self.leave();
        None
    }

    #[inline(always)]
    fn leave(&mut self) {
        let height = self.level.tallest();
        if let Some(outer) = self.outer.pop() {
            self.level = outer;
            self.level.inner = self.level.inner.max(height);
        }
    }

    #[inline(always)]
    fn pass(&mut self, length: usize, after: After) -> Option<Pause> {
        (self.at, self.after) = (self.at + length, after);
        None
    }

    #[inline(always)]
    fn nest(&mut self, length: usize, after: After) -> Option<Pause> {
        self.level.nestings += 1;
        self.pass(length, after)
    }

    fn operator(&mut self, text: &str) -> Option<Pause> {
        let length = match rest(text, self.at) {
            [b'|' | b'&' | b'-', next, ..] if !matches!(next, b'|' | b'&' | b'=') => {
                return self.nest(1, After::Operator);
            }
            [b'=' | b'!', b'=', b'=', ..] => 3,
            [b'&', b'&', ..] | [b'|', b'|', ..] | [b'*', b'*', ..] | [_, b'=', ..] => 2,
            _ => 1,
        };
        if self.level.shape.bracket != Bracket::Angle && self.after != After::Signature {
            self.level.rule_out_types();
        }
        self.nest(length, After::Operator)
    }

    fn operand(&mut self, end: End) -> Option<Pause> {
        let (Ok(at) | Err(at)) = end;
        (self.at, self.after) = (at, After::Operand);
        end.is_err().then_some(Pause::Over)
    }

    fn number(&mut self, text: &str, start: usize) -> Option<Pause> {
        self.at = tokens::number_end(text, start);
        // The dot of `1.` is part of the number, and that of `01.` or `.1.` is not.
        self.after = if byte(text, self.at - 1) == b'.' { After::Unknown } else { After::Operand };
        None
    }

    fn regex(&mut self, text: &str) -> Option<Pause> {
        let end = tokens::regex_end(text, self.at, &mut self.lexer_errors);
        self.operand(end)
    }

    fn comment(&mut self, text: &str) -> Option<Pause> {
        self.at = tokens::line_end(text, self.at);
        None
    }

    /// From a backtick or the `}` of a substitution.
    fn template(&mut self, text: &str) -> Option<Pause> {
        let pause = self.operand(tokens::template_part_end(text, self.at + 1));
        if pause.is_some() || byte(text, self.at - 1) == b'`' {
            return pause;
        }
        self.after = After::Operator;
        self.enter(text, Bracket::Substitution, self.level.passes)
    }

    #[cold]
    fn split(
        &mut self,
        one: impl FnOnce(&mut Self) -> Option<Pause>,
        other: impl FnOnce(&mut Self) -> Option<Pause>,
    ) -> Option<Pause> {
        let mut twin = Box::new(self.clone());
        twin.is_over = one(&mut twin).is_some();
        self.is_over = other(self).is_some();
        Some(Pause::Split(twin))
    }

    fn open_tag(&mut self, text: &str, tag: Bracket) -> Option<Pause> {
        self.open(text, tag, self.level.passes, After::Operator)
    }

    fn in_tag(&mut self, text: &str) -> Option<Pause> {
        self.at = skip_blanks(text, self.at).0;
        let (at, passes) = (self.at, self.level.passes);
        let is_value = self.after == After::Question;
        match byte(text, at) {
            b'>' if self.level.shape.bracket == Bracket::ClosingTag => self.close(at + 1),
            b'>' => {
                self.level.shape.bracket = Bracket::Children;
                self.pass(1, After::Operator)
            }
            b'/' => {
                self.level.shape.bracket = Bracket::ClosingTag;
                self.pass(1, After::Operator)
            }
            b'=' => self.pass(1, After::Question),
            b'\'' | b'"' => self.operand(tokens::attribute_end(text, at)),
            b'{' => self.child(text, Bracket::Curly),
            b'<' if is_value => self.child(text, Bracket::OpeningTag),
            b'<' => {
                let as_type = passes.as_type.saturating_add(passes.as_code);
                self.open(text, Bracket::Angle, Passes { as_type, ..passes }, After::Operator)
            }
            b'.' => self.nest(1, After::Operator),
            b':' | b'-' => self.pass(1, After::Operator),
            _ => {
                let end = tokens::word(text, at).1;
                self.operand(if end > at { Ok(end) } else { Err(at) })
            }
        }
    }

    fn among_children(&mut self, text: &str) -> Option<Pause> {
        let is_stop = |it: &u8| matches!(it, b'<' | b'>' | b'{' | b'}');
        let after = rest(text, self.at);
        self.at += after.iter().position(is_stop).unwrap_or(after.len());
        match byte(text, self.at) {
            b'{' => self.child(text, Bracket::Curly),
            b'<' if byte(text, skip_blanks(text, self.at + 1).0) == b'/' => {
                self.level.shape.bracket = Bracket::ClosingTag;
                self.pass(1, After::Operator)
            }
            b'<' => self.child(text, Bracket::OpeningTag),
            _ => Some(Pause::Over),
        }
    }

    /// Attributes and children are siblings, so together they add one level.
    fn child(&mut self, text: &str, bracket: Bracket) -> Option<Pause> {
        self.level.nestings = self.level.nestings.max(1);
        self.pass(1, After::Operator);
        self.enter(text, bracket, self.level.passes)
    }
}

/// Whether what follows a `<` starts as `<T,`, `<T =`, `<T extends`, `<const T` or `<T>(` does.
fn may_be_type_parameters(text: &str, at: usize) -> bool {
    let (first, end) = tokens::word(text, skip_blanks(text, at).0);
    let at = skip_blanks(text, end).0;
    match byte(text, at) {
        b',' | b'=' => true,
        b'>' => byte(text, skip_blanks(text, at + 1).0) == b'(',
        _ => Word::of(&first) != Word::Name || Word::of(&tokens::word(text, at).0) == Word::Extends,
    }
}

/// What round brackets can be that are not those of a call. `at` is just inside them.
fn round(text: &str, at: usize, after: After) -> Round {
    let at = skip_blanks(text, at).0;
    match (after, byte(text, at)) {
        (After::Control, _) => Round::Condition,
        (After::Head | After::New, _) | (_, b')' | b'.') => Round::Signature,
        (_, b'{' | b'[') => Round::Pattern,
        (_, b'0'..=b'9') => Round::Group,
        _ => {
            let (first, end) = tokens::word(text, at);
            let is_parameter = match rest(text, skip_blanks(text, end).0) {
                [b'=', b'=' | b'>', ..] => false,
                [b',' | b':' | b'?' | b'=', ..] => true,
                _ => {
                    Word::of(&first) == Word::Modifier || *first == *b"readonly" || *first == *b"in"
                }
            };
            if is_parameter { Round::Signature } else { Round::Group }
        }
    }
}
