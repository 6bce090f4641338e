"""What the user has chosen to see in the Trends view. Its panes share this, and know nothing of each other."""

from PySide6.QtCore import QObject, Signal

from wsfapp.core.rhythm.episodes import HEART_KINDS
from wsfapp.core.rhythm.variability import VARIABILITY_NAMES, WINDOW_S
from wsfapp.gui.figure.parts import Range
from wsfapp.gui.state.document import Document
from wsfapp.gui.state.view import Selection
from wsfapp.gui.trends.series import DRIFT, RATE, Plottable

IN_WINDOWS = {
    key: VARIABILITY_NAMES[key][0]
    for key in ("mean_nn_ms", "sdnn_ms", "rmssd_ms", "pnn50_percent", "lf_ms2", "hf_ms2", "lf_hf_ratio")
}
HARMONICS = {"harmonic_amplitude": "Amplitude of each harmonic", "harmonic_phase": "Phase of each harmonic"}
"""The titles of the lanes that have no value for each cycle, by name."""
_AT_FIRST = {
    "ecg": (RATE, "qtc_ms", "st_level_{lead}", DRIFT),
    "intervals": (RATE, "rmssd_ms", "lf_hf_ratio"),
    "pressure": (RATE, "systolic", "diastolic", DRIFT),
    "voice": ("f0_hz", "amplitude", DRIFT),
    "gait": ("stride_s", DRIFT),
}
_OTHERWISE = (RATE, "amplitude", DRIFT)


def _in_this_recording(name: str, plottable: Plottable) -> str:
    """A measure of a lead that this recording lacks becomes the same measure of one that it has."""
    if name in plottable.series:
        return name
    lead = plottable.most_changed_lead
    own = (each for each, series in plottable.series.items() if series.title.endswith(f", {lead}"))
    return next((each for each in own if name.startswith(each.removesuffix(lead))), name)


class Choices(QObject):
    lanes_changed = Signal()
    spans_changed = Signal()
    lead_changed = Signal()
    moment_changed = Signal()

    def __init__(self, document: Document, parent: QObject) -> None:
        super().__init__(parent)
        self.document = document
        self.by_cycle = False
        self.span_s: Range | None = None
        """The range of time last selected. It stays while single cycles are selected."""
        self.kept_s: Range | None = None
        """An earlier span, to compare it with."""
        self.moment_s: float | None = None
        """Whose shape is shown, if any is."""
        self._lead = ""
        self._lanes: dict[str, list[str]] = {}
        """By the kind of signal, so that the next recording of a study shows the same."""
        self._plottable: Plottable | None = None
        document.changed.connect(self._outdate)
        document.opened.connect(self._forget_recording)
        document.view.selection_changed.connect(self._follow_selection)

    @property
    def plottable(self) -> Plottable | None:
        """None while there are no cycles."""
        if self._plottable is None and len(self.document.cycles):
            self._plottable = Plottable(self.document)
        return self._plottable

    def offered(self, plottable: Plottable) -> dict[str, str]:
        """The title of every lane that applies, by its name."""
        start_s, end_s = plottable.span_s
        has_windows = plottable.settings.kind in HEART_KINDS and end_s - start_s >= 1.5 * WINDOW_S
        titles = {name: series.title for name, series in plottable.series.items()}
        return titles | (IN_WINDOWS if has_windows else {}) | (HARMONICS if plottable.has_shapes else {})

    def lanes(self, plottable: Plottable) -> list[str]:
        offered = self.offered(plottable)
        return [name for name in self._wanted(plottable) if name in offered] or [RATE]

    def show_lanes(self, names: list[str], shown: bool) -> None:
        if (plottable := self.plottable) is not None:
            others = [name for name in self._wanted(plottable) if name not in names]
            self._lanes[plottable.settings.kind] = others + names * shown
            self.lanes_changed.emit()

    def show_by_cycle(self, by_cycle: bool) -> None:
        self.by_cycle = by_cycle
        self.lanes_changed.emit()

    def lead(self, plottable: Plottable) -> str:
        """The one whose shapes are drawn."""
        return self._lead if self._lead in plottable.settings.channels else plottable.most_changed_lead

    def choose_lead(self, name: str) -> None:
        self._lead = name
        self.lead_changed.emit()

    def show_moment(self, time_s: float | None) -> None:
        self.moment_s = time_s
        self.moment_changed.emit()

    @property
    def spans(self) -> dict[str, Range | None]:
        """What is measured, by its name: one span or two, or None for the whole recording."""
        if self.kept_s is None:
            return {"Span": self.span_s} if self.span_s else {"All": None}
        return {"A": self.kept_s, "B": self.span_s} if self.span_s else {"A": self.kept_s}

    def keep_span(self) -> None:
        """Keep the selected span, so that the next is compared with it."""
        if self.kept_s is None:
            self.kept_s, self.span_s = self.span_s, None
            self.spans_changed.emit()

    def clear_spans(self) -> None:
        self.kept_s = self.span_s = None
        if self.document.view.selection.range_s:
            self.document.view.select(Selection())
        self.spans_changed.emit()

    def _wanted(self, plottable: Plottable) -> list[str]:
        kind = plottable.settings.kind
        if kind in self._lanes:
            return list(dict.fromkeys(_in_this_recording(name, plottable) for name in self._lanes[kind]))
        names = (name.format(lead=plottable.most_changed_lead) for name in _AT_FIRST.get(kind, _OTHERWISE))
        return [name for name in names if name not in plottable.series or plottable.series[name].has_values]

    def _follow_selection(self) -> None:
        selection = self.document.view.selection
        range_s = selection.range_s
        if range_s and range_s[0] < range_s[1] and range_s not in (self.span_s, self.kept_s):
            self.span_s = range_s
            self.spans_changed.emit()
        elif not range_s and not len(selection.rows) and selection.cursor_s is None and (self.span_s or self.kept_s):
            self.clear_spans()

    def _outdate(self) -> None:
        self._plottable = None

    def _forget_recording(self) -> None:
        self._lead = ""
        self.clear_spans()
