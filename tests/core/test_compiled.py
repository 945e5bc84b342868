import subprocess
import sys

import numpy as np
import pytest

from porelife._core import kernel


@kernel
def _squares(count):
    squares = np.empty(count)
    for n in range(count):
        squares[n] = n * n
    return squares


@kernel
def _sum_of_squares(count):
    total = 0.0
    for square in _squares(count):
        total += square
    return total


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


def test_a_kernel_gives_the_same_from_python_and_from_another_kernel():
    assert _squares(4).tolist() == [0, 1, 4, 9]
    assert _sum_of_squares(4) == 14
    with pytest.raises(ValueError, match="negative"):
        _sum_of_squares(-1)
