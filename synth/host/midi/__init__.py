"""The MIDI that needs Python: program changes and learnt knobs."""
