"""Test images and outline files, drawn without porelife's own code."""

import json

import numpy as np
import roifile
import tifffile
from PIL import Image, ImageDraw
from scipy import ndimage

TURN = np.linspace(0, 2 * np.pi, 360, endpoint=False)
EDGE_Y = 100  # in ImageJ's coordinates, where the corner of the first pixel is 0


def circle(x, y, radius):
    return np.column_stack([x + radius * np.cos(TURN), y + radius * np.sin(TURN)])


def box(left, top, right, bottom):
    return np.array([[left, top], [right, top], [right, bottom], [left, bottom]], float)


def disc(x, y, radius, shape=(500, 600)):
    rows, columns = np.indices(shape) + 0.5
    return np.hypot(columns - x, rows - y) <= radius


def surface(shape=(500, 600), metal=None, seed=0):
    """A grainy fracture under a dark background, with a level edge unless `metal` says otherwise."""
    random = np.random.default_rng(seed)
    metal = np.indices(shape)[0] >= EDGE_Y if metal is None else metal
    grain = ndimage.gaussian_filter(random.standard_normal(shape), 1.0)
    return (np.where(metal, 140 + 60 * grain, 15) + random.normal(0, 2, shape)).clip(0, 255).astype(np.uint8)


def with_data_bar(grey, bar_pixels, rows=50):
    image = Image.new("L", (grey.shape[1], len(grey) + rows))
    image.paste(Image.fromarray(grey))
    pen, top = ImageDraw.Draw(image), len(grey)
    pen.text((10, top + 6), "EHT = 15.00 kV   WD = 10.2 mm   Mag = 250 X", 255)
    pen.text((330, top + 6), "100 um", 255)
    pen.rectangle((330, top + 28, 329 + bar_pixels, top + 34), 255)
    return np.asarray(image)


def save_image(path, grey=None, **options):
    tifffile.imwrite(path, surface() if grey is None else grey, **options)
    return path


def save_rois(path, shapes):
    """`shapes` maps a name to points. Two points make a line, which ImageJ counts from a pixel's centre."""
    rois = []
    for name, points in shapes.items():
        rois.append(
            roifile.ImagejRoi.frompoints(np.array(points, float) - 0.5 * (len(points) == 2), name=name)
        )
        rois[-1].roitype = roifile.ROI_TYPE.POLYLINE if len(points) == 2 else roifile.ROI_TYPE.POLYGON
    roifile.roiwrite(path, rois[0] if path.suffix == ".roi" else rois, mode="w")
    return path


def save_labelme(path, *shapes, size=(500, 600)):
    """Each shape is its label, type, points and group."""
    entries = [
        {"label": label, "shape_type": kind, "points": np.asarray(points).tolist(), "group_id": group}
        for label, kind, points, group in shapes
    ]
    path.write_text(json.dumps({"shapes": entries, "imageHeight": size[0], "imageWidth": size[1]}), "utf-8")
    return path
