"""The path through the shapes, and the shape of any moment over the first."""

import numpy as np
from PySide6.QtCore import QSignalBlocker, Qt, QTimer
from PySide6.QtGui import QHideEvent, QPainter, QPen, QShowEvent
from PySide6.QtWidgets import QSlider, QWidget

from wsfapp.core.numeric.sampling import spread
from wsfapp.core.numeric.series import Floats, Indices, nearest
from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.text import bar, column, small_button
from wsfapp.gui.figure.parts import Bands, ColourBar, Column, Dots, Layer, Line, Panel, Range, on_both, padded
from wsfapp.gui.trends.choices import HARMONICS, Choices
from wsfapp.gui.trends.pane import FigurePane
from wsfapp.gui.trends.points import Points, PointsPane, dot_radius, no_points, usual_range
from wsfapp.gui.trends.series import DRIFT, LEAST_DRIFT, Plottable
from wsfapp.gui.trends.tab import Chooser, Tab, check_box
from wsfapp.report.axes import Axis
from wsfapp.report.palette import cluster_colour
from wsfapp.report.wording import cluster_name

_PLANES = {"slow": "Slow path", "every": "Every cycle"}
_TIME, _CLUSTER = "by time", "by cluster"
_RAMP = (("#dcc48c", "#7a6438"), ("#5f97b8", "#5f9fc8"), ("#14283c", "#f4f1e6"))
_CLUSTERS_IN_LEGEND = 8
_STEPS, _STEPS_A_FRAME, _FRAME_MS = 1000, 5, 50  # the whole recording plays in 10 s
_BEFORE_QRS = 0.015  # of a cycle
_PATH_POINTS, _SCALE_MOMENTS = 600, 9


