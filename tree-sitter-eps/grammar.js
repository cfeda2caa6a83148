/// <reference types="tree-sitter-cli/dsl" />
// @ts-check

/**
 * One or more of `rule`, parted by commas, with an optional trailing comma.
 *
 * @param {RuleOrLiteral} rule
 * @returns {SeqRule}
 */
const commas1 = (rule) => seq(rule, repeat(seq(',', rule)), optional(','));

/**
 * @param {RuleOrLiteral} rule
 * @returns {ChoiceRule}
 */
const commas = (rule) => optional(commas1(rule));

const ARROW = choice('->', '→');
const FAT_ARROW = choice('=>', '⇒');
const STAR = choice('*', '×');
const SPACE = /[\s\u0085\u00a0\u1680\u2000-\u200b\u2028\u2029\u202f\u205f\u2060\u3000\ufeff]/;
const COMMENT = choice(/\/\/[^\r\n]*/, /\/\*[^*]*\*+([^/*][^*]*\*+)*\//);

module.exports = grammar({
  name: 'eps',

  word: ($) => $.identifier,
  extras: ($) => [SPACE, $.comment],

  // `_line_break` ends a statement whose next line starts with `(`, which would else be a call.
  // The scanner makes neither of the others, and breaks no line where one is valid: `_recovering` while
  // the parser recovers from an error, and `_call_goes_on` after effect arguments.
  externals: ($) => [$._line_break, $._recovering, $._call_goes_on],

  // `effect` is a name unless another name and `=` follow it.
  conflicts: ($) => [[$.source_file, $.effect_alias]],

  // Inlined choices make no nodes of their own, which keeps trees small.
  inline: ($) => [
    $._item, $._statement, $._end, $._expression, $._postfix, $._type, $._product, $._type_atom, $._named_type,
  ],

  reserved: {
    global: () => [
      'resource', 'type', 'module', 'require', 'as', 'instantiate', 'private', 'def', 'grants', 'with', 'val',
      'inf', 'let', 'in', 'if', 'then', 'else', 'fn', 'λ', 'import', 'unit', 'true', 'false', 'new',
    ],
  },

  rules: {
    // Two statements on one line parse, so that capscope can suggest the missing parentheses.
    source_file: ($) => seq(optional($.hash_bang), repeat(seq($._item, optional($._end)))),

    hash_bang: () => /#![^\r\n]*/,
    _end: ($) => choice(';', $._line_break),

    _item: ($) => choice(
      $.resource, $.type_alias, $.effect_alias, $.module, $.require, $.instantiate, $.def, $._statement,
    ),

    resource: ($) => seq('resource', field('name', $.identifier), choice(
      '∅',
      seq('{', repeat(seq($.operation, optional(choice(',', ';')))), '}'),
    )),

    operation: ($) => choice(
      field('name', $.identifier),
      seq(
        'def', field('name', $.identifier), $.parameters, ':', field('result', $._type),
        optional(seq('grants', field('grants', $.effect_set))),
      ),
    ),

    type_alias: ($) => seq(
      'type', field('name', $.identifier), optional($.effect_parameters), '=', field('type', $._type),
    ),

    effect_alias: ($) => seq('effect', field('name', $.identifier), '=', $.effect_set),

    module: ($) => seq('module', field('name', $.identifier)),

    require: ($) => seq('require', choice(
      seq(
        field('type', $._named_type), optional($.narrowing), optional(seq('as', field('name', $.identifier))),
      ),
      seq(field('name', $.identifier), ':', field('type', $._type)),
    )),

    instantiate: ($) => prec.right(seq(
      'instantiate', field('module', $._named_type), optional($.arguments),
      optional(seq('as', field('name', $.identifier))),
    )),

    def: ($) => seq(
      optional($.private), 'def', field('name', $.identifier), optional($.effect_parameters), $.parameters,
      optional(seq(':', field('result', $._type))),
      optional(seq('with', $.label)),
      optional(seq('=', field('body', $._expression))),
    ),

    private: () => 'private',
    parameters: ($) => seq('(', commas($.parameter), ')'),
    parameter: ($) => seq(field('name', $.identifier), ':', field('type', $._type)),
    effect_parameters: ($) => seq('[', commas1($.identifier), ']'),

    label: ($) => seq(field('with', $.effect_set), optional(seq('grants', field('grants', $.effect_set)))),
    effect_set: ($) => choice('∅', seq('{', commas($.effect), '}')),

    // A name alone is an effect variable or a named set.
    effect: ($) => seq(
      field('name', $.identifier),
      optional(seq('.', field('operation', choice($.identifier, $.every_operation)))),
      optional(seq('(', field('must', $.number), ',', field('may', choice($.number, $.unlimited)), optional(','), ')')),
    ),

    every_operation: () => STAR,
    unlimited: () => choice('inf', '∞'),

    _type: ($) => choice($.arrow_type, $._product),
    _product: ($) => choice($.pair_type, $._type_atom),
    _type_atom: ($) => choice(
      $._named_type, $.applied_type, $.narrowed_type, $.parenthesized_type, $.resource_set_type, $.object_type,
    ),
    _named_type: ($) => alias($.identifier, $.named_type),

    applied_type: ($) => seq($._named_type, $.effect_arguments),
    narrowed_type: ($) => seq(choice($._named_type, $.resource_set_type), $.narrowing),
    narrowing: ($) => seq('.', choice('∅', seq('{', commas($.identifier), '}'))),
    parenthesized_type: ($) => seq('(', $._type, ')'),
    resource_set_type: ($) => choice('∅', seq('{', commas($._named_type), '}')),
    object_type: ($) => seq('{', repeat1(seq($.def, optional(';'))), '}'),
    pair_type: ($) => seq($._product, STAR, $._type_atom),

    arrow_type: ($) => seq(
      optional($.effect_parameters),
      field('parameters', choice($._product, $.parameter_types)),
      optional(seq('-', $.label)), ARROW,
      field('result', $._type),
    ),

    // One type in parentheses is a `parenthesized_type`, which means the same.
    parameter_types: ($) => seq('(', optional(seq($._type, ',', commas($._type))), ')'),

    _statement: ($) => choice($.val, $._expression),

    val: ($) => seq(
      'val', field('name', $.identifier), optional(seq(':', field('type', $._type))), '=', field('value', $._expression),
    ),

    _expression: ($) => choice($.let, $.if, $.function, $.import, $.ascription, $._postfix),

    let: ($) => seq(
      'let', field('name', $.identifier), optional(seq(':', field('type', $._type))),
      '=', field('value', $._expression), 'in', field('body', $._expression),
    ),

    if: ($) => seq(
      'if', field('condition', $._expression), 'then', field('then', $._expression), 'else', field('else', $._expression),
    ),

    function: ($) => seq(
      choice('fn', 'λ'), optional($.effect_parameters), $.parameters, FAT_ARROW, field('body', $._expression),
    ),

    import: ($) => seq(
      'import', optional(seq('(', $.effect_set, ')')), commas1($.import_binding), 'in', field('body', $._expression),
    ),

    import_binding: ($) => seq(field('name', $.identifier), '=', field('value', $._expression)),
    ascription: ($) => seq(field('value', $._postfix), '::', field('type', $._type)),

    _postfix: ($) => choice(
      $.member, $.call, $.specialization, $.identifier, alias('effect', $.identifier), $.unit, $.boolean, $.number,
      $.string, $.parenthesized, $.pair, $.block, $.object,
    ),

    member: ($) => seq(field('object', $._postfix), '.', field('name', choice($.identifier, $.number))),
    call: ($) => prec(1, seq(
      field('callee', $._postfix), optional(seq($.effect_arguments, optional($._call_goes_on))), $.arguments,
    )),

    specialization: ($) => seq(field('function', $._postfix), $.effect_arguments),
    effect_arguments: ($) => seq('[', commas1($.effect_set), ']'),
    arguments: ($) => seq('(', commas($._expression), ')'),

    parenthesized: ($) => seq('(', $._expression, ')'),
    pair: ($) => seq('(', $._expression, ',', $._expression, optional(','), ')'),
    block: ($) => choice('∅', seq('{', repeat(seq($._statement, optional($._end))), '}')),

    object: ($) => seq('new', optional(seq(field('self', $.identifier), FAT_ARROW)), choice(
      '∅',
      seq('{', repeat(seq($.def, optional(';'))), '}'),
    )),

    unit: () => 'unit',
    boolean: () => choice('true', 'false'),
    number: () => /[0-9]+/,
    string: () => token(choice(/"([^"\\\r\n]|\\[^\r\n])*"/, /'([^'\\\r\n]|\\[^\r\n])*'/)),
    identifier: () => /[_\p{XID_Start}]\p{XID_Continue}*/u,

    // A run of comments is one token, so that the scanner looks past it only once.
    comment: () => token(seq(COMMENT, repeat(seq(repeat(SPACE), COMMENT)))),
  },
});
