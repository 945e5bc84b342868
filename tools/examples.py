"""The commands that a page of the manual shows, and the output that it quotes."""

import re
import shlex
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path

_BLOCK = re.compile(r"(?ms)^```(\w+)\n(.*?)^```")


@dataclass(frozen=True)
class Step:
    """One `sh` block, and the lines of the `text` blocks between it and the next."""

    commands: list[list[str]]
    quoted: list[str] = field(default_factory=list)


def blocks_of(page: Path) -> list[tuple[str, str]]:
    """The language and the text of each."""
    return _BLOCK.findall(page.read_text(encoding="utf-8"))


def steps_of(page: Path) -> list[Step]:
    """Only porelife's own commands count, without the program's name."""
    steps: list[Step] = []
    for language, text in blocks_of(page):
        if language == "sh":
            lines = [shlex.split(line, comments=True) for line in text.splitlines()]
            steps.append(Step([words[1:] for words in lines if words[:1] == ["porelife"]]))
        elif language == "text":
            steps[-1].quoted.extend(text.splitlines())
    return steps


def expanded(words: list[str], folder: Path) -> Iterator[str]:
    """With wildcards filled in, as a shell would."""
    for word in words:
        if "*" in word:
            yield from sorted(str(path.relative_to(folder)) for path in folder.glob(word))
        else:
            yield word
