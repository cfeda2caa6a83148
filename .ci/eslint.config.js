import css from '@eslint/css';
import js from '@eslint/js';
import globals from 'globals';

const GRAMMAR_DSL =
  'alias blank choice field grammar optional prec repeat repeat1 reserved seq token'.split(' ');
const MARKUP_SINKS = ['innerHTML', 'outerHTML', 'insertAdjacentHTML', 'setHTMLUnsafe', 'write'];

export default [
  {
    files: ['**/*.js', '**/*.cjs'],
    rules: { ...js.configs.recommended.rules, eqeqeq: 'error', 'prefer-const': 'error' },
  },
  {
    files: ['src/report/html/page/*.js'],
    languageOptions: { globals: globals.browser },
    rules: {
      'no-eval': 'error',
      'no-restricted-properties': [
        'error',
        ...MARKUP_SINKS.map((property) => ({ property, message: 'Text must stay text.' })),
      ],
    },
  },
  {
    files: ['tree-sitter-eps/grammar.js'],
    languageOptions: {
      sourceType: 'commonjs',
      globals: Object.fromEntries(GRAMMAR_DSL.map((name) => [name, 'readonly'])),
    },
  },
  { files: ['**/*.cjs'], languageOptions: { globals: globals.node } },
  {
    files: ['**/*.css'],
    language: 'css/css',
    plugins: { css },
    rules: {
      ...css.configs.recommended.rules,
      // The variables are all declared in frame.css.
      'css/no-invalid-properties': ['error', { allowUnknownVariables: true }],
      'css/use-baseline': ['error', { available: 'newly' }],
    },
  },
];
