"""`homebound examples`."""

import homebound
from homebound._cli import options
from homebound._cli.console import answer


def command(as_json: options.Json = False) -> None:
    """List the bundled examples."""
    found = homebound.examples()
    width = max(map(len, found), default=0)
    lines = []
    for name, example in found.items():
        unlabelled = bool(example["synthetic"]) and "synthetic" not in str(example["title"]).lower()
        lines.append(f"{name:{width}}  {example['kind']:13}  {example['title']}{' (synthetic)' * unlabelled}")
    lines.append("\nRun one with `homebound run NAME --out DIR`, or copy it with `homebound init NAME DIR`.")
    answer(found, lines, as_json=as_json)
