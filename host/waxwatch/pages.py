"""Reports: text in columns, and HTML files with no script and nothing to fetch."""

from collections.abc import Iterable, Sequence

from waxcore import VERSION
from waxwatch.files import StrPath, write_atomically


def table(rows: Iterable[Sequence[str]], indent: str = "") -> str:
    """Left-aligned columns."""
    listed = list(rows)
    widths = [max(map(len, column)) for column in zip(*listed, strict=True)]
    return "\n".join(indent + "  ".join(map(str.ljust, row, widths)).rstrip() for row in listed)


def write_page(path: StrPath, template: str, **values: object) -> None:
    """`template` is a path within the package."""
    from jinja2 import Environment, PackageLoader, StrictUndefined

    loader = PackageLoader("waxwatch", "")
    pages = Environment(loader=loader, autoescape=True, undefined=StrictUndefined)
    write_atomically(path, pages.get_template(template).render(version=VERSION, **values))
