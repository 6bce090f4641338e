"""What the shape's movement adds to a measured analysis: its drifts and its ST episodes."""

from dataclasses import replace

from wsfapp.core.dynamics.columns import kept_path
from wsfapp.core.dynamics.drifts import find_drifts
from wsfapp.core.dynamics.st_episodes import find_st_episodes
from wsfapp.core.model.analysis import Analysis


def with_dynamics(analysis: Analysis) -> Analysis:
    path = kept_path(analysis)
    drifts = find_drifts(path, analysis.change_points_s, analysis.settings.kind) if path else ()
    rhythms = sorted((*analysis.rhythms, *find_st_episodes(analysis)), key=lambda rhythm: rhythm.start_s)
    return replace(analysis, drifts=drifts, rhythms=tuple(rhythms))
