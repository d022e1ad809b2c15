"""Each watch gathers the facts for some alarm conditions."""
