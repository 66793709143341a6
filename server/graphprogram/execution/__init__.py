"""The working graph, its operators, and the executor."""
