"""The one renderer, and the Python that feeds it.

A *rig* is what a channel plays: the *parts* of a patch or a setup. A part that sounds on a channel
has a *strip*, which holds its smoothed controls, its chorus and phaser, and its voices. The voices
of a strip run eight to a *group*. All voices of a group follow one *sound*, the part of a patch
that decides which branches are taken.
"""
