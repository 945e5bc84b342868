"""The forms that the panels share."""

import pytest

import porelife
from reviewed_part import scanned

# napari and its dependencies warn of their own affairs.
pytestmark = pytest.mark.filterwarnings("ignore")
FROM_HARDNESS = "Another steel or titanium alloy, from its hardness"


def test_a_hardness_counts_for_its_own_material_only(window, tmp_path):
    panel = window.open(scanned(tmp_path))
    load = panel.load
    assert load.material.currentText().startswith("As in the result: 17-4 PH steel, laser powder bed fusion")
    assert (load.model.currentText(), load.hv.isVisible()) == ("Model with the lowest life", False)
    assert window.unexplained(load) == []

    window.choose(load.material, "316L stainless steel, typical of the alloy")
    window.type(load.hv, "220\n")
    assert panel.review.job.material.name == "316l at HV 220"
    window.choose(load.material, "in718")
    assert (panel.review.job.material.name, load.hv.text()) == ("in718", "")

    window.choose(load.material, FROM_HARDNESS)
    window.type(load.hv, "400\n")
    assert "not applied" in panel.banner.text() and "Type both" in window.errors[-1]
    window.type(load.microstructure, "2,5\n")
    assert panel.review.job.material.name == "HV 400, microstructure 2.5 µm"
    window.errors.clear()

    for settings in ({"hv": 300, "microstructure_um": 4}, {"material": "ti64", "hv": 340}, {}):
        load.show_settings(settings)
        assert load.settings() == settings


def test_a_message_names_a_setting_by_its_label(display):
    from porelife_napari._labels import window_message

    with pytest.raises(porelife.InputError) as refusal:
        porelife.scan("part.tif", cad_unit="mm")
    assert window_message(refusal.value) == "“Unit of the model” needs a model. Add “CAD model”."
    untouched = 'Give ratio=-1 or stress_field="gauge" for C:/tests/hv=300/a.tif and poisson_ratio=0.3.'
    assert window_message(porelife.InputError(untouched)) == untouched
