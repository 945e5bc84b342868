"""The survey by itself: grey levels, beam hardening, noise, polarity and padding."""

import numpy as np
import pytest
from scipy import ndimage
from skimage.filters import threshold_otsu
from skimage.measure import block_reduce
from stages import overview_of, survey_of

from phantoms import AIR, METAL, ball, render, rod, without
from porelife._core._blocks import Box
from porelife._core._errors import InputError
from porelife.io.volumes._sources import ArraySource
from porelife.segment._filters import resample
from porelife.segment.background._overview import UnpaddedScan, otsu
from porelife.segment.background._polarity import InvertedScan, looks_inverted
from porelife.segment.background._samples import sampled
from porelife.segment.background._shading import pooled

CONTRAST = METAL - AIR
RADIUS = np.hypot(*(np.indices((96, 96)) - 47.5))


def metal_level(grey):
    """The fitted density of sound metal at each voxel, where 1 is METAL."""
    survey = survey_of(grey)
    return (resample(survey.metal, 2 * survey.cell, Box.whole(grey.shape)) - AIR) / CONTRAST


def test_the_levels_of_metal_and_air_are_found(grey):
    survey = survey_of(grey)
    assert survey.has_air
    assert survey.typical_metal == pytest.approx(METAL, abs=0.005 * CONTRAST)
    assert survey.typical_contrast == pytest.approx(CONTRAST, rel=0.005)


def test_a_scan_of_metal_alone_has_no_air():
    survey = survey_of(render(lambda z, y, x: x > -1, (48, 48, 48)))
    assert not survey.has_air
    assert survey.solid.all()
    assert survey.typical_metal == pytest.approx(METAL, abs=0.005 * CONTRAST)


def test_the_metal_level_follows_beam_hardening():
    def cupping(radius):
        return 0.8 + 0.2 * (radius / 40) ** 2

    level = metal_level(render(lambda z, y, x: rod()(z, y, x) * cupping(np.hypot(y - 47.5, x - 47.5))))
    # Shading must be followed within the 3 % at which a cell could join a pore.
    assert np.abs(level - cupping(RADIUS))[:, RADIUS < 34].max() < 0.03


def test_the_metal_level_does_not_sink_into_a_large_faint_pore():
    pore = ball((32, 47.5, 47.5), 18)
    level = metal_level(render(lambda z, y, x: rod()(z, y, x) - 0.25 * pore(z, y, x), noise=0.02))
    assert np.abs(level - 1)[:, RADIUS < 34].max() < 0.03


@pytest.mark.parametrize("noise", [0.02, 0.1])
def test_white_noise_is_measured_at_full_and_half_resolution(noise):
    survey = survey_of(render(rod(), noise=noise))
    assert survey.voxel_noise == pytest.approx(noise, rel=0.05)
    # Each axis of the 1-3-3-1 filter keeps (1 + 9 + 9 + 1) / 64 of the variance.
    assert survey.typical_noise == pytest.approx(noise * (20 / 64) ** 1.5, rel=0.05)


def test_shared_noise_is_not_taken_to_average_out():
    shared = ndimage.gaussian_filter(np.random.default_rng(0).normal(size=(64, 96, 96)), 1.0)
    shared *= 0.05 / shared.std()
    survey = survey_of((render(rod(), noise=0) + CONTRAST * shared).astype(np.uint16))
    # Noise that is blurred to a variance v falls as v to the power of -3/4, and halving adds 0.75 to v.
    assert survey.typical_noise == pytest.approx(0.05 * 1.75**-0.75, rel=0.1)


def test_otsus_threshold_agrees_with_scikit_image():
    rng = np.random.default_rng(0)
    values = np.concatenate([rng.normal(100, 25, 30_000), rng.normal(200, 20, 70_000)])
    assert otsu(values) == pytest.approx(threshold_otsu(values), abs=np.ptp(values) / 256)


def test_dark_metal_in_bright_air_looks_inverted(grey):
    assert not looks_inverted(overview_of(grey))
    assert looks_inverted(overview_of(65_535 - grey))


def test_a_block_with_a_bore_and_a_pore_does_not_look_inverted():
    block = without(lambda z, y, x: x > -1, rod(20), ball((30, 14, 14), 5))
    assert not looks_inverted(overview_of(render(block)))


@pytest.mark.parametrize(("dtype", "top"), [(np.uint8, 255), (np.uint16, 65_535), (np.int16, -1), (float, 0)])
def test_inverting_mirrors_the_grey_values_within_their_type(dtype, top):
    values = np.arange(8, dtype=dtype).reshape(2, 2, 2)
    inverted = InvertedScan.of(ArraySource(values))
    mirrored = inverted.read(Box.whole(values.shape))
    assert inverted.top == top
    assert mirrored.dtype == dtype
    np.testing.assert_array_equal(mirrored, top - values.astype(float))


@pytest.mark.parametrize("fill", [0, np.nan])
def test_padding_outside_the_field_of_view_is_replaced_by_air(fill):
    grey = render(rod(28), (32, 96, 96)).astype(np.float32)
    outside = RADIUS > 47
    grey[:, outside] = fill
    scan = UnpaddedScan(ArraySource(grey), overview_of(grey))
    frame = Box.whole(grey.shape)
    np.testing.assert_array_equal(scan.padded(frame), np.broadcast_to(outside, grey.shape))
    np.testing.assert_array_equal(scan.read(frame)[:, ~outside], grey[:, ~outside])
    assert np.abs(scan.read(frame)[:, outside] - AIR).max() < 0.1 * CONTRAST


def test_air_that_was_masked_to_zero_is_no_padding(grey):
    assert overview_of(grey * (RADIUS < 40)).padding is None


def test_nan_inside_the_part_is_refused_with_its_slices(grey):
    faulty = grey.astype(np.float32)
    faulty[21, 50, 60] = np.nan
    with pytest.raises(InputError, match="slices 20 to 23"):
        overview_of(faulty)


def test_pooling_sums_the_chosen_values_over_a_bound_with_a_cap_in_any_slabs(monkeypatch):
    monkeypatch.setattr("porelife.segment.background._shading._SLAB_CELLS", 1)
    random = np.random.default_rng(0)
    values, chosen = random.normal(size=(21, 6, 7)), random.random((21, 6, 7)) < 0.7
    values[~chosen] = np.nan
    taken = chosen & (values > -1)
    expected = [block_reduce(each, 2) for each in (np.where(taken, values.clip(max=0.5), 0), taken)]
    np.testing.assert_allclose(pooled(lambda box: values[box.slices], chosen, -1, 0.5), expected, atol=1e-6)


def test_the_sample_of_a_large_overview_reaches_every_column_and_misses_no_small_set():
    chosen = np.ones((600, 100, 100), bool)  # whose first stride, 10, would keep to a tenth of the columns
    assert len(np.unique(sampled(chosen, 7) % 10_000)) == 10_000
    chosen[:] = False
    chosen[0, 0, 1:9] = True
    assert sampled(chosen, 7).tolist() == [1, 8]
