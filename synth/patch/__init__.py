"""What a sound is: the parameter table, patches, setups and the factory bank."""
