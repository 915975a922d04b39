"""Sound modules that know nothing of MIDI, patches or files.

A voice module works on eight voices at once and has one shape. Its `Settings` are the modulated
values, its `Shape` is what a patch fixes, and its state is vectors alone, so that a voice can move
to another lane. `aim_*` runs once a step and points the ramps at the settings; `run_*` loads the
state, loops over a span of samples, and stores the state.
"""
