"""Adding, moving and deleting cycles: the bounds of the neighbours follow, and placed cycles get their own rows."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from wsfapp.core.model.cycles import Cycles
from wsfapp.core.model.recording import Recording
from wsfapp.core.numeric.sampling import spread
from wsfapp.core.shapes.wave_shapes import wave_shape
from wsfapp.review.edits.columns import Table
from wsfapp.review.edits.edit import Cut, Edit, Ids, Presence, patch
from wsfapp.review.edits.likeness import most_similar
from wsfapp.review.errors import EditRefused

NO_IDS: Ids = np.zeros(0, np.intp)
NO_TIMES = np.zeros(0)

_TYPICAL_CYCLES = 2001  # enough to know the usual period and the usual place of a boundary
_NEIGHBOURS = 1.5  # in periods: a cycle placed in a gap touches a cycle this near, and otherwise stands alone


def usual_period_s(cycles: Cycles) -> float:
    if not len(cycles):  # only a heart in fibrillation has none
        return 1.0
    rows = spread(len(cycles), _TYPICAL_CYCLES)
    return float(np.median(cycles.end_s[rows] - cycles.start_s[rows]))


def rearrange(
    title: str,
    table: Table,
    recording: Recording | None,
    spare_cluster: int,
    *,
    deleted: Ids = NO_IDS,
    placed: Ids = NO_IDS,
    anchor_s: NDArray[np.float64] = NO_TIMES,
) -> Edit:
    """The edit that deletes some cycles and puts others, old or new, at `anchor_s`.

    A new cycle takes the cluster and label of the cycle that it looks most like; `spare_cluster` if there is none.
    """
    before = table.present()
    staying = np.flatnonzero(~np.isin(before, np.append(deleted, placed)))
    order = np.argsort(np.append(table["anchor_s"][before[staying]], anchor_s), kind="stable")

    def in_order(column: str, of_placed: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.append(table[column][before[staying]], of_placed)[order]

    ids = np.append(before[staying], placed)[order]
    is_placed = order >= len(staying)
    unknown = np.full(len(placed), np.nan)
    anchors_s, start_s, end_s = in_order("anchor_s", anchor_s), in_order("start_s", unknown), in_order("end_s", unknown)
    were_apart = np.diff(np.append(staying, np.zeros_like(placed))[order]) != 1
    junctions = np.flatnonzero(were_apart | is_placed[1:] | is_placed[:-1])
    _set_boundaries(table.analysis.cycles, junctions, start_s, anchors_s, end_s)

    rows = np.union1d(np.append(junctions, junctions + 1), np.flatnonzero(is_placed))
    if recording is not None:
        end_s[is_placed] = np.minimum(end_s[is_placed], recording.duration_s)
    patches = (
        patch(deleted, presence=Presence.DELETED),
        patch(ids[rows], start_s=start_s[rows], end_s=end_s[rows]),
    )
    edit = Edit(title, patches)
    if not len(placed):
        return edit
    if recording is None:
        raise EditRefused("Cycles can be added or moved only when the review's recording is open.")
    bounds_s = np.column_stack([column[is_placed] for column in (start_s, anchors_s, end_s)])
    return _with_cuts(edit, table, recording, spare_cluster, ids[is_placed], bounds_s, before[staying])


def _set_boundaries(
    found: Cycles,
    junctions: NDArray[np.intp],
    start_s: NDArray[np.float64],
    anchor_s: NDArray[np.float64],
    end_s: NDArray[np.float64],
) -> None:
    """Set, in place, the bounds between each row in `junctions` and the next, and every bound that is NaN."""
    period_s = usual_period_s(found)
    interval_s = found.interval_s
    joined = np.flatnonzero(interval_s > 0)
    sample = joined[spread(len(joined), _TYPICAL_CYCLES)] if len(joined) else joined
    lead = float(np.median((found.anchor_s - found.start_s)[sample] / interval_s[sample])) if len(sample) else 0.5

    placed = np.isnan(start_s)
    start_s[placed] = np.maximum(anchor_s[placed] - lead * period_s, 0)
    end_s[placed] = anchor_s[placed] + (1 - lead) * period_s

    # The analysis's cycles form unbroken stretches. Two anchors in the same one have no gap between them.
    firsts = np.flatnonzero(np.isnan(interval_s))
    edges_s = np.column_stack([found.start_s[firsts], found.end_s[np.roll(firsts, -1) - 1]]).ravel()
    left_s, right_s = anchor_s[junctions], anchor_s[junctions + 1]
    stretch = np.searchsorted(edges_s, left_s, side="right")
    touch = (stretch % 2 == 1) & (stretch == np.searchsorted(edges_s, right_s))
    touch |= (placed[junctions] | placed[junctions + 1]) & (right_s - left_s < _NEIGHBOURS * period_s)
    touch |= end_s[junctions] > start_s[junctions + 1]
    end_s[junctions[touch]] = start_s[junctions[touch] + 1] = (right_s - lead * (right_s - left_s))[touch]


def _with_cuts(
    edit: Edit,
    table: Table,
    recording: Recording,
    spare_cluster: int,
    placed: Ids,
    bounds_s: NDArray[np.float64],
    others: Ids,
) -> Edit:
    from wsfapp.review.edits.recut import cut_cycle  # brings in the filters, which opening a review has no use for

    analysis = table.analysis
    rows = np.array([cut_cycle(recording, analysis, *bounds) for bounds in bounds_s.tolist()], np.float32)
    new = ~np.isin(placed, np.flatnonzero(table["presence"] == Presence.PRESENT))
    if len(others):
        similar = most_similar(table, others, rows)
        features = table.features(similar)
        joining = patch(placed[new], cluster=table["cluster"][similar[new]], label=table["label"][similar[new]])
    else:
        features = np.zeros((len(placed), analysis.features.shape[1]), np.float32)
        joining = patch(placed[new], cluster=spare_cluster, label=ord("N"))
        edit = replace(edit, clusters={spare_cluster: wave_shape(rows)})
    cut = len(table.cuts) + 1 + np.arange(len(placed))
    arriving = patch(placed, presence=Presence.PRESENT, placed=True, anchor_s=bounds_s[:, 1], cut=cut)
    return replace(edit, patches=(*edit.patches, arriving, joining), cuts=tuple(map(Cut, rows, features)))
