"""All that a user can do. This one table makes the menus, the keys, the toolbar and the list of keys."""

# ruff: noqa: E501 (an action reads best on one line)

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from wsfapp.core.model.beat_codes import BEAT_CODES
from wsfapp.gui.frame.host import Host

Test = Callable[[Host], object]


@dataclass(frozen=True)
class Action:
    name: str
    text: str
    keys: str
    """As Qt spells them, with spaces between alternatives."""
    run: Callable[[Host], object]
    enabled: Test = lambda w: True
    checked: Test | None = None
    short: str = ""
    """Its text on a button."""


def _recording(w: Host) -> bool:
    return w.document.recording is not None


def _review(w: Host) -> bool:
    return w.document.review is not None


def _cycles(w: Host) -> bool:
    return len(w.document.view.selection.rows) > 0


def _reference(w: Host) -> bool:
    return _review(w) and w.document.reference is not None


def _label(code: str) -> Action:
    return Action(f"label_{code}", BEAT_CODES[code].name, code, lambda w: w.editing.label(code), _cycles, short=code)


def _steps(name: str, text: str, keys: tuple[str, str], enabled: Test = _review) -> tuple[Action, Action]:
    """To the next and to the previous, by the method of that name in `Stepping`."""

    def step(by: int, w: Host) -> None:
        getattr(w.stepping, name)(by)

    return (
        Action(f"next_{name}", f"Next {text}", keys[0], partial(step, 1), enabled),
        Action(f"previous_{name}", f"Previous {text}", keys[1], partial(step, -1), enabled),
    )


def _option(name: str, text: str, keys: str, short: str = "") -> Action:
    """Switches the field of that name in `Display`."""
    return Action(
        name, text, keys, lambda w: w.viewing.toggle(name), _recording, lambda w: getattr(w.view.display, name), short
    )


