"""For MkDocs: the README is the site's first page, and the files that pages link to come along."""

import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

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
    """Point each link at its target's place in the site."""
    folder, up = Path(str(page.file.abs_src_path)).parent, "../" * page.file.src_uri.count("/")
    return LINK.sub(lambda link: up + _place((folder / link[0]).resolve()), markdown)


def _place(file: Path) -> str:
    if file == ROOT / "README.md":
        return "index.md"
    if file.is_relative_to(DOCS):
        return file.relative_to(DOCS).as_posix()
    return f"source/{file.relative_to(ROOT).as_posix()}.txt"
