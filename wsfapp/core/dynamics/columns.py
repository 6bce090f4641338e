"""The columns of the shape's movement."""

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.dynamics.coordinates import Reference, ShapeSpace, fit_space, neighbouring
from wsfapp.core.dynamics.path import AXES, FEWEST_CYCLES, drift_coordinates, slow_path, usual_rows
from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.columns import Column, Declaration, Figure, Finds, Found, Values, Why
from wsfapp.core.model.kinds import KINDS
from wsfapp.core.model.recording import Recording
from wsfapp.core.numeric.pca import Projection
from wsfapp.core.numeric.sampling import spread
from wsfapp.core.numeric.series import Floats, nearest

DRIFT = tuple(
    Column(f"drift_{axis}", f"Drift {axis}", decimals=4, empty_when=Why.TOO_FEW_CYCLES) for axis in range(1, AXES + 1)
)
_SAMPLE_GROUPS, _GROUP_CYCLES = 96, 9
_LANDMARKS = 256  # points of the path that are kept, with their drift
_NEAR_CYCLES = 12


def find_drift(_: Recording, analysis: Analysis) -> Finds:
    """An odd cycle has the drift of the usual ones around it."""
    anchor_s, rows = analysis.cycles.anchor_s, usual_rows(analysis.cycles, analysis.spans)
    if len(rows) < FEWEST_CYCLES:
        return Finds({column.name: np.full(len(anchor_s), np.nan) for column in DRIFT})
    # Neighbours are averaged, so that the axes go to what lasts and not to noise or breathing.
    sample = neighbouring(rows, min(_GROUP_CYCLES, len(rows) // _SAMPLE_GROUPS + 1), _SAMPLE_GROUPS)
    space = fit_space(analysis.data_matrix, sample, KINDS[analysis.settings.kind])
    points = slow_path(space(analysis.data_matrix, rows)).points
    drift, landmarks = drift_coordinates(points), spread(len(rows), _LANDMARKS)
    fitted = {
        "drift_reference": np.array(space.reference),
        "drift_centre": space.projection.centre,
        "drift_axes": space.projection.axes,
        "drift_variance": space.projection.variance,
        "drift_landmarks": points[landmarks],
        "drift_at_landmarks": drift[landmarks],
    }
    values = {each.name: np.interp(anchor_s, anchor_s[rows], own) for each, own in zip(DRIFT, drift.T, strict=True)}
    return Finds(values, fitted)


def fitted_space(analysis: Analysis) -> ShapeSpace | None:
    """None where the cycles were too few."""
    fitted = analysis.fitted
    if "drift_axes" not in fitted:
        return None
    harmonic, phase = fitted["drift_reference"].tolist()
    projection = Projection(fitted["drift_centre"], fitted["drift_axes"], fitted["drift_variance"])
    return ShapeSpace(Reference(int(harmonic), phase), projection)


def extend_drift(analysis: Analysis, rows: NDArray[np.float32], anchor_s: NDArray[np.float64]) -> Values:
    """An added cycle has the drift of its neighbours. Far from any, it has that of the most similar shape."""
    space, cycles = fitted_space(analysis), analysis.cycles
    if space is None:
        return {column.name: np.full(len(anchor_s), np.nan) for column in DRIFT}
    apart = space(rows, np.arange(len(rows)))[:, None] - analysis.fitted["drift_landmarks"]
    by_shape = analysis.fitted["drift_at_landmarks"][np.linalg.norm(apart, axis=2).argmin(axis=1)]
    neighbour = nearest(anchor_s, cycles.anchor_s)
    near = abs(anchor_s - cycles.anchor_s[neighbour]) < _NEAR_CYCLES * (cycles.end_s - cycles.start_s)[neighbour]
    return {
        column.name: np.where(near, _at(analysis, column, anchor_s), own)
        for column, own in zip(DRIFT, by_shape.T, strict=True)
    }


def _at(analysis: Analysis, column: Column, time_s: Floats) -> Floats:
    return np.interp(time_s, analysis.cycles.anchor_s, analysis.stored[column.name])


DECLARATIONS: tuple[Declaration | Figure, ...] = (Found(columns=DRIFT, find=find_drift, extend=extend_drift),)
