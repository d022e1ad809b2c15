"""The history's entries, and what each changed."""
