"""Light and dark colours, for the widgets and the plots alike."""

from dataclasses import dataclass
from functools import cache

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtGui import QColor, QFont, QPalette
from PySide6.QtWidgets import QApplication

from wsfapp.core.model.analysis import Cluster
from wsfapp.gui.drawing.style import SHEET
from wsfapp.report import palette


@dataclass(frozen=True)
class Theme:
    dark: bool
    paper: QColor
    """Behind plots, lists and fields."""
    window: QColor
    ink: QColor
    faint: QColor
    """Text that matters less."""
    rule: QColor
    accent: QColor
    """Marks the selection."""
    grid: QColor
    caution: QColor
    """Behind warnings."""


LIGHT = Theme(
    False, *map(QColor, ("#ffffff", "#f4f6f8", "#16202a", "#5d6975", "#d0d6dd", "#2458d3", "#d9939b", "#fff3cd"))
)
DARK = Theme(
    True, *map(QColor, ("#14181d", "#22282f", "#e6ebf0", "#9aa6b2", "#414b56", "#7aa5ff", "#a04f5a", "#4a3f14"))
)


class _Changes(QObject):
    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.choice = "system"
        self.theme = LIGHT
        QApplication.styleHints().colorSchemeChanged.connect(self.apply)

    def apply(self) -> None:
        system_dark = QApplication.styleHints().colorScheme() == Qt.ColorScheme.Dark
        self.theme = {"light": LIGHT, "dark": DARK}.get(self.choice, DARK if system_dark else LIGHT)
        QApplication.setPalette(_palette(self.theme))
        self.changed.emit()


@cache
def changes() -> _Changes:
    return _Changes()


def choose(choice: str) -> None:
    """Use "light", "dark", or whichever the "system" uses from moment to moment."""
    changes().choice = choice
    changes().apply()


def current() -> Theme:
    return changes().theme


def label_colour(code: str) -> QColor:
    return _parsed(palette.label_colour(code, current().dark))


def cluster_colour(cluster: Cluster, kind: str) -> QColor:
    return _parsed(palette.cluster_colour(cluster, kind, current().dark))


def rhythm_colour(kind: str) -> QColor:
    return _parsed(palette.rhythm_colour(kind, current().dark))


def heat() -> tuple[QColor, ...]:
    """From no power to the most, for spectrograms. Pictures are in muted tones that no label has."""
    stops = (
        ("#14181d", "#2f4254", "#7c9ab0", "#f4f1e6") if current().dark else ("#fff", "#c3cfd9", "#5f7d96", "#14283c")
    )
    return tuple(map(_parsed, stops))


def diverging() -> tuple[QColor, ...]:
    """From below the baseline to above it, for data matrices."""
    stops = ("#c9a878", "#14181d", "#cfe2f2") if current().dark else ("#9a7648", "#fff", "#1d3853")
    return tuple(map(_parsed, stops))


def noise_colour() -> QColor:
    return _parsed(palette.noise_colour(current().dark))


def readable_on(colour: QColor) -> QColor:
    return LIGHT.ink if colour.lightnessF() > 0.52 else LIGHT.paper


def faded(colour: QColor, opacity: float) -> QColor:
    copy = QColor(colour)
    copy.setAlphaF(opacity)
    return copy


@cache
def font(scale: float = 1.0, *, bold: bool = False) -> QFont:
    """The system's font, so many times its size. It is shared, so do not change it."""
    scaled = QApplication.font()
    scaled.setPointSizeF(scaled.pointSizeF() * scale)
    scaled.setBold(bold)
    return scaled


def small_font() -> QFont:
    return font(0.88)


@cache
def _parsed(name: str) -> QColor:
    return QColor(name)


def style_sheet() -> str:
    theme = current()
    colours = {name: value for name, value in vars(theme).items() if isinstance(value, QColor)}
    colours |= {"hover": faded(theme.faint, 0.16), "chosen": faded(theme.accent, 0.2)}
    return SHEET.format(**{name: colour.name(QColor.NameFormat.HexArgb) for name, colour in colours.items()})


def _palette(theme: Theme) -> QPalette:
    role = QPalette.ColorRole
    colours = QPalette(theme.window.lighter(125 if theme.dark else 102), theme.window)
    for roles, colour in (
        ((role.Base, role.ToolTipBase, role.HighlightedText), theme.paper),
        ((role.AlternateBase,), theme.window),
        ((role.Text, role.WindowText, role.ButtonText, role.ToolTipText), theme.ink),
        ((role.PlaceholderText,), theme.faint),
        ((role.Highlight, role.Link, role.Accent), theme.accent),
    ):
        for each in roles:
            colours.setColor(each, colour)
    for each in (role.Text, role.WindowText, role.ButtonText):
        colours.setColor(QPalette.ColorGroup.Disabled, each, faded(theme.faint, 0.6))
    return colours
