"""The parser, in layers: tokens, patterns, expressions, then clauses."""