# A menu is groups of actions. A string stands for a submenu that `menus.py` fills.
# fmt: off
MENUS: dict[str, tuple[tuple[Action | str, ...], ...]] = {
    "&File": (
        (
            Action("open", "Open a Recording…", "Ctrl+O", lambda w: w.opening.choose_file(), short="Open"),
            "Open Recent",
            "Open an Example",
            Action("choose_folder", "Browse a Folder…", "Ctrl+Shift+O", lambda w: w.folder.choose_folder()),
        ),
        (
            Action("export", "Export…", "Ctrl+E", lambda w: w.saving.ask_to_export(), _review),
            Action("report", "PDF Report…", "Ctrl+P", lambda w: w.saving.ask_to_export("pdf"), _review),
            Action("save_as", "Save Review As…", "Ctrl+Shift+S", lambda w: w.saving.save_review_as(), _review),
            "Save a Pane as PNG or SVG",
        ),
        (
            Action("close", "Close", "Ctrl+W", lambda w: w.close_recording(), _recording),
            Action("quit", "Quit", "Ctrl+Q", lambda w: w.close()),
        ),
    ),
    "&Analysis": (
        (
            Action("analyse", "Analyse with These Settings", "Ctrl+R", lambda w: w.analyse(), _recording, short="Analyse"),
            Action("analyse_folder", "Analyse the Browsed Folder", "Ctrl+Shift+R", lambda w: w.folder.analyse(), lambda w: not w.folder.worker.busy, short="Analyse all"),
            Action("cancel", "Cancel", "Ctrl+.", lambda w: w.cancel(), lambda w: w.busy),
        ),
        (
            Action("start_from", "Start from Annotations…", "Ctrl+Shift+I", lambda w: w.load_annotations(as_reference=False), _review),
            Action("compare", "Compare with a Reference…", "Ctrl+I", lambda w: w.load_annotations(as_reference=True), _review),
            Action("drop_reference", "Stop Comparing", "", lambda w: w.document.set_reference(None), _reference),
        ),
    ),
    "&Edit": (
        (
            Action("undo", "Undo", "Ctrl+Z", lambda w: w.editing.travel(forward=False), lambda w: _review(w) and w.document.loaded_review.undo_title),
            Action("redo", "Redo", "Ctrl+Y Ctrl+Shift+Z", lambda w: w.editing.travel(forward=True), lambda w: _review(w) and w.document.loaded_review.redo_title),
        ),
        (
            Action("merge", "Merge the Selected Clusters", "G", lambda w: w.editing.merge(), _cycles),
            Action("split", "Split the Cluster, or Split Off the Selection", "K", lambda w: w.editing.split(), _cycles),
        ),
        (
            Action("add", "Add a Cycle", "Ins I", lambda w: w.editing.add(), _review),
            Action("delete", "Delete the Selected Cycles", "Del Backspace", lambda w: w.editing.delete(), _cycles),
            Action("earlier", "Move the Cycle Earlier", "Alt+Left", lambda w: w.editing.nudge(-1), _cycles),
            Action("later", "Move the Cycle Later", "Alt+Right", lambda w: w.editing.nudge(1), _cycles),
        ),
        (
            Action("noise", "Mark as Noise", "X", lambda w: w.editing.mark_noise(True), _review),
            Action("clean", "Mark as Clean", "Shift+X", lambda w: w.editing.mark_noise(False), _review),
        ),
    ),
    "&Label": (
        tuple(map(_label, "NSVFQ/")),
        (
            Action("confirm", "Yes, Keep the Label", "Y", lambda w: w.editing.confirm(), _cycles, short="Y keep"),
            Action("other_code", "Any Beat Code…", "L", lambda w: w.editing.ask_for_code(), _cycles, short="Other…"),
            Action("note", "Note…", "T", lambda w: w.editing.ask_for_note(), _cycles),
        ),
    ),
    "&Select": (
        (
            Action("own_cluster", "All of This Cycle's Cluster", "A", lambda w: w.stepping.own_cluster(), _cycles),
            Action("alike", "The Cycles Most Like This One", "M", lambda w: w.stepping.alike(), _cycles),
            Action("select_all", "All Cycles", "Ctrl+A", lambda w: w.stepping.everything(), _review),
            Action("select_none", "Nothing", "Esc", lambda w: w.stepping.nothing(), _recording),
        ),
        (
            *_steps("extend", "Cycle Too", ("Shift+Right", "Shift+Left")),
            Action("next_cluster_too", "Next Cluster Too", "Shift+Down", lambda w: w.stepping.cluster(1, extend=True), _review),
            Action("previous_cluster_too", "Previous Cluster Too", "Shift+Up", lambda w: w.stepping.cluster(-1, extend=True), _review),
        ),
    ),
    "&Go": (
        (
            *_steps("cycle", "Cycle", ("Right", "Left")),
            *_steps("cluster", "Cluster", ("Down", "Up")),
            Action("next_open_cluster", "Next Cluster to Review", "U", lambda w: w.stepping.open_cluster(), _review),
        ),
        (
            *_steps("flagged", "Flagged Cycle", ("Space", "Shift+Space")),
            *_steps("doubtful", "Most Doubtful Cycle", ("D", "Shift+D")),
            *_steps("episode", "Episode", ("E", "Shift+E")),
            *_steps("disagreement", "Disagreement with the Reference", ("R", "Shift+R"), _reference),
        ),
        (
            Action("page_forward", "A Screen Forward", "PgDown", lambda w: w.viewing.page(1), _recording),
            Action("page_back", "A Screen Back", "PgUp", lambda w: w.viewing.page(-1), _recording),
            Action("start", "To the Start", "Home", lambda w: w.view.centre_on(0), _recording),
            Action("end", "To the End", "End", lambda w: w.view.centre_on(w.view.duration_s), _recording),
            Action("go_to_time", "To a Time…", "Ctrl+G", lambda w: w.stepping.ask_for_time(), _recording),
        ),
    ),
    "&View": (
        (
            Action("zoom_in", "Zoom In", "+ =", lambda w: w.viewing.zoom(1), _recording, short="+"),
            Action("zoom_out", "Zoom Out", "-", lambda w: w.viewing.zoom(-1), _recording, short="−"),
            Action("zoom_usual", "Usual Zoom", "1", lambda w: w.viewing.zoom_to_usual(), _recording, short="Usual"),
            Action("zoom_all", "Whole Recording", "0", lambda w: w.viewing.zoom_to_all(), _recording, short="Whole"),
            Action("more_gain", "More Gain", "] *", lambda w: w.viewing.gain(1), _recording, short="+"),
            Action("less_gain", "Less Gain", "[", lambda w: w.viewing.gain(-1), _recording, short="−"),
        ),
        (
            Action("warped", "Warped Time", "W", lambda w: w.viewing.warp(not w.view.warp), _review, lambda w: w.view.warp, "Warped time"),
            _option("sorted_by_cluster", "Data Matrix Sorted by Cluster", "O"),
            _option("fitted_shapes", "Wave-Shapes as Fitted by Regression", "Shift+O"),
            _option("ecg_grid", "ECG Grid", "H", "ECG grid"),
            _option("measuring", "Measure with Calipers", "C", "Measure"),
            "Leads",
        ),
        ("Panes", "Colours", Action("reset_layout", "Reset the Layout", "", lambda w: w.panes.reset())),
    ),
    "&Help": (
        (
            Action("manual", "Manual", "F1", lambda w: w.show_manual("tutorial.md")),
            Action("keys", "List of Keys", "?", lambda w: w.show_manual("keys.md")),
            Action("about", "About WaveShape", "", lambda w: w.show_about()),
        ),
    ),
}
# fmt: on

TOOLBAR = (
    ("open", "analyse"),
    ("undo", "redo"),
    ("Label", *(f"label_{code}" for code in "NSVFQ"), "confirm", "other_code", "note"),
    ("Zoom", "zoom_out", "zoom_in", "zoom_usual", "zoom_all"),
    ("Gain", "less_gain", "more_gain"),
    ("warped", "ecg_grid", "measuring"),
)
"""Groups of names of actions; what is not a name is a caption."""

CONTEXT_MENU = (
    (*(f"label_{code}" for code in "NSVFQ"), "confirm", "other_code", "note"),
    ("own_cluster", "alike", "merge", "split"),
    ("add", "delete", "noise"),
)

ACTIONS = {
    entry.name: entry for groups in MENUS.values() for group in groups for entry in group if isinstance(entry, Action)
}

_KEY_NAMES = {"Left": "←", "Right": "→", "Up": "↑", "Down": "↓", "Ins": "Insert", "Del": "Delete"}


def keys_table() -> str:
    """The keys as the Markdown tables of `docs/keys.md`."""
    lines = []
    for title, groups in MENUS.items():
        lines += ["", f"## {title.replace('&', '')}", "", "| Key | Action |", "|---|---|"]
        for action in (entry for group in groups for entry in group if isinstance(entry, Action) and entry.keys):
            keys = ("+".join(_KEY_NAMES.get(part, part) for part in key.split("+")) for key in action.keys.split())
            lines.append(f"| {' or '.join(f'`{key}`' for key in keys)} | {action.text.removesuffix('…')} |")
    return "\n".join(lines) + "\n"
