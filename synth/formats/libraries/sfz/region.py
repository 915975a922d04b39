"""Turns the opcodes of one SFZ region into a `Region`."""

import functools
import math
import re

import numpy as np

from synth.formats.libraries import sources
from synth.formats.libraries.computed import has_pitch
from synth.formats.libraries.regions import (
    RISING,
    SQUARED,
    Condition,
    Curve,
    Modulator,
    Region,
    curve_of,
    distance_from,
)
from synth.formats.libraries.samples import SampleFile
from synth.formats.libraries.sfz.controls import (
    SfzControls,
    crossfade_curve,
    curve_through,
    stepped,
)
from synth.formats.libraries.sfz.opcodes import (
    BAND_HZ,
    BAND_TYPES,
    FALL_SCALE,
    FILTER_TYPES,
    OPCODES,
    WITHOUT_SOUND,
    number_in,
)

_FAST_CHOKE_S, _NO_LIMIT = 0.006, 1e9
_LOOPS = {"loop_continuous": sources.LOOPS, "loop_sustain": sources.LOOPS_WHILE_HELD}
_TRIGGERS = {"release": sources.ON_RELEASE, "release_key": sources.ON_KEY_UP}
_OTHER_KEYS = {"first": (0, 0), "legato": (1, _NO_LIMIT)}
# The first of each is its default.
_CHOICES = {
    "loop_mode": ("no_loop", "one_shot", *_LOOPS), "trigger": ("attack", *_OTHER_KEYS, *_TRIGGERS),
    "off_mode": ("fast", "normal", "time"), "direction": ("forward", "reverse"),
    "phase": ("normal", "invert"), "rt_dead": ("off", "on"), "note_selfmask": ("on", "off"),
    "loop_type": ("forward",), "sw_vel": ("current",),
    "sustain_sw": ("on", "off"), "sostenuto_sw": ("on", "off"),
    "fil_type": ("lpf_2p", *FILTER_TYPES), "fil2_type": ("lpf_2p", *FILTER_TYPES),
    **{f"eq{band}_type": tuple(BAND_TYPES) for band in BAND_HZ},
    **{f"xf_{source}curve": ("power", "gain") for source in ("key", "vel", "cc")},
}  # fmt: skip
_OTHER_OPCODES = re.compile(
    r"sample|transpose|pitch_keycenter|rt_decay|bend_(up|down)|group|off_(by|time)|note_polyphony"
    r"|polyphony(_header)?|seq_(length|position)|(lo|hi)(key|vel|rand|chan|bend|bpm)"
    r"|sw_(last|lolast|hilast|default|down|up|previous)|xf(in|out)_(lo|hi)(key|vel)"
    r"|(global|master|group)_(volume|amplitude|tune)|(volume|pan|cutoff2?)_keycenter"
)
_OF_CONTROLLER = re.compile(r"(|on_|xfin_|xfout_)(?:lo|hi)(?:hd)?cc(\d{1,3})")
_MOVES = re.compile(r"(\w+?)(?:_(veltrack|keytrack|random))?(?:_(oncc|curvecc|stepcc)(\d{1,3}))?")
_VELOCITY_POINT = re.compile(r"amp_velcurve_(\d{1,3})")


@functools.lru_cache(4096)
def _moves(name: str) -> tuple[str, str | None, str | None, int] | None:
    """The opcode that it moves, what tracks it, and how which controller takes part."""
    match = _MOVES.fullmatch(name.replace("amp_veltrack", "amp_depth"))
    moved = match and match[1].replace("amp_depth", "amp_veltrack")
    if match and moved in OPCODES and name not in OPCODES:
        return moved, match[2], match[3], int(match[4] or 0)
    return None


