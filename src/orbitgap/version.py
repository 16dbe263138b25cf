"""The version, which the build reads from here."""

import functools
import hashlib
from pathlib import Path

VERSION = "0.2.0"


@functools.cache
def package_digest() -> str:
    """Tells apart two checkouts that have one version number. Line ends do not count."""
    files = sorted(Path(__file__).parent.rglob("*.py"), key=Path.as_posix)
    return hashlib.sha256(b"".join(f.read_bytes() for f in files).replace(b"\r", b"")).hexdigest()[
        :8
    ]
