"""The real micrographs with model-labelled edges and origins, and ways to spoil them."""

from io import BytesIO

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from scoring import OUTSIDE_DATA

# Name: the file, and the box that is cut from it.
VIEWS = {
    "ti64": ("ti64_a.png", None),
    "sam whole": ("SAM_webpage.png", None),
    "sam panel": ("SAM_webpage.png", (19, 15, 308, 303)),
    "labeling whole": ("X-AnyLabeling.png", None),
    "labeling panel": ("X-AnyLabeling.png", (60, 52, 486, 336)),
    "p10": ("sheb_p10_x137.jpg", None),
    "p13": ("sheb_p13_x169.jpg", None),
    "p4": ("sheb_p4_x50.jpg", (0, 0, 301, 301)),
    "p7": ("sheb_p7_x88.jpg", None),
    "a7075 2mm": ("A7075_2mm_250_01.tif", (0, 0, 1024, 715)),
    "a7075 8mm": ("A7075_8mm_250_01.tif", (0, 0, 1024, 715)),
}
# Boxes of those views that hold only fracture.
EDGE_FREE = {
    "ti64": (0, 66, 371, 357),
    "sam panel": (30, 70, 280, 280),
    "labeling panel": (0, 60, 426, 284),
    "p10": (80, 90, 340, 350),
    "p13": (85, 90, 365, 370),
    "a7075 2mm": (0, 0, 1024, 715),
    "a7075 8mm": (0, 0, 1024, 715),
}
# Pixels (x, y) of those views: the middle of the defect, or of the fan where no defect shows.
ORIGINS = {
    "ti64": (194, 71),
    "sam whole": (150, 80),
    "sam panel": (131, 65),
    "labeling whole": (260, 107),
    "labeling panel": (200, 55),
    "p10": (110, 311),
    "p13": (180, 425),
    "p4": (168, 282),
    "p7": (107, 20),
}
SPOILERS = ("nothing", "boxes", "grey box", "text", "inset", "white margins", "black margins", "turned")


def view(name: str) -> Image.Image:
    file, box = VIEWS[name]
    return Image.open(OUTSIDE_DATA / "sem" / "fracture" / file).convert("L").crop(box)


def random_crop(image: Image.Image, random: np.random.Generator) -> Image.Image:
    """At least 180 pixels wide and tall, and flipped or turned by right angles."""
    size = random.integers(180, np.array(image.size) + 1)
    corner = random.integers(0, image.size - size + 1)
    return image.crop((*corner, *(corner + size))).transpose(Image.Transpose(random.integers(7)))


def spoiled(image: Image.Image, way: str, random: np.random.Generator) -> Image.Image:
    """Drawn without the simulator's code. Half of the results have JPEG loss too."""
    image = image.copy()
    pen = ImageDraw.Draw(image)
    side = min(image.size)
    ink = int(random.choice([0, 255]))
    font = ImageFont.load_default(side * 0.08)
    if way in ("boxes", "grey box", "text"):
        wide, tall = side * random.uniform((0.3, 0.11), (0.5, 0.2))
        fill = {"boxes": 255 - ink, "grey box": 60 if ink else 200}.get(way)
        for box, text in (
            ((0, 0, 1.3 * tall, tall), "(b)"),
            ((image.width - wide, image.height - tall, *image.size), "50 um"),
        ):
            if fill is not None:
                pen.rectangle(box, fill)
            pen.text(((box[0] + box[2]) / 2, (box[1] + box[3]) / 2), text, ink, font, "mm")
    elif way == "inset":
        size = int(side * random.uniform(0.25, 0.4))
        image.paste(view("p13").resize((size, size)), (0, image.height - size))
        pen.rectangle(
            (0, image.height - size, size, image.height), outline=ink, width=int(random.integers(4))
        )
    elif way.endswith("margins"):
        left, top, right, bottom = (int(each) for each in random.uniform(0.01, 0.15, 4) * side)
        page = Image.new(
            "L", (image.width + left + right, image.height + top + bottom), 255 * ("white" in way)
        )
        page.paste(image, (left, top))
        image = page
    elif way == "turned":
        image = image.rotate(random.uniform(4, 86), Image.Resampling.BICUBIC, expand=random.random() < 0.5)
    if random.random() < 0.5:
        return image
    stored = BytesIO()
    image.save(stored, "JPEG", quality=int(random.integers(40, 90)))
    return Image.open(stored)
