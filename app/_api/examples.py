"""`homebound.examples` and `homebound.init`."""

import shutil
from pathlib import Path

from homebound.scenarios.bundled import describe_example, example_folders
from homebound.scenarios.errors import InputError, Problem, quote, suggestion


def examples() -> dict[str, dict[str, str | bool]]:
    """The bundled examples by name, each with its title, kind, description and whether it is synthetic."""
    return {name: describe_example(folder) for name, folder in example_folders().items()}


def init(example: str, folder: str | Path) -> Path:
    """Copy a bundled example into a folder, to edit. No file that is there already is overwritten."""
    known, target = example_folders(), Path(folder)
    if example not in known:
        raise InputError(Problem(f"There is no example {quote(example)}", suggestion(example, known)))
    files = sorted(path for path in known[example].iterdir() if path.is_file())
    copied = []
    try:
        if taken := [path.name for path in files if (target / path.name).exists()]:
            raise InputError(Problem(f"It already has {', '.join(taken)}", "Name a new folder", str(folder)))
        target.mkdir(parents=True, exist_ok=True)
        for path in files:
            copied.append(target / path.name)
            shutil.copyfile(path, copied[-1])  # without its permissions: an installed file may be read-only
    except OSError as error:
        for path in filter(Path.exists, copied):
            path.unlink()
        raise InputError(
            Problem(f"It cannot be written: {error.strerror}", "Name another", str(folder))
        ) from error
    return target
