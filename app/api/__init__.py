"""The objects behind the public API. The command line calls the same ones."""
