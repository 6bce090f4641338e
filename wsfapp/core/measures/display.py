"""An analysis as a pandas table, and as a notebook shows it."""

from html import escape

import numpy as np
import pandas as pd

from wsfapp.core.measures.table import Measures
from wsfapp.core.model.analysis import Analysis, Cluster

_MOST_CLUSTERS, _MOST_FINDINGS = 12, 6
_WIDTH, _HEIGHT = 120, 32


def dataframe(analysis: Analysis) -> pd.DataFrame:
    cycles, measures = analysis.cycles, Measures.of(analysis)
    names = {cluster.id: cluster.name for cluster in analysis.clusters}
    columns = {
        "cycle": np.arange(1, len(cycles) + 1),
        **{name: getattr(cycles, name) for name in ("start_s", "anchor_s", "end_s", "interval_s", "cluster")},
        "cluster_name": [names[cluster] for cluster in cycles.cluster.tolist()],
        **{name: getattr(cycles, name) for name in ("label", "reason", "flagged", "reviewed", "note")},
        **{name: measures[name] for name in measures.columns},
        "why_empty": measures.why_empty(),
    }
    return pd.DataFrame(columns, copy=True)


def html(analysis: Analysis) -> str:
    """The largest clusters with their wave-shapes, and the gravest findings."""
    clusters = sorted(analysis.clusters, key=lambda cluster: -cluster.size)[:_MOST_CLUSTERS]
    rows = [["Cluster", "Label", "Name", "Cycles", "Wave-shape"]]
    rows += [[str(each.id), escape(each.label), escape(each.name), f"{each.size:,}", _svg(each)] for each in clusters]
    table = "".join("<tr>" + "".join(f"<td>{cell}</td>" for cell in row) + "</tr>" for row in rows)
    remarks = [finding.text for finding in analysis.findings[:_MOST_FINDINGS]] + list(analysis.warnings)
    if (more := len(analysis.findings) - _MOST_FINDINGS) > 0:
        remarks.insert(_MOST_FINDINGS, f"{more:,} more findings")
    items = "".join(f"<li>{escape(remark)}</li>" for remark in remarks)
    return f"<p><b>{escape(repr(analysis)[1:-1])}</b></p><table>{table}</table><ul>{items}</ul>"


def _svg(cluster: Cluster) -> str:
    shape = cluster.wave_shape[0]
    y = 1 + (_HEIGHT - 2) * (shape.max() - shape) / (np.ptp(shape) or 1)
    points = " ".join(f"{x:.1f},{height:.1f}" for x, height in zip(np.linspace(0, _WIDTH, len(y)), y, strict=True))
    line = f'<polyline points="{points}" fill="none" stroke="currentColor"/>'
    return f'<svg width="{_WIDTH}" height="{_HEIGHT}">{line}</svg>'
