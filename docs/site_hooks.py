"""MkDocs hooks. They make a site from pages that are written to be read in the repository."""

import re
from pathlib import Path

from mkdocs.structure.files import File

import faultbridge

ROOT = Path(__file__).resolve().parent.parent
LINK_OUT_OF_DOCS = re.compile(r"\[(?P<text>[^\]]*)\]\(\.\./(?P<path>[^)#]+)\)")
LINK_TO_PAGE = re.compile(r"\[(?P<title>[^\]]*)\]\(docs/(?P<page>[\w-]+\.md)\)")
CODE_ON_ONE_LINE = re.compile(r"`[^`\n]+`")
# A tree has many attributes, and the manual promises only these.
PUBLIC_MEMBERS = {"Tree": ["top", "time_unit", "warnings", "to_rows"]}


def readme():
    return (ROOT / "README.md").read_text(encoding="utf-8")


def anchor(heading, separator):
    """Name a heading as a repository's viewer does, which keeps letters such as ü, so that one link serves both."""
    return re.sub(r"[^\w -]", "", heading).lower().replace(" ", separator)


def on_config(config):
    config.mdx_configs["toc"] = {"slugify": anchor}
    # The navigation is the README's index, which has a row for each group of pages.
    config.nav = [{"Home": "index.md"}]
    for row in readme().partition("\n## Manual\n")[2].splitlines():
        pages = [{link["title"]: link["page"]} for link in LINK_TO_PAGE.finditer(row)]
        if pages and row.startswith("|"):
            group = row.split("|")[1].strip()
            config.nav.append({group: pages})


def on_files(files, config):
    """Add the README as the home page, and the models, schemas and templates that the pages link to."""
    linked = set()
    for page in files.documentation_pages():
        linked.update(link["path"] for link in LINK_OUT_OF_DOCS.finditer(page.content_string))
    for path in sorted(linked):
        if (ROOT / path).is_file():
            files.append(File.generated(config, f"files/{path}", abs_src_path=str(ROOT / path)))
    files.append(File.generated(config, "index.md", content=readme().replace("](docs/", "](")))


def on_page_markdown(markdown, **_):
    markdown = LINK_OUT_OF_DOCS.sub(link_within_site, markdown)
    # In a table, a repository's viewer needs a backslash before a bar in code. MkDocs would print it.
    markdown = CODE_ON_ONE_LINE.sub(lambda code: code[0].replace(r"\|", "|"), markdown)
    return markdown.replace("<!-- public names -->", reference())


def link_within_site(link):
    if (ROOT / link["path"]).is_dir():  # a site has no page for a folder
        return link["text"]
    return f"[{link['text']}](files/{link['path']})"


def reference():
    """Return an instruction to mkdocstrings for each public name."""
    functions = [name for name in faultbridge.__all__ if name[0].islower()]
    classes = [name for name in faultbridge.__all__ if name[0].isupper()]
    blocks = []
    for heading, names in (("Functions", functions), ("Classes", classes)):
        blocks.append(f"## {heading}")
        for name in names:
            members = PUBLIC_MEMBERS.get(name, "null")
            blocks.append(f"::: faultbridge.{name}\n    options:\n      members: {members}")
    return "\n\n".join(blocks)
