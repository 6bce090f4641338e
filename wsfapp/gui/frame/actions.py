"""All that a user can do. This one table makes the menus, the keys, the toolbar and the list of keys."""

# ruff: noqa: E501 (an action reads best on one line)

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from operator import attrgetter

from wsfapp.core.model.beat_codes import BEAT_CODES, label_name
from wsfapp.core.rhythm.episodes import HEART_KINDS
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
    """The words beside its icon in the toolbar, if any."""
    title: Callable[[Host], str] | None = None
    """Its text at the moment, where that says more exactly what it will do."""
    offered: Test = lambda w: True
    """Whether it applies to this kind of signal at all. If not, it is out of sight and its key does nothing."""


def _recording(w: Host) -> bool:
    return w.document.recording is not None


def _review(w: Host) -> bool:
    return w.document.review is not None


def _cycles(w: Host) -> bool:
    return len(w.document.view.selection.rows) > 0


def _any_cycles(w: Host) -> bool:
    return len(w.document.cycles) > 0


def _current(w: Host) -> bool:
    return w.view.selection.current is not None


def _one_cycle(w: Host) -> bool:
    return len(w.view.selection.rows) == 1 and _current(w)


def _stretch(w: Host) -> bool:
    return _review(w) and w.document.selected_span_s is not None


def _poor_stretch(w: Host) -> bool:
    span_s, (starts_s, ends_s) = w.document.selected_span_s, w.document.poor_signal[1].T
    return span_s is not None and bool(((starts_s < span_s[1]) & (span_s[0] < ends_s)).any())


def _bound(w: Host) -> bool:
    selection = w.view.selection
    return bool(w.document.in_hand) and not selection.range_s and (_current(w) or selection.cursor_s is not None)


def _inside_episode(w: Host) -> bool:
    episode, selection = w.document.in_hand, w.view.selection
    at_s = selection.cursor_s if selection.current is None else w.document.cycles.start_s[selection.current]
    return _bound(w) and episode is not None and at_s is not None and episode.start_s < at_s < episode.end_s


def _nameable(w: Host) -> bool:
    selection = w.view.selection
    return bool(selection.episode) or (_current(w) and not selection.finding and len(w.editing.selected_clusters) == 1)


def _shapes(w: Host) -> bool:
    return _any_cycles(w) and _signal(w)


def _judged(w: Host) -> str:
    """What Yes and Delete apply to, if it is not cycles."""
    return "Finding" if w.view.selection.finding else "Episode" if w.view.selection.episode else ""


def _delete_title(w: Host) -> str:
    count = len(w.view.selection.rows)
    return f"Reject the {_judged(w)}" if _judged(w) else f"Delete {count:,} Cycles" if count > 1 else "Delete the Cycle"


def _history(word: str) -> Callable[[Host], str]:
    return lambda w: f"{word} {getattr(w.document.review, f'{word.lower()}_title', None) or ''}".strip()


def _view(mode: str, keys: str) -> Action:
    return Action(
        f"view_{mode.lower()}",
        f"{mode} View",
        keys,
        lambda w: w.view.set_mode(mode),
        _recording,
        lambda w: w.view.mode == mode,
        offered=lambda w: mode != "Method" or _signal(w),
    )


def _reference(w: Host) -> bool:
    return _review(w) and w.document.reference is not None


def _heart(w: Host) -> bool:
    return w.document.kind in ("", *HEART_KINDS)


def _signal(w: Host) -> bool:
    return w.document.kind != "intervals"


def _disagreement(step: int, w: Host) -> None:
    """With a reference if there is one, or else between the readers of a consensus."""
    w.stepping.disagreement(step) if _reference(w) else w.settling.step(step)


def _label(code: str) -> Action:
    return Action(
        f"label_{code}",
        BEAT_CODES[code].name,
        code,
        lambda w: w.editing.label(code),
        _cycles,
        title=lambda w: label_name(code, w.document.kind or "ecg"),
        offered=lambda w: code in "NQ" or _heart(w),
    )


def _steps(name: str, text: str, keys: tuple[str, str], enabled: Test = _any_cycles) -> tuple[Action, Action]:
    """To the next and to the previous, by the method of that name in `Stepping`."""

    def step(by: int, w: Host) -> None:
        getattr(w.stepping, name)(by)

    return (
        Action(f"next_{name}", f"Next {text}", keys[0], partial(step, 1), enabled),
        Action(f"previous_{name}", f"Previous {text}", keys[1], partial(step, -1), enabled),
    )


def _option(name: str, text: str, keys: str, enabled: Test = _recording, offered: Test = lambda w: True) -> Action:
    """Switches the field of that name in `Display`."""
    on = attrgetter(f"view.display.{name}")
    return Action(name, text, keys, lambda w: w.viewing.toggle(name), enabled, on, offered=offered)


