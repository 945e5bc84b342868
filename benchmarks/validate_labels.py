"""How often a scale bar's label is read right, refused or wrong. It needs the extra `ocr`.

python benchmarks/validate_labels.py [COUNT [SEED]]
"""

import sys
from collections import Counter
from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib import font_manager

from labelled_bars import FONT_FOLDER, LAYOUTS, LabelledBar
from porelife.fractography import image_rows, own_scale
from porelife.io.micrographs import open_micrograph
from scoring import OUTSIDE_DATA

TOLERANCE = 0.04  # the shortest real bar has 17 pixels
# The pixel size in µm, from the file's tags or from the field width that is printed in it.
REAL = {
    "vendor/test_tiff_Zeiss_SEM_1k.tif": 2.615,
    "vendor/test_tiff_Zeiss_SEM_512pix.tif": 0.01165,
    "vendor/FEI-Helios-Ebeam-8bits.tif": 3.3724,
    "vendor/image000.tif": 0.9901,
    "fracture/A7075_2mm_250_01.tif": 0.4466,
    "fracture/A7075_8mm_250_01.tif": 0.4466,
    "fracture/sheb_p4_x50.jpg": 12_400 / 301,
}


def outcome(pixels: np.ndarray, pixel_um: float) -> tuple[str, str]:
    """An array has no tags, so only the label can calibrate it."""
    image = open_micrograph(pixels)
    scale = own_scale(image, image_rows(image, None))
    if not scale.calibration:
        return "refused" if scale.bar_pixels else "no bar found", scale.note
    is_right = abs(scale.calibration.pixel_um[1] / pixel_um - 1) < TOLERANCE
    return "right" if is_right else "WRONG", scale.calibration.source


def fonts() -> list[Path]:
    """Those with a micro sign that come with matplotlib, and Liberation if it is installed."""
    own = [path for path in FONT_FOLDER.glob("DejaVu*.ttf") if "Display" not in path.name]
    installed = [Path(path) for path in font_manager.findSystemFonts() if "Liberation" in path]
    return sorted([*own, *FONT_FOLDER.glob("STIXGeneral*.ttf"), *installed], key=lambda path: path.name)


def random_bar(random: np.random.Generator, faces: list[Path]) -> LabelledBar:
    unit, unit_um, numbers = [
        ("nm", 1e-3, ["100", "200", "300", "500"]),
        ("µm", 1, ["1", "2", "2.5", "5", "5.00", "10", "10.0", "20", "30", "50.0", "100", "200", "500"]),
        ("um", 1, ["1.00", "5", "10", "20.0", "50", "100", "200", "400", "500"]),
        ("mm", 1e3, ["0.1", "0.5", "1", "1.00", "2", "5"]),
    ][random.choice(4, p=[0.15, 0.45, 0.2, 0.2])]
    number = str(random.choice(numbers))
    width = int(random.choice([512, 768, 1024, 1536, 2048]))
    layout = str(random.choice(LAYOUTS))
    bar = LabelledBar(
        label=number + str(random.choice([" ", ""])) + unit,
        length_um=float(number) * unit_um,
        layout=layout,
        bar_pixels=round(width * random.uniform(0.2 if layout == "fei" else 0.1, 0.3)),
        width=width,
        font=faces[random.integers(len(faces))],
        font_pixels=max(round(width * random.uniform(0.011, 0.024)), 8),
        distance=str(random.choice(["10.0", "8.0", "15", "5", "14.8"])),
        is_negative=random.random() < 0.3,
        is_smooth=random.random() < 0.7,
        jpeg_quality=[None, 90, 70, 50, 30][random.integers(5)],
    )
    # With no label, the danger is that another length is taken for it.
    return replace(bar, label="") if random.random() < 0.1 else bar


def main(count: int = 500, seed: int = 1) -> None:
    for name, pixel_um in REAL.items() if OUTSIDE_DATA.is_dir() else ():
        print(name, *outcome(open_micrograph(OUTSIDE_DATA / "sem" / name).pixels, pixel_um), sep=": ")
    random = np.random.default_rng(seed)
    faces = fonts()
    tally: Counter[tuple[str, str]] = Counter()
    for _ in range(count):
        bar = random_bar(random, faces)
        result, detail = outcome(bar.render(), bar.pixel_um)
        tally["labelled" if bar.label else "unlabelled", result] += 1
        if result == "WRONG":
            print(bar, detail)
    print(f"Simulated, in {len(faces)} fonts:")
    for (kind, result), number in sorted(tally.items()):
        print(f"  {kind}, {result}: {number}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
