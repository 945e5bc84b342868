import subprocess
import sys
from pathlib import Path


def test_the_warm_up_compiles_the_forms_of_the_rules_that_a_scan_uses():
    script = (
        "import sys, porelife\n"
        "from porelife.murakami import _ligament, _merge, _sweep, compile_rules\n"
        "kernels = _ligament._search, _merge._measure_pairs, _sweep._sweep\n"
        "for job in compile_rules, lambda: porelife.scan(sys.argv[1]):\n"
        "    job()\n"
        "    print(*(len(each.for_python.signatures) for each in kernels))"
    )
    scan = Path(__file__).parents[2] / "sample_volumes" / "simulated-rod.tif"
    assert subprocess.check_output([sys.executable, "-c", script, scan], text=True).split() == ["1"] * 6
