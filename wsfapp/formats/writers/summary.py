"""The summary of an analysis as strict JSON."""

import json
import math
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

import numpy as np

from wsfapp import __version__
from wsfapp.core.measures.table import Measures
from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.recording import Recording
from wsfapp.core.rhythm.variability import measure_variability


def summarize(recording: Recording, analysis: Analysis) -> dict[str, Any]:
    settings = analysis.settings
    variability = measure_variability(analysis.cycles, analysis.spans, settings, analysis.episodes)
    measures = Measures.of(analysis)
    summary = {
        "sampling_rate_hz": analysis.sampling_rate_hz,
        "channels": settings.channels,
        "kind": settings.kind,
        "settings": settings,
        "svd_entropy": analysis.svd_entropy,
        "clusters": [
            {
                "id": cluster.id,
                "size": cluster.size,
                "label": cluster.label,
                "name": cluster.name,
                "name_proposed": cluster.name_proposed,
                "wave_shape": [] if settings.kind == "intervals" else cluster.wave_shape[0],
            }
            for cluster in analysis.clusters
        ],
        "change_points_s": analysis.change_points_s,
        "change_point_intervals_s": analysis.change_point_intervals_s,
        "drifts": analysis.drifts,
        "measures": {name: _single(value) for name, value in measures.summary().items()},
        "measure_units": {name: column.unit for name, column in measures.figures.items()},
        "second_rate_hz": analysis.second_rate_hz,
        "findings": analysis.findings,
        "episodes": analysis.episodes,
        **({} if variability is None else {"hrv": variability._asdict(), "hrv_why_empty": variability.why_empty()}),
        "poor_signal": analysis.spans,
        "warnings": list(dict.fromkeys((*recording.warnings, *analysis.warnings))),
        "version": __version__,
    }
    return {key: _plain(value) for key, value in summary.items()}


def _single(value: float | None) -> np.float32 | None:
    """Measures are kept in single precision, and more digits would be noise."""
    return None if value is None else np.float32(value)


def _plain(value: Any) -> Any:
    """Python's own types, with null for NaN and infinity, which JSON does not have."""
    if isinstance(value, float | np.floating):
        return float(f"{value:.{7 if isinstance(value, np.float32) else 13}g}") if math.isfinite(value) else None
    if is_dataclass(value):
        return {field.name: _plain(getattr(value, field.name)) for field in fields(value)}
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | np.ndarray):
        return [_plain(item) for item in value]
    return value.item() if isinstance(value, np.generic) else value


def write_summary(path: Path, recording: Recording, analysis: Analysis) -> None:
    """A line for each key, so that the file can be read by eye although the wave-shapes are long."""
    lines = (
        f'  "{key}": {json.dumps(value, allow_nan=False)}' for key, value in summarize(recording, analysis).items()
    )
    path.write_bytes(("{\n" + ",\n".join(lines) + "\n}\n").encode("ascii"))
