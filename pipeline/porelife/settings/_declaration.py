"""What is said of a setting where it is declared, beside its type and its default."""

from dataclasses import dataclass
from functools import cache
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from pydantic import BaseModel


@dataclass(frozen=True)
class Group:
    """Settings that are shown together. `functions` are the public functions that take them."""

    title: str
    functions: tuple[str, ...]
    page: str  # in docs/, where they are explained


@dataclass(frozen=True)
class About:
    """Goes into a field's `Annotated`. The help leaves out unit, choices and default, which are added."""

    group: Group
    help: str
    unit: str = ""
    form: str = ""  # how it is typed, if it is no plain number or word
    functions: tuple[str, ...] = ()  # if they are not those of its group
    otherwise: str = ""  # what holds if it is left at None
    is_path: bool = False  # in a file, it then counts from that file's folder
    repeats: bool = False  # its flag may be given several times
    opposite: str = ""  # the flag that turns a switch off, if it is not no_NAME
    has_flag: bool = True  # else it is too much for a command line
    typed: str = ""  # its type as a keyword, if that does not follow from the field's


@dataclass(frozen=True)
class Setting:
    name: str
    about: About
    kind: type  # of the checked value: float, str, tuple and so on
    choices: tuple[str, ...]
    default: Any

    @property
    def functions(self) -> tuple[str, ...]:
        return self.about.functions or self.about.group.functions

    @property
    def description(self) -> str:
        """The help, with the choices."""
        if not self.choices:
            return self.about.help
        *others, last = self.choices
        return f"{self.about.help} {'One of' if others[1:] else 'Either'} {', '.join(others)} or {last}."

    @property
    def default_text(self) -> str:
        if self.about.otherwise or self.default is None:
            return self.about.otherwise
        if self.kind is bool:
            return "on" if self.default else "off"
        values = self.default if isinstance(self.default, tuple) else (self.default,)
        return ",".join(each if isinstance(each, str) else f"{each:g}" for each in values)

    @property
    def keyword_type(self) -> str:
        """As Python source."""
        if self.about.typed:
            return self.about.typed
        if self.choices:
            return "Literal[" + ", ".join(f'"{each}"' for each in self.choices) + "]"
        if self.about.is_path:
            return "PathArgument"
        return "ArrayLike" if self.kind in (tuple, list) else self.kind.__name__


@cache
def declared_in(model: type[BaseModel]) -> dict[str, Setting]:
    found = {}
    for name, each in model.model_fields.items():
        (about,) = (note for note in each.metadata if isinstance(note, About))
        kind = _bare(each.annotation)
        if get_origin(kind) is Literal:
            found[name] = Setting(name, about, str, get_args(kind), each.default)
        else:
            found[name] = Setting(name, about, get_origin(kind) or kind, (), each.default)
    return found


def _bare(annotation: Any) -> Any:
    """Without its validators, and the first of several types."""
    while get_origin(annotation) in (Annotated, Union, UnionType):
        annotation = next(each for each in get_args(annotation) if each is not NoneType)
    return annotation
