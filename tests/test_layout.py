"""The layout's rules that import-linter cannot hold."""

import ast
import collections
from pathlib import Path

import synth

PACKAGE = Path(synth.__file__).parent
OUTSIDE_DSP = [path for path in PACKAGE.rglob("*.py") if path.parent.name != "dsp"]
KERNEL_FOLDERS = ("dsp", "engine")


def top_level(path, kind):
    return [node for node in ast.parse(path.read_text("utf-8")).body if isinstance(node, kind)]


def test_no_folder_has_more_than_twenty_files():
    counts = collections.Counter(path.parent for path in OUTSIDE_DSP)
    assert [folder for folder, count in counts.items() if count > 20] == []


def test_no_two_classes_share_a_name():
    names = [node.name for path in OUTSIDE_DSP for node in top_level(path, ast.ClassDef)]
    assert [name for name, count in collections.Counter(names).items() if count > 1] == []


def test_kernels_and_python_keep_to_their_own_folders():
    """Beside kernels, Python may only work out their constants, privately."""
    strays = []
    for path in PACKAGE.rglob("*.py"):
        is_for_kernels = path.relative_to(PACKAGE).parts[0] in KERNEL_FOLDERS
        for node in top_level(path, ast.FunctionDef):
            is_kernel = {"kernel", "inline", "entry"} & set(map(ast.unparse, node.decorator_list))
            if bool(is_kernel) != is_for_kernels and (is_kernel or node.name[0] != "_"):
                strays.append(f"{path.name}: {node.name}")
    assert strays == []
