"""What the shape's movement adds to a measured analysis: its drifts, its jumps and its ST episodes."""

from dataclasses import replace

from wsfapp.core.dynamics.columns import fitted_space
from wsfapp.core.dynamics.drifts import find_drifts
from wsfapp.core.dynamics.path import slow_path, usual_rows
from wsfapp.core.model.analysis import Analysis


def with_dynamics(analysis: Analysis) -> Analysis:
    space = fitted_space(analysis)
    if space is None:
        return analysis
    rows = usual_rows(analysis.cycles, analysis.spans)
    path = slow_path(space(analysis.data_matrix, rows))
    drifts = find_drifts(path, analysis.cycles.anchor_s[rows], analysis.change_points_s, analysis.settings.kind)
    return replace(analysis, drifts=drifts)
