"""`analyze --like`, and shapes at a common phase."""

import numpy as np

from tests.cli.calls import rows_of, write_ecg
from tests.study.made import NOTCHED, RIPPLED, ROUND, SHARP, name_shapes, write_shapes
from wsfapp.study.shapes import at_common_phase, standardized


def names_in(path, count):
    rows = rows_of(path)
    return [
        next(row for row in rows if float(row["anchor_s"]) > 20 * place + 10)["cluster_name"] for place in range(count)
    ]


def test_clusters_get_the_names_of_like_shapes_and_none_where_nothing_is_near(wsfapp):
    example = name_shapes(write_shapes("a.csv", [ROUND, SHARP, NOTCHED]), ["round", "sharp", ""])
    write_shapes("b.csv", [SHARP, RIPPLED, ROUND, NOTCHED], seed=1)
    assert wsfapp("analyze", "b.csv", "--kind", "generic", "--like", example).status == 0
    assert names_in("b.cycles.csv", 4) == ["sharp", "", "round", ""]
    assert {row["name_proposed"] for row in rows_of("b.cycles.csv") if row["cluster_name"]} == {"1"}

    name_shapes("a.csv", ["smooth"])
    result = wsfapp("analyze", "b.csv", "--kind", "generic", "--like", "a.csv", "--resume")
    assert (names_in("b.cycles.csv", 3), result.err) == (["sharp", "", "smooth"], "")
    assert "No example is of the kind" in wsfapp("analyze", write_ecg("c.csv"), "--like", example).err


def test_an_example_without_names_gets_a_sentence(wsfapp):
    result = wsfapp("analyze", "b.csv", "--like", name_shapes(write_shapes("a.csv", [ROUND]), []))
    assert result.status == 1 and "has a name" in result.err


def test_shapes_of_any_phase_size_and_length_fall_on_each_other():
    def shape(samples, start, size):
        phase = 2 * np.pi * (np.arange(samples) / samples + start)
        return size * np.array([np.cos(phase) + 0.7 * np.sin(2 * phase), np.sin(3 * phase)]) + size

    shapes = np.array([standardized(shape(*each)) for each in ((64, 0, 1), (128, 0.25, 9), (96, 0.625, 0.1))])
    assert np.ptp(at_common_phase(shapes, anchored=False), axis=0).max() < 1e-9
    assert np.ptp(at_common_phase(shapes, anchored=True), axis=0).max() > 0.1
