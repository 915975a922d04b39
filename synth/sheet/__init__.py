"""A patch's picture. Only `figure` needs matplotlib: the panel shares the curves and colours."""
