"""Plain functions from a patch to the structs and tables that the engine reads."""
