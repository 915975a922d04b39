"""The rows of the arpeggiator."""

from synth.patch.parameter import Parameter
from synth.patch.table.rows import NOTE_VALUES, choice, integer, number, switch

ARPEGGIO_MODES = ("off", "up", "down", "up-down", "played", "random", "chord")

# fmt: off
ARPEGGIATOR = [
    choice("arp.mode", ARPEGGIO_MODES, "The order in which the held keys are played"),
    Parameter("arp.rate", "choice", "1/16", "Length of a step", choices=tuple(NOTE_VALUES)),
    integer("arp.octaves", 1, 1, 4, "", "Octaves that the pattern climbs through"),
    number("arp.gate", 0.5, 0.01, 1, "", "Share of a step that its note lasts; 1 ties them"),
    number("arp.swing", 0, 0, 1, "", "Delays every second step, by up to half a step"),
    switch("arp.latch", "Play on after the keys are lifted, until new ones are struck"),
]
# fmt: on
