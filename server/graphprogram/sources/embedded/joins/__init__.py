"""The join executor, which runs queries of several relationships on arrays, a batch of rows at a time.

KGLite matches a pattern in the order in which it is written, and lists every match before it applies
DISTINCT or LIMIT. This package chooses the order from the graph's statistics, and streams its rows.
The server imports only `eligibility`, so that NumPy is loaded in a worker alone.
"""
