"""Parts that are drawn from formulas, their CAD files, and their scans in a known pose.

A form gives the depth under its surface, in voxels, at places (..., 3) in (z, y, x).
"""

import itertools
from dataclasses import dataclass

import numpy as np
import trimesh
from scipy import ndimage
from scipy.spatial.transform import Rotation
from skimage.measure import marching_cubes

VOXEL_UM = 20.0


def block(half, centre=(0, 0, 0)):
    return lambda p: (np.array(half, np.float32) - np.abs(p - np.float32(centre))).min(axis=-1)


def ball(radius, centre):
    return lambda p: radius - np.linalg.norm(p - np.float32(centre), axis=-1)


def cylinder(radius, start, end):
    start, end = np.float32(start), np.float32(end)
    length = np.linalg.norm(end - start)

    def depth(p):
        along = (p - start) @ ((end - start) / length)
        across = np.sqrt((np.square(p - start).sum(axis=-1) - along**2).clip(0))
        return np.minimum(radius - across, np.minimum(along, length - along))

    return depth


def union(*forms):
    return lambda p: np.max([form(p) for form in forms], axis=0)


def cut(form, *voids):
    return lambda p: np.minimum(form(p), -union(*voids)(p))


def mesh_of(form, half, step=1.0):
    """In (x, y, z) and mm."""
    axes = [np.arange(-each - 2.13, each + 3, step, dtype=np.float32) for each in half]
    grid = np.stack(np.meshgrid(*axes, indexing="ij"), axis=-1)
    corners, faces, _, _ = marching_cubes(form(grid), 0)
    return trimesh.Trimesh((corners * step + grid[0, 0, 0])[:, ::-1] * VOXEL_UM / 1000, faces, process=False)


@dataclass(frozen=True)
class Pose:
    """From the form to the scan, in voxels."""

    turn: np.ndarray
    shift: np.ndarray
    shape: tuple[int, int, int]

    @classmethod
    def random(cls, shape, seed, most_degrees=None):
        random = np.random.default_rng([seed, 1])
        turn = Rotation.random(None, random)
        if most_degrees is not None:
            turn = Rotation.from_rotvec(turn.as_rotvec() * most_degrees / 180)
        return cls(turn.as_matrix(), (np.array(shape) - 1) / 2 + random.uniform(-1.5, 1.5, 3), shape)

    def to_scan(self, places):
        return np.asarray(places) @ self.turn.T + self.shift

    def places(self):
        """Of the scan's voxels, in the form's frame."""
        return ((np.moveaxis(np.indices(self.shape), 0, -1) - self.shift) @ self.turn).astype(np.float32)

    def density(self, form):
        return np.clip(0.5 + form(self.places()), 0, 1)


def blurred(density, seed=0):
    """A quick scan, without projections."""
    noise = np.random.default_rng(seed).normal(0, 0.02, density.shape)
    return (10_000 + 30_000 * (ndimage.gaussian_filter(density, 0.8) + noise)).astype(np.uint16)


def export(mesh, path, seed):
    """In a frame of its own. Returns the matrix from the form's frame to the file's, in (x, y, z) and mm."""
    random = np.random.default_rng([seed, 2])
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = Rotation.random(None, random).as_matrix(), random.uniform(-50, 50, 3)
    mesh.copy().apply_transform(matrix).export(path)
    return matrix


def pose_error_voxels(record, mesh, exported, pose):
    """The RMS distance of the model's corners from their true places."""
    placed_mm = trimesh.transform_points(mesh.vertices, np.array(record["transform"]) @ exported)
    true = pose.to_scan(mesh.vertices[:, ::-1] * 1000 / VOXEL_UM)
    return float(np.sqrt(np.square(placed_mm[:, ::-1] * 1000 / VOXEL_UM - true).sum(axis=1).mean()))


def place_of(finding):
    return np.array([finding[f"{axis}_um"] for axis in "zyx"]) / VOXEL_UM


@dataclass(frozen=True)
class Lattice:
    """Round struts (n, 2, 3) with a ball at each node."""

    struts: np.ndarray
    radius: float

    @classmethod
    def of(cls, kind, cells, side, radius):
        corners = np.array(list(itertools.product((0, 1), repeat=3)), float)
        faces = 0.5 + 0.5 * np.vstack([np.eye(3), -np.eye(3)])
        edges = [(a, b) for a, b in itertools.combinations(corners, 2) if np.abs(a - b).sum() == 1]
        diagonals = [(a, np.full(3, 0.5)) for a in corners]
        crosses = [(a, b) for a in corners for b in faces if np.abs(a - b).sum() == 1]
        inner = [(a, b) for a, b in itertools.combinations(faces, 2) if np.abs(a - b).max() == 0.5]
        unit = {
            "cubic": edges,
            "bcc": diagonals,
            "bccz": diagonals + [(a, b) for a, b in edges if a[0] != b[0]],
            "fcc": crosses,
            "octet": crosses + inner,
        }[kind]
        struts = np.unique(np.concatenate([np.array(unit) + at for at in np.ndindex(*cells)]), axis=0)
        return cls((struts - np.array(cells) / 2) * side, radius)

    def mesh(self):
        """Overlapping shells, as lattice programs write them."""
        ends = self.struts[..., ::-1]
        rods = [trimesh.creation.cylinder(self.radius, segment=each, sections=24) for each in ends]
        node = trimesh.creation.icosphere(2, self.radius)
        nodes = [node.copy().apply_translation(each) for each in np.unique(ends.reshape(-1, 3), axis=0)]
        return trimesh.util.concatenate(rods + nodes).apply_scale(VOXEL_UM / 1000)

    def density(self, pose, gaps=None, skin=0.0):
        """`gaps` maps a strut to the length that is lost and its place. `skin` is added to the radius."""
        places = pose.places()
        depth = np.full(pose.shape, -9, np.float32)
        for number, ends in enumerate(self.struts):
            seen = pose.to_scan(ends)
            low, high = seen.min(axis=0) - self.radius - 6, seen.max(axis=0) + self.radius + 7
            box = tuple(slice(max(int(a), 0), max(int(b), 0)) for a, b in zip(low, high, strict=True))
            p = places[box]
            half = np.linalg.norm(ends[1] - ends[0]) / 2
            along = np.abs((p - ends.mean(axis=0)) @ (ends[1] - ends[0])) / (2 * half)
            own = np.broadcast_to(skin, pose.shape)[box]
            across = np.sqrt((np.square(p - ends.mean(axis=0)).sum(axis=-1) - along**2).clip(0))
            rod = self.radius + own - np.hypot(across, (along - half).clip(0))
            if gaps and number in gaps:
                nodes = self.radius + own - np.hypot(across, along - half)
                length, place = gaps[number]
                from_gap = np.abs((p - place) @ (ends[1] - ends[0])) / (2 * half)
                rod = np.maximum(np.minimum(rod, from_gap - length / 2), nodes)
            depth[box] = np.maximum(depth[box], rod)
        return np.clip(0.5 + depth, 0, 1)
