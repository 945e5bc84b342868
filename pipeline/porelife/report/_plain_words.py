"""Messages as a customer reads them: without flags, commands, a card's tables or anyone's folders.

A message is written once, for the person at the terminal, and is stored so. It is reworded only for a page,
which also serves the messages of results that are already stored.
"""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from functools import cache
from pathlib import PureWindowsPath
from typing import Any

from porelife._core import flag
from porelife.fatigue import Material
from porelife.report._section import PageSection
from porelife.report._titles import name_title
from porelife.settings import IDENTITY, PATH_KEYS, Setting, every_setting

_COMMANDS = {
    "review": "the review window",
    "materials": "the list of materials",
    "calibrate": "a calibration",
    "assess": "an assessment",
    "scan": "the analysis of a scan",
    "section": "the analysis of sections",
    "fracture": "the analysis of a fracture",
    "extremes": "a study of the largest defects",
    "solve": "the solver",
}
_COMMAND = re.compile(r"`porelife[ .](\w+)[^`]*`")
_INSTALLING = re.compile(r'its extra: pip install "\.\[(\w+)\]"')
_CARD_TABLE = re.compile(rf"\[({'|'.join(Material.model_fields)})\]")
_FILE = r"[^\s/\\]*\.(?i:tiff?|png|jpe?g|bmp|csv|tsv|txt|xlsx|toml|json|raw|vol|vgi|stl|roi|zip|zarr|h5|py)\b"
_FOLDERS = re.compile(
    r"(?<![\w/\\:.)%])(?:"
    r"(?:[A-Za-z]:|\\\\[\w.$-]+)\\(?:[^\\/:*?\"<>|\n]+(?<! )\\)*"  # on Windows, with spaces in names
    rf"|(?:[A-Za-z]:)?/(?:[^\s/]+/|[\w-]+(?: [\w()-]+){{1,3}}/)+(?={_FILE})"
    r"|(?:[A-Za-z]:|~|\.\.?)?//?(?:[^\s/]+/)+"
    rf"|(?:[\w.~-]+[/\\])+(?={_FILE})"
    r")"
)
_NUMBERS = r"[-+]?\d(?:[\d.,e+-]*\d)?"
_BLANK = r"(?:\w+=)?[A-Z]+(?:,[A-Z]+)*\b"  # capitals stand for what the user fills in
_AS_KEYWORD = r'"[^"]*"|\'[^\']*\'|\{[^}]*\}|\([^)]*\)|True\b|False\b'
_STATED_SIZE = re.compile(", from the setting “(?:Voxel|Pixel) size”")
_BARE_NAME = re.compile(r"(?<![\w.-])[a-z]+(?:_[a-z0-9]+)+(?![.-]?\w)")
_SENTENCE_START = re.compile(r"(?:^|[.!?] )$")


def file_name(path: str) -> str:
    """Of a path from any system."""
    return PureWindowsPath(path).name or path


class PlainWords:
    """Rewords the messages of one result. What its users typed, such as a waiver, is left as it is."""

    def __init__(self, summary: Mapping[str, Any], paths: Iterable[str] = ()) -> None:
        typed = [re.escape(text) for text in _longest_first(_typed_texts(summary))]
        self._typed = re.compile(f"({'|'.join(typed)})") if typed else None
        self._known = [_folders_of(path) for path in _longest_first([*paths, *_paths_in(summary)])]

    def __call__(self, text: str) -> str:
        pieces = self._typed.split(text) if self._typed else [text]
        pieces[::2] = map(self._reworded, pieces[::2])
        return "".join(pieces)

    def pairs(self, pairs: Mapping[str, str]) -> dict[str, str]:
        return {name: self(str(text)) for name, text in pairs.items()}

    def summary(self, summary: Mapping[str, Any]) -> dict[str, Any]:
        checks = [
            each | {name: self(each[name]) for name in ("message", "next_step")}
            for each in summary.get("checks", ())
        ]
        lists = {name: list(map(self, summary[name])) for name in ("reasons", "warnings")}
        return {**summary, **lists, "checks": checks}

    def section(self, part: PageSection) -> PageSection:
        return replace(
            part,
            text=self(part.text),
            charts=[replace(chart, caption=self(chart.caption)) for chart in part.charts],
            tiles=self.pairs(part.tiles),
            table=[[self(str(cell)) for cell in row] for row in part.table],
        )

    def _reworded(self, text: str) -> str:
        if "/" in text or "\\" in text:
            for folders in self._known:
                text = folders.sub("", text)
            text = _FOLDERS.sub("", text)
        if "-" in text or "=" in text:
            text = _any_setting().sub(_setting_in_words, text)
            text = _STATED_SIZE.sub(", as stated by the user", text)
        text = _BARE_NAME.sub(_name_in_words, text)
        text = _INSTALLING.sub(r"its optional part “\1”", text)
        text = _COMMAND.sub(lambda found: _placed(found, _COMMANDS.get(found[1], "porelife")), text)
        return _CARD_TABLE.sub(lambda found: f"“{name_title(found[1])}”", text)


