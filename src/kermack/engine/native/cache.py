"""Compiled code kept between runs. Whatever goes wrong here costs a recompile and nothing else.

A file is named after the digest of everything that its code depends on, and starts with a digest of that name and the
code, so a stale, foreign, cut or damaged one is never run. Files appear whole, by renaming.
"""

import contextlib
import hashlib
import os
from pathlib import Path

import platformdirs

_SUFFIX = ".code"
_MOST_FILES = 500
_MOST_BYTES = 200_000_000


def folder() -> Path:
    return Path(os.environ.get("KERMACK_CACHE") or platformdirs.user_cache_dir("kermack", appauthor=False))


def key_of(*ingredients: str) -> str:
    return hashlib.sha256("\0".join(ingredients).encode()).hexdigest()


def read(key: str) -> bytes | None:
    try:
        content = (folder() / f"{key}{_SUFFIX}").read_bytes()
    except (OSError, RuntimeError):
        return None
    seal, code = content[:32], content[32:]
    return code if seal == _seal(key, code) else None


def write(key: str, code: bytes) -> None:
    with contextlib.suppress(OSError, RuntimeError):
        home = folder()
        home.mkdir(parents=True, exist_ok=True, mode=0o700)
        scratch = home / f"{os.urandom(32).hex()}{_SUFFIX}"
        try:
            scratch.write_bytes(_seal(key, code) + code)
            scratch.replace(home / f"{key}{_SUFFIX}")
        finally:
            scratch.unlink(missing_ok=True)
        _prune(home)


def _seal(key: str, code: bytes) -> bytes:
    return hashlib.sha256(key.encode() + code).digest()


def _prune(home: Path) -> None:
    """Keep the newest files."""
    files = [(path.stat(), path) for path in home.glob(f"{'[0-9a-f]' * 64}{_SUFFIX}")]
    held = 0
    for rank, (facts, path) in enumerate(sorted(files, key=lambda file: -file[0].st_mtime)):
        held += facts.st_size
        if rank >= _MOST_FILES or held > _MOST_BYTES:
            path.unlink(missing_ok=True)
