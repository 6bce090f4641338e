"""One measure against another, such as QT against the interval, with the line through the regular cycles."""

from dataclasses import replace

import numpy as np

from wsfapp.gui.drawing.text import plain_label
from wsfapp.gui.figure.parts import Layer, Line, Panel, padded
from wsfapp.gui.trends.choices import Choices
from wsfapp.gui.trends.lanes import SPAN_COLOURS
from wsfapp.gui.trends.points import Points, PointsPane, dots_by_label, no_points, usual_range
from wsfapp.gui.trends.series import DRIFT, INTERVAL, RATE, Plottable, written
from wsfapp.gui.trends.tab import Chooser, Tab
from wsfapp.report.axes import Axis

_AT_FIRST = ("qt_ms", "systolic", "amplitude", DRIFT)
_FEWEST_FITTED = 10
_OF_B = ("#8fb0f2", "#4a6cb0")  # the selection's blue, paler


class ScatterTab(Tab):
    def __init__(self, choices: Choices) -> None:
        super().__init__(choices)
        self._chosen = {"x": "", "y": ""}
        self.points = PointsPane(choices, self._points, choices.spans_changed)
        self.up = Chooser(lambda name: self._choose("y", name), "The measure that goes up")
        self.across = Chooser(lambda name: self._choose("x", name), "The measure that goes across")
        self.controls = [self.up, plain_label("against"), self.across]
        self.add(1, self.points)

    def title(self, plottable: Plottable) -> str:
        return "Scatter" if plottable.series.keys() - {RATE, INTERVAL} else ""

    def refresh(self, plottable: Plottable) -> None:
        titles = {name: series.title for name, series in plottable.series.items()}
        for chooser, name in zip((self.across, self.up), self._names(plottable), strict=True):
            chooser.offer(titles, name)

    def _choose(self, axis: str, name: str) -> None:
        self._chosen[axis] = name
        self.points.redraw.request()

    def _names(self, plottable: Plottable) -> tuple[str, str]:
        x, y = (self._chosen["x"], INTERVAL), (self._chosen["y"], *_AT_FIRST, RATE)
        return next(filter(plottable.series.__contains__, x)), next(filter(plottable.series.__contains__, y))

    def _points(self, plottable: Plottable) -> Points:
        across, up = (plottable.series[name] for name in self._names(plottable))
        title, spans = f"{up.title} against {across.title}", {}
        for name, span_s in self.choices.spans.items():
            spans[name] = np.zeros(len(plottable.cycles), bool)
            spans[name][plottable.rows_in(span_s)] = True
        shown = np.any(list(spans.values()), axis=0) & np.isfinite(across.values + up.values)
        if not shown.any():
            return no_points(plottable, title, "No cycle here has both")
        x, y = (np.where(shown, each.values, np.nan).astype(float) for each in (across, up))
        regular, *flagged = dots_by_label(self.document, x, y, slice(None))
        layers: list[Layer] = [regular, *flagged]
        if "B" in spans:
            own = spans["B"] & plottable.measures.regular
            layers.insert(1, replace(regular, x=x[own], y=y[own], colour=_OF_B))
        for name, own in spans.items():
            fitted = own & shown & plottable.measures.regular
            if fitted.sum() >= _FEWEST_FITTED and _varies(x[fitted]) and _varies(y[fitted]):
                (slope, intercept), ends = np.polyfit(x[fitted], y[fitted], 1), usual_range(x[fitted])
                r = written([np.corrcoef(x[fitted], y[fitted])[0, 1]], 1)[0]
                words = f"{name}: " * (len(spans) > 1) + f"slope {written([slope])[0]}, r = {r}, n = {fitted.sum():,}"
                layers.append(
                    Line(ends, intercept + slope * ends, SPAN_COLOURS[name], "dashed" if name == "A" else "bold", words)
                )
        axes = (
            Axis(*padded(usual_range(own), least=each.least_range), each.heading)
            for own, each in ((x, across), (y, up))
        )
        return Points(Panel(title, next(axes), next(axes), tuple(layers)), x, y)


def _varies(values: np.ndarray) -> bool:
    """By more than rounding."""
    return bool(values.std() > 1e-6 * abs(values).max())
