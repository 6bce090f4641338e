"""The menus and the toolbar, made from the table of actions."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QAction, QKeySequence
from PySide6.QtWidgets import QMainWindow, QMenu

from wsfapp.core.examples import EXAMPLES
from wsfapp.core.model.beat_codes import label_name
from wsfapp.gui.drawing import theme
from wsfapp.gui.drawing.text import menu_text, plain_label
from wsfapp.gui.frame.actions import ACTIONS, CONTEXT_MENU, MENUS, TOOLBAR, Action
from wsfapp.gui.frame.host import Host

_COLOURS = {"system": "As the System", "light": "Light", "dark": "Dark"}


class Menus:
    def __init__(self, window: QMainWindow, host: Host) -> None:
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
        self._add_toolbar()
        self.context = QMenu(window)
        for names in CONTEXT_MENU:
            self.context.addSeparator()
            self.context.addActions([self.actions[name] for name in names])

    def update(self) -> None:
        """Bring what is enabled, ticked and named up to date."""
        for name, action in ACTIONS.items():
            self.actions[name].setEnabled(bool(action.enabled(self._host)))
            if action.checked:
                self.actions[name].setChecked(bool(action.checked(self._host)))
        document = self._host.document
        review = document.review
        self.actions["undo"].setText(f"Undo {(review and review.undo_title) or ''}".strip())
        self.actions["redo"].setText(f"Redo {(review and review.redo_title) or ''}".strip())
        for code in "NQ":
            _name(self.actions[f"label_{code}"], label_name(code, document.kind or "ecg"))

    def fill(self, title: str) -> None:
        """Fill a submenu with what it offers at this moment."""
        window, menu = self._host, self.submenus[title]
        menu.clear()
        match title:
            case "Open Recent":
                for name in window.preferences.recent:
                    _add(menu, name, partial(window.open, Path(name)))
            case "Open an Example":
                menu.addActions(list(self.examples.values()))
            case "Save a Pane as PNG or SVG" if window.document.recording:
                for name in window.panes.by_title:
                    _add(menu, f"{name}…", partial(window.save_pane, name))
            case "Leads":
                for name in (lead.channel.name for lead in window.document.leads):
                    shown = name not in window.view.display.hidden_leads
                    _add(menu, name, partial(window.viewing.toggle_lead, name), shown)
            case "Panes" if window.document.recording:
                for name in window.panes.by_title:
                    _add(menu, name, partial(window.panes.toggle, name), window.panes.is_shown(name))
            case "Colours":
                for choice, text in _COLOURS.items():
                    _add(menu, text, partial(window.choose_theme, choice), choice == window.preferences.theme)
        if menu.isEmpty():
            menu.addAction("None").setEnabled(False)

    def _make(self, action: Action) -> QAction:
        made = QAction(self._window, checkable=action.checked is not None)
        made.setShortcuts([QKeySequence(key) for key in action.keys.split()])
        made.setIconText(action.short or action.text.removesuffix("…"))
        _name(made, action.text)
        made.triggered.connect(lambda: self._run(action))
        return made

    def _run(self, action: Action) -> None:
        action.run(self._host)
        self.update()

    def _add_toolbar(self) -> None:
        bar = self._window.addToolBar("Toolbar")
        bar.setObjectName("toolbar")
        bar.setMovable(False)
        bar.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        for place, group in enumerate(TOOLBAR):
            if place:
                bar.addSeparator()
            for name in group:
                if name in self.actions:
                    bar.addAction(self.actions[name])
                    button = bar.widgetForAction(self.actions[name])
                    button.setMinimumWidth(28)
                    button.setFont(theme.font(bold=name.startswith("label_")))
                else:
                    bar.addWidget(plain_label(f" {name}: "))


def _name(action: QAction, text: str) -> None:
    key = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
    action.setText(text)
    action.setToolTip(f"{text.removesuffix('…')} ({key})" if key else text)


def _add(menu: QMenu, text: str, run: Callable[[], None], checked: bool | None = None) -> None:
    action = menu.addAction(menu_text(text))
    action.setCheckable(checked is not None)
    action.setChecked(bool(checked))
    action.triggered.connect(lambda: run())
