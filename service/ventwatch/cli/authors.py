"""Who is running a command."""

import getpass
import socket

from ventwatch.store.entries import Author
from ventwatch_drivers.clock import SystemClock


def local_author(why: str) -> Author:
    try:
        who = getpass.getuser()
    except (KeyError, OSError):  # a container's user may have no name
        who = "unnamed user"
    return Author(f"{who} on {socket.gethostname()}", why, SystemClock().now())
