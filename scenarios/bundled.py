"""The examples that come with Homebound: the folders in `examples`."""

from pathlib import Path

SETTINGS_FILE = "scenario.toml"


def example_folders() -> dict[str, Path]:
    """By name, with `demo` first."""
    found = sorted((Path(__file__).parent / "examples").glob(f"*/{SETTINGS_FILE}"))
    return {
        path.parent.name: path.parent for path in sorted(found, key=lambda path: path.parent.name != "demo")
    }
