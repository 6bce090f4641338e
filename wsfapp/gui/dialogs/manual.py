"""The offline manual: the pages of `docs/`, shown as they are shipped."""

from pathlib import Path
from typing import Any

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QImage, QTextCursor, QTextDocument, QTextTable
from PySide6.QtWidgets import QDialog, QHBoxLayout, QListWidget, QTextBrowser, QWidget

from wsfapp import places
from wsfapp.gui.drawing import theme

_FIRST_PAGES = ("tutorial", "keys", "review", "formats")
_PICTURE_WIDTH = 720


class ManualDialog(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("WaveShape manual")
        order = {name: place for place, name in enumerate(_FIRST_PAGES)}
        self.pages = sorted(places.manual_folder().glob("*.md"), key=lambda page: (order.get(page.stem, 99), page.stem))
        self.contents, self.page = QListWidget(), _Page()
        self.contents.setWordWrap(True)
        self.contents.setSpacing(2)
        self.contents.setFixedWidth(220)
        self.contents.addItems([_title(page) for page in self.pages])
        self.contents.currentRowChanged.connect(lambda row: self.page.show_page(self.pages[row]))
        self.page.anchorClicked.connect(self._follow)
        row = QHBoxLayout(self)
        row.addWidget(self.contents)
        row.addWidget(self.page)
        self.resize(1030, 680)

    def turn_to(self, name: str) -> None:
        for row, page in enumerate(self.pages):
            if page.name == name:
                self.contents.setCurrentRow(row)

    def _follow(self, link: QUrl) -> None:
        """Links lead to other pages; none leaves the manual."""
        if link.isRelative():
            self.turn_to(link.fileName())


class _Page(QTextBrowser):
    def __init__(self) -> None:
        super().__init__(openLinks=False)
        self.document().setDocumentMargin(16)

    def show_page(self, page: Path) -> None:
        self.setMarkdown(page.read_text(encoding="utf-8"))
        for frame in self.document().rootFrame().childFrames():
            if isinstance(frame, QTextTable):
                look = frame.format()
                look.setCellPadding(4)
                look.setBorderCollapse(True)
                look.setBorder(1)
                look.setCellSpacing(0)
                look.setTopMargin(6)
                look.setBottomMargin(10)
                look.setBorderBrush(theme.current().rule)
                frame.setFormat(look)
        block = self.document().begin().next()
        while block.isValid():
            if (spacing := block.blockFormat()).headingLevel():
                spacing.setTopMargin(18)
                QTextCursor(block).setBlockFormat(spacing)
            block = block.next()
        self.moveCursor(QTextCursor.MoveOperation.Start)

    def loadResource(self, kind: int, name: QUrl | str) -> Any:
        """Pictures come from the manual's own folder, scaled to fit the page."""
        if kind != QTextDocument.ResourceType.ImageResource:
            return None
        picture = QImage(str(places.manual_folder() / "images" / QUrl(name).fileName()))
        if picture.width() > _PICTURE_WIDTH:
            dots = round(_PICTURE_WIDTH * self.devicePixelRatioF())
            picture = picture.scaledToWidth(dots, Qt.TransformationMode.SmoothTransformation)
            picture.setDevicePixelRatio(self.devicePixelRatioF())
        return picture


def _title(page: Path) -> str:
    return page.read_text(encoding="utf-8").partition("\n")[0].lstrip("# ") or page.stem
