"""Simulated polished sections, drawn from formulas. Places are (y, x) in pixels."""

import numpy as np
from PIL import Image, ImageDraw, ImageFont
from scipy import ndimage

SHAPE = (360, 480)
Y, X = np.indices(SHAPE)
METAL = 210
DISCS = [(90, 300, 30), (250, 200, 18), (180, 400, 10), (300, 330, 5)]  # y, x, radius


def disc(y, x, radius):
    return np.hypot(Y - y, X - x) <= radius


def line(y, x, degrees, width, length=np.inf):
    sine, cosine = np.sin(np.radians(degrees)), np.cos(np.radians(degrees))
    along = (Y - y) * sine + (X - x) * cosine
    return (np.abs((Y - y) * cosine - (X - x) * sine) < width / 2) & (np.abs(along) < length / 2)


PORES = np.any([disc(*each) for each in DISCS], axis=0)
SCRATCHES = line(90, 300, 20, 3) | line(200, 250, 100, 2) | line(250, 200, -8, 4)
MOUNT = X < 70 + 0.1 * Y


def drawn(pores=PORES, *, scratches=False, mount=False, fall=0.0, noise=4.0, seed=0):
    """The light falls by the share `fall` from the top left to the bottom right."""
    grey = np.full(SHAPE, float(METAL))
    for region, value in ((scratches, 120), (mount, 70), (pores, 25)):
        grey[region] = value
    light = 1 - fall * ((Y / SHAPE[0]) ** 2 + X / SHAPE[1]) / 2
    grey = ndimage.gaussian_filter(grey, 0.8) * light + np.random.default_rng(seed).normal(0, noise, SHAPE)
    return np.rint(grey).clip(0, 255).astype(np.uint8)


def with_data_bar(grey, bar_px=100):
    strip = Image.new("L", (grey.shape[1], 44))
    pen = ImageDraw.Draw(strip)
    pen.text((10, 12), "SPECIMEN 7  BF  200x", 255, ImageFont.load_default(16))
    pen.rectangle((320, 20, 320 + bar_px - 1, 25), 255)
    return np.vstack([grey, np.asarray(strip)])
