"""Algorithm 1, steps 13 and 14, for both routes: clusters, wave-shapes and change points."""
