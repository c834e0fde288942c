"""Write output files whole or not at all, and never over an input."""

import os
import secrets
import shutil
from collections.abc import Iterable
from pathlib import Path
from typing import TypeAlias

PathLike: TypeAlias = str | os.PathLike[str]


def check_target(path: PathLike, *, inputs: Iterable[PathLike] = ()) -> None:
    """Raise `OSError` if `write` would refuse `path`, so that long work need not start."""
    target = Path(path)
    if target.is_dir():
        raise IsADirectoryError(f"{target} is a folder, not a file")
    if target.exists():
        # Compared as files, so that links and other spellings of the path count too.
        if any(os.path.exists(source) and target.samefile(source) for source in inputs):
            raise FileExistsError(f"{target} is the input; choose another place for the output")
        if not target.is_file():
            raise FileExistsError(f"{target} is not an ordinary file")
        if not os.access(target, os.W_OK):
            raise PermissionError(f"{target} is read-only")
    folder = next(parent for parent in target.absolute().parents if os.path.lexists(parent))
    if not folder.is_dir():
        raise NotADirectoryError(f"{folder} is not a folder")
    if not os.access(folder, os.W_OK | os.X_OK):
        raise PermissionError(f"cannot write in {folder}")


def write(path: PathLike, content: str | bytes, *, inputs: Iterable[PathLike] = ()) -> Path:
    """Write `content`, text as UTF-8, and return the path. Missing folders are created.

    An earlier file is replaced only once the new one is whole, and keeps its permissions.
    """
    check_target(path, inputs=inputs)
    # Replace what a link points to, not the link.
    target = Path(os.path.realpath(path))
    target.parent.mkdir(parents=True, exist_ok=True)
    draft = target.with_name(f".fxfast-{secrets.token_hex(8)}")
    try:
        with draft.open("xb") as file:
            file.write(content.encode(errors="replace") if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
    return Path(path)
