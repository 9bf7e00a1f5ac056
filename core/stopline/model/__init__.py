"""What a line is: its plant, its time in control, its defects, and the cost of a cycle."""
