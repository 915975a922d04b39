"""The kinds of row in the parameter table."""

from synth.patch.parameter import Parameter

# In quarter notes: "1/8", dotted "1/8." and triplet "1/8t", from the longest to the shortest.
NOTE_VALUES = dict(
    sorted(
        (
            (f"{whole}/{part}{mark}", 4 * whole / part * stretch)
            for whole, part in [(8, 1), (4, 1), (2, 1), *((1, 2**power) for power in range(7))]
            for mark, stretch in [(".", 3 / 2), ("", 1), ("t", 2 / 3)]
        ),
        key=lambda value: -value[1],
    )
)


def number(name: str, default: float, low: float, high: float, unit: str, help: str) -> Parameter:
    curve = {"Hz": "log", "Q": "log", "s": "time"}.get(unit, "linear")
    if curve == "time" and low > 0:
        curve = "log"
    return Parameter(name, "number", float(default), help, unit, low, high, curve=curve)


def integer(name: str, default: int, low: int, high: int, unit: str, help: str) -> Parameter:
    return Parameter(name, "integer", default, help, unit, low, high)


def choice(name: str, choices: tuple[str, ...], help: str) -> Parameter:
    return Parameter(name, "choice", choices[0], help, choices=choices)


def switch(name: str, help: str) -> Parameter:
    return Parameter(name, "switch", False, help, choices=(False, True))
