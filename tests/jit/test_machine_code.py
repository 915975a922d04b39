"""The audio thread can only call what the compiled code imports."""

import shutil
import subprocess

import pytest

from synth.host import native
from synth.jit import loader

ARITHMETIC_AND_COPYING = {"exp", "exp2", "log", "pow", "sin", "memcpy", "memmove", "memset"}


@pytest.mark.skipif(not shutil.which("nm"), reason="needs nm, from binutils")
def test_it_imports_nothing_that_could_allocate_lock_or_run_python(tmp_path):
    native.native_code()
    code = tmp_path / "kernels.o"
    code.write_bytes(loader._read_cached(loader._cache_name(native.SOURCES)))
    listing = subprocess.run(["nm", "-u", code], capture_output=True, text=True, check=True).stdout
    imported = {line.split()[-1].lstrip("_") for line in listing.splitlines()}
    assert "memset" in imported and imported <= ARITHMETIC_AND_COPYING
