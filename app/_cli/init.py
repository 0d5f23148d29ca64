"""`homebound init`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

import homebound


def command(
    example: Annotated[str, Argument(metavar="EXAMPLE", help="One of those in `homebound examples`.")],
    folder: Annotated[Path, Argument(metavar="DIR", help="The folder to copy it into.")],
) -> None:
    """Copy a bundled example, to edit into a scenario of your own."""
    print(f"Copied {example} into {homebound.init(example, folder)}.")
    print("Edit scenario.toml and the tables, then try them with `homebound check`.")
