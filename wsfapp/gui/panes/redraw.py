"""When a pane brings itself up to date."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, QTimer, SignalInstance
from PySide6.QtWidgets import QWidget


class Redraw(QObject):
    """Calls `refresh` once after any burst of the signals. A hidden pane waits until it is shown."""

    def __init__(self, pane: QWidget, refresh: Callable[[], None], *signals: SignalInstance) -> None:
        super().__init__(pane)
        self._pane, self._refresh = pane, refresh
        self._stale = True
        self._timer = QTimer(self, singleShot=True, interval=0)
        self._timer.timeout.connect(self.flush)
        pane.installEventFilter(self)
        for signal in signals:
            signal.connect(self.request)

    def request(self) -> None:
        self._stale = True
        self._timer.start()

    def flush(self) -> None:
        """Refresh now, if that is due. A dock behind another tab is visible to Qt, but has no region."""
        if self._stale and not self._pane.visibleRegion().isEmpty():
            self._stale = False
            self._refresh()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if event.type() in (QEvent.Type.Show, QEvent.Type.Paint) and self._stale:
            self._timer.start()
        return False
