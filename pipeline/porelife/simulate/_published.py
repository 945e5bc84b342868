"""What a micrograph suffers on its way into a paper or a slide."""

from io import BytesIO

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

from porelife._core import Array

_WORDS = ("Origin", "Pore", "Crack initiation", "LoF", "Facet", "N = 2.1e6")
_CLEARANCE_PIXELS = 10  # nobody prints over the origin


def as_published(grey: Array, spared: Array, random: np.random.Generator) -> Array:
    """The same size of image, annotated and degraded. Nothing is printed over the mask `spared`."""
    picture = Image.fromarray(grey)
    kept = ndimage.maximum_filter(spared, 2 * _CLEARANCE_PIXELS + 1)
    margins = random.uniform(0.01, 0.06, 4) * min(grey.shape) * (random.random() < 0.4)
    frame = np.rint(margins * (1, 1, -1, -1) + (0, 0, *picture.size)).astype(int)
    corners = random.permutation([(0, 0), (0, 1), (1, 0), (1, 1)])
    for chance, annotate, corner in zip(
        (0.85, 0.85, 0.35, 0.6), (_letter, _scale_bar, _inset, _note), corners, strict=True
    ):
        if random.random() < chance:
            trial = picture.copy()
            annotate(trial, frame, corner, random)
            if np.array_equal(np.asarray(trial)[kept], grey[kept]):
                picture = trial
    if random.random() < 0.5:
        _arrow(picture, spared, random)
    page = Image.new("L", picture.size, 255)
    page.paste(picture.crop(tuple(frame)), tuple(frame[:2]))
    page.paste(Image.fromarray(grey), mask=Image.fromarray(kept))
    return _degraded(page, random)


def _box(frame: Array, corner: Array, size: Array, random: np.random.Generator) -> Array:
    """Left, top, right and bottom of a box that lies in a corner, or a little way from it."""
    gap = random.choice([0, 0.02]) * (frame[2] - frame[0])
    low = np.where(corner, frame[2:] - size - gap, frame[:2] + gap)
    return np.rint([*low, *(low + size)]).astype(int)


def _label(
    picture: Image.Image, frame: Array, corner: Array, size: Array, text: str, random: np.random.Generator
) -> tuple[Array, int]:
    """Text, most often in a box. Gives the box and the ink."""
    box = _box(frame, corner, size, random)
    pen = ImageDraw.Draw(picture)
    ink = int(random.choice([0, 255]))
    if random.random() < 0.75:
        pen.rectangle(box.tolist(), 255 - ink)
    font = ImageFont.load_default(max(6, 0.55 * size[1]))
    pen.text(((box[0] + box[2]) / 2, box[1] + 0.42 * size[1]), text, ink, font, "mm")
    return box, ink


def _letter(picture: Image.Image, frame: Array, corner: Array, random: np.random.Generator) -> None:
    size = picture.width * random.uniform(0.07, 0.15) * np.array([1.1, 1])
    _label(picture, frame, corner, size, f"({random.choice(list('abcdef'))})", random)


def _scale_bar(picture: Image.Image, frame: Array, corner: Array, random: np.random.Generator) -> None:
    size = picture.width * random.uniform(0.06, 0.1) * np.array([random.uniform(2.5, 4), 1])
    box, ink = _label(picture, frame, corner, size, f"{size[0] - size[1] / 2:.0f} px", random)
    bar = box + size[1] * np.array([0.25, 0.8, -0.25, -0.1])
    ImageDraw.Draw(picture).rectangle(bar.tolist(), ink)


def _inset(picture: Image.Image, frame: Array, corner: Array, random: np.random.Generator) -> None:
    """An overview of a round specimen on black, in a white frame."""
    side = max(8, int(picture.width * random.uniform(0.2, 0.32)))
    disc = Image.new("L", (side, side))
    ImageDraw.Draw(disc).ellipse([0.08 * side, 0.08 * side, 0.92 * side, 0.92 * side], 255)
    inset = Image.new("L", (side, side), 12)
    inset.paste(
        picture.resize((2 * side, 2 * side)).crop((side // 2,) * 2 + (side // 2 + side,) * 2), mask=disc
    )
    ImageDraw.Draw(inset).rectangle([0, 0, side - 1, side - 1], outline=255, width=1 + side // 70)
    picture.paste(inset, tuple(_box(frame, corner, np.array([side, side]), random)[:2]))


def _note(picture: Image.Image, frame: Array, corner: Array, random: np.random.Generator) -> None:
    place = frame[:2] + (frame[2:] - frame[:2]) * (0.5 * corner + random.uniform(0.1, 0.4, 2))
    font = ImageFont.load_default(max(6, picture.width * random.uniform(0.03, 0.055)))
    ImageDraw.Draw(picture).text(tuple(place), str(random.choice(_WORDS)), 255, font, "mm")


def _arrow(picture: Image.Image, target: Array, random: np.random.Generator) -> None:
    places = np.argwhere(target) @ (1j, 1)
    way = np.exp(1j * random.uniform(0, 2 * np.pi))
    tip = places.mean() + way * (np.abs(places - places.mean()).max() + _CLEARANCE_PIXELS + 2)
    tail, neck, left, right = tip + picture.width * way * np.array(
        [0.13, 0.03, 0.035 + 0.013j, 0.035 - 0.013j]
    )
    pen = ImageDraw.Draw(picture)
    ink = int(random.choice([0, 255]))
    pen.line([(each.real, each.imag) for each in (tail, neck)], ink, 1 + picture.width // 200)
    pen.polygon([(each.real, each.imag) for each in (tip, left, right)], ink)


def _degraded(page: Image.Image, random: np.random.Generator) -> Array:
    scale = random.uniform(0.55, 1)
    small = page.resize((round(scale * page.width), round(scale * page.height)), Image.Resampling.LANCZOS)
    stored = BytesIO()
    small.save(stored, "JPEG", quality=int(random.integers(40, 90)))
    return np.array(Image.open(stored).resize(page.size, Image.Resampling.BICUBIC))
