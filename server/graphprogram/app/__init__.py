"""The entry points. Each translates a request for the Service and holds no logic of its own."""
