"""The audio thread can only call what the compiled code imports."""

import shutil
import subprocess

import pytest

from synth.host import native
from synth.jit import loader
from synth.jit.checked import IS_CHECKED

ARITHMETIC = {
    *("exp", "exp2", "exp10", "expm1", "log", "log2", "log10", "log1p", "pow", "ldexp", "sqrt"),
    *("sin", "cos", "sincos", "sincos_stret", "tan", "atan", "atan2", "sinh", "cosh", "tanh"),
    *("floor", "ceil", "trunc", "rint", "fmod", "hypot"),
}
# macOS clears with bzero, and Windows touches a large stack frame with chkstk.
COPYING = {"memcpy", "memmove", "memset", "memset_pattern16", "bzero", "chkstk", "fltused"}
CHECKS = {"synth_blocks", "synth_report"}


@pytest.mark.skipif(not shutil.which("nm"), reason="needs nm, from binutils")
def test_it_imports_nothing_that_could_allocate_lock_or_run_python(tmp_path):
    code = tmp_path / "kernels.o"
    code.write_bytes(loader.object_code(native.MODULE, native.SOURCES))
    listing = subprocess.run(["nm", "-u", code], capture_output=True, text=True, check=True).stdout
    imported = {line.split()[-1].lstrip("_") for line in listing.splitlines()}
    allowed = ARITHMETIC | {f"{name}f" for name in ARITHMETIC} | COPYING
    assert imported & COPYING and imported <= allowed | (CHECKS if IS_CHECKED else set())
