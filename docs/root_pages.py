"""A MkDocs hook that adds the README, the changelog and CONTRIBUTING.md to the manual's site.

Each has one source, at the top of the repository, whose links work there as they are written.
"""

from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).parents[1]
PAGES = ("README.md", "CHANGELOG.md", "CONTRIBUTING.md")


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add the pages. MkDocs makes README.md the site's first page."""
    for name in PAGES:
        text = (ROOT / name).read_text(encoding="utf-8").replace("](docs/", "](")
        files.append(File.generated(config, name, content=text))
    return files


def on_page_markdown(markdown: str, **_: object) -> str:
    """Point links to those pages at their place in the site, which is one folder lower."""
    for name in PAGES:
        markdown = markdown.replace(f"../{name}", name)
    return markdown
