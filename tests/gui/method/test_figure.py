"""What the Method view's figure holds, and its files."""

from itertools import combinations
from xml.etree import ElementTree

import numpy as np
import pytest
from PySide6.QtGui import QImage

from wsfapp import Channel, Recording, Settings, analyze
from wsfapp.core.examples import EXAMPLES
from wsfapp.core.model.analysis import Cluster
from wsfapp.core.model.errors import WriteError
from wsfapp.gui.figure.parts import Picture
from wsfapp.gui.figure.saving import save_figure
from wsfapp.gui.method.colours import REST, Colouring
from wsfapp.gui.method.stages import method_figure
from wsfapp.gui.method.stretch import stretch_around


def figure_of(recording, span_s=None, **settings):
    analysis = analyze(recording, Settings(**settings))
    return analysis, method_figure(recording, analysis, span_s or (0, recording.duration_s))


def panels_of(route, row_title):
    (row,) = (row for row in route.rows if row.title == row_title)
    return {panel.title: panel for _, column in row.columns for panel in column}


@pytest.fixture(scope="module")
def simulation():
    return figure_of(EXAMPLES["simulation"].make(), iterations=3)


def test_each_iteration_has_a_row_with_the_entropy_that_the_analysis_had(simulation):
    analysis, figure = simulation
    (route,) = figure.sections
    iterations = [f"Iteration {number}" for number in (1, 2, 3)]
    assert [row.title for row in route.rows] == ["The signal", *iterations, "Synchronization and clusters"]
    for title, entropy in zip(iterations, analysis.svd_entropy, strict=True):
        assert {"Warped signal", "Data matrix", f"Entropy {entropy:.3f}"} < panels_of(route, title).keys()


def test_the_entropy_falls_from_that_of_no_warp_and_its_axis_does_not_magnify_the_rest(simulation):
    analysis, figure = simulation
    panel = panels_of(figure.sections[0], "Iteration 1")[f"Entropy {analysis.svd_entropy[0]:.3f}"]
    curve = panel.layers[0]
    assert curve.x.tolist() == [0, 1, 2, 3, 4] and curve.y[0] > curve.y[1:].max()
    assert panel.y.end - panel.y.start > 0.05 * curve.y.mean()


def test_the_warp_straightens_the_ridge_and_the_criterion_peaks_at_three_shapes(simulation):
    (route,) = simulation[1].sections
    warped = panels_of(route, "Iteration 3")["Its spectrogram"]
    shades = warped.layers[0].shades
    harmonic = np.linspace(warped.y.end, warped.y.start, len(shades))
    low = harmonic < 1.5
    assert harmonic[low][shades[low, 50:-50].argmax(axis=0)] == pytest.approx(1, abs=0.1)
    curve = panels_of(route, "Synchronization and clusters")["Calinski-Harabasz"].layers[0]
    assert curve.x[curve.y.argmax()] == 3


def test_a_cluster_keeps_its_colour_in_every_row(simulation):
    (route,) = simulation[1].sections
    sides = [panel.side for row in route.rows for _, column in row.columns for panel in column if panel.side]
    thirds = {(side[5], side[20], side[-5]) for side in sides}
    assert len(sides) == 4 and len(thirds) == 1 and len(set(*thirds)) == 3
    legend = panels_of(route, "Synchronization and clusters")["Wave-shapes"].layers
    assert {line.colour for line in legend} == set(*thirds)


def test_every_panel_has_titled_axes_and_every_picture_a_colour_bar(simulation):
    for _, column in (each for row in simulation[1].sections[0].rows for each in row.columns):
        assert column[-1].x.title and column[-1].x.numbered and all(each.y.title and each.y.numbered for each in column)
        assert all(each.colour_bar.axis.title for each in column if isinstance(each.layers[0], Picture))


