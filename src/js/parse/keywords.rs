//! Classifies the keywords that affect nesting, or whether a `/` or a `<` after them is an
//! operator.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Word {
    /// Any other word: it can end an expression.
    Name,
    /// Something may follow it, and it adds no level.
    Modifier,
    /// It nests what follows it.
    Prefix,
    /// It goes on with what came before it, even on a new line.
    Infix,
    Await,
    Case,
    Class,
    Do,
    Else,
    Extends,
    For,
    Function,
    If,
    Import,
    Infer,
    New,
    Return,
    While,
}

const KEYWORDS: &[(Word, &[&str])] = &[
    (Word::Modifier, &["abstract", "accessor", "async", "const", "declare", "default", "export"]),
    (Word::Modifier, &["out", "override", "private", "protected", "public", "static"]),
    (Word::Prefix, &["asserts", "delete", "keyof", "readonly", "typeof", "unique", "void"]),
    (Word::Prefix, &["yield"]),
    (Word::Infix, &["as", "catch", "finally", "implements", "in", "instanceof", "is", "of"]),
    (Word::Infix, &["satisfies"]),
    (Word::Await, &["await"]),
    (Word::Case, &["case"]),
    (Word::Class, &["class"]),
    (Word::Do, &["do"]),
    (Word::Else, &["else"]),
    (Word::Extends, &["extends"]),
    (Word::For, &["for", "with"]),
    (Word::Function, &["function"]),
    (Word::If, &["if"]),
    (Word::Import, &["import"]),
    (Word::Infer, &["infer"]),
    (Word::New, &["new"]),
    (Word::Return, &["return", "throw"]),
    (Word::While, &["while"]),
];

/// A perfect hash, since a `match` on the letters took a good part of the guard's time.
static TABLE: [(&str, Word); 512] = {
    let (mut table, mut row) = ([("", Word::Name); 512], 0);
    while row < KEYWORDS.len() {
        let (word, mut spellings) = KEYWORDS[row];
        while let [spelling, others @ ..] = spellings {
            let entry = &mut table[slot(spelling.as_bytes())];
            assert!(entry.0.is_empty(), "two keywords share a slot");
            (*entry, spellings) = ((*spelling, word), others);
        }
        row += 1;
    }
    table
};

const fn slot(word: &[u8]) -> usize {
    match (word.first(), word.last()) {
        (Some(&first), Some(&last)) => {
            (first as usize * 5 + last as usize * 28 + word[word.len() / 2] as usize + word.len())
                % 512
        }
        _ => 0,
    }
}

impl Word {
    #[inline(always)]
    pub fn of(spelling: &[u8]) -> Self {
        let (keyword, word) = TABLE[slot(spelling)];
        if keyword.as_bytes() == spelling { word } else { Self::Name }
    }
}
