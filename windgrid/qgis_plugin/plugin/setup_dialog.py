"""The dialog that asks before windgrid's libraries are downloaded, and shows the progress."""

from __future__ import annotations

import threading
import traceback
from urllib.parse import quote

from qgis.core import QgsNetworkAccessManager
from qgis.PyQt.QtCore import Qt, QThread, pyqtSignal
from qgis.PyQt.QtNetwork import QNetworkProxy
from qgis.PyQt.QtWidgets import (
    QDialog,
    QDialogButtonBox,
    QLabel,
    QLayout,
    QPlainTextEdit,
    QProgressBar,
    QVBoxLayout,
    QWidget,
)

from . import settings
from .command import SETTING
from .download import Cancelled, SetUpError
from .libraries import DISK_MB, DOWNLOAD_MB, Libraries

_WIDTH = 520
_PROXY_SCHEMES = {
    QNetworkProxy.ProxyType.HttpProxy: "http",
    QNetworkProxy.ProxyType.HttpCachingProxy: "http",
    QNetworkProxy.ProxyType.Socks5Proxy: "socks5h",  # the proxy looks names up, as it does for QGIS
}
_OFFER = """\
{reason}

The set-up downloads about {download} MB from the Python Package Index (pypi.org), and takes a few \
minutes. The libraries then take up about {disk} MB, in this folder of your QGIS profile:

{folder}

QGIS's own Python packages are not changed. To undo the set-up, delete that folder."""


class _Worker(QThread):
    progressed = pyqtSignal(int, str)

    def __init__(self, libraries: Libraries) -> None:
        super().__init__()
        self._libraries, self._network = libraries, _proxy_variables()
        self.cancel = threading.Event()
        self.failure: Exception | None = None

    def run(self) -> None:
        try:
            self._libraries.install(self._network, self.progressed.emit, self.cancel.is_set)
        except (SetUpError, Cancelled) as failure:
            self.failure = failure
        except Exception:  # unreported, it would pass for success
            self.failure = SetUpError("The set-up failed unexpectedly.", traceback.format_exc())


class SetUpDialog(QDialog):
    """The set-up's dialog. It counts as accepted if it is closed after a set-up that worked."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Set up windgrid")
        self._libraries = settings.libraries()
        self._worker: _Worker | None = None
        self._succeeded = False

        self._offer, self._status = _paragraph(), _paragraph()
        self._status.setStyleSheet("font-weight: bold")
        self._bar = QProgressBar()
        self._details = QPlainTextEdit(readOnly=True)
        buttons = QDialogButtonBox()
        self._start = buttons.addButton("Download and set up", buttons.ButtonRole.ActionRole)
        self._close = buttons.addButton("Not now", buttons.ButtonRole.RejectRole)
        self._start.clicked.connect(self._begin)
        self._close.clicked.connect(self.reject)
        layout = QVBoxLayout(self)
        layout.setSizeConstraint(QLayout.SizeConstraint.SetFixedSize)
        for widget in (self._offer, self._bar, self._status, self._details, buttons):
            layout.addWidget(widget)
        self._bar.hide()

        try:
            self._libraries.python()
        except SetUpError as error:
            self._offer.setText(str(error))
            self._start.hide()
            self._close.setText("Close")
        else:
            self._offer.setText(
                _OFFER.format(
                    reason=self._reason(),
                    download=DOWNLOAD_MB,
                    disk=DISK_MB,
                    folder=self._libraries.folder,
                )
            )
        self._say("")

    def reject(self) -> None:
        """Cancel a running set-up, or else close. Escape and the window's cross lead here too."""
        if self._worker is None:
            self.done(int(self._succeeded))
        else:
            self._worker.cancel.set()
            self._say("Cancelling…")

    def stop(self) -> None:
        """End the set-up and close, because the plugin is being unloaded."""
        if self._worker is not None:
            self._worker.cancel.set()
            self._worker.wait()
        self.done(0)

    def _reason(self) -> str:
        if settings.chosen_python():
            return (
                f"windgrid now runs with {settings.chosen_python()}, as chosen under {SETTING}. "
                "The libraries of this set-up are used only while that setting is empty."
            )
        if settings.windgrid_command():
            return "windgrid is ready to use. Set it up again only if it has stopped working."
        if self._libraries.exist():
            return "The plugin or QGIS was updated, so windgrid needs a new set of libraries."
        return "windgrid needs some free Python libraries before its first use."

    def _begin(self) -> None:
        self._worker = _Worker(self._libraries)
        self._worker.progressed.connect(self._show_progress)
        self._worker.finished.connect(self._end)
        self._start.setEnabled(False)
        self._close.setText("Cancel")
        self._show_progress(0, "Starting…")
        self._bar.show()
        self._worker.start()

    def _show_progress(self, percent: int, text: str) -> None:
        self._bar.setValue(percent)
        self._say(text)

    def _end(self) -> None:
        assert self._worker is not None
        self._worker.wait()
        failure, self._worker = self._worker.failure, None
        self._close.setText("Close")
        if failure is None:
            self._succeeded = True
            self._start.hide()
            self._show_progress(100, "windgrid is ready. Its tools are under Plugins > windgrid.")
            return
        self._bar.hide()
        self._start.setText("Try again")
        self._start.setEnabled(True)
        if isinstance(failure, SetUpError):
            self._say(str(failure), failure.details)
        else:
            self._say("The set-up was cancelled, and what it had downloaded was deleted.")

    def _say(self, status: str, details: str = "") -> None:
        self._status.setText(status)
        self._status.setVisible(bool(status))
        self._details.setPlainText(details)
        self._details.setVisible(bool(details))
        self._details.moveCursor(self._details.textCursor().MoveOperation.End)


def _paragraph() -> QLabel:
    label = QLabel(wordWrap=True)
    label.setTextFormat(Qt.TextFormat.PlainText)
    label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
    label.setFixedWidth(_WIDTH)
    return label


def _proxy_variables() -> dict[str, str]:
    """Pass on the proxy of QGIS's network settings. pip finds the system's proxy by itself."""
    proxy = QgsNetworkAccessManager.instance().fallbackProxy()
    scheme = _PROXY_SCHEMES.get(proxy.type())
    if scheme is None or not proxy.hostName():
        return {}
    login = f"{quote(proxy.user(), '')}:{quote(proxy.password(), '')}@" if proxy.user() else ""
    address = f"{scheme}://{login}{proxy.hostName()}:{proxy.port()}"
    return {"http_proxy": address, "https_proxy": address}
