"""The examples that come with Homebound: the folders in `examples`."""

import tomllib
from pathlib import Path

SETTINGS_FILE = "scenario.toml"


def example_folders() -> dict[str, Path]:
    """By name, with `demo` first."""
    found = sorted((Path(__file__).parent / "examples").glob(f"*/{SETTINGS_FILE}"))
    return {
        path.parent.name: path.parent for path in sorted(found, key=lambda path: path.parent.name != "demo")
    }


def describe_example(folder: Path) -> dict[str, str | bool]:
    settings = tomllib.loads((folder / SETTINGS_FILE).read_text(encoding="utf-8"))
    return {
        "title": settings.get("name", folder.name),
        "kind": settings.get("kind", "repatriation"),
        "description": settings.get("description", ""),
        "synthetic": settings.get("synthetic", False),
    }
