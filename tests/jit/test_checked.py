"""The checked build stops each kind of planted fault, and lets its nearest good neighbour pass."""

import json
from pathlib import Path

import pytest

PRELUDE = """
import json, numpy as np, planted_faults as planted
from synth.jit.checked import Violation
from synth.jit.loader import NativeCode
from synth.jit.structs import address_of, aligned_bytes, shared

native, state = NativeCode("planted_faults", ()), planted.State.new()
state.samples, state.items = shared(np.zeros(16, np.float32)), shared(aligned_bytes(3 * 8))
"""
TRY_EACH = """
def outcome(name, n):
    try:
        native.run(getattr(planted, name), state, n)
    except Violation as violation:
        return str(violation)

found = {name: [outcome(name, n) for n in values] for name, values in CASES.items()}
found["constants"] = [outcome("constants", n) for n in (2, 3)]
found["null"] = outcome("follow", 1)
item = planted.Item.new()
state.item = address_of(item)
found["alive"] = outcome("follow", 7), item.value
del item
newer = [planted.Item.new() for _ in range(20)]
found["freed"] = outcome("follow", 1)
print(json.dumps(found | {"neighbour": state.neighbour}))
"""
# The last good value, a bad one, and what is said of that.
FAULTS = {
    "inner_array": (3, 4, "item 4 of 4"),
    "pointer_array": (0, -1, "item -1 of 16"),
    "struct_array": (2, 3, "item 3 of 3"),
    "run_of_samples": (8, 9, "items 9 to 16 of 16"),
    "gathered": (15, 16, "item 16 of 16"),
    "gathered_fours": (12, 13, "items 13 to 16 of 16"),
    "scattered": (15, 16, "item 16 of 16"),
    "lane": (7, 8, "item 8 of 8"),
    "view": (1, 2, "item 2 of 2"),
    "cleared": (32, 33, "items 0 to 32 of 32"),
}


@pytest.fixture(scope="module")
def found(start_python):
    cases = {name: values[:2] for name, values in FAULTS.items()}
    process = start_python(f"{PRELUDE}CASES = {cases}{TRY_EACH}", SYNTH_CHECKED="1")
    printed, errors = process.communicate()
    assert process.returncode == 0, errors
    return json.loads(printed)


@pytest.mark.parametrize("name", FAULTS)
def test_an_index_out_of_range_is_stopped(found, name):
    good, bad = found[name]
    kernel = {"inner_array": "write_inner", "cleared": "_clear_inner"}.get(name, name)
    assert good is None and bad.endswith(f"in kernel {kernel}: it reaches {FAULTS[name][2]}")


def test_a_violation_names_its_line_and_ends_the_entry(found):
    lines = Path(__file__).with_name("planted_faults.py").read_text().splitlines()
    line = lines.index("    values[n] = 1") + 1
    assert found["inner_array"][1].startswith(f"planted_faults.py:{line}: ")
    assert found["neighbour"] == 0


def test_what_numba_would_raise_is_a_violation(found):
    assert found["constants"][0] is None
    assert found["constants"][1].endswith("in kernel constants: tuple index out of range")


@pytest.mark.parametrize("is_checked", ["0", "1"])
def test_a_null_pointer_is_none_however_it_is_held(start_python, is_checked):
    script = """
for state.item in (None, planted.Item.new()):
    print(*(native.run(planted.compare_optionals, state, n) for n in range(4)))
"""
    printed, errors = start_python(PRELUDE + script, SYNTH_CHECKED=is_checked).communicate()
    assert printed.splitlines() == ["1112 1112 1112 1112", "1110 103 1001 12"], errors


def test_null_and_freed_pointers_are_stopped(found):
    assert found["alive"] == [None, 7]
    assert "a null pointer" in found["null"] and "was freed" in found["freed"]


def test_a_violation_that_python_never_sees_fails_the_process(start_python):
    as_a_library_would = """
import ctypes
shape = ctypes.CFUNCTYPE(None, ctypes.c_void_p, ctypes.c_int64)
shape(native.address(planted.lane))(address_of(state), 9)
"""
    process = start_python(PRELUDE + as_a_library_would, SYNTH_CHECKED="1")
    assert "in kernel lane" in process.communicate()[1] and process.returncode == 70
