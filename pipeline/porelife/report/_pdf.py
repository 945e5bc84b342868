"""report.pdf, set by Typst. The texts reach it as JSON strings, so that none is ever read as markup."""

import json
import logging
import shutil
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import zip_longest
from pathlib import Path
from typing import Any

import matplotlib
import typst
from fontTools.ttLib import TTFont

from porelife.report._scan_content import SIGNERS, VIEW_LEGEND, ScanContent, ShownDefect
from porelife.report._terms import NewTerms
from porelife.results import TONE_COLOURS

_TEMPLATE = Path(__file__).with_name("templates") / "report.typ"
_FONTS = Path(matplotlib.get_data_path()) / "fonts" / "ttf"  # DejaVu, the same on every system
_MOST_TAGGED_ROWS = 200  # the tags for screen readers take 3 kB for each row of a table
_MOST_RULED_ROWS = 1_000  # each takes Typst 0.2 MB of memory, so further rows are set as plain lines
_LINES_PER_PAGE = 72
_WIDEST_CELL = 20  # letters. A longer text pushes the rest of its own line aside.
_FIRST_PAGE_FACTS = (
    *("Material", "Load", "Control", "Residual stress", "Spectrum", "Stress field", "Load axis"),
    *("Region", "Machining", "Bodies", "Review"),
)
_MOST_FIRST_PAGE_LIMITS = 4


def write_pdf(path: Path, content: ScanContent) -> None:
    with tempfile.TemporaryDirectory(prefix="porelife-") as name:
        pictures = _Pictures(Path(name))
        new_terms = NewTerms()
        first = _first_page(content, pictures)
        sections = list(_later_sections(content, pictures))
        for part in (first, *sections):
            part["terms"] = new_terms(" ".join(_texts(part)))
        document = json.dumps({"first": first, "sections": sections}, ensure_ascii=False)
        (pictures.folder / "report.json").write_text(document, encoding="utf-8", errors="replace")
        source = shutil.copyfile(_TEMPLATE, pictures.folder / _TEMPLATE.name)
        is_tagged = int((content.table.tones != "").sum()) <= _MOST_TAGGED_ROWS
        path.write_bytes(typst.compile(str(source), font_paths=_fonts_for(document), pdf_tags=is_tagged))


