"""Ranks buffer policies by their erases, as docs/thrift.md does.

usage: rank_policies.py CHART.svg SWEEP.json...

Each file is the `--json` of a sweep over `buffer.policy`, `ftl.kind` and `buffer.pages`. It prints
thrift's scores and the cases that it loses most, and draws a chart of all policies.
"""

import json
import math
import sys
from collections import defaultdict
from collections.abc import Iterable
from html import escape
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

OURS = "thrift"
BOUND = "opt"
# With fewer erases, a ratio is mostly chance.
LEAST_ERASES = 20

ROW, TOP, NAMES, PANEL = 15, 66, 110, 190


class Case(NamedTuple):
    trace: str
    ftl: str
    pages: int


# For each case, a figure for each policy.
Figures = dict[Case, dict[str, float]]


def read(paths: Iterable[str]) -> tuple[Figures, Figures]:
    """The erases and the busy times."""
    erases: Figures = defaultdict(dict)
    busy: Figures = defaultdict(dict)
    for path in paths:
        for run in json.loads(Path(path).read_text(encoding="utf-8")):
            buffer, ftl = run["config"]["buffer"], run["config"]["ftl"]
            case = Case(Path(path).stem, ftl["kind"], buffer["pages"])
            if buffer["policy"] != BOUND:
                erases[case][buffer["policy"]] = run["nand"]["erases"]
                busy[case][buffer["policy"]] = run["time"]["busy_us"]
    cases = [case for case in erases if min(erases[case].values()) >= LEAST_ERASES]
    return {case: erases[case] for case in cases}, {case: busy[case] for case in cases}


def best_rival(figures: dict[str, float]) -> str:
    return min((policy for policy in figures if policy != OURS), key=figures.__getitem__)


def ratio(figures: dict[str, float], policy: str) -> float:
    return figures[policy] / figures[best_rival(figures)]


def scores(figures: Figures, policy: str) -> dict[str, float]:
    """The geometric mean of its ratios over all cases, and over those of each FTL."""
    ratios: dict[str, list[float]] = defaultdict(list)
    for case, of_case in figures.items():
        for column in ("all", case.ftl):
            ratios[column].append(ratio(of_case, policy))
    return {column: geometric_mean(values) for column, values in ratios.items()}


def text(x: float, y: float, words: str, style: str = "") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}"{style}>{escape(words)}</text>'


def chart(erases: Figures) -> str:
    """A row for each policy, the best first. Bars start from 1, on a logarithmic scale."""
    rows = {policy: scores(erases, policy) for policy in next(iter(erases.values()))}
    order = sorted(rows, key=lambda policy: rows[policy]["all"])
    values = [1.0, *(score for row in rows.values() for score in row.values())]
    lowest, span = min(values), math.log(max(values) / min(values)) or 1.0
    width, height = NAMES + PANEL * len(rows[OURS]), TOP + ROW * len(rows) + 10
    title = f"Erases over those of the best rival: geometric mean of {len(erases)} cases"
    bold = ' font-weight="bold"'
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" role="img" '
        f'aria-label="{title}" font-family="Helvetica, Arial, sans-serif" font-size="12">',
        f'<rect width="{width}" height="{height}" fill="#fff"/>',
        text(14, 22, title, f' font-size="14"{bold}'),
        text(14, 39, "Bars start from 1, on a logarithmic scale. Less is better."),
    ]

    def place(panel: int, score: float) -> float:
        return NAMES + panel * PANEL + (PANEL - 50) * math.log(score / lowest) / span

    for panel, column in enumerate(rows[OURS]):
        one = place(panel, 1.0)
        parts.append(text(one, TOP - 6, "all FTLs" if column == "all" else column, bold))
        parts.append(f'<path d="M{one:.1f} {TOP}v{ROW * len(rows)}" stroke="#222"/>')
    for index, policy in enumerate(order):
        top = TOP + index * ROW
        colour, style = ("#d55e00", bold) if policy == OURS else ("#0072b2", "")
        parts.append(text(NAMES - 8, top + 11, policy, f' text-anchor="end"{style}'))
        for panel, score in enumerate(rows[policy].values()):
            left, right = sorted([place(panel, 1.0), place(panel, score)])
            size = f'width="{right - left:.1f}" height="{ROW - 4}"'
            parts.append(f'<rect x="{left:.1f}" y="{top + 2}" {size} fill="{colour}"/>')
            parts.append(text(right + 4, top + 11, f"{score:.2f}", style))
    return "\n".join([*parts, "</svg>\n"])


def main(svg: str, paths: list[str]) -> None:
    erases, busy = read(paths)
    if not erases or any(OURS not in figures for figures in erases.values()):
        sys.exit(f"the sweeps need {OURS}, and a case with {LEAST_ERASES} erases or more")
    Path(svg).write_text(chart(erases), encoding="utf-8")
    wins = sum(ratio(figures, OURS) <= 1 for figures in erases.values())
    print(f"{len(erases)} cases, in {wins} of which no rival erases less")
    for column, score in scores(erases, OURS).items():
        print(f"erases, {column}: {score:.3f}")
    print(f"busy time: {scores(busy, OURS)['all']:.3f}")
    for case in sorted(erases, key=lambda case: -ratio(erases[case], OURS))[:8]:
        lost = f"{ratio(erases[case], OURS):.3f} of {best_rival(erases[case])}"
        print(f"{case.trace}, {case.ftl}, {case.pages} pages: {lost}")


if __name__ == "__main__":
    if len(sys.argv) < 3:
        sys.exit(__doc__)
    main(sys.argv[1], sys.argv[2:])