def test_clusters_of_one_label_get_colours_far_apart_which_follow_their_cycles_and_not_their_numbers():
    clusters = [Cluster(number, 10, label, None, None) for number, label in enumerate("NNNNVVVSSSS", start=1)]
    start_s, cluster, colouring = np.arange(110.0), np.arange(110) // 10 + 1, Colouring((0, 110), "ecg")
    first = colouring.of(clusters, start_s, start_s + 1, cluster)
    hues = [np.frombuffer(bytes.fromhex(colour[0][1:]), np.uint8) * 1.0 for colour in first.values() if colour != REST]
    assert len(hues) == 10 and min(np.linalg.norm(one - other) for one, other in combinations(hues, 2)) > 55
    again = colouring.of(clusters, start_s + 0.3, start_s + 1.3, 12 - cluster)
    assert again == {12 - number: colour for number, colour in first.items()}


@pytest.mark.parametrize("method", ["auto", "paper"])
def test_heartbeats_show_both_routes_and_only_the_papers_has_a_ridge(method):
    used, other = figure_of(EXAMPLES["pressure"].make(), (30, 100), method=method)[1].sections
    assert "in use" in used.title and "in use" not in other.title
    anchored, paper = (used, other) if method == "auto" else (other, used)
    assert "Spectrogram, with the beat rate" in panels_of(anchored, "The signal")
    assert "Spectrogram, with the ridge of harmonic 1" in panels_of(paper, "The signal")
    assert len(panels_of(anchored, "Warp through the anchors, and clusters")["Data matrix"].side) == pytest.approx(
        83, abs=2
    )


def test_strides_that_are_found_one_by_one_are_not_shown_as_the_papers_route():
    used, other = figure_of(EXAMPLES["gait"].make(), (0, 45))[1].sections
    assert "an anchor in each stride (in use)" in used.title and "Iteration 1" not in [row.title for row in used.rows]
    assert "smooth phase" in other.title and "Iteration 1" in [row.title for row in other.rows]


def test_the_iterations_keep_to_their_own_oscillation_where_another_crosses_it():
    analysis, figure = figure_of(EXAMPLES["crossing"].make())
    assert len(panels_of(figure.sections[0], "Iteration 1")["Data matrix"].side) == pytest.approx(
        len(analysis.cycles), abs=2
    )


@pytest.mark.parametrize("filling", [np.nan, 0])
def test_a_stretch_without_signal_says_so(filling):
    samples = EXAMPLES["pressure"].make().channels[0].samples.copy()
    samples[125 * 30 : 125 * 80] = filling
    recording = Recording(channels=(Channel("ABP", "mmHg", 125, samples),))
    for route in figure_of(recording, (40, 70))[1].sections:
        assert "cycles in this stretch" in route.rows[-1].title and route.rows[-1].note


@pytest.mark.parametrize("time_s", [0, 11, 4321.5, 86_400])
def test_the_stretch_of_a_long_recording_holds_the_cursor(time_s):
    start_s, end_s = stretch_around(time_s, Settings(kind="ecg", fundamental_hz=1.2), 86_400)
    assert 0 <= start_s <= time_s <= end_s <= 86_400 and end_s - start_s == 60


def test_the_figure_is_saved_as_pixels_and_as_vectors(simulation, qapp, tmp_path):
    for suffix in ("png", "svg", "PDF"):
        save_figure(simulation[1], tmp_path / f"figure.{suffix}")
    image = QImage(str(tmp_path / "figure.png"))
    assert image.dotsPerMeterX() * 0.0254 >= 300
    assert len({image.pixel(x, y) for x in range(0, image.width(), 40) for y in range(0, image.height(), 40)}) > 100
    words = {text.strip() for text in ElementTree.parse(tmp_path / "figure.svg").getroot().itertext()}
    assert {"Iteration 3", "Calinski-Harabasz", "dB", *"abcdefghijklmnopq"} < words
    assert (tmp_path / "figure.PDF").read_bytes().count(b"/Type /Page\n") == 1
    with pytest.raises(WriteError, match="must end in"):
        save_figure(simulation[1], tmp_path / "figure.doc")
    assert len(list(tmp_path.iterdir())) == 3
