"""With a server database: the local buffer, and what sends it on."""
