"""What all pages share. The templates in pages/ escape all that they are given."""

import io
from collections.abc import Iterable
from itertools import cycle
from pathlib import Path
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from matplotlib.figure import Figure

from transit_env.common.storage import write_atomically
from transit_env.envs.frames.style import GREY, drawing
from transit_env.evaluation.scores.results import BASELINE

_PAGES = Environment(
    loader=PackageLoader("transit_env.rendering", "pages"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_PAGES.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}
PALETTE = (
    *("#2a6fbb", "#e8871a", "#2f9e6b", "#c8443c", "#8a5cc2", "#8c613c", "#d868b0", "#18a9b8"),
    *("#a8a819", "#173f6e", "#f2b877", "#8fd0a4", "#7a1f2b", "#c2aee0", "#9cc2ea", "#48601c"),
)


def write_page(path: Path, template: str, **values: Any) -> Path:
    """A page that needs no other file, and no network. Its template may draw charts."""
    with drawing():
        write_atomically(path, _PAGES.get_template(template).render(values))
    return path


def write_figure(figure: Figure, path: Path, **options: Any) -> Path:
    """In the format that the file's name ends in."""
    content = io.BytesIO()
    figure.savefig(content, format=path.suffix[1:].lower(), **options)
    write_atomically(path, content.getvalue())
    return path


def as_svg(figure: Figure) -> str:
    """To be put into a page."""
    text, metadata = io.StringIO(), dict.fromkeys(("Date", "Creator", "Format", "Type"))
    figure.savefig(text, format="svg", metadata=metadata)
    return "<svg" + text.getvalue().partition("<svg")[2]


def policy_colours(names: Iterable[str]) -> dict[str, str]:
    """Doing nothing is grey."""
    palette = cycle(PALETTE)
    return {name: GREY if name == BASELINE else next(palette) for name in dict.fromkeys(names)}
