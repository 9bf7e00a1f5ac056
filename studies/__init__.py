"""Commands that compute the tables and figures in docs/."""
