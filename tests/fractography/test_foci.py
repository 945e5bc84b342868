"""Origins found from the radial marks. Places on real images are model-labelled."""

import numpy as np
import pytest
from PIL import Image

from porelife.fractography import FractureImage
from porelife.simulate import fractograph
from real_fractographs import ORIGINS, random_crop, view


def foci_of(image):
    fracture = FractureImage(np.asarray(image))
    return fracture.foci(fracture.section())


@pytest.mark.parametrize("place", ["subsurface", "deep"])
def test_the_focus_is_mostly_the_rimmed_pore_in_the_fan(place):
    hits = 0
    for seed in range(4):
        truth = fractograph(
            side_pixels=400, diameter_pixels=28, look="rimmed", place=place, irregular=False, seed=seed
        )
        focus = foci_of(truth.grey)[0]
        hits += truth.defect[round(focus.y), round(focus.x)]
    assert hits >= 3


@pytest.mark.parametrize(
    ("turn_deg", "scale", "mirror"), [(0, 1, 1), (90, 0.7, -1), (200, 1.7, 1), (35, 1, -1)]
)
def test_a_real_fan_from_the_surface_however_it_lies(outside_data, turn_deg, scale, mirror):
    image = view("ti64")
    offset = (complex(*ORIGINS["ti64"]) - complex(*image.size) / 2) * scale
    if mirror < 0:
        image = image.transpose(Image.Transpose.FLIP_LEFT_RIGHT)
        offset = -offset.conjugate()
    image = image.resize((round(scale * image.width), round(scale * image.height)))
    image = image.rotate(turn_deg, Image.Resampling.BICUBIC, expand=True)
    origin = complex(*image.size) / 2 + offset * np.exp(-1j * np.radians(turn_deg))
    (focus,) = foci_of(image)
    assert abs(complex(focus.x, focus.y) - origin) < 10 * scale


@pytest.mark.parametrize("name", ["labeling whole", "p4", "p7"])
def test_other_real_fans(outside_data, name):
    focus = foci_of(view(name))[0]
    assert (focus.x, focus.y) == pytest.approx(ORIGINS[name], abs=16)


@pytest.mark.parametrize("name", ["sam whole", "sam panel"])
def test_a_real_fan_leads_to_a_large_defect(outside_data, name):
    defect_radius_pixels = 45
    (focus,) = foci_of(view(name))
    assert abs(complex(focus.x, focus.y) - complex(*ORIGINS[name])) < defect_radius_pixels


@pytest.mark.parametrize("name", ["a7075 2mm", "a7075 8mm"])
def test_crops_of_parallel_marks_have_no_focus(outside_data, name):
    random = np.random.default_rng(0)
    assert [foci_of(random_crop(view(name), random)) for _ in range(3)] == [[]] * 3
