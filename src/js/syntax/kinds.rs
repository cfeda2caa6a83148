//! The kinds of node that the front end tells apart, for the three grammars at once.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Program,
    Block,
    /// A statement or expression that only holds others, and gives no value.
    Other,
    If,
    For,
    ForEach,
    Catch,
    With,
    Return,
    Throw,
    Declaration,
    Declarator,
    FunctionDeclaration,
    ClassDeclaration,
    /// TypeScript's `namespace` and `enum`.
    Namespace,
    Enum,
    Import,
    ImportClause,
    NamespaceImport,
    NamedImports,
    /// TypeScript's `import x = require(…)` and `import x = a.b`.
    ImportRequire,
    ImportAlias,
    Export,
    ExportClause,
    NamespaceExport,
    Specifier,
    Function,
    Arrow,
    Parameters,
    Class,
    Heritage,
    ClassBody,
    Method,
    Field,
    StaticBlock,
    Decorator,
    Identifier,
    /// `{ x }`, in an object or in a pattern.
    Shorthand,
    /// The name after a dot, or of a member.
    Name,
    ComputedName,
    This,
    Super,
    /// The `import` of `import(…)`.
    DynamicImport,
    /// `import.meta` and `new.target`.
    Meta,
    String,
    Template,
    /// A stretch of text in a template.
    Fragment,
    Number,
    /// `true`, `null`, a regular expression and the like.
    Literal,
    Object,
    Pair,
    Array,
    Spread,
    ObjectPattern,
    ArrayPattern,
    /// A pattern with its default; in TypeScript, every parameter.
    Default,
    Member,
    Index,
    Call,
    New,
    Arguments,
    Assign,
    /// `+=`, `||=` and the like.
    Augment,
    Update,
    Unary,
    Binary,
    Ternary,
    Sequence,
    Await,
    Yield,
    JsxElement,
    JsxTag,
    JsxAttribute,
    /// What is past the limit on nesting.
    TooDeep,
}

/// Keywords and operators, kept as bits of the node that they are in.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mark {
    Var,
    Lexical,
    Static,
    Get,
    Set,
    Star,
    Default,
    From,
    In,
    Plus,
    /// `||` and `??`, with or without `=`.
    Or,
    And,
    Equals,
    Delete,
    /// `import type`, which is erased.
    Type,
    /// A TypeScript parameter that is also a field.
    Modifier,
}

/// What becomes of a node of the grammar.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Treatment {
    Keep(Kind),
    /// Kept without what is in it.
    Leaf(Kind),
    /// Replaced by what is in it.
    Unwrap,
    Drop,
    Mark(Mark),
    /// The name of a class in TypeScript; anywhere else, a type.
    TypeName,
    Error,
}

pub fn of_token(token: &str) -> Treatment {
    Treatment::Mark(match token {
        "var" => Mark::Var,
        "let" | "const" | "using" => Mark::Lexical,
        "static" => Mark::Static,
        "get" => Mark::Get,
        "set" => Mark::Set,
        "*" => Mark::Star,
        "default" => Mark::Default,
        "from" => Mark::From,
        "in" => Mark::In,
        "+" | "+=" => Mark::Plus,
        "||" | "??" | "||=" | "??=" => Mark::Or,
        "&&" | "&&=" => Mark::And,
        "=" | "==" | "===" => Mark::Equals,
        "delete" => Mark::Delete,
        "type" => Mark::Type,
        "readonly" => Mark::Modifier,
        _ => return Treatment::Drop,
    })
}

pub fn of_node(name: &str) -> Treatment {
    match name {
        "identifier" => Treatment::Leaf(Kind::Identifier),
        "shorthand_property_identifier" | "shorthand_property_identifier_pattern" => {
            Treatment::Leaf(Kind::Shorthand)
        }
        "property_identifier" | "private_property_identifier" => Treatment::Leaf(Kind::Name),
        "this" => Treatment::Leaf(Kind::This),
        "super" => Treatment::Leaf(Kind::Super),
        "import" => Treatment::Leaf(Kind::DynamicImport),
        "meta_property" => Treatment::Leaf(Kind::Meta),
        "string" => Treatment::Leaf(Kind::String),
        "string_fragment" | "escape_sequence" => Treatment::Leaf(Kind::Fragment),
        "number" => Treatment::Leaf(Kind::Number),
        "true" | "false" | "null" | "undefined" | "regex" => Treatment::Leaf(Kind::Literal),
        "type_identifier" => Treatment::TypeName,
        "accessibility_modifier" | "override_modifier" => Treatment::Mark(Mark::Modifier),
        "ERROR" => Treatment::Error,
        "parenthesized_expression"
        | "as_expression"
        | "satisfies_expression"
        | "type_assertion"
        | "non_null_expression"
        | "instantiation_expression"
        | "template_substitution"
        | "jsx_expression"
        | "extends_clause" => Treatment::Unwrap,
        _ if is_erased(name) => Treatment::Drop,
        _ => Treatment::Keep(kind_of(name)),
    }
}

