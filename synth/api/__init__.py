"""`Synth`, `render` and the catalogues. `synth/__init__.py` exports them."""
