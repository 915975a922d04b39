"""The kinds of row in the parameter table."""

from synth.patch.parameter import Parameter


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
