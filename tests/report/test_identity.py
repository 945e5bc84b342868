"""The part's identity and the logo: where they come from, and that a result keeps them."""

import pandas as pd
import pytest
from PIL import Image

import porelife
from porelife import InputError

LOAD = {"material": "17-4ph-h1025", "stress_max_mpa": 500, "ratio": 0.1}
TABLE = pd.DataFrame({"sqrt_area_um": [50.0]})


@pytest.fixture
def logo(tmp_path):
    Image.new("CMYK", (2000, 500), (255, 0, 0, 0)).save(tmp_path / "logo.jpg")
    return tmp_path / "logo.jpg"


def test_a_job_file_gives_the_identity_as_it_was_typed(tmp_path, logo):
    lines = [
        "part_number = 1.10",
        "serial_number = 007  # of 40",
        'customer = "Пример # 1"',
        'logo = "logo.jpg"',
    ]
    (tmp_path / "job.toml").write_text("\n".join(lines), encoding="utf-8")
    result = porelife.assess(
        TABLE, tmp_path / "out", config=tmp_path / "job.toml", operator=" A\nB ", report=False
    )
    names = ("part_number", "serial_number", "customer", "operator", "machine")
    assert [result.summary["settings"][name] for name in names] == ["1.10", "007", "Пример # 1", "A B", None]
    with Image.open(result.folder / "report-logo.png") as kept:
        assert kept.size == (900, 225)


def test_a_result_keeps_its_identity_and_logo_until_they_are_taken_back(grey, tmp_path, logo):
    given = {"serial_number": "7", "customer": "Example Ltd", "logo": logo, "report": False}
    firsts = [
        porelife.scan(grey, tmp_path / "scan", voxel_um=10, **given),
        porelife.assess(TABLE.assign(stress_max_mpa=300), tmp_path / "table", **given, **LOAD),
    ]
    logo.unlink()
    for first in firsts:
        again = porelife.assess(first.folder, first.folder / "again", customer="", report=False, **LOAD)
        assert [again.summary["settings"][name] for name in ("serial_number", "customer")] == ["7", None]
        logos = [(each.folder / "report-logo.png").read_bytes() for each in (first, again)]
        assert logos[0] == logos[1]
        porelife.assess(again.folder, again.folder, logo="", overwrite=True, report=False)
        assert not (again.folder / "report-logo.png").exists()


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"logo": "nowhere.png"}, "logo nowhere.png is not a file"),
        ({"logo": __file__}, "cannot be read as a picture"),
        ({"serial_number": 1.10}, "should be text"),
        ({"customer": "a\0b"}, "cannot be printed"),
        ({"pdf": True, "report": False}, "asks for a report"),
    ],
)
def test_bad_settings_are_refused(settings, cause):
    with pytest.raises(InputError, match=cause):
        porelife.assess(TABLE, **settings)
