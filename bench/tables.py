"""Writes what has been measured into docs/performance.md."""

import re
from collections.abc import Iterable
from pathlib import Path

PAGE = Path(__file__).resolve().parents[1] / "docs/performance.md"


def markdown(rows: Iterable[Iterable[object]]) -> str:
    head, *body = ([*map(str, row)] for row in rows)
    return "".join(f"| {' | '.join(row)} |\n" for row in [head, ["---"] * len(head), *body])


def rewrite(name: str, text: str, page: Path = PAGE) -> None:
    """Replaces what stands between the comment with this name and the next end."""
    marks = re.compile(rf"(<!-- {name} -->\n).*?(<!-- end -->)", re.DOTALL)
    new, count = marks.subn(lambda found: found[1] + text + found[2], page.read_text())
    if count != 1:
        raise LookupError(f"{page} must have one place for {name}")
    page.write_text(new)
