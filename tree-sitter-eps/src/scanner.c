// Ends a statement before a line that starts with `(`: a call's `(` stands on its callee's line.

#include "tree_sitter/parser.h"

enum Token { LINE_BREAK, RECOVERING, CALL_GOES_ON };

static bool is_space(int32_t c) {
  return c == ' ' || (c >= '\t' && c <= '\r') || c == 0x85 || c == 0xa0 || c == 0x1680 ||
         (c >= 0x2000 && c <= 0x200b) || c == 0x2028 || c == 0x2029 || c == 0x202f || c == 0x205f ||
         c == 0x2060 || c == 0x3000 || c == 0xfeff;
}

static bool is_line_end(int32_t c) { return c == '\n' || c == '\r'; }

static void step(TSLexer *lexer, bool *crossed_line) {
  *crossed_line |= is_line_end(lexer->lookahead);
  lexer->advance(lexer, false);
}

// Called at a `/`. False if no comment starts here.
static bool skip_comment(TSLexer *lexer, bool *crossed_line) {
  step(lexer, crossed_line);
  if (lexer->lookahead == '/') {
    while (!lexer->eof(lexer) && !is_line_end(lexer->lookahead)) step(lexer, crossed_line);
    return true;
  }
  if (lexer->lookahead != '*') return false;
  step(lexer, crossed_line);
  while (!lexer->eof(lexer)) {
    bool after_star = lexer->lookahead == '*';
    step(lexer, crossed_line);
    if (after_star && lexer->lookahead == '/') {
      step(lexer, crossed_line);
      return true;
    }
  }
  return false;
}

bool tree_sitter_eps_external_scanner_scan(void *payload, TSLexer *lexer, const bool *valid) {
  (void)payload;
  if (!valid[LINE_BREAK] || valid[RECOVERING] || valid[CALL_GOES_ON]) return false;
  lexer->mark_end(lexer);
  lexer->result_symbol = LINE_BREAK;
  bool crossed_line = false;
  for (;;) {
    if (is_space(lexer->lookahead)) {
      step(lexer, &crossed_line);
    } else if (lexer->lookahead != '/') {
      return crossed_line && lexer->lookahead == '(';
    } else if (!skip_comment(lexer, &crossed_line)) {
      return false;
    }
  }
}

void *tree_sitter_eps_external_scanner_create(void) { return NULL; }

void tree_sitter_eps_external_scanner_destroy(void *payload) { (void)payload; }

unsigned tree_sitter_eps_external_scanner_serialize(void *payload, char *buffer) {
  (void)payload;
  (void)buffer;
  return 0;
}

void tree_sitter_eps_external_scanner_deserialize(void *payload, const char *buffer, unsigned length) {
  (void)payload;
  (void)buffer;
  (void)length;
}
