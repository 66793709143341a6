"""The division of a query between an engine and our evaluator, which finishes what the engine gets wrong."""