/// Comments, labels and types.
fn is_erased(name: &str) -> bool {
    const ERASED: &[&str] = &[
        "comment",
        "html_comment",
        "hash_bang_line",
        "optional_chain",
        "statement_identifier",
        "break_statement",
        "continue_statement",
        "import_attribute",
        "jsx_text",
        "jsx_closing_element",
        "ambient_declaration",
        "interface_declaration",
        "type_alias_declaration",
        "implements_clause",
        "type_arguments",
        "type_parameters",
        "type_query",
        "index_type_query",
        "nested_type_identifier",
    ];
    ERASED.contains(&name)
        || ["_type", "_annotation", "_signature"].iter().any(|end| name.ends_with(end))
}

fn kind_of(name: &str) -> Kind {
    match name {
        "program" => Kind::Program,
        "statement_block" | "switch_body" => Kind::Block,
        "if_statement" => Kind::If,
        "for_statement" => Kind::For,
        "for_in_statement" => Kind::ForEach,
        "catch_clause" => Kind::Catch,
        "with_statement" => Kind::With,
        "return_statement" => Kind::Return,
        "throw_statement" => Kind::Throw,
        "variable_declaration" | "lexical_declaration" | "using_declaration" => Kind::Declaration,
        "variable_declarator" => Kind::Declarator,
        "function_declaration" | "generator_function_declaration" => Kind::FunctionDeclaration,
        "class_declaration" | "abstract_class_declaration" => Kind::ClassDeclaration,
        "internal_module" | "module" => Kind::Namespace,
        "enum_declaration" => Kind::Enum,
        "import_statement" => Kind::Import,
        "import_clause" => Kind::ImportClause,
        "namespace_import" => Kind::NamespaceImport,
        "named_imports" => Kind::NamedImports,
        "import_require_clause" => Kind::ImportRequire,
        "import_alias" => Kind::ImportAlias,
        "export_statement" => Kind::Export,
        "export_clause" => Kind::ExportClause,
        "namespace_export" => Kind::NamespaceExport,
        "import_specifier" | "export_specifier" => Kind::Specifier,
        "function_expression" | "generator_function" => Kind::Function,
        "arrow_function" => Kind::Arrow,
        "formal_parameters" => Kind::Parameters,
        "class" => Kind::Class,
        "class_heritage" => Kind::Heritage,
        "class_body" => Kind::ClassBody,
        "method_definition" => Kind::Method,
        "field_definition" | "public_field_definition" => Kind::Field,
        "class_static_block" => Kind::StaticBlock,
        "decorator" => Kind::Decorator,
        "computed_property_name" => Kind::ComputedName,
        "template_string" => Kind::Template,
        "object" => Kind::Object,
        "pair" | "pair_pattern" => Kind::Pair,
        "array" => Kind::Array,
        "spread_element" | "rest_pattern" => Kind::Spread,
        "object_pattern" => Kind::ObjectPattern,
        "array_pattern" => Kind::ArrayPattern,
        "assignment_pattern"
        | "object_assignment_pattern"
        | "required_parameter"
        | "optional_parameter" => Kind::Default,
        "member_expression" | "nested_identifier" => Kind::Member,
        "subscript_expression" => Kind::Index,
        "call_expression" => Kind::Call,
        "new_expression" => Kind::New,
        "arguments" => Kind::Arguments,
        "assignment_expression" => Kind::Assign,
        "augmented_assignment_expression" => Kind::Augment,
        "update_expression" => Kind::Update,
        "unary_expression" => Kind::Unary,
        "binary_expression" => Kind::Binary,
        "ternary_expression" => Kind::Ternary,
        "sequence_expression" => Kind::Sequence,
        "await_expression" => Kind::Await,
        "yield_expression" => Kind::Yield,
        "jsx_opening_element" | "jsx_self_closing_element" => Kind::JsxTag,
        "jsx_element" => Kind::JsxElement,
        "jsx_attribute" => Kind::JsxAttribute,
        _ => Kind::Other,
    }
}
