"""Whatever drives a rule: live readings, a recorded log, or a simulated line."""
