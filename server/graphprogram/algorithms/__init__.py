"""Graph algorithms on arrays and adjacency. They know nothing of requests or engines.

These modules load NumPy, so an endpoint imports them when it is first called.
"""
