"""What the shape's movement adds to a measured analysis: its drifts, its jumps and its ST episodes."""

from wsfapp.core.model.analysis import Analysis


def with_dynamics(analysis: Analysis) -> Analysis:
    return analysis
