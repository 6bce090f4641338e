"""Whether a recording reads otherwise than when release 0.1.0 saved its review, which keeps nothing of the reading."""

from contextlib import closing, suppress
from pathlib import Path

import numpy as np

from wsfapp.core.model.analysis import Analysis
from wsfapp.core.model.errors import WaveShapeError
from wsfapp.core.model.kinds import tracks_ridge
from wsfapp.core.model.recording import Recording
from wsfapp.core.numeric.sampling import spread
from wsfapp.review.stored.contents import FIRST_ANALYSIS
from wsfapp.review.stored.database import Store

_CYCLES = 7
_MOST_MISFIT = 0.2  # of a cycle's size; the same samples give a hundredth of this


def is_stale(review: Path, recording: Recording) -> bool:
    """If its cycles lie in a gap, as that release joined a table's blocks, or do not fit a newer WFDB header."""
    headers = [path for path in recording.files if path.suffix.lower() == ".hea"]
    with suppress(WaveShapeError, OSError, LookupError, ValueError):
        is_newer = any(path.stat().st_mtime > review.stat().st_mtime for path in headers)
        if is_newer or recording.gaps:
            with closing(Store.open(review, read_only=True)) as store:
                analysis = store.read_analysis(FIRST_ANALYSIS)
            cycles = analysis.cycles
            in_gap = any(((cycles.start_s > first) & (cycles.end_s < last)).any() for first, last in recording.gaps)
            return in_gap or (is_newer and _misfit(analysis, recording) > _MOST_MISFIT)
    return False


def _misfit(analysis: Analysis, recording: Recording) -> float:
    """How far the saved cycles are from the same cycles cut again, in the lead where they are furthest."""
    if tracks_ridge(analysis.settings):  # its cycles are demodulated, and cannot be cut one by one
        return 0.0
    from wsfapp.review.edits.recut import cut_cycle

    cycles, rows = analysis.cycles, spread(len(analysis.cycles), _CYCLES)
    times_s = np.column_stack([cycles.start_s, cycles.anchor_s, cycles.end_s])[rows].tolist()
    saved, again = analysis.data_matrix[rows], np.array([cut_cycle(recording, analysis, *each) for each in times_s])
    size = np.maximum(np.linalg.norm(saved, axis=2), np.linalg.norm(again, axis=2)) + np.finfo(np.float32).tiny
    return float(np.median(np.linalg.norm(saved - again, axis=2) / size, axis=0).max())
