"""The one list of breaches. Every page, alarm, duty, export and report reads it.

To add a kind, give it a module here with a subclass of `Breach`, and list that in `listing.KINDS`.
"""
