"""The templates in pages/, which escape all that they are given."""

from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

_PAGES = Environment(
    loader=PackageLoader("transit_env.rendering", "pages"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
)
_PAGES.policies["json.dumps_kwargs"] = {"separators": (",", ":"), "allow_nan": False}


def render_page(template: str, **values: Any) -> str:
    """A page that needs no other file, and no network."""
    return _PAGES.get_template(template).render(values)
