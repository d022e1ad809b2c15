"""Monitors a tire plant's VOC control devices against 40 CFR 60 Subpart BBB."""

from ventwatch._released.finder import install

install()
