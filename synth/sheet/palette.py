"""The colours of the panel and the sheet. Each kind of module has an accent of its own."""

BACKGROUND = "#0c0e13"
SURFACE = "#191c25"
RAISED = "#272c3a"
SELECTED = "#39415a"
DISPLAY = "#06090c"

TEXT = "#e8eaf0"
LABEL = "#a3abbe"
FAINT = "#69728a"
TRACK = "#3d4459"

AMBER = "#ffb454"
CYAN = "#4fd6e8"
CORAL = "#ff8070"
GREEN = "#7fe08a"
VIOLET = "#bf9cff"
BLUE = "#7fb0ff"
PINK = "#ff8fc8"
RED = "#ff5560"

WHITE_KEY = "#d9dbe0"
BLACK_KEY = "#14161c"

_ACCENTS = {
    "osc": AMBER, "noise": AMBER, "filter": CYAN, "analogue": CORAL, "env": GREEN, "lfo": VIOLET,
    "voice": BLUE, "amp": BLUE, "modal": AMBER, "macro": PINK, "arp": GREEN,
    "drawbars": AMBER, "sampler": AMBER,
}  # fmt: skip


def accent_of(section: str) -> str:
    return _ACCENTS.get(section.rstrip("0123456789"), PINK)
