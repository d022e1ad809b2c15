"""Recorder and historian files to samples."""
