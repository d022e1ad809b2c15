"""Recorder files to samples."""
