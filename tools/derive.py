"""Write the files that follow from the settings, formats and public docstrings. Run it after a change."""

import re
from pathlib import Path

from api_page import api_page
from porelife.io.volumes import VOLUME_SUFFIXES
from porelife.settings import GROUPS, Setting, every_setting, settings_of

ROOT = Path(__file__).resolve().parents[1]
_WIDTH = 110
_KEYWORDS_HEAD = '''"""Typed keywords. tools/derive.py writes this file from the declarations."""

from collections.abc import Mapping, Sequence
from typing import Literal, TypedDict

from numpy.typing import ArrayLike

from porelife._core import PathArgument
from porelife.fatigue import Material
'''
_PAGE_HEAD = """# Settings

<!-- tools/derive.py writes this page from the declarations in pipeline/porelife/settings. -->

Each setting has one name: `voxel_um` in a [job file](usage.md#job-files) and in Python is `--voxel-um` on the
command line. Axes and vectors are (z, y, x), where z counts the slices. A setting that is on or off has a
second flag to turn it off, such as `--no-merge`.
"""


def keywords_source() -> str:
    """One TypedDict for each function. It extends the largest other one whose settings it all has."""
    functions = {name for each in every_setting() for name in each.functions}
    taken = {name: settings_of(name) for name in functions}
    taken["plate"] = list(dict.fromkeys(taken["plate"] + taken["scan"]))  # it passes those on to its scans
    written: list[str] = []
    source = _KEYWORDS_HEAD
    for name in sorted(taken, key=lambda name: (len(taken[name]), name)):
        base = next((other for other in reversed(written) if set(taken[other]) <= set(taken[name])), None)
        own = [each for each in taken[name] if not base or each not in taken[base]]
        source += (
            f"\n\nclass {_class_name(name)}({_class_name(base) if base else 'TypedDict'}, total=False):\n"
        )
        source += "".join(map(_keyword_line, own)) or "    pass\n"
        written.append(name)
    return source


def _class_name(function: str) -> str:
    return function.title().replace("_", "") + "Keywords"


def _keyword_line(setting: Setting) -> str:
    line = f"    {setting.name}: {setting.keyword_type} | None"
    return f"{line}  # noqa: E501  # fmt: skip\n" if len(line) > _WIDTH else f"{line}\n"


def reference_page() -> str:
    page = _PAGE_HEAD
    for group in GROUPS:
        page += f"\n## {group.title}\n\n"
        page += f"For {_listed(group.functions)}. See [{group.page.partition('#')[0]}]({group.page}).\n\n"
        page += "| Setting | Unit | Meaning | Default |\n|---|---|---|---|\n"
        page += "".join(_row(each) for each in every_setting() if each.about.group is group)
    return page


def _row(setting: Setting) -> str:
    about = setting.about
    meaning = setting.description
    if "," in about.form:
        meaning += f" Written as `{about.form}`."
    if about.functions:
        meaning += f" For {_listed(about.functions)}."
    cells = f"`{setting.name}`", about.unit, meaning, setting.default_text
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |\n"


def _listed(functions: tuple[str, ...]) -> str:
    """A batch takes what a scan takes, and a campaign what a fracture takes."""
    implied = {"scan_batch": "scan", "fracture_campaign": "fracture"}
    return ", ".join(f"`{name}`" for name in functions if implied.get(name) not in functions)


def napari_manifest(before: str) -> str:
    patterns = "".join(f'        - "*{suffix}"\n' for suffix in VOLUME_SUFFIXES)
    return re.sub(r"(?s)(filename_patterns:).*?\n(  widgets:)", rf"\1\n{patterns}\2", before)


def derived_files() -> dict[Path, str]:
    manifest = ROOT / "plugins/porelife_napari/napari.yaml"
    return {
        ROOT / "pipeline/porelife/settings/_keywords.py": keywords_source(),
        ROOT / "docs/settings.md": reference_page(),
        ROOT / "docs/api.md": api_page(),
        manifest: napari_manifest(manifest.read_text(encoding="utf-8")),
    }


if __name__ == "__main__":
    for path, text in derived_files().items():
        path.write_text(text, encoding="utf-8", newline="\n")
