"""The Trends view: the timeline with its bar, over the tabs."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QSignalBlocker, Qt, Signal
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QMenu, QSplitter, QStackedWidget, QTabBar, QToolButton, QWidget

from wsfapp.core.model.episodes import episode_title
from wsfapp.core.model.errors import WaveShapeError
from wsfapp.gui.drawing.redraw import Redraw
from wsfapp.gui.drawing.text import bar, column, faint_label, menu_text, plain_label, small_button
from wsfapp.gui.figure.parts import Figure, Row, Section, Table
from wsfapp.gui.state.document import Document
from wsfapp.gui.state.view import Selection
from wsfapp.gui.trends.choices import HARMONICS, IN_WINDOWS, Choices
from wsfapp.gui.trends.path import PathTab
from wsfapp.gui.trends.scatter import ScatterTab
from wsfapp.gui.trends.spans import SpansTab
from wsfapp.gui.trends.tab import Chooser, Tab, check_box, scrolling, span_words
from wsfapp.gui.trends.timeline import Timeline
from wsfapp.gui.trends.variability import VariabilityTab

_HINT = "Drag to select a span. Click to see the signal. The wheel zooms."
_NOTHING = "Once cycles have been found, their measures are shown here."
_SHARES = (54, 46)  # of the height, for the timeline and the tabs
_LEAST_TABS = 200
_SAVED_LANE = 95
_LEADS_IN_MENU = 3  # with more, each measure's leads go in a menu of their own


class TrendsView(QStackedWidget):
    save_requested = Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self.choices = choices = Choices(document, self)
        self.timeline = Timeline(choices)
        self.medians, self.path = SpansTab(choices), PathTab(choices)
        self.variability, self.scatter = VariabilityTab(choices), ScatterTab(choices)
        self._tabs: list[Tab] = [self.medians, self.path, self.variability, self.scatter]
        self._lanes = scrolling(self.timeline)
        self._parts = parts = QSplitter(Qt.Orientation.Vertical, handleWidth=3)
        parts.addWidget(column(QWidget(), self._upper_bar(), self._lanes))
        self._pages = QStackedWidget()
        self._pages.setMinimumHeight(_LEAST_TABS // 2)
        self._lower = column(QWidget(), self._lower_bar(), self._pages)
        parts.addWidget(self._lower)
        parts.setCollapsible(0, False)
        parts.setSizes([100 * share for share in _SHARES])
        nothing = plain_label(_NOTHING)
        nothing.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.addWidget(nothing)
        self.addWidget(parts)
        signals = choices.lanes_changed, choices.spans_changed, self.timeline.zoomed, self.tabs.currentChanged
        self.redraw = Redraw(self, self._refresh, document.changed, document.view.display_changed, *signals)

    def turn(self, step: int) -> None:
        self.timeline.pan(0.9 * step)

    def on_screen(self) -> Selection:
        return self._document.time_range(*self.timeline.span_s)

    def save_figure(self, path: Path) -> None:
        """The timeline and the open tab, as PNG, SVG or PDF by the suffix. Raises `WaveShapeError`."""
        from wsfapp.gui.figure.saving import save_figure

        recording, plottable = self._document.recording, self.choices.plottable
        if recording is None or plottable is None:
            raise WaveShapeError("There are no trends until cycles have been found.")
        self.redraw.catch_up()
        lanes = self.timeline.content()
        assert not isinstance(lanes, Table)
        lanes = (*lanes[:-1], replace(lanes[-1], x=replace(lanes[-1].x, title=self._document.clock.title)))
        note = "Lines are running medians of the regular cycles, and the mean for the rate. "
        note += "Dots are single cycles." if self.choices.by_cycle else "The shading holds nine in ten of them."
        if len(rows_in_view := self._document.bands.touching(*self.timeline.span_s)):
            episodes = (self._document.bands.episodes[row] for row in rows_in_view)
            titles = dict.fromkeys(episode_title(each.kind, each.name) for each in episodes)
            note += f" Episodes in the strip: {'; '.join(titles)}."
        note += " Grey stretches are poor signal." * bool(self._document.poor_signal[0])
        height = _SAVED_LANE * sum(each.weight for each in lanes) + 60
        rows = [Row("Trends", ((1, lanes),), note, height)]
        if self._lower.height():  # it has not been dragged shut
            rows.append(self._tabs[self.tabs.currentIndex()].figure_row(plottable))
        save_figure(Figure(recording.title, (Section("", tuple(rows)),)), Path(path), recording.files)

    def _upper_bar(self) -> QWidget:
        self.menu = _Checklist(self)
        self.menu.aboutToShow.connect(self._fill_menu)
        measures = small_button("Measures ▾", lambda: None)
        measures.setMenu(self.menu)
        measures.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
        self.by_cycle = check_box("Cycle by cycle", self.choices.show_by_cycle)
        self.hint, self.whole = faint_label(_HINT), small_button("Zoom out", self.timeline.zoom_to)
        self.hint.setIndent(12)
        self.timeline.pointed.connect(lambda words: self.hint.setText(words or _HINT))
        self.save = small_button("Save figure…", self.save_requested.emit)
        return bar(measures, self.by_cycle, self.hint, self.whole, self.save)

    def _lower_bar(self) -> QWidget:
        self.tabs = QTabBar(expanding=False, usesScrollButtons=False)
        self.tabs.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._controls = []
        for tab in self._tabs:
            self.tabs.addTab("")
            self._pages.addWidget(tab)
            self._controls.append(bar(*tab.controls))
        self.lead = Chooser(self.choices.choose_lead, "The channel whose shape is drawn")
        self.spans = faint_label()
        self.spans.setIndent(8)
        self.compare = small_button("Compare", self.choices.keep_span)
        self.compare.setToolTip("Keep this span as A, and compare the next one with it")
        self.clear = small_button("Clear", self.choices.clear_spans)
        line = bar(self.tabs, self.spans, self.compare, self.clear, self.lead, *self._controls)
        for each in (line, *self._controls):
            if (layout := each.layout()) is not None:
                layout.setContentsMargins(0, 0, 6 * (each is line), 0)
        return line

    def _refresh(self) -> None:
        choices, plottable = self.choices, self.choices.plottable
        self.setCurrentIndex(plottable is not None)
        if plottable is None:
            return
        titles = [tab.title(plottable) for tab in self._tabs]
        with QSignalBlocker(self.tabs):
            place = self.tabs.currentIndex()
            place = place if titles[place] else self._tabs.index(self.variability)
            for number, title in enumerate(titles):
                self.tabs.setTabText(number, title)
                self.tabs.setTabVisible(number, bool(title))
                self._controls[number].setVisible(number == place)
            self.tabs.setCurrentIndex(place)
        self._pages.setCurrentIndex(place)
        self._tabs[place].refresh(plottable)
        self._refresh_spans(self._tabs[place])
        self._make_room(len(choices.lanes(plottable)))
        self.whole.setVisible(self.timeline.zoom_s is not None)
        leads = plottable.settings.channels
        self.lead.setVisible(len(leads) > 1 and self._tabs[place] in (self.medians, self.path))
        self.lead.offer(dict(zip(leads, leads, strict=True)), choices.lead(plottable))

    def _make_room(self, lanes: int) -> None:
        """More lanes take from the tabs what those can spare, before they have to be scrolled."""
        before = self.timeline.minimumHeight()
        self.timeline.make_room(lanes)
        (upper, lower), lacking = self._parts.sizes(), self.timeline.minimumHeight() - self._lanes.height()
        if 0 < before < self.timeline.minimumHeight() and (taken := min(lacking, lower - _LEAST_TABS)) > 0:
            self._parts.setSizes([upper + taken, lower - taken])

    def _refresh_spans(self, tab: Tab) -> None:
        choices, by_span = self.choices, tab is not self.path
        words = [f"{name}: " * bool(choices.kept_s) + text for name, text in span_words(choices).items()]
        words += ["now drag over B"] * bool(choices.kept_s and not choices.span_s)
        self.spans.setText(";  ".join(words) * by_span)
        self.compare.setVisible(by_span and bool(choices.span_s) and not choices.kept_s)
        self.clear.setVisible(by_span and bool(choices.span_s or choices.kept_s))

    def _fill_menu(self) -> None:
        self.menu.clear()
        if (plottable := self.choices.plottable) is None:
            return
        shown, submenus = self.choices.lanes(plottable), dict[str, QMenu]()
        leads = plottable.settings.channels
        for name, title in self.choices.offered(plottable).items():
            group = (
                "Variability in 5-minute windows" if name in IN_WINDOWS else "Harmonics" if name in HARMONICS else ""
            )
            if len(leads) > _LEADS_IN_MENU and title.partition(", ")[2] in leads:
                group, _, title = title.partition(", ")
            if group and group not in submenus:
                submenus[group] = _Checklist(menu_text(group), self.menu)
                self.menu.addMenu(submenus[group])
            action = submenus.get(group, self.menu).addAction(menu_text(title))
            action.setCheckable(True)
            action.setChecked(name in shown)
            action.toggled.connect(partial(self.choices.show_lanes, [name]))


class _Checklist(QMenu):
    """A menu that stays open while its entries are ticked."""

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        action = self.actionAt(event.position().toPoint())
        if action is not None and action.isCheckable():
            action.trigger()
        else:
            super().mouseReleaseEvent(event)
