"""The pages of the panel, and the modules and lists that stand on them."""
