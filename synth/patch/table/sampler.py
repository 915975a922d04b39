"""The rows of the sampler."""

from synth.patch.parameter import Parameter
from synth.patch.table.rows import integer, number

# fmt: off
SAMPLER = [
    Parameter("sampler.file", "library", "", "A SoundFont, an SFZ instrument or an audio file",
              choices=("",)),
    Parameter("sampler.preset", "text", "", "A SoundFont's preset: bank:program, or its name"),
    number("sampler.level", 1, 0, 1, "", "Level in the mix"),
    integer("sampler.root_key", -1, -1, 127, "",
            "The key that plays an audio file at its own pitch; -1 takes it from the file"),
    number("sampler.start", 0, 0, 1, "", "How far into its sample a note begins"),
]
# fmt: on
