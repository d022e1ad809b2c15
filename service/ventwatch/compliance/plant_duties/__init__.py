"""The duties that the plant file and its presets state: which periods are owed, and what became of each."""
