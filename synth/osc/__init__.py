"""OSC's addresses, for TouchOSC and live coders."""
