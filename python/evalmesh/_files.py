"""Writes a file so that it appears whole or not at all."""

from __future__ import annotations

import os
import secrets
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO


@contextmanager
def staged(target: str | os.PathLike[str] | IO[bytes]) -> Iterator[str]:
    """The path of an empty file, whose contents go to `target` unless the block raises."""
    if not isinstance(target, str | os.PathLike):
        with tempfile.TemporaryDirectory() as folder, open(os.path.join(folder, "mesh"), "w+b") as file:
            yield file.name
            shutil.copyfileobj(file, target)
    elif os.path.exists(target) and not os.path.isfile(target):
        # A device or a pipe cannot be replaced.
        with open(target, "wb") as stream, staged(stream) as temporary:
            yield temporary
    else:
        # A link keeps pointing at the file that it names.
        destination = os.path.realpath(target)
        temporary = os.path.join(os.path.dirname(destination), f".evalmesh-{secrets.token_hex(8)}")
        try:
            open(temporary, "xb").close()
        except OSError as error:
            raise OSError(error.errno, error.strerror, os.fspath(target)) from None
        try:
            yield temporary
            with suppress(FileNotFoundError):
                shutil.copymode(destination, temporary)
            os.replace(temporary, destination)
        finally:
            with suppress(FileNotFoundError):
                os.remove(temporary)
