"""Sample libraries: SoundFonts, SFZ instruments and single audio files, all read as regions."""
