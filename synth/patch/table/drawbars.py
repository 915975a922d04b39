"""The rows of the tonewheel organ."""

from synth.patch.table.rows import choice, number

_FEET = ("16", "5 1/3", "8", "4", "2 2/3", "2", "1 3/5", "1 1/3", "1")

# fmt: off
DRAWBARS = [
    number("drawbars.level", 0, 0, 1, "", "Level in the mix"),
    *(number(f"drawbars.bar{place}", 8 * (place <= 3), 0, 8, "", f"The drawbar of {feet} feet")
      for place, feet in enumerate(_FEET, 1)),
    number("drawbars.percussion", 0, 0, 1, "", "A ping on each note that is not played legato"),
    choice("drawbars.harmonic", ("third", "second"), "The percussion's pitch"),
    number("drawbars.percussion_decay_s", 1, 0.1, 10, "s", "Time for the ping to fall by 60 dB"),
    number("drawbars.click", 0, 0, 1, "", "Noise of the key's contacts, as they close and open"),
]
# fmt: on
