"""Writes, replays, recomputes, imports and verifies a site's record."""
