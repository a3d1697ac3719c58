"""From files to networks. `sources` is the way in, and `registry` says how to add a format."""
