"""The data matrix, wave-shapes and labels as a MATLAB file (version 5)."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.io import savemat

from wsfapp import __version__
from wsfapp.core.measures.table import Measures
from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.recording import Recording
from wsfapp.core.model.spans import bounds_s

_MAX_VARIABLE_BYTES = 2**31 - 2**10
_TEXT = f"MATLAB 5.0 MAT-file, written by WaveShape {__version__}".ljust(116).encode()


def _cell(texts: Iterable[str]) -> NDArray[np.object_]:
    return np.array(list(texts), object).reshape(-1, 1)


def write_mat(path: Path, recording: Recording, analysis: Analysis, rows: NDArray[np.intp]) -> list[str]:
    cycles, clusters, spans = analysis.cycles.take(rows), analysis.clusters, analysis.spans
    episodes, start = analysis.episodes, recording.started or recording.undated_start
    measures = Measures.of(analysis)
    noted = np.flatnonzero(cycles.note != "")
    variables = {
        "recording": recording.name,
        "started": start.isoformat() if start else "",
        "kind": analysis.settings.kind,
        "channels": _cell(analysis.settings.channels),
        "sampling_rate_hz": float(analysis.sampling_rate_hz),
        "cycle": rows + 1.0,
        "start_s": cycles.start_s,
        "anchor_s": cycles.anchor_s,
        "end_s": cycles.end_s,
        "interval_s": analysis.cycles.interval_s[rows],
        "cluster": cycles.cluster,
        "label": cycles.label,
        "reason": cycles.reason,
        "reviewed": cycles.reviewed,
        "note_cycle": rows[noted] + 1.0,
        "note": _cell(cycles.note[noted]),
        "cluster_id": np.array([cluster.id for cluster in clusters], np.int32),
        "cluster_size": np.array([cluster.size for cluster in clusters], np.int32),
        "cluster_label": np.array([cluster.label for cluster in clusters], str),
        "cluster_name": _cell(cluster.name for cluster in clusters),
        "wave_shapes": np.array([cluster.wave_shape for cluster in clusters]),
        "fitted_shapes": np.array([cluster.fitted_shape for cluster in clusters]),
        "change_points_s": analysis.change_points_s,
        "change_point_intervals_s": np.array(analysis.change_point_intervals_s).reshape(-1, 2),
        "episode_s": bounds_s(episodes),
        "episode_kind": _cell(episode.kind for episode in episodes),
        "episode_name": _cell(episode.name for episode in episodes),
        "episode_cycles": np.array([episode.cycles for episode in episodes], float),
        "episode_rate_per_min": np.array([episode.rate_per_min for episode in episodes], float),
        "episode_reviewed": np.array([episode.reviewed for episode in episodes], bool),
        "drift_s": bounds_s(analysis.drifts),
        "drift_size": np.array([drift.size for drift in analysis.drifts], float),
        "measure_name": _cell(measures.columns),
        "measure_unit": _cell(column.unit for column in measures.columns.values()),
        "measures": np.array([measures[name][rows] for name in measures.columns], float).T,
        "svd_entropy": np.array(analysis.svd_entropy),
        "poor_signal_s": bounds_s(spans),
        "poor_signal_reason": _cell(span.reason for span in spans),
    }
    warnings = []
    if len(rows) * analysis.data_matrix[:1].nbytes <= _MAX_VARIABLE_BYTES:
        variables["data_matrix"] = analysis.data_matrix[rows]
    else:
        warnings.append("The data matrix is left out, since a MATLAB variable holds 2 GB; export the flagged cycles.")
    with path.open("wb") as file:
        savemat(file, variables, oned_as="column")
        file.seek(0)
        file.write(_TEXT)  # in place of the time of writing, so that the same analysis gives the same bytes
    return warnings
