"""Compiled binning, halving and interpolation. Past a box's faces the outermost values repeat."""

import numpy as np

from porelife._core import Array, Box, kernel, uint


def native(values: Array) -> Array:
    """A read-only view in one of the three types that kernels are compiled for."""
    dtype = values.dtype if values.dtype in (np.dtype(np.uint8), np.dtype(np.uint16)) else np.float32
    view = np.ascontiguousarray(values, dtype).view()
    view.flags.writeable = False
    return view


@kernel
def bin_cells(
    voxels: Array, cell: int, fill: float, means: Array, filled: Array, constant: Array, grain: Array
) -> None:
    """Four facts of each cube of `cell` voxels, in one pass over them.

    - Its mean, in which NaN fill counts as 0.
    - How many of its voxels equal `fill`.
    - Whether a square of 4 × 4 in it, across any axis, has only one value.
    - The size of a chequer of eight cubes of two voxels, added and taken away in turn. That is noise at the
      scale of the half-resolution image. Shading, rings and flat faces give none.
    """
    width = voxels.shape[2]
    sums, chequer = np.empty(width, np.float32), np.empty(width, np.float32)
    equal, alike = np.empty(width, np.int32), np.empty(width, np.uint8)
    target, share = np.float32(fill), 1 / (cell * cell * cell)
    for k in range(means.shape[0]):
        for j in range(means.shape[1]):
            z, y = k * cell, j * cell
            for x in range(width):
                sums[x], chequer[x], equal[x], alike[x] = 0, 0, 0, 0
            for dz in range(cell):
                for dy in range(0, cell, 4):
                    plane = voxels[z + dz]
                    a, b, c, d = plane[y + dy], plane[y + dy + 1], plane[y + dy + 2], plane[y + dy + 3]
                    for x in range(width):
                        total, count = _added(sums[x], equal[x], a[x], target)
                        total, count = _added(total, count, b[x], target)
                        total, count = _added(total, count, c[x], target)
                        sums[x], equal[x] = _added(total, count, d[x], target)
                    if dz < 4 and not dy:
                        sign = np.float32(1 if dz < 2 else -1)
                        for x in range(width):
                            upper = sign * chequer[x] + np.float32(a[x]) + np.float32(b[x])
                            chequer[x] = sign * (upper - np.float32(c[x]) - np.float32(d[x]))
                # A constant square has a constant column along y or z. Three voxels rule out nearly all.
                _mark_alike(voxels[z + dz, y], voxels[z + dz, y + 1], voxels[z + dz, y + 3], alike)
                _mark_alike(voxels[z, y + dz], voxels[z + 1, y + dz], voxels[z + 3, y + dz], alike)
            for i in range(means.shape[2]):
                whole, n_equal, n_alike, at = 0.0, 0, 0, uint(i * cell)
                swing = chequer[at] + chequer[at + uint(1)] - chequer[at + uint(2)] - chequer[at + uint(3)]
                while at < uint((i + 1) * cell):
                    for _ in range(4):
                        whole, n_equal, n_alike = whole + sums[at], n_equal + equal[at], n_alike | alike[at]
                        at += uint(1)
                means[k, j, i], filled[k, j, i], grain[k, j, i] = whole * share, n_equal, abs(swing)
                constant[k, j, i] = n_alike
            for i in range(means.shape[2]):
                if constant[k, j, i]:
                    constant[k, j, i] = _has_constant_square(voxels, z, y, i * cell, cell)


@kernel
def _added(total: np.float32, count: np.int32, grey: float, fill: np.float32) -> tuple[np.float32, np.int32]:
    value = np.float32(grey)
    is_gap = (fill != fill) & (grey != grey)
    return total + (np.float32(0) if is_gap else value), np.int32(count + ((value == fill) | is_gap))


@kernel
def _mark_alike(a: Array, b: Array, c: Array, alike: Array) -> None:
    """NaN equals nothing, so it is sought by `<`."""
    for x in range(len(alike)):
        alike[x] |= not ((a[x] < b[x]) | (a[x] > b[x]) | (a[x] < c[x]) | (a[x] > c[x]))


@kernel
def _has_constant_square(voxels: Array, z: int, y: int, x: int, cell: int) -> bool:
    for step in range(cell):
        if (
            _is_constant(voxels, z + step, y, x, 1, 4, 4)
            or _is_constant(voxels, z, y + step, x, 4, 1, 4)
            or _is_constant(voxels, z, y, x + step, 4, 4, 1)
        ):
            return True
    return False


@kernel
def _is_constant(voxels: Array, z: int, y: int, x: int, depth: int, height: int, width: int) -> bool:
    first = voxels[z, y, x]
    for k in range(z, z + depth):
        for j in range(y, y + height):
            for i in range(x, x + width):
                value = voxels[k, j, i]
                if value != first and (value == value or first == first):
                    return False
    return True


HALVING_VARIANCE = 0.75  # of the 1-3-3-1 kernel, in voxels²


