"""The `porelife` command: arguments and messages only."""

import io
import sys

from porelife._errors import InputError


def main() -> None:
    from porelife.cli._commands import app

    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a legacy Windows code page has no √
    try:
        app(prog_name="porelife")
    except InputError as error:
        message = str(error)
    except OSError as error:
        message = (
            f"{error.filename or 'A file'}: {error.strerror or error}. Check the path, "
            "its permissions and the free space."
        )
    else:
        return
    print(f"Error: {message}", file=sys.stderr)
    sys.exit(2)
