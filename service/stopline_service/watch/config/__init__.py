"""lines.toml: its tables, and what is loaded from them."""
