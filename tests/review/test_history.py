import tempfile
from contextlib import suppress
from pathlib import Path

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.review.made import make_analysis, make_annotations, make_recording, state_of, without_cycles
from wsfapp.core.model.cycles import Span
from wsfapp.core.model.episodes import EPISODE_NAMES, Rhythm
from wsfapp.review.edits.remarks import Details
from wsfapp.review.errors import EditRefused
from wsfapp.review.review import Review

ANALYSES = [
    make_analysis(),
    make_analysis("NNVNNN", anchor_s=[2.55, 3.55, 4.55, 9.5, 10.0, 10.5], gaps_before=[3], start_s=2, end_s=11),
    make_analysis(spans=[Span(3, 7, "noise")], rhythms=[Rhythm("irregular_rhythm", 8, 17)]),
    make_analysis(rhythms=[Rhythm("st_change", 2, 12, channel="signal", peak_s=5)]),
    without_cycles(make_analysis(rhythms=[Rhythm("ventricular_tachyarrhythmia", 0, 20)])),
]
ids = st.lists(st.integers(0, 23), min_size=1, max_size=4)
clusters = st.lists(st.integers(0, 6), min_size=1, max_size=4)
times_s = st.floats(0, 20).map(lambda time_s: round(time_s, 2))
codes = st.sampled_from("NSVFQ/a")
picks = st.integers(0, 9)
ARGUMENTS = {
    "label": (ids, codes),
    "label_clusters": (clusters, codes),
    "note": (ids, st.text(max_size=4)),
    "merge": (clusters,),
    "split": (st.integers(0, 6),),
    "split_off": (ids,),
    "add": (times_s,),
    "move": (st.integers(0, 23), times_s),
    "delete": (ids,),
    "mark_noise": (times_s, times_s),
    "unmark_noise": (times_s, times_s),
    "start_from": (st.just(make_annotations([1.5, 2.0, 3.5, 4.5, 10.5], "NVNAN", {1: "note"})),),
    "adopt": (st.sampled_from(ANALYSES),),
    "accept": (ids,),
    "accept_clusters": (clusters,),
    "name_cluster": (st.integers(0, 6), st.text(max_size=4)),
    "mark_rhythm": (times_s, times_s, st.sampled_from([None, *EPISODE_NAMES])),
    "confirm_episode": (picks,),
    "reject_episode": (picks,),
    "change_episode": (picks, st.sampled_from(list(EPISODE_NAMES))),
    "move_episode": (picks, times_s, times_s),
    "confirm_finding": (picks,),
    "reject_finding": (picks,),
    "add_strip": (times_s, times_s, st.text(max_size=4)),
    "remove_strip": (picks,),
    "set_details": (st.builds(Details, subject=st.text(max_size=4)),),
    "name_episode": (picks, st.sampled_from(["", "mine", "atrial flutter"])),
    "split_episode": (picks, times_s),
    "propose_names": (st.dictionaries(st.integers(0, 3), st.text(max_size=2), max_size=2),),
    "accept_names": (),
    "add_mark": (st.sampled_from("ab"), st.sampled_from(["", "mark_a_s"]), ids, times_s),
    "place_marks": (st.just("mark_a_s"), ids, times_s, st.just("Move a mark"), st.booleans()),
    "remove_mark": (st.sampled_from("ab"),),
    "undo": (),
    "redo": (),
}
steps = st.one_of(st.tuples(st.just(command), st.tuples(*arguments)) for command, arguments in ARGUMENTS.items())


def run(review, command, arguments):
    """A command on an episode, a finding or a strip gets one of those that there are."""
    if command.endswith(("_episode", "_finding", "remove_strip")):
        listed = getattr(review, command.split("_")[1] + "s")
        return listed and getattr(review, command)(listed[arguments[0] % len(listed)], *arguments[1:])
    return getattr(review, command)(*arguments)


def check_consistent(review):
    cycles = review.cycles
    assert np.all(cycles.start_s <= cycles.anchor_s) and np.all(cycles.anchor_s <= cycles.end_s)
    assert np.all(cycles.end_s[:-1] <= cycles.start_s[1:]) and np.all(np.diff(cycles.anchor_s) > 0)
    assert np.array_equal(cycles.flagged, cycles.reason != "")
    assert sum(cluster.size for cluster in review.clusters) == len(cycles) == len(set(review.ids))
    assert all(each.start_s < each.end_s for each in (*review.episodes, *review.findings))
    assert not np.any(review.seen_singly & ~cycles.reviewed)
    assert all(review.why_doubted(cycle) for cycle in review.next_question().ids[:1])


@settings(max_examples=80)
@given(st.lists(steps, min_size=4, max_size=25), st.integers(0, 25))
def test_any_edits_undo_to_the_start_redo_to_the_end_and_reopen_equal(sequence, undone):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "review.wsf")
        with Review.create(make_recording(), ANALYSES[0], path) as review:
            states, position = [state_of(review)], 0
            for command, arguments in sequence:
                with suppress(EditRefused):
                    if run(review, command, arguments):
                        position += -1 if command == "undo" else 1
                        if command not in ("undo", "redo"):
                            states[position:] = [state_of(review)]
                assert state_of(review) == states[position]
                assert all(len(review.measures[name]) == len(review.ids) for name in review.measures.columns)
                check_consistent(review)
            for _ in range(min(undone, position)):
                review.undo()
                position -= 1
        with Review.open(path) as review:
            assert state_of(review) == states[position]
            for state in reversed(states[:position]):
                review.undo()
                assert state_of(review) == state
            assert review.undo() is None
            for state in states[1:]:
                review.redo()
                assert state_of(review) == state
            assert review.redo() is None
