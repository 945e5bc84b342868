"""The foot of a panel that does slow work: start, cancel, progress, and what came of it."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from napari.utils.notifications import show_error
from qtpy.QtCore import QElapsedTimer, Qt, QTimer
from qtpy.QtWidgets import QMessageBox, QProgressBar, QWidget

from porelife import InputError
from porelife.session import is_result
from porelife_napari._controls import Task, button, column, paint_banner, row, text
from porelife_napari._labels import window_message


class JobBar(QWidget):
    """An error stays on show until the next step, whereas napari's notification fades."""

    def __init__(self, title: str, tip: str, action: Callable[[], None], *beside: QWidget) -> None:
        super().__init__()
        self.task = Task(self)
        self.start = button(title, self.reporting(action), tip)
        self.start.setStyleSheet("QPushButton:enabled { background: #2d7dd2; color: white; }")
        self.cancel = button("Cancel", self._cancel, "Stop the work. An earlier result stays as it was.")
        self.cancel.setEnabled(False)
        # A clock shows that the work goes on. Qt's moving bar would take a core with graphics in software.
        self.bar = QProgressBar(visible=False, alignment=Qt.AlignCenter)
        self._clock = QElapsedTimer()
        self._ticks = QTimer(self, interval=1000, timeout=self._show_time)
        self.status = text()
        self.status.setTextInteractionFlags(Qt.TextSelectableByMouse)
        self.status.setMinimumWidth(1)  # a long path must not widen the panel
        column(self, row(self.start, self.cancel, *beside), self.bar, self.status, stretch=self.status)
        self.layout().setContentsMargins(0, 0, 0, 0)
        self.task.progressed.connect(self._progressed)
        self.task.failed.connect(self.show_failure)
        self.task.ended.connect(self._ended)

    def say(self, message: str) -> None:
        self.status.setStyleSheet("")
        self.status.setText(message)

    def show_failure(self, message: str) -> None:
        paint_banner(self.status, "reject", message)

    def reporting(self, action: Callable[[], object]) -> Callable[[], None]:
        """The action, with bad input shown here too."""

        def run() -> None:
            try:
                action()
            except (InputError, OSError, MemoryError) as error:
                self.show_failure(window_message(error))
                show_error(window_message(error))

        return run

    def may_write(self, folder: Path) -> bool:
        question = f"{folder} holds a result. Replace it?"
        return not is_result(folder) or QMessageBox.question(self, "porelife", question) == QMessageBox.Yes

    def work(self, stage: str, job: Callable[..., Any], then: Callable[[Any], object]) -> None:
        """As `Task.start`. `then` is to say how it went."""
        self.task.start(job, lambda outcome: self.reporting(lambda: then(outcome))())
        self._clock.start()
        self._ticks.start()
        self._show_time()
        self._progressed(stage, 0, 1)

    def _show_time(self) -> None:
        minutes, seconds = divmod(self._clock.elapsed() // 1000, 60)
        self.bar.setFormat(f"Running for {minutes}:{seconds:02}")

    def _cancel(self) -> None:
        self.task.cancel()
        self.say("Stopping…")

    def _progressed(self, stage: str, done: int, total: int) -> None:
        self.say(f"{stage}…")
        self.bar.setRange(0, max(total, 1))
        self.bar.setValue(done)
        self._set_running(True)

    def _ended(self) -> None:
        self._ticks.stop()
        self._set_running(False)
        if self.status.text().endswith("…"):
            self.say("Stopped. The result was not written.")

    def _set_running(self, running: bool) -> None:
        self.bar.setVisible(running)
        self.start.setEnabled(not running)
        self.cancel.setEnabled(running)
