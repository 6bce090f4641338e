"""Algorithm 1, steps 3 to 12: a smooth phase, and the cycles that it cuts."""
