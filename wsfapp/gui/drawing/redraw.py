"""When a pane brings itself up to date."""

from collections.abc import Callable

from PySide6.QtCore import QEvent, QObject, Qt, Signal, SignalInstance
from PySide6.QtWidgets import QWidget

_Type = QEvent.Type
_USES = (_Type.Paint, _Type.MouseButtonPress, _Type.MouseButtonDblClick, _Type.MouseMove, _Type.ToolTip, _Type.Wheel)


class Redraw(QObject):
    """Calls `refresh` once after any burst of the signals. A hidden pane waits until it is shown.

    A pane is never painted, clicked or pointed at while it is out of date, so what it keeps always fits the review.
    """

    _due = Signal()

    def __init__(self, pane: QWidget, refresh: Callable[[], None], *signals: SignalInstance) -> None:
        super().__init__(pane)
        self._pane, self._refresh = pane, refresh
        self._stale = True
        # A queued call comes before the next painting; a timer would come after it, and cost a second one.
        self._due.connect(self.flush, Qt.ConnectionType.QueuedConnection)
        pane.installEventFilter(self)
        for signal in signals:
            signal.connect(self.request)

    def request(self) -> None:
        self._stale = True
        self._due.emit()

    def flush(self) -> None:
        """Refresh now, if that is due. A dock behind another tab is visible to Qt, but has no region."""
        if not self._pane.visibleRegion().isEmpty():
            self.catch_up()

    def catch_up(self) -> None:
        """Refresh now if that is due, seen or not."""
        if self._stale:
            self._stale = False
            self._refresh()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if self._stale and event.type() == _Type.Show:
            self._due.emit()
        elif self._stale and event.type() in _USES:
            self.catch_up()
        return False
