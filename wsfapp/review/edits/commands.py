"""What the user asks for, turned into edits. Nothing here changes anything."""

import math
from collections.abc import Iterable

import numpy as np
from numpy.typing import ArrayLike

from wsfapp.core.model.beat_codes import BEAT_CODES
from wsfapp.core.model.recording import Recording
from wsfapp.core.numeric.sampling import spread
from wsfapp.core.shapes.wave_shapes import MEDIAN_CYCLES, wave_shape
from wsfapp.review.edits.edit import Edit, Ids, Mark, Source, patch
from wsfapp.review.edits.likeness import smaller_half
from wsfapp.review.edits.placing import rearrange, usual_period_s
from wsfapp.review.edits.state import View
from wsfapp.review.errors import EditRefused

_CLOSEST = 0.05  # in periods: two anchors nearer than this are one cycle clicked twice


def label(view: View, ids: ArrayLike, code: str) -> Edit:
    chosen = _chosen(view, ids)
    return Edit(f"Label {_many(chosen)} {code}", (patch(chosen, label=_ascii(code), source=Source.CYCLE),))


def label_clusters(view: View, cluster_ids: Iterable[int], code: str) -> Edit:
    numbers = _clusters(view, cluster_ids)
    ids = view.ids_in(numbers)
    ids = ids[view.table["source"][ids] != Source.CYCLE]
    what = f"cluster {numbers[0]}" if len(numbers) == 1 else f"{len(numbers)} clusters"
    return Edit(f"Label {what} {code}", (patch(ids, label=_ascii(code), source=Source.CLUSTER),))


def note(view: View, ids: ArrayLike, text: str) -> Edit:
    chosen = _chosen(view, ids)
    return Edit(f"Note on {_many(chosen)}", (patch(chosen, note=text.encode(errors="replace").decode()),))


def merge(view: View, cluster_ids: Iterable[int], next_cluster: int) -> Edit:
    numbers = _clusters(view, cluster_ids)
    if len(numbers) < 2:
        raise EditRefused("Select two or more clusters to merge.")
    return _regroup(f"Merge {len(numbers)} clusters", view, [view.ids_in(numbers)], next_cluster)


def split(view: View, cluster_id: int, next_cluster: int) -> Edit:
    ids = view.ids_in(_clusters(view, [cluster_id]))
    leaving = smaller_half(view.table.features(ids))
    if not leaving.any():
        raise EditRefused(f"Cluster {cluster_id} cannot be split: its cycles are all alike.")
    return _regroup(f"Split cluster {cluster_id}", view, [ids[~leaving], ids[leaving]], next_cluster)


def split_off(view: View, ids: ArrayLike, next_cluster: int) -> Edit:
    """What is left of each cluster becomes a new one, and last the given cycles do."""
    chosen = _chosen(view, ids)
    cluster = view.table["cluster"]
    others = view.ids[~np.isin(view.ids, chosen)]
    rests = [others[cluster[others] == number] for number in np.unique(cluster[chosen])]
    if len(rests) == 1 and not len(rests[0]):
        raise EditRefused("These cycles are a cluster of their own already.")
    return _regroup(f"Split off {_many(chosen)}", view, [*filter(len, rests), chosen], next_cluster)


def add(view: View, recording: Recording | None, time_s: float, next_cluster: int) -> Edit:
    return _place("Add a cycle", view, recording, view.table.new_ids(1), time_s, next_cluster)


def move(view: View, recording: Recording | None, cycle_id: int, time_s: float, next_cluster: int) -> Edit:
    return _place("Move a cycle", view, recording, _chosen(view, [cycle_id]), time_s, next_cluster)


def delete(view: View, ids: ArrayLike, next_cluster: int) -> Edit:
    chosen = _chosen(view, ids)
    return rearrange(f"Delete {_many(chosen)}", view.table, None, next_cluster, deleted=chosen)


def mark(view: View, recording: Recording | None, start_s: float, end_s: float, noise: bool) -> Edit:
    start_s, end_s = np.clip(sorted((start_s, end_s)), 0, recording.duration_s if recording else math.inf).tolist()
    if not start_s < end_s < math.inf:
        raise EditRefused("Select a span of the recording first.")
    if not noise and not any(span.start_s < end_s and start_s < span.end_s for span in view.spans):
        raise EditRefused("Nothing in this span is marked as noise.")
    return Edit("Mark noise" if noise else "Unmark noise", marks=(Mark(start_s, end_s, noise),))


def _place(title: str, view: View, recording: Recording | None, cycle: Ids, time_s: float, next_cluster: int) -> Edit:
    if not 0 <= time_s < (recording.duration_s if recording else math.inf):
        raise EditRefused(f"{time_s:.3f} s is outside the recording.")
    closest_s = _CLOSEST * usual_period_s(view.table.analysis.cycles)
    if np.any(view.ids_between(time_s - closest_s, time_s + closest_s) != cycle[0]):
        raise EditRefused(f"There is a cycle at {time_s:.3f} s already.")
    return rearrange(title, view.table, recording, next_cluster, placed=cycle, anchor_s=np.array([time_s], float))


def _regroup(title: str, view: View, groups: list[Ids], next_cluster: int) -> Edit:
    numbered = dict(enumerate(groups, next_cluster))
    return Edit(
        title,
        tuple(patch(ids, cluster=number) for number, ids in numbered.items()),
        clusters={
            number: wave_shape(view.table.data_rows(ids[spread(len(ids), MEDIAN_CYCLES)]))
            for number, ids in numbered.items()
        },
    )


def _chosen(view: View, ids: ArrayLike) -> Ids:
    chosen = view.ids[view.rows(ids)]
    if not len(chosen):
        raise EditRefused("Select a cycle first.")
    return chosen


def _clusters(view: View, cluster_ids: Iterable[int]) -> list[int]:
    numbers = sorted({int(number) for number in cluster_ids} & view.reviewed_by_cluster.keys())
    if not numbers:
        raise EditRefused("Select a cluster first.")
    return numbers


def _ascii(code: str) -> int:
    if code not in BEAT_CODES:
        raise EditRefused(f"{code!r} is not a beat code; use one of {' '.join(BEAT_CODES)}.")
    return ord(code)


def _many(ids: Ids) -> str:
    return "a cycle" if len(ids) == 1 else f"{len(ids):,} cycles"
