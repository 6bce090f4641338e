"""The columns of the shape's movement."""

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.dynamics.path import AXES, FEWEST_CYCLES, SlowPath, drift_coordinates, slow_path, usual_rows
from wsfapp.core.dynamics.respiration import breathing_per_min
from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.columns import Column, Declaration, Figure, Finds, Found, Values, Why
from wsfapp.core.model.recording import Recording
from wsfapp.core.numeric.sampling import spread
from wsfapp.core.numeric.series import Floats, nearest
from wsfapp.core.shapes.coordinates import ShapeSpace, neighbouring

DRIFT = tuple(
    Column(f"drift_{axis}", f"Drift {axis}", decimals=4, empty_when=Why.TOO_FEW_CYCLES) for axis in range(1, AXES + 1)
)
BREATHING = Column("breathing_per_min", "Breathing rate", "/min", empty_when=Why.BREATHING_UNCLEAR)
_SAMPLE_GROUPS, _GROUP_CYCLES = 64, 9
_LANDMARKS = 256
_NEAR_KNOTS, _NEAR_BEAT_S = 4, 5.0


def find_drift(_: Recording, analysis: Analysis) -> Finds:
    """An odd cycle has the drift of the usual ones around it."""
    anchor_s, rows = analysis.cycles.anchor_s, usual_rows(analysis.cycles, analysis.spans)
    if len(rows) < FEWEST_CYCLES:
        return Finds({column.name: np.full(len(anchor_s), np.nan) for column in DRIFT})
    # Neighbours are averaged, so that the axes go to what lasts and not to noise or breathing.
    sample = neighbouring(rows, min(_GROUP_CYCLES, len(rows) // _SAMPLE_GROUPS + 1), _SAMPLE_GROUPS)
    space = ShapeSpace.fit(analysis.data_matrix, sample, analysis.settings.kind)
    path = slow_path(space(analysis.data_matrix, rows), anchor_s[rows])
    drift = drift_coordinates(path.points)
    fitted = space.kept() | {f"path_{name}": value for name, value in path._asdict().items()} | {"path_drift": drift}
    return Finds(_between_knots(fitted, anchor_s), fitted)


def kept_path(analysis: Analysis) -> SlowPath | None:
    """None where the cycles were too few."""
    if "path_drift" not in analysis.fitted:
        return None
    return SlowPath(*(analysis.fitted[f"path_{name}"] for name in SlowPath._fields))


def extend_drift(analysis: Analysis, rows: NDArray[np.float32], anchor_s: NDArray[np.float64]) -> Values:
    """An added cycle has the drift of its neighbours. Far from any, it has that of the most similar shape."""
    space, path = ShapeSpace.from_kept(analysis.fitted, analysis.settings.kind), kept_path(analysis)
    if space is None or path is None:
        return {column.name: np.full(len(anchor_s), np.nan) for column in DRIFT}
    landmarks = spread(len(path.points), _LANDMARKS)
    apart = space(rows, np.arange(len(rows)))[:, None] - path.points[landmarks]
    most_similar_s = path.time_s[landmarks[np.linalg.norm(apart, axis=2).argmin(axis=1)]]
    near = abs(anchor_s - path.time_s[nearest(anchor_s, path.time_s)]) < _NEAR_KNOTS * np.median(np.diff(path.time_s))
    return _between_knots(analysis.fitted, np.where(near, anchor_s, most_similar_s))


def _between_knots(fitted: Values, time_s: Floats) -> Values:
    axes = zip(DRIFT, fitted["path_drift"].T, strict=True)
    return {column.name: np.interp(time_s, fitted["path_time_s"], drift) for column, drift in axes}


def find_breathing(recording: Recording, analysis: Analysis) -> Finds:
    if analysis.settings.component != 1:  # a fetus does not breathe, and its mother's breaths are not its own
        return Finds({})
    return Finds({BREATHING.name: breathing_per_min(recording, analysis)})


def extend_breathing(analysis: Analysis, _: NDArray[np.float32], anchor_s: NDArray[np.float64]) -> Values:
    """An added beat has the rate of a beat beside it."""
    if BREATHING.name not in analysis.stored:
        return {}
    beside = nearest(anchor_s, analysis.cycles.anchor_s)
    near = abs(anchor_s - analysis.cycles.anchor_s[beside]) < _NEAR_BEAT_S
    return {BREATHING.name: np.where(near, analysis.stored[BREATHING.name][beside], np.nan)}


DECLARATIONS: tuple[Declaration | Figure, ...] = (
    Found(columns=DRIFT, find=find_drift, extend=extend_drift),
    Found(columns=(BREATHING,), kinds=("ecg", "pressure", "ppg"), find=find_breathing, extend=extend_breathing),
)
