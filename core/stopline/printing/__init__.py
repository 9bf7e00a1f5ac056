"""Results laid out for a person, as text or as a notebook's HTML."""
