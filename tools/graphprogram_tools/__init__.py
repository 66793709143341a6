"""One module for each MCP tool: its arguments, description and rendering."""
