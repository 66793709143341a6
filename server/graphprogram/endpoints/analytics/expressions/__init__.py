"""The Lisp of filters and weights: small, without loops or definitions, and checked before it runs."""
