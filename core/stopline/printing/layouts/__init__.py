"""The results that have a layout of their own. Importing this registers them."""

from stopline.printing.layouts import decisions, logs

__all__ = ["decisions", "logs"]