class PathTab(Tab):
    def __init__(self, choices: Choices) -> None:
        super().__init__(choices)
        self._plane, self._colour = "slow", _TIME
        self._clusters: tuple[int, ...] = ()
        """Those last selected as a whole, which the map of every cycle keeps to."""
        self._mapped: tuple[Indices, Floats] | None = None
        """The ids last mapped, and their places: a label changes neither."""
        self._paused = False
        self._scale: tuple[Plottable, str, Range] | None = None
        self.points = _PathPane(choices, self._points)
        self.shape = FigurePane(choices, self._shape, choices.moment_changed, choices.lead_changed)
        self.plane = Chooser(self._choose_plane, "The drift alone, or each cycle's own shape and timing")
        self.colour = Chooser(self._choose_colour, "What the colours show")
        tip = "Show the amplitude and phase of each harmonic through time"
        self.harmonics = check_box("Harmonics", lambda shown: choices.show_lanes(list(HARMONICS), shown), tip)
        self.controls = [self.plane, self.colour, self.harmonics]
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setMaximum(_STEPS)
        self.slider.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.play = small_button("Play", lambda: self._play(not self._timer.isActive()))
        self.play.setMinimumWidth(self.play.fontMetrics().horizontalAdvance("Resume") + 24)
        self._timer = QTimer(self, interval=_FRAME_MS)
        self.add(1, self.points)
        self.add(1, self.shape, column(QWidget(), bar(self.play, self.slider, look="paper"), self.shape))
        self._timer.timeout.connect(self._advance)
        choices.moment_changed.connect(self.points.update)
        self.slider.valueChanged.connect(self._slide)
        self.document.view.selection_changed.connect(self._follow_selection)
        self.document.analysed.connect(self._start_afresh)

    def title(self, plottable: Plottable) -> str:
        return "Drift" if plottable.has_shapes else ""

    def refresh(self, plottable: Plottable) -> None:
        titles = {name: f"by {series.title}" for name, series in plottable.series.items()}
        titles = {_TIME: _TIME, _CLUSTER: _CLUSTER} | titles
        self._colour = self._colour if self._colour in titles else _TIME
        self.plane.offer(_PLANES, self._plane)
        self.colour.offer(titles, self._colour)
        self.harmonics.setChecked(any(name in HARMONICS for name in self.choices.lanes(plottable)))
        if self.choices.moment_s is None and self.isVisible():
            self._go_to_farthest(plottable)

    def showEvent(self, event: QShowEvent) -> None:
        if (plottable := self.choices.plottable) is not None:
            self._go_to_farthest(plottable)

    def hideEvent(self, event: QHideEvent) -> None:
        self._play(False)
        self.choices.show_moment(None)

    def _go_to_farthest(self, plottable: Plottable) -> None:
        with QSignalBlocker(self.slider):
            self.slider.setValue(round(np.interp(plottable.farthest_s, plottable.span_s, (0, _STEPS))))
        self.choices.show_moment(plottable.farthest_s)

    def _slide(self, step: int) -> None:
        if (plottable := self.choices.plottable) is not None:
            self.choices.show_moment(float(np.interp(step, (0, _STEPS), plottable.span_s)))

    def _play(self, playing: bool) -> None:
        """From the start, unless it was paused on the way."""
        if playing and not self._paused:
            self.slider.setValue(0)
        self._paused = not playing and self._timer.isActive() and self.slider.value() < _STEPS and self.isVisible()
        self.play.setText("Pause" if playing else "Resume" if self._paused else "Play")
        self._timer.start() if playing else self._timer.stop()

    def _advance(self) -> None:
        self.slider.setValue(self.slider.value() + _STEPS_A_FRAME)
        if self.slider.value() == _STEPS:
            self._play(False)

    def _choose_plane(self, plane: str) -> None:
        self._plane = plane
        self._choose_colour(_CLUSTER if plane == "every" else _TIME)

    def _choose_colour(self, colour: str) -> None:
        self._colour = colour
        self.colour.setCurrentIndex(self.colour.findData(colour))
        self.points.redraw.request()

    def _follow_selection(self) -> None:
        selection = self.document.view.selection
        on_map = len(selection.rows) and self.document.cycles.cluster[selection.rows[0]] in self._clusters
        clusters = selection.clusters or (self._clusters if on_map else ())
        if clusters != self._clusters:
            self._clusters = clusters
            self.points.redraw.request()

    def _start_afresh(self) -> None:
        self._mapped = None
        self._play(False)
        self.choices.show_moment(None)

    def _points(self, plottable: Plottable) -> Points:
        layers: list[Layer] = []
        if self._plane == "every":
            x, y = self._map().T
            title = "Every cycle: draw round some, and K splits them off"
            axes = [
                Axis(*padded(usual_range(own, 0.1)), f"Component {n}", numbered=False) for n, own in ((1, x), (2, y))
            ]
        elif DRIFT in plottable.series and plottable.series[DRIFT].has_values:
            x, y, title = (
                plottable.series[DRIFT].values,
                plottable.series["drift_2"].values,
                "The path through the shapes",
            )
            across = Axis(*padded(x, least=LEAST_DRIFT), "Drift 1")
            axes = [across, Axis(*padded(y, least=(across.end - across.start) / 2), "Drift 2")]
            along = np.flatnonzero(np.isfinite(x))
            along = along[spread(len(along), _PATH_POINTS)]
            layers.append(Line(x[along], y[along], "rule"))
        else:
            return no_points(plottable, "The path through the shapes", "Too few cycles have the usual shape")
        dots, colour_bar = self._coloured(plottable, x, y)
        return Points(Panel(title, axes[0], axes[1], (*layers, *dots), colour_bar), x, y)

    def _map(self) -> Floats:
        """(P, 2): the plane in which the mapped cycles differ most."""
        document, review = self.document, self.document.loaded_review
        clusters = [each for each in self._clusters if each in document.clusters_by_id]
        rows = document.cluster_rows(clusters) if clusters else np.arange(len(document.cycles))
        if self._mapped is None or not np.array_equal(self._mapped[0], review.ids[rows]):
            self._mapped = review.ids[rows], review.cycle_map(review.ids[rows])
        places = np.full((len(document.cycles), 2), np.nan)
        places[rows] = self._mapped[1]
        return places

    def _coloured(self, plottable: Plottable, x: Floats, y: Floats) -> tuple[list[Dots], ColourBar | None]:
        shown, kind = np.isfinite(x), plottable.settings.kind
        radius = dot_radius(shown.sum())
        if self._colour == _CLUSTER:
            dots: list[Dots] = []
            for cluster in self.document.clusters_by_id.values():
                if (own := shown & (plottable.cycles.cluster == cluster.id)).any():
                    name = cluster_name(cluster, kind) * (len(dots) < _CLUSTERS_IN_LEGEND)
                    dots.append(Dots(x[own], y[own], on_both(cluster_colour, cluster, kind), radius, name))
            return dots, None
        values: Floats
        if (series := plottable.series.get(self._colour)) is None:
            values, axis = plottable.cycles.anchor_s, Axis(*plottable.span_s, "Time", clock=self.document.clock)
        else:
            values = series.values
            axis = Axis(*padded(usual_range(values[shown], 2), 0, series.least_range / 2), series.heading)
        return [Dots(x, y, "rule", radius, values=values)], ColourBar(_RAMP, axis)

    def _shape(self, plottable: Plottable) -> Column:
        from wsfapp.core.dynamics.moments import what_moves  # brings in scipy

        if plottable.moments is None:
            return (Panel.empty("", "No cycle has the usual shape"),)
        time_s = plottable.farthest_s if self.choices.moment_s is None else self.choices.moment_s
        lead = self.choices.lead(plottable)
        first, now = (_shape_at(plottable, lead, at_s) for at_s in (0, time_s))
        movement = what_moves(first[None], now[None], plottable.parts_at(time_s))
        phase, when = np.arange(len(now)) / len(now), self.document.clock.text(time_s, self.document.rough_decimals)
        layers = (
            Bands(np.array(movement.spans), "faint", 0.12),
            Line(phase, first, "faint", "dashed", "First"),
            Line(phase, now, "ink", "bold", when),
        )
        up = Axis(*padded(np.append(self._heights(plottable, lead), now)), lead, numbered=False)
        return (Panel(f"What moves: {movement.words}", Axis(0, 1, "Phase (cycles)"), up, layers, legend_inside=True),)

    def _heights(self, plottable: Plottable, lead: str) -> Range:
        """The range of the shapes all through the recording, so that the scale stays still while they play."""
        if self._scale is None or self._scale[:2] != (plottable, lead):
            times_s = (*np.linspace(*plottable.span_s, _SCALE_MOMENTS), plottable.farthest_s)
            shapes = [_shape_at(plottable, lead, at_s) for at_s in times_s]
            self._scale = plottable, lead, padded(np.array(shapes), 0)
        return self._scale[2]


def _shape_at(plottable: Plottable, lead: str, time_s: float) -> Floats:
    """The data matrix drops the level, so an ECG is given its own again: that just before the QRS complex."""
    assert plottable.moments is not None
    shape = plottable.moments.shape_at(time_s)[plottable.settings.channels.index(lead)]
    if (qrs := plottable.parts_at(time_s).get("QRS complex")) is None:
        return shape
    return shape - np.interp(qrs[0] - _BEFORE_QRS, np.arange(len(shape)) / len(shape), shape)


class _PathPane(PointsPane):
    """With a ring round the cycle of the moment."""

    def draw_over(self, painter: QPainter) -> None:
        if (time_s := self.choices.moment_s) is not None:
            self.ring(
                painter,
                int(nearest(np.array([time_s]), self.document.cycles.anchor_s)[0]),
                QPen(theme.current().ink, 1.5),
            )
        super().draw_over(painter)
