"""The HTTP server: MCP over its two transports, and the routes."""
