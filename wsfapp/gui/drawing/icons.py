"""Line icons on a grid of 24, drawn in the colours in use."""

from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPixmap
from PySide6.QtSvg import QSvgRenderer

from wsfapp.gui.drawing import theme

_DOTS = 72  # sharp at 18, 36 and 72 dots
_LENS = "M17 10.5a6.5 6.5 0 1 1-13 0a6.5 6.5 0 1 1 13 0M15.3 15.3L21 21"
_SHEET = "M6 3h8l5 5v13H6zM14 3v5h5"
_PATHS = {
    "open": "M3 19V5h6l2 2.5h8V11M3 19l3-8h16l-3 8z",
    "folder": "M3 19V5h6l2 2.5h10V19z",
    "up": "M12 19V5M6 11l6-6 6 6",
    "files": "M3 4.5h18v15H3zM9.5 4.5v15",
    "settings": "M4 6.5h16M4 12h16M4 17.5h16M9 4v5M16 9.5v5M8 15v5",
    "undo": "M8.5 4.5L4 9l4.5 4.5M4 9h10.5a5 5 0 0 1 0 10H10",
    "redo": "M15.5 4.5L20 9l-4.5 4.5M20 9H9.5a5 5 0 0 0 0 10H14",
    "confirm": "M4.5 12.5l5 5L19.5 7",
    "delete": "M6 6l12 12M18 6L6 18",
    "other_code": "M3.5 4h8l9 9-7.5 7.5-9.5-9zM8 8.5h.1",
    "note": "M4 5h16v11H11l-4 4v-4H4zM8 9h8M8 12h5",
    "rhythm": "M3 4v16M21 4v16M6 13h2l1.5-6 2.5 10 2-7 1 3h3",
    "zoom_in": _LENS + "M7.5 10.5h6M10.5 7.5v6",
    "zoom_out": _LENS + "M7.5 10.5h6",
    "zoom_usual": _LENS + "M9.3 8.8l1.7-1.3v6",
    "zoom_all": "M3 5v14M21 5v14M6.5 12h11M9.5 9l-3 3 3 3M14.5 9l3 3-3 3",
    "more_gain": "M2 14h3l2.5-10 3 16 2-6h1.5M19 19V6M16 9l3-3 3 3",
    "less_gain": "M2 13h3l2.5-4 3 7 2-3h1.5M19 5v13M16 15l3 3 3-3",
    "filters": "M4 5h16l-6 7.5V20l-4-2v-5.5z",
    "scale": "M3 8h18v8H3zM7.5 8v3M12 8v4.5M16.5 8v3",
    "ecg_grid": "M4 4h16v16H4zM9.3 4v16M14.7 4v16M4 9.3h16M4 14.7h16",
    "measuring": "M12 2.5V5M5.5 21L12 5l6.5 16M8 15h8",
    "warped": "M3 4v4M7 4v4M16 4v4M21 4v4M3 16v4M9 16v4M15 16v4M21 16v4M7 8l2 8M16 8l-1 8",
    "model": "M2 9c3-8 5-8 8-1s6 6 12-2M2 18l3-1.5 3 2.5 4-2.5 3 2 4-2 3 1",
    "steering": "M2 19c4 0 4-6 8-6M12 14l1-4.5L19.5 3 22 5.5 16 12z",
    "play": "M7 4.5v15L19.5 12z",
    "strip": "M6.5 3.5h11v17L12 16l-5.5 4.5z",
    "report": _SHEET + "M9 15h1.5l1-3 1.5 5.5 1-2.5h2",
    "export": "M12 15V3.5M7.5 8L12 3.5 16.5 8M4.5 14v6h15v-6",
}


def icon(name: str) -> QIcon:
    """The icon of that name, or an empty one. `label_V` and the like are the label's chip."""
    made, colours = QIcon(), theme.current()
    if name in _PATHS or name.startswith("label_"):
        made.addPixmap(_picture(name, None), QIcon.Mode.Normal)
        made.addPixmap(_picture(name, theme.faded(colours.faint, 0.4)), QIcon.Mode.Disabled)
    return made


def _picture(name: str, grey: QColor | None) -> QPixmap:
    picture = QPixmap(_DOTS, _DOTS)
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        if name in _PATHS:
            colour = grey or theme.current().ink
            look = f'stroke="{colour.name()}" stroke-opacity="{0.85 * colour.alphaF()}" stroke-width="1.7" fill="none"'
            path = f'<path d="{_PATHS[name]}" {look} stroke-linecap="round" stroke-linejoin="round"/>'
            QSvgRenderer(f'<svg viewBox="0 0 24 24">{path}</svg>'.encode()).render(painter)
        else:
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(grey or theme.label_colour(name[-1]))
            painter.drawRoundedRect(QRectF(picture.rect()), _DOTS / 5, _DOTS / 5)
            font = painter.font()
            font.setPixelSize(round(0.68 * _DOTS))
            font.setBold(True)
            painter.setFont(font)
            painter.setPen(theme.current().paper)
            painter.drawText(picture.rect(), Qt.AlignmentFlag.AlignCenter, name[-1])
    return picture
