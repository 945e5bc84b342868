from ._limits import TOML_BYTES as TOML_BYTES
from ._limits import read_limited as read_limited
from ._suffixes import TABLE_SUFFIXES as TABLE_SUFFIXES
from ._text import decode as decode
from ._text import local_path as local_path
from ._units import micrometres_per as micrometres_per