def _longest_first(texts: Iterable[str]) -> list[str]:
    return sorted(set(texts), key=len, reverse=True)


def _typed_texts(summary: Mapping[str, Any]) -> Iterator[str]:
    """Only those that rewording could change. A short one, such as "a/b", may also be part of a message."""
    settings = summary.get("settings", {})
    texts = [
        *(settings.get(name) for name in (*IDENTITY, "waived_by")),
        *(settings.get("waive") or {}).values(),
        *(settings.get("zones") or ()),
        *(each["by"] for each in summary.get("review") or ()),
    ]
    patterns = (_FOLDERS, _any_setting(), _BARE_NAME, _COMMAND, _CARD_TABLE)
    return (text for text in texts if text and any(each.search(text) for each in patterns))


def _paths_in(summary: Mapping[str, Any]) -> Iterator[str]:
    stated = [summary.get("input", {}).get("path"), *map(summary.get("settings", {}).get, PATH_KEYS)]
    return (path for path in stated if isinstance(path, str) and path != file_name(path))


def _folders_of(path: str) -> re.Pattern[str]:
    """Any tail of its folders, as a relative path has it, before the file or another beside it."""
    *folders, name = re.split(r"[/\\]", path.rstrip("/\\"))
    tails = [r"[/\\]".join(map(re.escape, folders[start:])) for start in range(len(folders))]
    return re.compile(rf"(?<![\w/\\])(?:{'|'.join(tails)})[/\\](?={re.escape(name)}|{_FILE})")


@cache
def _settings() -> dict[str, Setting]:
    return {each.name: each for each in every_setting()}


@cache
def _any_setting() -> re.Pattern[str]:
    """What `option` writes, for the command and for Python."""
    flags = []
    for name, setting in _settings().items():
        words = re.findall(r"\b[a-z]+\b", setting.about.form) or setting.choices
        words = [*words, "bending", "gauge", "none"]
        value = "|".join([rf"(?:{'|'.join(_longest_first(words))})(?![\w-])", _NUMBERS, _BLANK, _FILE])
        value = "" if setting.kind is bool else f"(?: (?:{value}))?"
        flags.append(rf"(?:{flag(name)}|{flag(f'no_{name}')})(?![\w-]){value}")
    keywords = rf"(?:{'|'.join(_settings())})=(?:{_AS_KEYWORD}|{_NUMBERS}|{_BLANK}|(?![^\s.,;:)]))"
    return re.compile(rf"(?<![\w-])(?:(?=--)(?:{'|'.join(flags)})|(?=\w+=){keywords})")


def _setting_in_words(found: re.Match[str]) -> str:
    name, *rest = re.split("[ =]", found[0], maxsplit=1)
    name = name.lstrip("-").replace("-", "_")
    value = "".join(rest).strip("\"'")
    if name not in _settings():
        name = name.removeprefix("no_")
        value = "False"
    if value == "False":
        value = "off"
    elif value == "True" or re.fullmatch(rf"{_BLANK}|\{{.*\}}|\([A-Z, ]+\)", value):
        value = ""
    elif re.fullmatch(_NUMBERS, value):
        value = f"{value} {_settings()[name].about.unit}".strip()
    return _placed(found, f"the setting “{name_title(name)}{f': {value}' if value else ''}”")


def _name_in_words(found: re.Match[str]) -> str:
    return f"“{name_title(found[0])}”" if found[0] in _settings() else found[0]


def _placed(found: re.Match[str], words: str) -> str:
    starts_sentence = _SENTENCE_START.search(found.string[: found.start()])
    return words[0].upper() + words[1:] if starts_sentence else words
