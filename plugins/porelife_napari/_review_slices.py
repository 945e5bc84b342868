"""Three linked slices through one point of the scan, in a dock under the canvas."""

from concurrent.futures import Future, ThreadPoolExecutor, wait
from typing import Any

import numpy as np
from qtpy.QtCore import QLineF, QPointF, QRectF, QSize, Qt, QTimer
from qtpy.QtGui import QColor, QImage, QPainter, QPen
from qtpy.QtWidgets import QDockWidget, QHBoxLayout, QSizePolicy, QWidget

from porelife.session import Array, Box, ReviewSession, SlicePicture, SliceStyle, slice_picture
from porelife_napari._controls import guarded

_AXIS_COLOURS = ("#56b4e9", "#3ddc97", "#ff8fa3")
_TIP = (
    "The slice across {}. Click or drag to move the cross, and the other slices follow.\n"
    "The wheel goes through the slices. Ctrl and the wheel zooms."
)
_WIDTH_VOXELS = (12, 800)  # a wider view would read much of the scan
_ZOOM_STEP = 1.25
_NOTCH = 120  # of the wheel, in Qt's unit
_WAIT_SECONDS = 0.1  # a slower read, as of compressed slices, goes on behind the window
_GAP_PIXELS = 14  # in the middle of the cross, which so hides nothing
_HEIGHT_SHARE = 0.28  # of the window


class SliceView(QWidget):
    def __init__(self, slices: "LinkedSlices", axis: int) -> None:
        super().__init__(toolTip=_TIP.format("zyx"[axis]), cursor=Qt.CrossCursor)
        self.slices = slices
        self.axis = axis
        self.across = [each for each in (2, 1, 0) if each != axis]  # to the right, and down
        self.picture: SlicePicture | None = None
        self._turned = 0
        self.setMinimumSize(60, 60)
        self.setSizePolicy(QSizePolicy.Expanding, QSizePolicy.Expanding)

    @property
    def _pixels_per_um(self) -> float:
        return float(min(self.width(), self.height()) / self.slices.width_um)

    def pixel_of(self, place_um: Array) -> QPointF:
        right, down = (place_um - self.slices.middle_um)[self.across] * self._pixels_per_um
        return QPointF(self.width() / 2 + right, self.height() / 2 + down)

    def _place_at(self, x: float, y: float) -> Array:
        place_um = self.slices.point_um.copy()
        aside_um = np.array([x - self.width() / 2, y - self.height() / 2]) / self._pixels_per_um
        place_um[self.across] = self.slices.middle_um[self.across] + aside_um
        return place_um

    @property
    def box(self) -> Box:
        corners_um = np.array([self._place_at(0, 0), self._place_at(self.width(), self.height())])
        return Box.around(np.rint(corners_um / self.slices.voxel_um).astype(int))

    def mousePressEvent(self, event: Any) -> None:
        if event.buttons() & Qt.LeftButton and self.rect().contains(event.position().toPoint()):
            self.slices.move_to(self._place_at(event.position().x(), event.position().y()))

    mouseMoveEvent = mousePressEvent

    def wheelEvent(self, event: Any) -> None:
        self._turned += event.angleDelta().y()  # a touchpad sends parts of a notch
        if not (notches := int(self._turned / _NOTCH)):
            return
        self._turned -= notches * _NOTCH
        slices = self.slices
        if event.modifiers() & Qt.ControlModifier:
            slices.look_at(slices.point_um, slices.width_um / _ZOOM_STEP**notches)
        else:
            slices.move_to(slices.point_um + notches * slices.voxel_um * np.eye(3)[self.axis])

    def paintEvent(self, event: Any) -> None:
        self.slices.finish_reading()
        with QPainter(self) as painter:
            painter.fillRect(self.rect(), Qt.black)
            if not self.picture:
                return
            box, pixels = self.picture.box, self.picture.pixels
            first, last = (
                self.pixel_of((np.array(corner) - 0.5) * self.slices.voxel_um)
                for corner in (box.start, box.stop)
            )
            image = QImage(pixels.data, *pixels.shape[1::-1], pixels.strides[0], QImage.Format_RGB888)
            painter.drawImage(QRectF(first, last), image)
            self._paint_cross(painter)
            self._paint_captions(painter, box.start[self.axis] * self.slices.voxel_um[self.axis])

    def _paint_cross(self, painter: QPainter) -> None:
        """Each line has the colour of the slice that it stands for."""
        middle = self.pixel_of(self.slices.point_um)
        for axis, way in zip(self.across, (QPointF(0, 1), QPointF(1, 0)), strict=True):
            painter.setPen(QColor(_AXIS_COLOURS[axis]))
            for side in (way, -way):
                far = self.width() + self.height()
                painter.drawLine(QLineF(middle + side * _GAP_PIXELS, middle + side * far))

    def _paint_captions(self, painter: QPainter, at_um: float) -> None:
        line = self.fontMetrics().height() + 2
        top, bottom = QRectF(0, 0, self.width(), line), QRectF(0, self.height() - line, self.width(), line)
        for strip in (top, bottom):
            painter.fillRect(strip, QColor(0, 0, 0, 235))
        painter.setPen(QColor(_AXIS_COLOURS[self.axis]))
        painter.drawText(top, Qt.AlignCenter, f"{'zyx'[self.axis]} = {at_um:,.0f} µm")
        painter.setPen(QPen(Qt.white, 2))
        right, down = ("zyx"[axis] for axis in self.across)
        painter.drawText(bottom.adjusted(3, 0, 0, 0), Qt.AlignVCenter, f"{right}→ {down}↓")
        most_um = self.width() / 5 / self._pixels_per_um
        decade_um = 10 ** np.floor(np.log10(most_um))
        bar_um = decade_um * max((each for each in (2, 5) if each * decade_um <= most_um), default=1)
        bar = bar_um * self._pixels_per_um
        length = f"{bar_um:g} µm" if bar_um < 1000 else f"{bar_um / 1000:g} mm"
        height = bottom.center().y()
        painter.drawLine(QLineF(self.width() - 4 - bar, height, self.width() - 4, height))
        painter.drawText(bottom.adjusted(0, 0, -8 - bar, 0), Qt.AlignVCenter | Qt.AlignRight, length)


