"""The Service's methods, grouped by what they act on."""
