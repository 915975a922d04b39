"""What a sound is: the parameter table, patches, setups and their files."""
