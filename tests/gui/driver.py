"""Uses the window as a person does: by keys, mouse and dialogs."""

from unittest.mock import patch

from PySide6.QtCore import QEvent, QPoint, Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QDialog, QFileDialog, QMessageBox

from wsfapp.gui.self_test import settle
from wsfapp.gui.window import Window

NO_KEY = Qt.KeyboardModifier.NoModifier
LEFT = Qt.MouseButton.LeftButton


class Driver:
    def __init__(self):
        self.window = Window()
        self.document, self.view = self.window.document, self.window.view
        self.window.setWindowState(Qt.WindowState.WindowNoState)
        self.window.resize(1366, 740)
        self.window.show()
        self.settle()

    def settle(self):
        settle(self.window, patience_s=120)
        active = self.dialog or self.window
        active.activateWindow()  # what a window manager would do
        assert QTest.qWaitForWindowActive(active)

    def open(self, path):
        self.window.open(path)
        self.settle()

    def quit(self):
        if self.window is not None:
            self.window._discard_and_close()
            self.window.deleteLater()
            QApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)
            self.window = None

    @property
    def cycles(self):
        return self.document.cycles

    @property
    def current(self):
        return self.view.selection.current

    @property
    def notice(self):
        return self.window.status.notice.text()

    @property
    def dialog(self):
        return next((each for each in self.window.findChildren(QDialog) if each.isVisible()), None)

    @property
    def review(self):
        return self.document.review

    @property
    def prompt(self):
        prompt = self.window.centre.prompt
        return f"{prompt.title.text()}\n{prompt.detail.text()}"

    @property
    def step(self):
        return next(step.text() for step in self.window.centre.guide.steps.values() if step.isChecked())

    def shows(self, pane):
        """Qt keeps a dock that is behind another tab visible, but outside the window."""
        return pane.isVisible() and self.window.rect().contains(pane.mapTo(self.window, pane.rect().center()))

    def example(self, key):
        self.window.open_example(key)
        self.settle()

    def pick(self, submenu, text):
        self.window.menus.fill(submenu)
        next(each for each in self.window.menus.submenus[submenu].actions() if each.text() == text).trigger()
        self.settle()

    def analyse(self, kind=None, method=None, **fields):
        settings = self.window.panes.by_title["Settings"]
        for choice, value in ((settings.kind, kind), (settings.method, method)):
            if value:
                choice.setCurrentIndex(choice.findData(value))
        for name, text in fields.items():
            settings.fields[name].setText(text)
        self.press("Ctrl+R")

    def go_to(self, time):
        self.press("Ctrl+G")
        self.type(str(time))
        self.press("Return")

    def pane(self, title):
        self.window.panes.bring_forward(title)
        self.settle()
        return self.window.panes.by_title[title]

    def press(self, *keys):
        """Each key goes to whatever has the focus."""
        for key in keys:
            combination = QKeySequence(key)[0]
            QTest.keyClick(
                QApplication.focusWidget() or self.window, combination.key(), combination.keyboardModifiers()
            )
            self.settle()

    def type(self, text):
        QTest.keyClicks(QApplication.focusWidget(), text)
        self.settle()

    def answer(self, button="OK"):
        """Press a button of the message that is showing, and return the message."""
        box = self.dialog
        assert isinstance(box, QMessageBox) and box.textFormat() == Qt.TextFormat.PlainText
        text = box.text()
        next(each for each in box.buttons() if each.text().replace("&", "") == button).click()
        self.settle()
        return text

    def choosing(self, path):
        """Within this, every file dialog picks the path, under its first filter."""

        def pick(parent, title, start, filters):
            return str(path), filters.split(";;")[0]

        return patch.multiple(QFileDialog, getOpenFileName=pick, getSaveFileName=pick)

    def click(self, plot, x, y, keys=NO_KEY):
        self.drag(plot, [(x, y)], keys)

    def drag(self, plot, points, keys=NO_KEY):
        """Through points in the pixels of the plotting area."""
        first, *others = points = [QPoint(round(x), round(y)) + plot.box.scenePos().toPoint() for x, y in points]
        QTest.mousePress(plot.viewport(), LEFT, keys, first)
        for point in others:
            QTest.mouseMove(plot.viewport(), point)
        QTest.mouseRelease(plot.viewport(), LEFT, keys, points[-1])
        self.settle()

    def click_row(self, view, row, keys=NO_KEY):
        QTest.mouseClick(view.viewport(), LEFT, keys, view.visualRect(view.model().index(row, 0)).center())
        self.settle()
