"""For MkDocs: the README is the site's first page, and the files that pages link to come along.

The command environment's tables are made from its code.
"""

import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

from transit_env.codecs.commands.codec import COMMANDS_LEFT, LEVELS

DOCS = Path(__file__).parent
ROOT = DOCS.parent
LINK = re.compile(r"(?<=\]\()[^)#:]+(?=[)#])")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add the README, and as plain text each file outside docs/ that a page links to."""
    files.append(File.generated(config, "index.md", abs_src_path=str(ROOT / "README.md")))
    sources = [Path(str(page.abs_src_path)) for page in files.documentation_pages()]
    targets = {
        (source.parent / link).resolve()
        for source in sources
        for link in LINK.findall(source.read_text("utf-8"))
    }
    for target in sorted(targets):
        if target.is_file() and _place(target).startswith("source/"):
            files.append(File.generated(config, _place(target), abs_src_path=str(target)))
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    """Point each link at its target's place in the site, and fill in the tables."""
    for name, rows in {"actions": _actions(), "features": _features()}.items():
        header, *body = ("| " + " | ".join(map(str, row)) + " |" for row in rows)
        table = "\n".join([header, "|---" * len(rows[0]) + "|", *body])
        markdown = markdown.replace(f"<!-- the command environment's {name} -->", table)
    folder, up = Path(str(page.file.abs_src_path)).parent, "../" * page.file.src_uri.count("/")
    return LINK.sub(lambda link: up + _place((folder / link[0]).resolve()), markdown)


def _actions() -> list[tuple[object, ...]]:
    rows: list[tuple[object, ...]] = [("action", "rows", "from level", "orders")]
    for section in LEVELS["all"]:
        level = next(name for name, own in LEVELS.items() if section in own)
        for name, meaning in section.actions.items():
            rows.append((f"`{section.name}.{name}`", section.rows, f"`{level}`", meaning))
    return rows


def _features() -> list[tuple[object, ...]]:
    named = [(COMMANDS_LEFT.name, COMMANDS_LEFT)]
    named += [(f"{part.name}.{own.name}", own) for part in LEVELS["all"] for own in part.features]
    rows = ((f"`{name}`", own.unit, own.half or "", own.meaning) for name, own in named)
    return [("feature", "unit", "half", "meaning"), *rows]


def _place(file: Path) -> str:
    if file == ROOT / "README.md":
        return "index.md"
    if file.is_relative_to(DOCS):
        return file.relative_to(DOCS).as_posix()
    return f"source/{file.relative_to(ROOT).as_posix()}.txt"
