import subprocess
import sys


def test_a_cached_kernel_follows_a_change_in_a_kernel_of_another_file(tmp_path):
    head = "from porelife._core import kernel\n"
    (tmp_path / "outer.py").write_text(
        head + "from inner import part\n@kernel\ndef whole(x):\n    return part(x) + 1\n", "utf-8"
    )
    answers = []
    for factor in (2, 30):
        (tmp_path / "inner.py").write_text(
            f"{head}FACTOR = {factor}\n@kernel\ndef part(x):\n    return FACTOR * x\n", "utf-8"
        )
        command = [sys.executable, "-c", "import outer; print(outer.whole(5))"]
        answers.append(int(subprocess.check_output(command, cwd=tmp_path)))
    assert answers == [11, 151]
