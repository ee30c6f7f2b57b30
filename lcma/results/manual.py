"""Write docs/tables.md from the tables' declarations: python -m lcma.results.manual > docs/tables.md"""

from lcma.results.tables import KEYS, PUBLISHED

_INTRODUCTION = """\
# Tables

This page is made from `lcma/results/tables.py`. Each Parquet file holds the same descriptions and units as the metadata
of its fields. Money is in the study's currency. [Results](results.md) says how to read the tables.

Most tables start with these columns.
"""
_HEAD = "| Column | Unit | Meaning |\n|---|---|---|"


def page() -> str:
    lines = [_INTRODUCTION, _HEAD, *(f"| `{key.name}` | | {key.description} |" for key in KEYS)]
    for table in PUBLISHED.values():
        about = table.description
        if keys := [f"`{column.name}`" for column in table.columns if column in KEYS]:
            about += f" It starts with {', '.join(keys)}."
        if table.is_always_written:
            about += " It is written even if it has no rows."
        lines += ["", f"## `{table.name}`", "", about, "", _HEAD]
        lines += [f"| `{c.name}` | {c.unit} | {c.description} |" for c in table.columns if c not in KEYS]
    return "\n".join(lines)


if __name__ == "__main__":
    print(page())
