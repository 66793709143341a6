"""The MCP clients that `graphprogram install` sets up: their files, and our entry in them."""
