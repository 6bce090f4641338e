"""The menus and the toolbar, made from the table of actions."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, QSize, Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu, QSizePolicy, QToolButton, QWidget

from wsfapp.core.examples import EXAMPLES
from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.icons import icon
from wsfapp.gui.drawing.text import menu_text, tooltip
from wsfapp.gui.frame.actions import ACTIONS, CONTEXT_MENU, IN_STUDY, MENUS, TOOLBAR, Action
from wsfapp.gui.frame.host import Host
from wsfapp.gui.state.preferences import CHOICES

_COLOURS = {"system": "As the System", "light": "Light", "dark": "Dark"}


class Menus(QObject):
    def __init__(self, window: QMainWindow, host: Host) -> None:
        super().__init__(window)
        self._window, self._host = window, host
        self.actions = {name: self._make(action) for name, action in ACTIONS.items()}
        self.examples = {key: QAction(example.title, window) for key, example in EXAMPLES.items()}
        for key, example in self.examples.items():
            example.triggered.connect(lambda _=False, key=key: host.open_example(key))
        self.submenus: dict[str, QMenu] = {}
        for title, groups in MENUS.items():
            menu = window.menuBar().addMenu(title)
            for group in groups:
                menu.addSeparator()
                for entry in group:
                    if isinstance(entry, str):
                        self.submenus[entry] = submenu = menu.addMenu(entry)
                        submenu.aboutToShow.connect(partial(self.fill, entry))
                    else:
                        menu.addAction(self.actions[entry.name])
        self._menu_buttons: dict[str, QToolButton] = {}
        self._places: dict[str, QAction] = {}
        """What holds each button in the toolbar."""
        self._add_toolbar()
        self.context = QMenu(window)
        self.context.aboutToShow.connect(self.fill_context)
        theme.changes().changed.connect(self._draw_icons)
        self._draw_icons()

    def update(self) -> None:
        """Bring what is enabled, ticked and named up to date."""
        in_study = self._host.view.mode == "Study"
        for name, action in ACTIONS.items():
            self.actions[name].setVisible(offered := bool(action.offered(self._host)))
            applies = offered and (not in_study or name in IN_STUDY or name.startswith("view_"))
            self.actions[name].setEnabled(applies and bool(action.enabled(self._host)))
            if name in self._places:
                self._places[name].setVisible(offered)
            if action.checked:
                self.actions[name].setChecked(bool(action.checked(self._host)))
            if action.title and (title := menu_text(action.title(self._host))) != self.actions[name].text():
                _name(self.actions[name], title)
        for button in self._menu_buttons.values():
            button.setEnabled(self._host.document.recording is not None and not in_study)

    def fill_context(self) -> None:
        self.context.clear()
        for names in CONTEXT_MENU:
            self.context.addSeparator()
            self.context.addActions([self.actions[name] for name in names if self.actions[name].isEnabled()])

    def fill(self, title: str) -> None:
        """Fill a submenu with what it offers at this moment."""
        window, menu = self._host, self.submenus[title]
        display = window.view.display
        menu.clear()
        match title:
            case "Open Recent":
                for name in window.preferences.recent:
                    _add(menu, name, partial(window.open, Path(name)))
            case "Open an Example":
                menu.addActions(list(self.examples.values()))
            case "Save a Pane as PNG or SVG" if window.document.recording:
                for name in (name for name in window.panes.by_title if name not in ("Trends", "Method")):
                    _add(menu, f"{name}…", partial(window.save_pane, name))
            case "Leads":
                for name in (lead.channel.name for lead in window.document.leads):
                    _add(menu, name, partial(window.viewing.toggle_lead, name), name not in display.hidden_leads)
                for words, step in (("More Gain in", 1), ("Less Gain in", -1)) if window.document.leads else ():
                    submenu = menu.addMenu(words)
                    for name in (lead.channel.name for lead in window.document.shown_leads):
                        _add(submenu, name, partial(window.viewing.gain, step, name))
            case "Scale":
                for speed in CHOICES["mm_per_s"]:
                    text = f"{speed:g} mm/s" if speed else "Any Speed"
                    _add(menu, text, partial(window.view.change_display, mm_per_s=speed), speed == display.mm_per_s)
                menu.addSeparator()
                for scale in CHOICES["mm_per_mv"]:
                    text = f"{scale:g} mm/mV" if scale else "Fit Each Lead"
                    _add(menu, text, partial(window.viewing.set_mm_per_mv, scale), scale == display.mm_per_mv)
            case "Filters":
                _add(
                    menu,
                    "Remove Baseline Wander",
                    partial(window.viewing.toggle, "baseline_filter"),
                    display.baseline_filter,
                )
                for hz in CHOICES["mains_hz"][1:]:
                    on = hz == display.mains_hz
                    _add(
                        menu, f"Remove {hz} Hz Mains", partial(window.view.change_display, mains_hz=0 if on else hz), on
                    )
            case "Panes" if window.document.recording:
                for name in window.panes.hideable:
                    _add(menu, name, partial(self._toggle_pane, name), window.panes.is_shown(name))
            case "Colours":
                for choice, text in _COLOURS.items():
                    _add(menu, text, partial(window.choose_theme, choice), choice == window.preferences.theme)
        if menu.isEmpty():
            menu.addAction("None").setEnabled(False)

    def _make(self, action: Action) -> QAction:
        made = QAction(self._window, checkable=action.checked is not None, iconVisibleInMenu=False)
        made.setShortcuts([QKeySequence(key) for key in action.keys.split()])
        made.setIconText(action.short or action.text.removesuffix("…"))
        _name(made, action.text)
        made.triggered.connect(lambda: self._run(action))
        return made

    def _run(self, action: Action) -> None:
        action.run(self._host)
        self.update()

    def _toggle_pane(self, title: str) -> None:
        self._host.panes.toggle(title)
        self.update()

    def _add_toolbar(self) -> None:
        bar = self._window.addToolBar("Toolbar")
        bar.setObjectName("toolbar")
        bar.setMovable(False)
        bar.setIconSize(QSize(18, 18))
        bar.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        for group in TOOLBAR:
            if group is TOOLBAR[-1]:
                bar.addWidget(gap := QWidget())
                gap.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Preferred)
            elif group is not TOOLBAR[0]:
                bar.addSeparator()
            for name in group:
                button = QToolButton()
                button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
                button.setIconSize(bar.iconSize())
                self._places[name] = bar.addWidget(button)
                if name in self.submenus:
                    self._menu_buttons[name] = button
                    button.setToolTip(name)
                    button.setMenu(self.submenus[name])
                    button.setPopupMode(QToolButton.ToolButtonPopupMode.InstantPopup)
                else:
                    button.setDefaultAction(self.actions[name])
                    if ACTIONS[name].short:
                        button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)

    def _draw_icons(self) -> None:
        for name in (name for group in TOOLBAR for name in group):
            (self.actions.get(name) or self._menu_buttons[name]).setIcon(
                icon(name if name in self.actions else name.lower())
            )


def _name(action: QAction, text: str) -> None:
    key = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
    action.setText(text)
    action.setToolTip(tooltip(f"{text.removesuffix('…')} ({key})" if key else text).replace("pre-wrap", "pre"))


def _add(menu: QMenu, text: str, run: Callable[[], None], checked: bool | None = None) -> None:
    action = menu.addAction(menu_text(text))
    action.setCheckable(checked is not None)
    action.setChecked(bool(checked))
    action.triggered.connect(lambda: run())
