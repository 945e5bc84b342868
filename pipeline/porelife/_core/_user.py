"""Who is at work."""

import getpass
from contextlib import suppress


def login_name() -> str:
    with suppress(KeyError, OSError):
        return getpass.getuser()
    return ""
