"""What opens over the panel: prompts, the browser and the help."""
