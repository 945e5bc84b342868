"""Run the tutorials, and copy their figures into docs/tutorials. Run it after changing a figure."""

import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pypdfium2

from examples import expanded, steps_of

TUTORIALS = Path(__file__).resolve().parents[1] / "docs" / "tutorials"
_PICTURES = {
    "scan-worst.svg": "result/figures/worst-01.svg",
    "scan-kitagawa.png": "result/figures/kitagawa.png",
    "build-life.png": "map/figures/map-log-cycles.png",
    "build-defects.png": "map/figures/map-largest-sqrt-area-um.png",
    "build-extremes.png": "largest/figures/gumbel.png",
}

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        for page in sorted(TUTORIALS.glob("*.md")):
            for words in (words for step in steps_of(page) for words in step.commands):
                subprocess.run(
                    [sys.executable, "-m", "porelife", *expanded(words, folder)], cwd=folder, check=True
                )
        for name, source in _PICTURES.items():
            shutil.copyfile(folder / source, TUTORIALS / name)
        report = pypdfium2.PdfDocument((folder / "signed" / "report.pdf").read_bytes())
        report[0].render(scale=1.3).to_pil().save(TUTORIALS / "scan-report.png", optimize=True)