class _Pictures:
    """Files beside the Typst source, which can reach nothing else."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self._count = 0

    def add(self, data: bytes, suffix: str) -> str:
        self._count += 1
        name = f"{self._count}.{suffix}"
        (self.folder / name).write_bytes(data)
        return name

    def of_defect(self, defect: ShownDefect) -> dict[str, Any]:
        svg = defect.svg.replace('"sans-serif"', '"DejaVu Sans"').encode()
        return vars(defect) | {"svg": self.add(svg, "svg") if svg else None}


def _first_page(content: ScanContent, pictures: _Pictures) -> dict[str, Any]:
    reasons = list(content.reasons)
    if content.warnings:
        which = "warning" if len(content.warnings) == 1 else f"{len(content.warnings)} warnings"
        reasons.append(f"Also read the {which} after this page.")
    worst = pictures.of_defect(content.worst[0]) if content.worst else None
    return {
        "title": content.title,
        "made": content.made,
        "digest": content.digest,
        "logo": pictures.add(content.logo, "png") if content.logo else None,
        "identity": content.identity,
        "facts": _first_page_facts(content),
        "heading": content.outcome.heading,
        "colour": TONE_COLOURS[content.outcome.tone],
        "reasons": reasons,
        "checks": content.checks,
        "waivers": content.waivers,
        "worst": worst and worst | {"notes": [*worst["notes"], *content.view_notes]},
        "legend": VIEW_LEGEND if worst and worst["svg"] else {},
        "signers": SIGNERS,
    }


def _first_page_facts(content: ScanContent) -> dict[str, str]:
    """What the part was judged against. Its limits stay together, on one page or the other."""
    facts = content.outcome.facts
    limits = [name for name in facts if name.startswith("Limit ")]
    names = [*_FIRST_PAGE_FACTS, *(limits if len(limits) <= _MOST_FIRST_PAGE_LIMITS else ())]
    return {name: facts[name] for name in names if name in facts}


def _later_sections(content: ScanContent, pictures: _Pictures) -> Iterator[dict[str, Any]]:
    if content.warnings:
        yield {"title": "Warnings", "items": content.warnings}
    shown = _first_page_facts(content)
    facts = {name: text for name, text in content.outcome.facts.items() if name not in shown}
    yield {"title": "Findings", "pairs": facts}
    if content.review:
        yield {"title": "Review decisions", "record": content.review}
    if rows := content.table.printed_rows():
        yield {
            "title": "Defects",
            "text": content.table.printed_text,
            "table": [content.table.headings, *(cells for _, cells in rows[:_MOST_RULED_ROWS])],
            "tones": [tone for tone, _ in rows[:_MOST_RULED_ROWS]],
            "listing": _listing(content.table.headings, [cells for _, cells in rows[_MOST_RULED_ROWS:]]),
        }
    if others := content.worst[1:]:
        yield {"title": "The next worst defects", "defects": [pictures.of_defect(each) for each in others]}
    for part in content.sections:
        charts = [{"file": pictures.add(each.png, "png"), "caption": each.caption} for each in part.charts]
        yield {
            "title": part.title,
            "text": part.text,
            "charts": charts,
            "tiles": part.tiles,
            "table": part.table,
        }
    yield {"title": "Settings", "pairs": content.settings}
    yield {"title": "Input and constants", "pairs": content.measurements}
    yield {"title": "Method and sources", "text": content.method, "items": content.sources}


def _listing(headings: list[str], rows: list[list[str]]) -> list[tuple[str, str]]:
    """The headings and the rows of each page, as lines for a font of fixed width."""
    head = list(zip_longest(*(heading.split()[::-1] for heading in headings), fillvalue=""))[::-1]
    table = [*head, *([" ".join(cell.split()) for cell in row] for row in rows)]
    widths = [min(max(map(len, column)), _WIDEST_CELL) for column in zip(*table, strict=True)]
    lines = [" ".join(map(str.rjust, row, widths)) for row in table]
    starts = range(len(head), len(lines), _LINES_PER_PAGE)
    return [("\n".join(lines[: len(head)]), "\n".join(lines[at : at + _LINES_PER_PAGE])) for at in starts]


def _texts(value: Any) -> Iterator[str]:
    if isinstance(value, str):
        yield value
    elif isinstance(value, Mapping):
        for name, each in value.items():
            if name[:1].isupper():  # a label. The other keys are only for the template.
                yield name
            if name not in ("tones", "badges", "listing"):
                yield from _texts(each)
        yield from value.get("badges", ())
    elif isinstance(value, list | tuple):
        for each in value:
            yield from _texts(each)


def _fonts_for(text: str) -> typst.Fonts:
    """The system's fonts are searched only for letters that DejaVu lacks, such as Chinese ones."""
    lacking = {ord(letter) for letter in set(text) if letter.isprintable()}
    lacking -= _letters_of(str(_FONTS / "DejaVuSans.ttf"), 0)
    fonts = typst.Fonts(bool(lacking), False, [str(_FONTS)])
    for font in fonts.fonts():
        if lacking and font.path and Path(font.path).parent != _FONTS:
            lacking -= _letters_of(font.path, font.index)
    if lacking:
        logging.getLogger("porelife").warning(
            "No font on this computer has the letters %s, so report.pdf shows boxes in their place. "
            "Install a font for that script, such as one of the Noto family, and write the report again.",
            " ".join(map(chr, sorted(lacking)[:10])),
        )
    return fonts


def _letters_of(path: str, index: int) -> set[int]:
    with suppress(Exception), TTFont(path, fontNumber=index, lazy=True) as font:  # a system's may be damaged
        return set(font.getBestCmap())
    return set()
