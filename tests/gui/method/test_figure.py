"""What the Method view's figure holds, and its files."""

from xml.etree import ElementTree

import numpy as np
import pytest
from PySide6.QtGui import QImage

from wsfapp import Channel, Recording, Settings, analyze
from wsfapp.core.examples import EXAMPLES
from wsfapp.core.model.errors import WriteError
from wsfapp.gui.method.saving import save_figure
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
    (route,) = figure.routes
    iterations = [f"Iteration {number}" for number in (1, 2, 3)]
    assert [row.title for row in route.rows] == ["The signal", *iterations, "Synchronization", "Clusters"]
    for title, entropy in zip(iterations, analysis.svd_entropy, strict=True):
        assert {"Warped signal", "Data matrix", f"SVD entropy {entropy:.3f}"} < panels_of(route, title).keys()


def test_the_entropy_falls_from_that_of_no_warp_and_its_axis_does_not_magnify_the_rest(simulation):
    analysis, figure = simulation
    panel = panels_of(figure.routes[0], "Iteration 1")[f"SVD entropy {analysis.svd_entropy[0]:.3f}"]
    curve = panel.lines[0]
    assert curve.x.tolist() == [0, 1, 2, 3, 4] and curve.y[0] > curve.y[1:].max()
    assert np.ptp(panel.y_range) > 0.05 * curve.y.mean()


def test_the_warp_straightens_the_ridge_and_the_criterion_peaks_at_three_shapes(simulation):
    (route,) = simulation[1].routes
    warped = panels_of(route, "Iteration 3")["Its spectrogram (harmonics)"]
    harmonic = np.linspace(*warped.y_range[::-1], len(warped.picture))
    low = harmonic < 1.5
    assert harmonic[low][warped.picture[low, 50:-50].argmax(axis=0)] == pytest.approx(1, abs=0.1)
    curve = panels_of(route, "Clusters")["Calinski-Harabasz"].lines[0]
    assert curve.x[curve.y.argmax()] == 3


@pytest.mark.parametrize("method", ["auto", "paper"])
def test_heartbeats_show_both_routes_and_only_the_papers_has_a_ridge(method):
    used, other = figure_of(EXAMPLES["pressure"].make(), (30, 100), method=method)[1].routes
    assert "in use" in used.title and "in use" not in other.title
    anchored, paper = (used, other) if method == "auto" else (other, used)
    assert "Spectrogram (Hz), with the beat rate" in panels_of(anchored, "The signal")
    assert "Spectrogram (Hz), with the ridge of harmonic 1" in panels_of(paper, "The signal")
    assert len(panels_of(anchored, "Warp through the anchors")["Data matrix"].picture) == pytest.approx(83, abs=2)


def test_the_iterations_keep_to_their_own_oscillation_where_another_crosses_it():
    analysis, figure = figure_of(EXAMPLES["crossing"].make())
    assert len(panels_of(figure.routes[0], "Iteration 1")["Data matrix"].picture) == pytest.approx(
        len(analysis.cycles), abs=2
    )


@pytest.mark.parametrize("filling", [np.nan, 0])
def test_a_stretch_without_signal_says_so(filling):
    samples = EXAMPLES["pressure"].make().channels[0].samples.copy()
    samples[125 * 30 : 125 * 80] = filling
    recording = Recording(channels=(Channel("ABP", "mmHg", 125, samples),))
    for route in figure_of(recording, (40, 70))[1].routes:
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
    assert {"Iteration 3", "Calinski-Harabasz"} < words
    assert (tmp_path / "figure.PDF").read_bytes().count(b"/Type /Page\n") == 1
    with pytest.raises(WriteError, match="must end in"):
        save_figure(simulation[1], tmp_path / "figure.doc")
    assert len(list(tmp_path.iterdir())) == 3
