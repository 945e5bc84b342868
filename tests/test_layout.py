"""The rules of CONTRIBUTING.md that import-linter cannot see."""

import ast
import re
from collections import Counter
from pathlib import Path

import derive
from porelife.settings._catalogue import SETTING_NAMES

ROOT = Path(__file__).resolve().parents[1]
TREES = {
    path.relative_to(ROOT).as_posix(): ast.parse(path.read_text(encoding="utf-8"))
    for folder in ("pipeline", "plugins")
    for path in (ROOT / folder).rglob("*.py")
}
NODES = [(name, node) for name, tree in TREES.items() for node in ast.walk(tree)]


def test_derived_files_are_up_to_date():
    stale = [path.name for path, text in derive.derived_files().items() if path.read_text("utf-8") != text]
    assert stale == [], "run python tools/derive.py"


def test_no_two_classes_share_a_name():
    counts = Counter(node.name.lstrip("_") for _, node in NODES if isinstance(node, ast.ClassDef))
    assert [name for name, count in counts.items() if count > 1] == []


def test_only_the_command_spells_out_flags():
    spelled = [
        name
        for name, node in NODES
        if isinstance(node, ast.Constant)
        and re.search(r"(?<![-`\w])--[a-z]", str(node.value))
        and "/cli/" not in name
        and name.startswith("pipeline")
    ]
    assert spelled == []


def test_messages_name_only_real_settings():
    named = {
        node.args[0].value
        for _, node in NODES
        if isinstance(node, ast.Call)
        and getattr(node.func, "id", "") == "option"
        and isinstance(node.args[0], ast.Constant)
    }
    assert named - SETTING_NAMES == {"overwrite", "workers", "volume", "ax"}