class LinkedSlices(QWidget):
    """The slice on napari's own canvas follows the cross too, and moves it."""

    def __init__(self, viewer: Any) -> None:
        super().__init__()
        self.viewer = viewer
        self.point_um = np.zeros(3)
        self.middle_um = np.zeros(3)
        self.voxel_um = np.ones(3)
        self.width_um = 1.0
        self.views = [SliceView(self, axis) for axis in range(3)]
        self._shown: tuple[ReviewSession, SliceStyle] | None = None
        self._reader = ThreadPoolExecutor(1)
        self._reading: Future[list[SlicePicture | None]] | None = None
        self._is_stale = False
        self._awaits_painting = False
        self._timer = QTimer(self, interval=20, singleShot=True)
        self._timer.timeout.connect(guarded(self._collect))
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(3)
        for view in self.views:
            layout.addWidget(view)
        viewer.dims.events.point.connect(self._follow_canvas)

    def sizeHint(self) -> QSize:
        return QSize(400, 200)

    @property
    def is_reading(self) -> bool:
        return self._reading is not None

    def set_docked(self, is_wanted: bool) -> None:
        """The dock is made again if a person has closed it."""
        if isinstance(dock := self.parentWidget(), QDockWidget):
            dock.setVisible(is_wanted)
        elif is_wanted:
            dock = self.viewer.window.add_dock_widget(self, name="Slices", area="bottom")
            frame = dock.parentWidget()
            # Under the canvas only, so that the panels keep the window's whole height.
            frame.setCorner(Qt.BottomLeftCorner, Qt.LeftDockWidgetArea)
            frame.setCorner(Qt.BottomRightCorner, Qt.RightDockWidgetArea)
            frame.resizeDocks([dock], [int(_HEIGHT_SHARE * frame.height())], Qt.Vertical)
            self.show()

    def show_review(self, review: ReviewSession, style: SliceStyle) -> None:
        is_new = not self._shown or self._shown[0] is not review
        self._shown = review, style
        self.voxel_um = np.array(review.facts["voxel_um"])
        if is_new:
            size_um = np.array(review.shapes.automatic.shape) * self.voxel_um
            self.look_at(size_um / 2, size_um.min())
        else:
            self._read()

    def _nearest_voxel_um(self, place_um: Array) -> Array:
        assert self._shown
        last = np.array(self._shown[0].shapes.automatic.shape) - 1
        return np.asarray(np.rint(place_um / self.voxel_um).clip(0, last) * self.voxel_um)

    def look_at(self, place_um: Array, width_um: float) -> None:
        self.point_um = self.middle_um = self._nearest_voxel_um(place_um)
        self.width_um = float(np.clip(width_um, *np.multiply(_WIDTH_VOXELS, self.voxel_um.min())))
        for view in self.views:  # the last defect's picture must not pass for this one's
            view.picture = None
        self._read(at_once=True)

    def move_to(self, place_um: Array) -> None:
        if not self._shown or np.array_equal(place_um := self._nearest_voxel_um(place_um), self.point_um):
            return
        self.point_um = place_um
        if not all(view.rect().contains(view.pixel_of(place_um).toPoint()) for view in self.views):
            self.middle_um = place_um
        dims = self.viewer.dims
        if dims.ndisplay == 2:
            dims.point = (*dims.point[:-3], *place_um)
        self._read()

    def _follow_canvas(self, _: object) -> None:
        dims = self.viewer.dims
        if self.isVisible() and dims.ndisplay == 2 and dims.ndim >= 3:
            is_stepped = [axis not in dims.displayed for axis in range(dims.ndim - 3, dims.ndim)]
            self.move_to(np.where(is_stepped, dims.point[-3:], self.point_um))

    def resizeEvent(self, event: Any) -> None:
        self._read()

    def showEvent(self, event: Any) -> None:
        self._read()

    def _read(self, *, at_once: bool = False) -> None:
        """One read at a time. `at_once` discards the one that is under way."""
        self.update()
        if not (self._shown and self.isVisible()):
            return
        if self._reading and not at_once:
            self._is_stale = True
            return
        if self._reading:
            self._reading.cancel()
        review, style = self._shown
        voxels, shapes = review.voxels, review.shapes
        boxes = [view.box for view in self.views]
        self._is_stale = False
        self._reading = self._reader.submit(
            lambda: [slice_picture(voxels, shapes, axis, box, style) for axis, box in enumerate(boxes)]
        )
        self._awaits_painting = True
        self._timer.start()

    def finish_reading(self) -> None:
        """The first painting after a move waits for a quick read, which so needs no second one."""
        is_first, self._awaits_painting = self._awaits_painting, False
        reading = self._reading
        # An error is left to the timer, since one within a painting ends the whole program.
        if is_first and reading and wait([reading], _WAIT_SECONDS).done and not reading.exception():
            self._take()

    def _collect(self) -> None:
        if self._reading and self._reading.done():
            self.update()
            self._take()
        elif self._reading:
            self._timer.start()

    def _take(self) -> None:
        assert self._reading
        reading, self._reading = self._reading, None
        for view, picture in zip(self.views, reading.result(), strict=True):
            view.picture = picture
        if self._is_stale:
            self._read()