@functools.lru_cache(4096)
def unplayed(name: str, value: str) -> str | None:
    """What a warning should call the opcode, unless it is played."""
    if name in _CHOICES:
        return None if value.lower() in _CHOICES[name] else f"{name}={value}"
    if (
        name == "sample"
        or WITHOUT_SOUND.fullmatch(name)
        or (name, value) == ("pitch_keycenter", "sample")
    ):
        return None
    patterns = _OTHER_OPCODES, _OF_CONTROLLER, _VELOCITY_POINT
    if name in OPCODES or _moves(name) or any(each.fullmatch(name) for each in patterns):
        return f"{name}={value}" if number_in(value) is None else None
    return name


@functools.lru_cache(256)
def _bend_curve(down_cents: float, up_cents: float) -> Curve:
    return curve_of(lambda position: np.interp(position, (0, 64, 128), (down_cents, 0, up_cents)))


class RegionReader:
    """The opcodes must all be ones that are played, in their usual spelling."""

    def __init__(
        self, opcodes: dict[str, str], file: SampleFile | None, controls: SfzControls
    ) -> None:
        self._opcodes, self._controls = opcodes, controls
        self.region = Region(None, {"velocity_tracking": 1})
        self._values, self._modulators = self.region.values, self.region.modulators
        self._read_values()
        self._read_level()
        self._read_filters()
        self._read_conditions()
        self._read_controller_ranges()
        self._read_choking()
        if file and file.sample.frames and self._number("end", 1) >= 0:
            self._read_sample(file)

    def _number(self, name: str, default: float = 0.0) -> float:
        number = number_in(self._opcodes[name]) if name in self._opcodes else None
        return default if number is None else number

    def _choice(self, name: str) -> str:
        return self._opcodes.get(name, _CHOICES[name][0]).lower()

    def _has(self, *names: str) -> bool:
        return not self._opcodes.keys().isdisjoint(names)

    def _range(
        self, name: str, lowest: float, highest: float, prefix: str = ""
    ) -> tuple[float, float]:
        return self._number(f"{prefix}lo{name}", lowest), self._number(f"{prefix}hi{name}", highest)

    def _read_values(self) -> None:
        values = self._values
        for name in self._opcodes:
            if opcode := OPCODES.get(name):
                values[opcode.target] = self._number(name) * opcode.scale
            elif (moves := _moves(name)) and moves[2] in (None, "oncc"):
                self._modulators.append(
                    self._modulator(name, moves[0], moves[1], moves[3] if moves[2] else None)
                )
        for name, envelope in [("fileg", "env2"), ("pitcheg", "env3")]:
            values.setdefault(f"{envelope}.sustain", 0 if self._has(f"{name}_decay") else 1)
        transpose_cents = 100 * self._number("transpose") + sum(self._by_header("tune", 0))
        values["tune_cents"] = values.get("tune_cents", 0) + transpose_cents
        if self._has("bend_up", "bend_down"):
            curve = _bend_curve(self._number("bend_down", -200), self._number("bend_up", 200))
            self._modulators.append(Modulator("tune_cents", 1, sources.BEND, curve))
            values["bend_share"] = 0

    def _by_header(self, name: str, default: float) -> list[float]:
        return [
            self._number(f"{header}_{name}", default) for header in ("global", "master", "group")
        ]

    def _modulator(
        self, name: str, moved: str, tracks: str | None, controller: int | None
    ) -> Modulator:
        opcode = OPCODES[moved]
        target, amount = opcode.moved_target or opcode.target, self._number(name) * opcode.scale
        source, curve = sources.RANDOM if tracks == "random" else sources.VELOCITY, RISING
        if tracks == "keytrack":
            source, curve = sources.KEY, distance_from(self._number(f"{moved}_keycenter", 60))
        if controller is None:
            return Modulator(target, amount, source, curve, opcode.effect)
        own_curve = self._controls.curve(
            controller, int(self._number(name.replace("_oncc", "_curvecc")))
        )
        if amount and (step := self._number(name.replace("_oncc", "_stepcc")) * opcode.scale):
            own_curve = stepped(own_curve, max(abs(step / amount), 1e-6))
        modulator = self._controls.modulator(target, amount, controller, own_curve, opcode.effect)
        return modulator._replace(via=source, via_curve=curve) if tracks else modulator

    def _read_level(self) -> None:
        values, modulators = self._values, self._modulators
        values["volume_db"] = values.get("volume_db", 0) + sum(self._by_header("volume", 0))
        values["amplitude"] = (
            values.get("amplitude", 1) * math.prod(self._by_header("amplitude", 100)) / 1e6
        )
        values["amplitude"] *= -1 if self._choice("phase") == "invert" else 1
        points = tuple(
            (float(point[1]), self._number(name))
            for name in self._opcodes
            if name.startswith("amp_velc") and (point := _VELOCITY_POINT.fullmatch(name))
        )
        curve = curve_through(points) if points else SQUARED
        modulators.append(Modulator("velocity_gain", 1, sources.VELOCITY, curve))
        if decay_db := self._number("rt_decay") * (self._choice("trigger") in _TRIGGERS):
            modulators.append(Modulator("volume_db", -decay_db, sources.HELD_S, distance_from(0)))
        for name, source in [("key", sources.KEY), ("vel", sources.VELOCITY)]:
            for prefix in ("xfin_", "xfout_"):
                if self._has(f"{prefix}lo{name}", f"{prefix}hi{name}"):
                    curve = self._crossfade(prefix, name, name)
                    modulators.append(Modulator("amplitude", 1, source, curve, sources.MULTIPLIES))

    def _crossfade(self, prefix: str, name: str, kind: str) -> Curve:
        fades_in, keeps_power = prefix == "xfin_", self._choice(f"xf_{kind}curve") == "power"
        ends = self._range(name, *(0, 0) if fades_in else (127, 127), prefix)
        return crossfade_curve(*ends, fades_in, keeps_power)

    def _read_filters(self) -> None:
        filters, moved = self.region.filters, {each.target for each in self._modulators}
        for number, name in enumerate(["fil_type", "fil2_type"], 1):
            if f"filter{number}.hz" in self._values:
                filters[number] = FILTER_TYPES[self._choice(name)]
        for band, usual_hz in BAND_HZ.items():
            section = f"filter{band + 2}"
            if self._values.get(f"{section}.gain_db") or f"{section}.gain_db" in moved:
                filters[band + 2] = BAND_TYPES[self._choice(f"eq{band}_type")]
                self._values.setdefault(f"{section}.hz", usual_hz)
                self._values.setdefault(f"{section}.octaves", 1)

    def _read_conditions(self) -> None:
        region, conditions, trigger = self.region, self.region.conditions, self._choice("trigger")
        region.keys, region.velocities = (
            (max(int(lowest), 0), min(int(highest), 127))
            for lowest, highest in (self._range("key", 0, 127), self._range("vel", 0, 127))
        )
        region.triggers = _TRIGGERS.get(trigger, sources.ON_ATTACK)
        if trigger == "release" and self._choice("rt_dead") == "on":
            region.triggers |= sources.ON_SILENT_KEY_UP
        region.ignores_sustain = self._choice("sustain_sw") == "off"
        region.ignores_sostenuto = self._choice("sostenuto_sw") == "off"
        region.round_count = max(int(self._number("seq_length", 1)), 1)
        region.round_number = int(self._number("seq_position", 1)) - 1
        if other_keys := _OTHER_KEYS.get(trigger):
            conditions.append(Condition(sources.OTHER_KEYS, *other_keys))
        for name, source, lowest, highest, scale, shift in [
            ("rand", sources.RANDOM, 0, 1, 127, 0),
            ("bend", sources.BEND, -8192, 8192, 1 / 128, 64),
            ("chan", sources.CHANNEL, 1, 16, 1, 0),
            ("bpm", sources.TEMPO_BPM, 0, _NO_LIMIT, 1, 0),
        ]:
            if self._has(f"lo{name}", f"hi{name}"):
                ends = (end * scale + shift for end in self._range(name, lowest, highest))
                conditions.append(Condition(source, *ends))
        if self._has("sw_last", "sw_lolast", "sw_hilast"):
            switch = self._number("sw_last", self._number("sw_lolast", self._number("sw_hilast")))
            conditions.append(
                Condition(sources.KEYSWITCH, *self._range("last", switch, switch, "sw_"))
            )
        if self._has("sw_previous"):
            conditions.append(Condition(sources.PREVIOUS_KEY, *[self._number("sw_previous")] * 2))
        for name, is_down in [("sw_down", 1), ("sw_up", 0)]:
            if 0 <= (key := int(self._number(name, -1))) < 128:
                conditions.append(Condition(sources.FIRST_KEY_DOWN + key, is_down, is_down))

    def _read_controller_ranges(self) -> None:
        region, controls = self.region, self._controls
        named = (_OF_CONTROLLER.fullmatch(name) for name in self._opcodes if "cc" in name)
        for prefix, controller in dict.fromkeys((each[1], int(each[2])) for each in named if each):
            if prefix.startswith("xf"):
                curve = self._crossfade(prefix, f"cc{controller}", "cc")
                region.modulators.append(
                    controls.modulator("amplitude", 1, controller, curve, sources.MULTIPLIES)
                )
                continue
            lowest, highest = self._range(f"cc{controller}", 0, 127, prefix)
            fine = self._range(f"hdcc{controller}", lowest / 127, (highest + 0.99) / 127, prefix)
            region.conditions.append(
                controls.condition(controller, 127 * fine[0], 127 * fine[1] - 0.99)
            )
            if prefix == "on_" and highest >= 0:
                region.triggers, region.trigger_controller = sources.ON_CONTROLLER, controller
            elif prefix == "on_":
                region.conditions.pop()

    def _read_choking(self) -> None:
        region = self.region
        region.choke_group = int(self._number("group"))
        region.choked_by = int(self._number("off_by")) or None
        mode = self._opcodes.get("off_mode", "time").lower()
        choke_s = {"normal": 0, "time": max(self._number("off_time"), _FAST_CHOKE_S)}
        region.choke_s = FALL_SCALE * choke_s.get(mode, _FAST_CHOKE_S)
        region.polyphony = int(self._number("polyphony"))
        region.polyphony_group = (
            2 * region.choke_group or 2 * int(self._number("polyphony_header")) + 1
        )
        region.key_polyphony = int(self._number("note_polyphony"))
        region.spares_louder = self._choice("note_selfmask") == "on"

    def _read_sample(self, file: SampleFile) -> None:
        """The file counts the last frame in, and a region counts up to the one after it."""
        region, values, frames = self.region, self._values, file.sample.frames
        region.sample = file.sample._replace(is_reversed=self._choice("direction") == "reverse")
        if file.sample.channels == 1:
            values["width"], values["position"] = 1, 0
            region.modulators[:] = (
                each for each in region.modulators if each.target not in ("width", "position")
            )
        loop = file.loop or range(frames)
        values["end"] = (values.get("end") or frames) + 1
        values["loop_start"] = values.get("loop_start", loop.start)
        values["loop_end"] = min(values.get("loop_end", loop.stop - 1) + 1, values["end"])
        usual_mode = "loop_continuous" if file.loop else "no_loop"
        mode = self._opcodes.get("loop_mode", usual_mode).lower()
        # No key is left to end a region that a release or a controller has started.
        region.is_one_shot = mode == "one_shot" or region.triggers != sources.ON_ATTACK
        region.loop = sources.NO_LOOP if region.is_one_shot else _LOOPS.get(mode, sources.NO_LOOP)
        uses_own_key = self._opcodes.get("pitch_keycenter") == "sample"
        values["root_key"] = self._number("pitch_keycenter", (uses_own_key and file.root_key) or 60)
        if file.sample.storage == "computed":
            region.loop = sources.LOOPS if region.triggers == sources.ON_ATTACK else sources.NO_LOOP
            region.is_one_shot = region.loop == sources.NO_LOOP
            values["tune_cents"] += 100 * (values["root_key"] - 60)
            if not has_pitch(file.sample.path.name):
                values["tune_cents"] = values["key_cents"] = 0