# A menu is groups of actions. A string stands for a submenu that `menus.py` fills.
# fmt: off
MENUS: dict[str, tuple[tuple[Action | str, ...], ...]] = {
    "&File": (
        (
            Action("open", "Open a Recording…", "Ctrl+O", lambda w: w.opening.choose_file()),
            "Open Recent",
            "Open an Example",
            Action("choose_folder", "Open a Folder as a Study…", "Ctrl+Shift+O", lambda w: w.folder.choose_folder()),
        ),
        (
            Action("export", "Export…", "Ctrl+E", lambda w: w.saving.ask_to_export(), _review, short="Export"),
            Action("report", "Report…", "Ctrl+P", lambda w: w.saving.show_report(), lambda w: w.document.analysed_recording, short="Report"),
            Action("strip", "Add This Strip to the Report…", "Ctrl+D", lambda w: w.editing.ask_for_strip(), _review),
            Action("save_as", "Save Review As…", "Ctrl+Shift+S", lambda w: w.saving.save_review_as(), _review),
            "Save a Pane as PNG or SVG",
            Action("trends_figure", "Save the Trends' Figure…", "", lambda w: w.save_pane("Trends"), lambda w: w.view.mode == "Trends" and _any_cycles(w)),
            Action("method_figure", "Save the Method's Figure…", "", lambda w: w.save_pane("Method"), lambda w: w.view.mode == "Method" and _any_cycles(w)),
        ),
        (
            Action("close", "Close", "Ctrl+W", lambda w: w.close_recording(), _recording),
            Action("quit", "Quit", "Ctrl+Q", lambda w: w.close()),
        ),
    ),
    "&Analysis": (
        (
            Action("settings", "Settings", "Ctrl+,", lambda w: w.panes.toggle_settings(), _recording, lambda w: w.panes.is_shown("Settings")),
            Action("analyse", "Analyse with These Settings", "Ctrl+R", lambda w: w.analyse(), _recording),
            Action("cancel", "Cancel", "Ctrl+.", lambda w: w.cancel(), lambda w: w.busy),
        ),
        (
            Action("next_track", "Next Track", "Ctrl+T", lambda w: w.tracks.next(), lambda w: len(w.document.tracks) > 1),
            Action("component", "Second Component", "2", lambda w: w.tracks.switch_component(), _review, lambda w: w.document.settings.component == 2),
            _option("steering", "Steer the Ridge", "Shift+W", lambda w: w.document.can_steer, _signal),
            Action("stop_steering", "Let the Ridge Run Free", "", lambda w: w.opening.stop_steering(), lambda w: w.document.settings.ridge_points),
        ),
        (
            Action("start_from", "Start from Annotations…", "Ctrl+Shift+I", lambda w: w.load_annotations(as_reference=False), _review),
            Action("compare", "Compare with a Reference…", "Ctrl+I", lambda w: w.load_annotations(as_reference=True), _review),
            Action("drop_reference", "Stop Comparing", "", lambda w: w.document.set_reference(None), _reference),
        ),
    ),
    "S&tudy": (
        (
            Action("folder_settings", "Folder Settings…", "", lambda w: w.folder.ask_for_settings()),
            Action("analyse_folder", "Analyse All in the Folder", "Ctrl+Shift+R", lambda w: w.folder.analyse(), lambda w: not w.folder.worker.busy),
            Action("next_recording", "Next Recording That Needs a Person", "Ctrl+N", lambda w: w.folder.open_next()),
            Action("study_table", "Write the Study's Table…", "Ctrl+Shift+E", lambda w: w.folder.write_table()),
        ),
        (
            Action("take_first", "In a Consensus, Take the First Reader's Answer", "Alt+1", lambda w: w.settling.take(0), lambda w: w.settling.place is not None),
            Action("take_second", "In a Consensus, Take the Second Reader's Answer", "Alt+2", lambda w: w.settling.take(1), lambda w: w.settling.place is not None),
        ),
    ),
    "&Edit": (
        (
            Action("undo", "Undo", "Ctrl+Z", lambda w: w.editing.travel(forward=False), lambda w: _review(w) and w.document.loaded_review.undo_title, title=_history("Undo")),
            Action("redo", "Redo", "Ctrl+Y Ctrl+Shift+Z", lambda w: w.editing.travel(forward=True), lambda w: _review(w) and w.document.loaded_review.redo_title, title=_history("Redo")),
        ),
        (
            Action("merge", "Merge the Selected Clusters", "G", lambda w: w.editing.merge(), lambda w: len(w.editing.selected_clusters) > 1),
            Action("split", "Split the Cluster, or Split Off the Selection", "K", lambda w: w.editing.split(), lambda w: w.editing.can_split, title=lambda w: "Split the Cluster" if w.view.selection.clusters else "Split Off the Selection"),
            Action("name_cluster", "Name the Cluster or the Episode…", "F2", lambda w: (w.rhythms if w.view.selection.episode else w.editing).ask_for_name(), _nameable, title=lambda w: f"Name the {'Episode' if w.view.selection.episode else 'Cluster'}…"),
            Action("add_mark", "Add a Mark to the Shape…", "Ctrl+M", lambda w: w.panes.centre.beats.marking.ask_for_mark(), _shapes),
        ),
        (
            Action("add", "Add a Cycle", "Ins I", lambda w: w.editing.add(), lambda w: _review(w) and (_one_cycle(w) or w.view.selection.cursor_s is not None)),
            Action("delete", "Delete the Cycles, or Reject the Finding or Episode", "Del Backspace", lambda w: w.rhythms.judge(False) if _judged(w) else w.editing.delete(), lambda w: _judged(w) or _cycles(w), title=_delete_title),
            Action("earlier", "Move the Cycle Earlier", "Alt+Left", lambda w: w.editing.nudge(-1), _one_cycle),
            Action("later", "Move the Cycle Later", "Alt+Right", lambda w: w.editing.nudge(1), _one_cycle),
        ),
        (
            Action("rhythm", "Mark as a Rhythm, or Change the Episode's…", "B", lambda w: w.rhythms.ask_for_kind(), _stretch, title=lambda w: "Change the Episode's Rhythm…" if w.view.selection.episode else "Mark as a Rhythm…"),
            Action("episode_start", "Start the Episode Here", "(", lambda w: w.rhythms.set_start(), _bound),
            Action("episode_end", "End the Episode Here", ")", lambda w: w.rhythms.set_end(), _bound),
            Action("split_episode", "Split the Episode Here", "|", lambda w: w.rhythms.split(), _inside_episode),
            Action("noise", "Mark as Noise", "X", lambda w: w.editing.mark_noise(True), _stretch),
            Action("clean", "Mark as Clean", "Shift+X", lambda w: w.editing.mark_noise(False), _poor_stretch),
        ),
    ),
    "&Label": (
        tuple(map(_label, "NSVFQ/")),
        (
            Action("confirm", "Yes: Keep the Labels, or Confirm the Finding or Episode", "Y", lambda w: w.rhythms.judge(True) if _judged(w) else w.editing.confirm(), lambda w: _judged(w) or _cycles(w), title=lambda w: f"Confirm the {_judged(w)}" if _judged(w) else "Yes, Keep the Labels"),
            Action("other_code", "Any Beat Code…", "L", lambda w: w.editing.ask_for_code(), _cycles),
            Action("note", "Note…", "T", lambda w: w.editing.ask_for_note(), _cycles),
        ),
    ),
    "&Select": (
        (
            Action("own_cluster", "All of This Cycle's Cluster", "A", lambda w: w.stepping.own_cluster(), lambda w: _current(w) and not w.view.selection.clusters),
            Action("alike", "The Cycles Most Like This One", "M", lambda w: w.stepping.alike(), _current),
            Action("on_screen", "All on Screen", "Shift+A", lambda w: w.panes.centre.select_on_screen(), _review),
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
            *_steps("in_cluster", "Cycle of This Cluster", (".", ",")),
            *_steps("cluster", "Cluster", ("Down", "Up")),
            Action("next_open_cluster", "Next Cluster to Review", "U", lambda w: w.stepping.open_cluster(), _review),
        ),
        (
            *_steps("finding", "Finding", ("J", "Shift+J"), lambda w: w.document.findings),
            Action("next_open_finding", "Next Finding to Check", "Ctrl+J", lambda w: w.stepping.open_finding(), _review),
            *_steps("flagged", "Flagged Cycle", ("Space", "Shift+Space")),
            *_steps("doubtful", "Most Doubtful Cycle", ("D", "Shift+D"), _review),
            *_steps("episode", "Episode", ("E", "Shift+E"), _review),
            *_steps("like_episode", "Episode of This Kind", ("Ctrl+Down", "Ctrl+Up"), lambda w: w.document.in_hand),
            Action("to_episode_start", "To the Episode's Start", "Shift+Home", lambda w: w.stepping.to_bound(end=False), lambda w: w.document.in_hand),
            Action("to_episode_end", "To the Episode's End", "Shift+End", lambda w: w.stepping.to_bound(end=True), lambda w: w.document.in_hand),
            Action("next_disagreement", "Next Disagreement", "R", partial(_disagreement, 1), lambda w: _reference(w) or w.settling.consensus),
            Action("previous_disagreement", "Previous Disagreement", "Shift+R", partial(_disagreement, -1), lambda w: _reference(w) or w.settling.consensus),
        ),
        (
            Action("page_forward", "A Screen Forward", "PgDown", lambda w: w.panes.centre.turn(1), _recording),
            Action("page_back", "A Screen Back", "PgUp", lambda w: w.panes.centre.turn(-1), _recording),
            Action("start", "To the Start", "Home", lambda w: w.view.centre_on(0), _recording),
            Action("end", "To the End", "End", lambda w: w.view.centre_on(w.view.duration_s), _recording),
            Action("go_to_time", "To a Time…", "Ctrl+G", lambda w: w.stepping.ask_for_time(), _recording),
        ),
    ),
    "&View": (
        (_view("Signal", "Ctrl+1"), _view("Beats", "Ctrl+2"), _view("Trends", "Ctrl+5"), _view("Page", "Ctrl+3"), _view("Method", "Ctrl+4")),
        (Action("view_study", "Study View", "Ctrl+6", lambda w: w.view.set_mode("Study"), checked=lambda w: w.view.mode == "Study"),),
        (
            Action("zoom_in", "Zoom In", "+ =", lambda w: w.viewing.zoom(1), _recording),
            Action("zoom_out", "Zoom Out", "-", lambda w: w.viewing.zoom(-1), _recording),
            Action("zoom_usual", "Usual Zoom", "1", lambda w: w.viewing.zoom_to_usual(), _recording),
            Action("zoom_all", "Whole Recording", "0", lambda w: w.viewing.zoom_to_all(), _recording),
            Action("more_gain", "More Gain", "] *", lambda w: w.viewing.gain(1), _recording),
            Action("less_gain", "Less Gain", "[", lambda w: w.viewing.gain(-1), _recording),
            "Leads",
            "Scale",
            "Filters",
        ),
        (
            Action("warped", "Warped Time", "W", lambda w: w.viewing.warp(not w.view.warp), _any_cycles, lambda w: w.view.warp),
            _option("sorted_by_cluster", "Data Matrix Sorted by Cluster", "O"),
            _option("fitted_shapes", "Wave-Shapes as Fitted by Regression", "Shift+O"),
            _option("ecg_grid", "ECG Grid", "H", offered=lambda w: _heart(w) and _signal(w)),
            _option("measuring", "Measure with Calipers", "C"),
            _option("model", "Model and Remainder", "Shift+M", _any_cycles, _signal),
            _option("context", "Surroundings in the Spectrogram and Data Matrix", "Shift+C"),
            _option("time_of_day", "Clock Time", "", lambda w: w.document.recording and w.document.recording.start_time is not None),
        ),
        (
            Action("play", "Play the Selection, or Stop", "P", lambda w: w.listening.play(), lambda w: w.listening.is_sound, offered=lambda w: w.listening.is_sound),
            Action("play_shape", "Play the Wave-Shape", "Shift+P", lambda w: w.listening.play_shape(), lambda w: w.listening.has_pitch),
        ),
        (Action("files", "Files", "Ctrl+B", lambda w: w.panes.toggle("Files"), _recording, lambda w: w.panes.is_shown("Files")), "Panes", "Colours", Action("reset_layout", "Reset the Layout", "", lambda w: w.panes.reset())),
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
    ("open", "files", "settings"),
    ("undo", "redo"),
    (*(f"label_{code}" for code in "NSVFQ"), "confirm", "other_code", "note", "rhythm"),
    ("zoom_out", "zoom_in", "zoom_usual", "zoom_all"),
    ("less_gain", "more_gain", "Scale", "Filters", "ecg_grid"),
    ("measuring", "warped", "model", "steering", "play"),
    ("strip", "report", "export"),
)
"""Groups of actions and submenus, by name. The last lies at the right."""

IN_STUDY = (
    "open",
    "choose_folder",
    "close",
    "quit",
    "cancel",
    "folder_settings",
    "analyse_folder",
    "next_recording",
    "study_table",
    "manual",
    "keys",
    "about",
)
"""What the Study view leaves enabled, beside the other views: no key may edit a recording that is out of sight."""

CONTEXT_MENU = (
    (*(f"label_{code}" for code in "NSVFQ"), "confirm", "other_code", "note"),
    ("own_cluster", "alike", "merge", "split", "name_cluster", "play_shape"),
    ("rhythm", "episode_start", "episode_end", "split_episode", "noise", "clean"),
    ("add", "delete"),
    ("play", "strip"),
)
"""Of these it offers what applies to the selection."""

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
