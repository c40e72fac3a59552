"""ldpc-bpc info"""

import json
from collections import Counter
from typing import Any

import click

from ldpc_bpc.cli import inputs


def _list_families(as_json: bool) -> None:
    from ldpc_bpc.core.codes.catalogue.builtin import FAMILIES

    for family in FAMILIES.values():
        fields = {"pattern": family.pattern, "example": family.example, "summary": family.summary}
        click.echo(json.dumps(fields) if as_json else "{pattern:26} {example:22} {summary}".format(**fields))


@click.command("info")
@inputs.code_options
@click.option("--list", "list_families", is_flag=True, help="List the built-in codes.")
@inputs.json_option
def command(source: inputs.CodeSource, list_families: bool, as_json: bool) -> None:
    """Describe a code: its size, dimension, degrees and girth."""
    if list_families:
        _list_families(as_json)
        return
    from ldpc_bpc.core.algebra.sparse import bits_of, checks_of
    from ldpc_bpc.core.codes.girth import girth

    code = source.load()
    halves = {"columns": bits_of(code), "rows": checks_of(code)}
    degrees = {name: dict(sorted(Counter(half.degrees().tolist()).items())) for name, half in halves.items()}
    fields: dict[str, Any] = {"n": code.n, "m": code.m, "k": code.k, "ones": code.ones, "degrees": degrees}
    fields |= {"girth": girth(code), "rate": code.rate, "punctured": len(code.punctured)}
    fields["transmitted"] = code.transmitted
    if as_json:
        click.echo(json.dumps(fields))
        return
    del fields["degrees"]
    fields |= {"girth": fields["girth"] or "none: the graph has no cycle", "rate": f"{code.rate:.4f}"}
    for name, counts in degrees.items():
        fields[name] = ", ".join(f"{count} of degree {degree}" for degree, count in counts.items())
    click.echo("\n".join(f"{name:11} {value}" for name, value in fields.items()))
