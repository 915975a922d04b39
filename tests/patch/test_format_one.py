"""Files of the first format open whole, for ever. Never edit those in format1/."""

import shutil
from pathlib import Path

from synth.host.midi.controller_file import Knob
from synth.host.midi.controller_map import KnobMap
from synth.patch.patch import Patch
from synth.patch.routing import Routing
from synth.patch.setup import Part, Setup
from synth.patch.table import DEFAULTS

FROZEN = Path(__file__).resolve().parent / "format1"


def test_patch():
    patch = Patch.load(FROZEN / "patch.toml")
    assert (patch.name, patch.category) == ("Café Lead", "leads")
    assert patch.description == "One of every kind of value"
    assert {key: patch[key] for key in DEFAULTS if patch[key] != DEFAULTS[key]} == {
        "osc1.wave": str(FROZEN / "tables" / "new.raw"),
        "osc1.interpolation": "3331",
        "osc1.unison": 3,
        "osc2.partials": (1, 0, 0.33),
        "osc2.lanczos": True,
        "osc2.level": 0.5,
        "filter.type": "ladder",
        "filter.cutoff_hz": 1250,
        "env1.t1": 0.01,
        "env1.t2": 0.2,
        "env1.l2": 60,
        "env1.l3": 60,
        "env1.t4": 0.3,
        "env2.l1": -40,
        "env2.hold": 1.5,
    }
    assert patch.routings == (
        Routing("env2", "filter.cutoff_hz", 3, "modwheel"),
        Routing("cc2", "amp.gain_db", -6),
    )
    assert patch.cc == {21: "analogue.drive"}


def test_setup():
    lead, hat = Patch.load(FROZEN / "patch.toml"), Patch.load("init")
    lead.name, lead.routings, lead.cc = "Dull", [], {22: "filter.q"}
    lead["filter.cutoff_hz"], lead["osc1.unison"], hat["noise.level"] = 500, 1, 1
    kit = Setup([Part(hat, keys=(42, 42), choke=1)], "Kit")
    parts = [Part(lead, 1, (60, 96), (10, 120), -12, -3, 0.25), Part(kit, 10)]
    assert Setup.load(FROZEN / "setup.toml") == Setup(parts, "Stage", "rigs", "A lead and a kit")


def test_controller_map(config):
    config.mkdir(parents=True)
    shutil.copy(FROZEN / "controllers.toml", config)
    assert KnobMap().bindings == (
        Knob(1, 16, "filter.cutoff_hz", "14-bit"),
        Knob(1, 74, "filter.q", "absolute"),
        Knob(2, 20, "osc1.wave", "relative"),
        Knob(2, 21, "amp.pan", "relative-offset"),
        Knob(16, 119, "env1.t1", "relative-sign"),
    )
