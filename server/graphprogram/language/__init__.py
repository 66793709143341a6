"""The program's AST and the other forms that it is written in. No I/O."""