@kernel
def halve(voxels: Array, z0: int, y0: int, x0: int, out: Array) -> None:
    """Smooth with 1-3-3-1 and keep every second sample. The first taps are at (z0, y0, x0), each 0 or -1."""
    depth, height, width = voxels.shape
    plane = np.empty((4, width), np.float32)
    line = np.empty(2 * out.shape[2] + 2, np.float32)
    three = np.float32(3)
    scale = np.float32(1 / 512)
    for k in range(out.shape[0]):
        z = 2 * k + z0
        a = voxels[max(z, 0)]
        b = voxels[z + 1]
        c = voxels[min(z + 2, depth - 1)]
        d = voxels[min(z + 3, depth - 1)]
        for tap in range(2 * out.shape[1] + 2):
            y = min(max(tap + y0, 0), height - 1)
            row = plane[tap % 4]
            first, second, third, fourth = a[y], b[y], c[y], d[y]
            for x in range(width):
                row[x] = (
                    np.float32(first[x])
                    + np.float32(fourth[x])
                    + three * (np.float32(second[x]) + np.float32(third[x]))
                )
            if tap < 3 or tap % 2 == 0:
                continue
            e = plane[(tap + 1) % 4]
            f = plane[(tap + 2) % 4]
            g = plane[(tap + 3) % 4]
            real = line[-x0:]
            for x in range(width):
                real[x] = e[x] + row[x] + three * (f[x] + g[x])
            line[0] = real[0]
            for x in range(width, len(real)):
                real[x] = real[width - 1]
            halved = out[k, tap // 2 - 1]
            for i in range(len(halved)):
                halved[i] = scale * (
                    line[2 * i] + line[2 * i + 3] + three * (line[2 * i + 1] + line[2 * i + 2])
                )


def resample(field: Array, factor: int, box: Box) -> Array:
    """Interpolate `field` linearly onto `box`, in a grid `factor` times as fine with the same corner."""
    out = np.empty(box.shape, np.float32)
    resample_into(field, factor, box.start[0], box.start[1], box.start[2], out)
    return out


def interpolated(values: Array, places: Array) -> Array:
    """Linearly, at places whose first axis is (z, y, x). NaN outside the values, and beside a NaN."""
    last = np.expand_dims(np.array(values.shape) - 1, tuple(range(1, places.ndim)))
    low = places.astype(np.intp).clip(0, (last - 1).clip(0))
    steps = np.array([values[0].size, values.shape[2], 1]) * (last.ravel() > 0)
    corners = np.indices((2, 2, 2)).reshape(3, -1).T @ steps
    found = values.take(np.add.outer(corners, low[0] * steps[0] + low[1] * steps[1] + low[2] * steps[2]))
    for share in (places - low).astype(np.float32):
        before, after = found[: len(found) // 2], found[len(found) // 2 :]
        found = before + share * (after - before)
    return np.where(((places >= 0) & (places <= last)).all(axis=0), found[0], np.float32(np.nan))


@kernel
def _between(index: int, factor: int, size: int) -> tuple[int, int, np.float32]:
    position = min(max((index + 0.5) / factor - 0.5, 0.0), size - 1.0)
    low = int(position)
    return low, min(low + 1, size - 1), np.float32(position - low)


@kernel
def _blend(low: Array, high: Array, weight: np.float32, out: Array) -> None:
    for i in range(len(out)):
        out[i] = low[i] + weight * (high[i] - low[i])


@kernel
def resample_into(field: Array, factor: int, z0: int, y0: int, x0: int, out: Array) -> None:
    """Each coarse plane is widened once, and the planes between are blends of two."""
    depth, height, width = out.shape
    lefts = np.empty(width, np.uint32)
    rights = np.empty(width, np.uint32)
    weights = np.empty(width, np.float32)
    for x in range(width):
        lefts[x], rights[x], weights[x] = _between(x0 + x, factor, field.shape[2])
    first_y = _between(y0, factor, field.shape[1])[0]
    last_y = _between(y0 + height - 1, factor, field.shape[1])[1]
    rows = np.empty((last_y - first_y + 1, width), np.float32)
    planes = np.empty((2, height * width), np.float32)
    flat = out.reshape(depth, height * width)
    widened = -1
    for z in range(depth):
        below, above, wz = _between(z0 + z, factor, field.shape[0])
        for coarse in range(max(below, widened + 1), above + 1):
            for y in range(len(rows)):
                source = field[coarse, first_y + y]
                row = rows[y]
                for x in range(width):
                    row[x] = source[lefts[x]] + weights[x] * (source[rights[x]] - source[lefts[x]])
            for y in range(height):
                front, back, wy = _between(y0 + y, factor, field.shape[1])
                _blend(
                    rows[front - first_y],
                    rows[back - first_y],
                    wy,
                    planes[coarse % 2, y * width : (y + 1) * width],
                )
            widened = coarse
        _blend(planes[below % 2], planes[above % 2], wz, flat[z])


@kernel
def rescale(grey: Array, metal: Array, contrast: Array, factor: int, corner: Array) -> None:
    """Turn grey values, in place, into 1 at the local metal level and 0 at that of air."""
    levels, spans = np.empty_like(grey), np.empty_like(grey)
    resample_into(metal, factor, corner[0], corner[1], corner[2], levels)
    resample_into(contrast, factor, corner[0], corner[1], corner[2], spans)
    values = grey.reshape(-1)
    level = levels.reshape(-1)
    span = spans.reshape(-1)
    for i in range(len(values)):
        values[i] = (values[i] - level[i]) / span[i] + np.float32(1)
