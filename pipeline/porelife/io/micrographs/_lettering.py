"""The text in an image, read offline by RapidOCR. It is the extra `ocr`."""

import os
from dataclasses import dataclass
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

from porelife._core import Array

_SEARCH_WIDTH = 1536  # pixels; at this width a data bar's letters have the size that the finder knows best
_MOST_ZOOM = 4
_WORD_GAP = 0.3  # of a box's height. The finder cuts large lettering into words, which this joins again.
_LINE_HEIGHT = 48  # pixels, as the reading model takes them


@dataclass(frozen=True)
class TextBox:
    left: float
    top: float
    right: float
    bottom: float

    @property
    def height(self) -> float:
        return self.bottom - self.top

    def shares_line_with(self, other: "TextBox") -> bool:
        shared = min(self.bottom, other.bottom) - max(self.top, other.top)
        return shared > 0.5 * max(self.height, other.height)


@dataclass(frozen=True)
class TextLine:
    box: TextBox
    text: str
    confidences: Array  # of each character, from 0 to 1
    x: Array  # about the middle of each character


def can_read_text() -> bool:
    return _engines() is not None


@cache
def _engines() -> tuple[Any, Any] | None:
    """One that finds text and one that reads it; or None if the extra is missing or does not load."""
    spec = find_spec("rapidocr")
    if not (spec and spec.origin and find_spec("onnxruntime")):
        return None
    # Given no path, RapidOCR would download a model that is missing from its wheel.
    models = {
        task: max(Path(spec.origin).parent.glob(f"models/*_{task.lower()}_*.onnx"), default=None)
        for task in ("Det", "Rec")
    }
    if not all(models.values()):
        return None
    # ONNX Runtime reports its use to its makers unless this is set before it is imported.
    os.environ["ORT_DISABLE_TELEMETRY"] = "1"
    try:
        import onnxruntime
        from rapidocr import RapidOCR
    except ImportError:  # as on a Windows that lacks the Visual C++ runtime
        return None
    onnxruntime.disable_telemetry_events()
    common = {
        **{f"{task}.model_path": str(path) for task, path in models.items()},
        "Global.log_level": "critical",
        "Global.use_cls": False,
        "Global.use_preprocess_img": False,
        "Global.use_vertical_padding": False,
        "Det.limit_type": "max",
        "Det.limit_side_len": _SEARCH_WIDTH,
        "Rec.rec_img_shape": [3, _LINE_HEIGHT, 4 * _LINE_HEIGHT],  # shorter lines are padded to this
        # More threads spin while they wait, which costs more than it gains on such small pictures.
        "EngineConfig.onnxruntime.intra_op_num_threads": 1,
    }
    return (
        RapidOCR(params=common | {"Global.use_rec": False}),
        RapidOCR(params=common | {"Global.use_det": False, "Global.return_word_box": True}),
    )


def find_text(shown: Array) -> list[TextBox]:
    """The level lines of text in an 8-bit (y, x, colour) image, from left to right."""
    engines = _engines()
    assert engines
    height, width = shown.shape[:2]
    zoom = min(_SEARCH_WIDTH / width, _MOST_ZOOM)
    size = round(zoom * width), max(round(zoom * height), 32)
    corners = getattr(engines[0](_cut(shown, TextBox(0, 0, width, height), size)), "boxes", None)
    if corners is None:
        return []
    corners = corners * np.divide((width, height), size)
    lines: list[TextBox] = []
    for left, top, right, bottom in sorted(np.hstack([corners.min(axis=1), corners.max(axis=1)]).tolist()):
        box = TextBox(left, top, right, bottom)
        for line in lines:
            if box.shares_line_with(line) and left - line.right < _WORD_GAP * box.height:
                lines.remove(line)
                box = TextBox(line.left, min(top, line.top), max(right, line.right), max(bottom, line.bottom))
                break
        lines.append(box)
    return lines


def read_text(shown: Array, box: TextBox, *, stretch: float = 1.0) -> TextLine:
    """`stretch` widens the letters, which gives a second opinion on them."""
    engines = _engines()
    assert engines
    width = box.right - box.left
    size = max(round(stretch * _LINE_HEIGHT * width / box.height), 8), _LINE_HEIGHT
    read = engines[1](_cut(shown, box, size))
    text = read.txts[0] if getattr(read, "txts", None) else ""
    if not text.strip():
        return TextLine(box, "", np.zeros(0), np.zeros(0))
    words = read.word_results[0]
    inked = [index for index, character in enumerate(text) if not character.isspace()]
    shares = np.interp(np.arange(len(text)), inked, np.concatenate(words.word_cols) + 0.5)
    return TextLine(box, text, np.array(words.confs), box.left + width * shares / words.line_txt_len)


def _cut(shown: Array, box: TextBox, size: tuple[int, int]) -> Array:
    from PIL import Image

    height, width = shown.shape[:2]
    within = max(box.left, 0), max(box.top, 0), min(box.right, width), min(box.bottom, height)
    picture = Image.fromarray(shown[..., 0] if shown.shape[2] == 1 else shown)
    return np.asarray(picture.resize(size, Image.Resampling.BICUBIC, within).convert("RGB"))
