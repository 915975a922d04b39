"""The same voices in other synthesizers, written as their own users would write them."""
