"""The compiled kernels, kept on disk from one run to the next.

Numba's own cache will not do. It watches only the file that a function stands in, not those that
it calls, and it loads a damaged file as machine code. This one takes its place through private
parts of numba, which is why pyproject.toml bounds numba's version.
"""

import hashlib
import logging
import os
import pickle
import re
import secrets
import sys
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime.nrt import rtsys
from numba.core.serialize import dumps
from platformdirs import user_cache_path

from emfgis.messages import Note
from emfgis.version import __version__

CACHE = Path(os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("emfgis"))

_HOME = Path(__file__).parent.parent
# Whatever holds compiled code, decides how it is compiled, or has constants that are compiled in,
# imports one of these.
_COMPILED = re.compile(rb"^(from|import) (emfgis\.(jit|field)|numba)\b", re.MULTILINE)
_IMPORT = re.compile(rb"^from (emfgis[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_CHECKSUM_BYTES = hashlib.sha256().digest_size
# Those of the kernels that have been defined.
_folders: set[Path] = set()


def is_compiled() -> bool:
    files = [file for folder in _folders for file in folder.glob("*.kernel")]
    return bool(files) and all(map(_sound_content, files))


def compiling_note() -> Note:
    """What to tell whoever waits for the compiler."""
    try:
        CACHE.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=CACHE).close()
    except OSError:
        return Note("progress.no_cache", folder=CACHE)
    return Note("progress.compiling")


class KernelCache(NullCache):
    """One file for each set of argument types and each kind of processor, with its checksum."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._name = f"{function.__module__}.{function.__qualname__}"
        self._folder = _folder_for(Path(function.__code__.co_filename))
        _folders.add(self._folder)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """None makes numba compile the kernel anew."""
        rtsys.initialize(context)
        content = _sound_content(self._path(signature, context.codegen()))
        return CompileResult._rebuild(context, *pickle.loads(content)) if content else None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:
            return  # It holds an address that is good only in this process.
        path, content = self._path(signature, compiled.codegen), dumps(compiled._reduce())
        partial = path.with_suffix(f".{secrets.token_hex(4)}")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            partial.write_bytes(hashlib.sha256(content).digest() + content)
            partial.replace(path)
        except OSError:
            with suppress(OSError):
                partial.unlink()
            # On Windows, another run that reads the same kernel keeps ours from replacing it.
            if not _sound_content(path):
                _warn_once()

    def _path(self, signature: Any, codegen: Any) -> Path:
        key = repr((self._name, list(map(_layout, signature)), codegen.magic_tuple()))
        return self._folder / f"{hashlib.sha256(key.encode()).hexdigest()[:24]}.kernel"


@cache
def _folder_for(source: Path) -> Path:
    """It is named after all the compiled code that a file can reach through its imports.

    So an old formula never outlives a change.
    """
    reached, waiting = {source}, [source]
    while waiting:
        new = _imported_by(waiting.pop()) - reached
        reached |= new
        waiting += new
    texts = sorted(filter(_COMPILED.search, map(Path.read_bytes, reached)))
    versions = f"{__version__} {numba.__version__} {sys.implementation.cache_tag} {sys.platform}"
    return CACHE / hashlib.sha256(versions.encode() + b"".join(texts)).hexdigest()[:16]


@cache
def _imported_by(source: Path) -> frozenset[Path]:
    """In `from a import b`, either may be a module."""
    modules = set()
    for module, names in _IMPORT.findall(source.read_bytes()):
        path = _HOME.joinpath(*module.decode().split("."))
        modules |= {path, *(path / name for name in re.findall(r"\w+", names.decode()))}
    files = (file for path in modules for file in (path.with_suffix(".py"), path / "__init__.py"))
    return frozenset(filter(Path.is_file, files))


def _layout(kind: Any) -> tuple[object, ...]:
    """A numba type's name leaves out the module and the field names of a NamedTuple."""
    module = getattr(getattr(kind, "instance_class", None), "__module__", None)
    members = map(_layout, getattr(kind, "types", ()))
    return str(kind), module, getattr(kind, "fields", None), *members


def _sound_content(path: Path) -> bytes | None:
    try:
        stored = path.read_bytes()
    except OSError:
        return None
    checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
    return content if hashlib.sha256(content).digest() == checksum else None


@cache
def _warn_once() -> None:
    logging.getLogger("emfgis").warning(Note("progress.no_cache", folder=CACHE))
