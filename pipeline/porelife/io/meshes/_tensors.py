"""Which arrays are tensors, and which of their columns is which stress."""

import re
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from porelife._core import Array, InputError, nearest_hint, option
from porelife.io.meshes._result_file import Values

ORDERS = {
    "vtk": ("xx", "yy", "zz", "xy", "yz", "xz"),
    "abaqus": ("xx", "yy", "zz", "xy", "xz", "yz"),
    "voigt": ("xx", "yy", "zz", "yz", "xz", "xy"),
    "xdmf": ("xx", "xy", "xz", "yy", "yz", "zz"),
}
_ROW_BY_ROW = tuple("".join(sorted(a + b)) for a in "xyz" for b in "xyz")
_COMPONENT = re.compile(r"(.*?)[_ .:-]*([xyz]{1,2}|[123]{2})", re.IGNORECASE)

_STRESS = re.compile(r"stress|sigma|cauchy|^s$|^sig|^s\W+s$|\.s$", re.IGNORECASE)
_NOT_THE_STRESS = re.compile(r"^\(|dev|princ|back|direction", re.IGNORECASE)
_RIVAL_RATIO = 1.1  # the same stress differs by less between nodes and cells


def component_of(name: str) -> tuple[str, str] | None:
    """The tensor and the two axes that a name such as S12, sigma_xy or SX stands for."""
    if not (found := _COMPONENT.fullmatch(name.strip())) or re.search("max$", name, re.IGNORECASE):
        return None
    axes = found[2].lower().translate(str.maketrans("123", "xyz"))
    return found[1], "".join(sorted((axes * 2)[:2]))


def _named_axes(components: Sequence[str]) -> list[str] | None:
    """For each column its axes or nothing, if the names make up one whole tensor."""
    parts = [component_of(name) for name in components]
    for tensor in dict.fromkeys(part[0] for part in parts if part):
        axes = [part[1] if part and part[0] == tensor else "" for part in parts]
        if sorted(filter(None, axes)) in (sorted(ORDERS["vtk"]), sorted(_ROW_BY_ROW)):
            return axes
    return None


def tensors_in(arrays: Mapping[str, Values]) -> dict[str, Values]:
    """Those with 6 or 9 components or with their names, and those that six arrays such as S11 make up."""
    found = {
        name: each
        for name, each in arrays.items()
        if each.rows.shape[1] in (6, 9) or _named_axes(each.components)
    }
    parts: dict[tuple[str, bool], dict[str, str]] = {}
    for name, each in arrays.items():
        if each.rows.shape[1] == 1 and (part := component_of(name)):
            own = parts.setdefault((part[0] or "stress", each.nodal), {})
            own[part[1]] = max(own.get(part[1], ""), name, key=len)  # SXX before SX
    for (tensor, nodal), own in parts.items():
        if len(own) == 6 and tensor not in found:
            found[tensor] = Values(np.hstack([arrays[name].rows for name in own.values()]), nodal, tuple(own))
    return found


def the_stress(path: Path, names: list[str], minimum: str | None) -> str:
    likely = [
        name
        for name in names
        if name != minimum and _STRESS.search(name) and not _NOT_THE_STRESS.search(name)
    ]
    if not names:
        raise InputError(
            f"{path} holds no stress tensor. Export all six components, not only von Mises's stress."
        )
    if len(likely) != 1:
        raise InputError(
            f"{path} has the tensors {', '.join(names)}. Name the stress with {option('field_tensor')}."
        )
    return likely[0]


def higher_tensors(tensors: Mapping[str, Values], used: Sequence[str | None]) -> list[str]:
    """Those that may be another step or load case. A strain is far too small to be among them."""
    peaks = {name: np.abs(np.nan_to_num(each.rows)).max(initial=0) for name, each in tensors.items()}
    highest = max(peaks[name] for name in used if name in peaks)
    return [name for name, peak in peaks.items() if peak > _RIVAL_RATIO * highest]


def tensor_named(path: Path, tensors: Mapping[str, Values], name: str) -> Values:
    if name not in tensors:
        raise InputError(
            f"{path} has no tensor {name!r}.{nearest_hint(name, list(tensors))} Its tensors: "
            f"{', '.join(tensors) or 'none'}."
        )
    return tensors[name]


def axes_of(path: Path, values: Values, given: str | None, usual: str | None) -> tuple[list[str], str]:
    """The axes of each column, and on whose word."""
    is_six = values.rows.shape[1] == 6
    names = ", ".join(values.components)
    if named := _named_axes(values.components):
        if given and is_six and tuple(named) != ORDERS[given] and tuple(named) != values.components:
            raise InputError(
                f"{path} names its components {names}, which is not {option('field_order', given)}. "
                "Leave that out."
            )
        return named, "as the file names them"
    if given and is_six:
        return list(ORDERS[given]), "as given"
    if any(name and not name.isdecimal() for name in values.components):
        raise InputError(
            f"{path} names its components {names}, which porelife does not know as x, y and z. "
            f"Export the stress in Cartesian axes. If it is, give {option('field_order')}."
        )
    if not is_six:
        return list(_ROW_BY_ROW), "as a full tensor"
    if usual:
        return list(ORDERS[usual]), "as is usual for the format"
    orders = "; ".join(f"{name} for {', '.join(axes)}" for name, axes in ORDERS.items())
    raise InputError(
        f"{path} does not tell the order of its shear stresses. Give {option('field_order')}: {orders}."
    )


def full_tensors(rows: Array, axes: list[str]) -> Array:
    """Symmetric, and in (z, y, x)."""
    six = {each: rows[:, np.equal(axes, each)].astype(float).mean(axis=1) for each in ORDERS["vtk"]}
    return np.column_stack([six[each] for each in _ROW_BY_ROW[::-1]]).reshape(-1, 3, 3)
