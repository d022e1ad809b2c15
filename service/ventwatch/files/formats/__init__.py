"""Each kind of file, from its bytes to grids of text cells."""
