"""The one renderer. This folder holds kernels alone.

A channel plays a *sound*: the *parts* of a patch or a setup. A part that sounds on a channel has a
*bus*, which holds its smoothed controls, its effects and its voices. The voices of a bus run eight
to a *group*. All voices of a group follow one *shape*: what a patch fixes, which decides the
branches that are taken.
"""
