"""Holds the tables of docs/studies.md to those that findings.py has printed."""

import argparse
import difflib
import re
import sys
from pathlib import Path

ROWS = r"(?:\|.*\n)"
PRINTED = re.compile(rf"^(?P<title>.+)\n\n(?P<rows>{ROWS}+)", re.MULTILINE)
MARKED = re.compile(rf"<!-- generated: (?P<title>.+) -->\n(?P<rows>{ROWS}*)<!-- end -->")


def marked(title: str, rows: str) -> str:
    return f"<!-- generated: {title} -->\n{rows}<!-- end -->"


def loose_ends(page: str, tables: dict[str, str], is_whole: bool) -> list[str]:
    """The tables that only one side has. The overview at the top is written by hand."""
    titles = [part["title"] for part in MARKED.finditer(page)]
    studies = MARKED.sub("", page.partition("\n## ")[2])
    return (
        [f"the page lacks\n{marked(title, '')}" for title in tables if title not in titles]
        + [f"no study gives `{title}`" for title in titles if is_whole and title not in tables]
        + [f"no study gives\n{rows}" for rows in re.findall(rf"(?m)^{ROWS}+", studies)]
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("findings", type=Path)
    parser.add_argument("page", type=Path)
    parser.add_argument("--some", action="store_true", help="not all studies were run")
    parser.add_argument("--update", action="store_true", help="rewrite the page's tables")
    args = parser.parse_args()

    printed = PRINTED.finditer(args.findings.read_text(encoding="utf-8"))
    tables = {table["title"]: table["rows"] for table in printed}
    page = args.page.read_text(encoding="utf-8")
    current = MARKED.sub(lambda it: marked(it["title"], tables.get(it["title"], it["rows"])), page)
    problems = loose_ends(page, tables, is_whole=not args.some)
    if not tables:
        problems.append("these studies give no table: some tables need two of them")
    if current != page:
        old, new = page.splitlines(keepends=True), current.splitlines(keepends=True)
        sys.stdout.writelines(difflib.unified_diff(old, new, "the page", "the studies", n=1))
        if args.update:
            args.page.write_text(current, encoding="utf-8")
            print("The tables are rewritten. See that the text around them still holds.")
        else:
            problems.append("its tables are stale: run this again with UPDATE_DOCS=1")
    if problems:
        sys.exit("\n".join(f"{args.page.name}: {problem}" for problem in problems))
    print(f"The {len(tables)} tables in {args.findings} are those of {args.page.name}.")


if __name__ == "__main__":
    main()
