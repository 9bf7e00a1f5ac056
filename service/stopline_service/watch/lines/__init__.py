"""One line, from its samples to its decision. Nothing here does any input or output."""
