"""What the user asks for, turned into edits. Nothing here changes anything."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import astuple, replace

import numpy as np
from numpy.typing import ArrayLike

from wsfapp.core.model.beat_codes import BEAT_CODES
from wsfapp.core.model.recording import Recording
from wsfapp.core.numeric.sampling import spread
from wsfapp.core.shapes.wave_shapes import MEDIAN_CYCLES, wave_shape
from wsfapp.review.edits.edit import MOST_SEEN_AT_ONCE, PROPOSE_NAMES, Edit, Ids, Patch, Source, patch
from wsfapp.review.edits.likeness import smaller_half
from wsfapp.review.edits.placing import rearrange, usual_period_s
from wsfapp.review.edits.remarks import Details, Strip, one_line, storable
from wsfapp.review.edits.spans import NOISE, SpanLabel
from wsfapp.review.edits.state import View
from wsfapp.review.errors import EditRefused

_CLOSEST = 0.05  # in periods: two anchors nearer than this are one cycle clicked twice


def label(view: View, ids: ArrayLike, code: str) -> Edit:
    chosen = _chosen(view, ids)
    return Edit(f"Label {_many(chosen)} {code}", (single_labels(chosen, _ascii(code)),))


def label_each(view: View, ids: ArrayLike, codes: Iterable[str], title: str) -> Edit:
    """A code for each cycle, given as to its cluster: those that were labelled by themselves keep their labels."""
    ids, values = np.asarray(ids, np.intp), np.array([_ascii(code) for code in codes], np.uint8)
    chosen = view.has(ids)
    chosen[chosen] = view.table["source"][ids[chosen]] != Source.CYCLE
    if not chosen.any():
        raise EditRefused("Each of these cycles was labelled by itself, and keeps its label.")
    return Edit(title, (patch(ids[chosen], label=values[chosen], source=Source.CLUSTER),))


def accept(view: View, ids: ArrayLike) -> Edit:
    chosen = _chosen(view, ids)
    return Edit(f"Accept {_many(chosen)}", (single_labels(chosen, view.codes[view.rows(chosen)]),))


def single_labels(ids: Ids, codes: ArrayLike) -> Patch:
    """Labels that a later one on the cluster leaves alone."""
    return patch(ids, label=codes, source=Source.CYCLE, in_bulk=len(ids) > MOST_SEEN_AT_ONCE)


def label_clusters(view: View, cluster_ids: Iterable[int], code: str) -> Edit:
    numbers = _clusters(view, cluster_ids)
    ids = view.ids_in(numbers)
    ids = ids[view.table["source"][ids] != Source.CYCLE]
    return Edit(f"Label {_which(numbers)} {code}", (patch(ids, label=_ascii(code), source=Source.CLUSTER),))


def accept_clusters(view: View, cluster_ids: Iterable[int]) -> Edit:
    numbers = _clusters(view, cluster_ids)
    rows = np.isin(view.cycles.cluster, numbers) & (view.source != Source.CYCLE)
    return Edit(
        f"Accept {_which(numbers)}", (patch(view.ids[rows], label=view.own_codes[rows], source=Source.CLUSTER),)
    )


def name_cluster(view: View, cluster_id: int, name: str) -> Edit:
    [number], remarks = _clusters(view, [cluster_id]), view.remarks
    names = {**remarks.names, number: one_line(name)}
    return Edit(f"Name cluster {number}", remarks=replace(remarks, names=names, proposed=remarks.proposed - {number}))


def propose_names(view: View, names: Mapping[int, str]) -> Edit:
    """They replace earlier proposals, and never what a person has said, even that a cluster has no name."""
    remarks = view.remarks
    given = {number: name for number, name in remarks.names.items() if number not in remarks.proposed}
    open_ids = view.reviewed_by_cluster.keys() - given.keys()
    proposed = {int(number): one_line(name) for number, name in names.items() if number in open_ids and name.strip()}
    return Edit(PROPOSE_NAMES, remarks=replace(remarks, names=given | proposed, proposed=frozenset(proposed)))


def accept_names(view: View, cluster_ids: Iterable[int] | None) -> Edit:
    remarks = view.remarks
    accepted = remarks.proposed.intersection(view.reviewed_by_cluster if cluster_ids is None else cluster_ids)
    if not accepted:
        raise EditRefused("No proposed name is waiting here.")
    return Edit(
        f"Accept the name of {_which(list(accepted))}", remarks=replace(remarks, proposed=remarks.proposed - accepted)
    )


def add_strip(view: View, recording: Recording | None, start_s: float, end_s: float, caption: str) -> Edit:
    """It takes the place of a strip of the same span, so that a caption can be changed."""
    strip, remarks = Strip(*span_within(recording, start_s, end_s), storable(caption)), view.table.remarks
    strips = sorted([strip, *(other for other in remarks.strips if other[:2] != strip[:2])])
    return Edit("Add a strip to the report", remarks=replace(remarks, strips=tuple(strips)))


def remove_strip(view: View, strip: Strip) -> Edit:
    remarks = view.table.remarks
    if strip not in remarks.strips:
        raise EditRefused("This strip is not in the report.")
    strips = tuple(other for other in remarks.strips if other != strip)
    return Edit("Take a strip from the report", remarks=replace(remarks, strips=strips))


def set_details(view: View, details: Details) -> Edit:
    details = Details(*map(storable, astuple(details)))
    return Edit("Change the report's details", remarks=replace(view.table.remarks, details=details))


def note(view: View, ids: ArrayLike, text: str) -> Edit:
    chosen = _chosen(view, ids)
    return Edit(f"Note on {_many(chosen)}", (patch(chosen, note=storable(text)),))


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
    """The user sees what it is labelled, so it is reviewed; but it still follows a later label on its cluster."""
    cycle = view.table.new_ids(1)
    edit = _place("Add a cycle", view, recording, cycle, time_s, next_cluster)
    return replace(edit, patches=(*edit.patches, patch(cycle, source=Source.CLUSTER)))


def move(view: View, recording: Recording | None, cycle_id: int, time_s: float, next_cluster: int) -> Edit:
    return _place("Move a cycle", view, recording, _chosen(view, [cycle_id]), time_s, next_cluster)


def delete(view: View, ids: ArrayLike, next_cluster: int) -> Edit:
    chosen = _chosen(view, ids)
    return rearrange(f"Delete {_many(chosen)}", view.table, None, next_cluster, deleted=chosen)


def mark(view: View, recording: Recording | None, start_s: float, end_s: float, noise: bool) -> Edit:
    start_s, end_s = span_within(recording, start_s, end_s)
    if not noise and not any(span.start_s < end_s and start_s < span.end_s for span in view.spans):
        raise EditRefused("Nothing in this span is marked as noise.")
    return Edit("Mark noise" if noise else "Unmark noise", noise=(SpanLabel(NOISE, start_s, end_s, noise),))


def span_within(recording: Recording | None, one_s: float, other_s: float) -> tuple[float, float]:
    """The part of the recording that lies between two times."""
    start_s, end_s = np.clip(sorted((one_s, other_s)), 0, recording.duration_s if recording else math.inf).tolist()
    if not start_s < end_s < math.inf:
        raise EditRefused("Select a span of the recording first.")
    return float(start_s), float(end_s)


def _place(title: str, view: View, recording: Recording | None, cycle: Ids, time_s: float, next_cluster: int) -> Edit:
    if not 0 <= time_s < (recording.duration_s if recording else math.inf):
        raise EditRefused(f"{time_s:.3f} s is outside the recording.")
    closest_s = _CLOSEST * usual_period_s(view.table.analysis.cycles)
    if np.any(view.ids_between(time_s - closest_s, time_s + closest_s) != cycle[0]):
        raise EditRefused(f"There is a cycle at {time_s:.3f} s already.")
    return rearrange(title, view.table, recording, next_cluster, placed=cycle, anchor_s=np.array([time_s], float))


def _regroup(title: str, view: View, groups: list[Ids], next_cluster: int) -> Edit:
    numbered = dict(enumerate(groups, next_cluster))
    cluster, remarks = view.table["cluster"], view.table.remarks
    return Edit(
        title,
        tuple(patch(ids, cluster=number) for number, ids in numbered.items()),
        clusters={
            number: wave_shape(view.table.data_rows(ids[spread(len(ids), MEDIAN_CYCLES)]))
            for number, ids in numbered.items()
        },
        remarks=remarks.regrouped({number: cluster[ids] for number, ids in numbered.items()})
        if remarks.names
        else None,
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


def _which(numbers: list[int]) -> str:
    return f"cluster {numbers[0]}" if len(numbers) == 1 else f"{len(numbers)} clusters"


def _many(ids: Ids) -> str:
    return "a cycle" if len(ids) == 1 else f"{len(ids):,} cycles"
