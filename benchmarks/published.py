"""Check the papers' printed results, run their methods, and write docs/published.md."""

import argparse
import statistics
import sys
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

import yaml

from basepoint import load_fleet
from basepoint.model.problem import Demand, Problem
from basepoint.solvers.appraisal import Appraisal, appraise
from basepoint.solvers.comparison import compare
from basepoint.solvers.published.hooke_jeeves import QuadraticForm

PRINTED = Path(__file__).with_name("printed.yaml")
PAGE = Path(__file__).parents[1] / "docs" / "published.md"

INTRODUCTION = """\
# Published results

Each paper's printed result beside our run of its [method](methods.md) and the proven optimum.
`python -m benchmarks.published` writes this page, from the authors' figures in
[benchmarks/printed.yaml](../benchmarks/printed.yaml).

- Costs are per hour. **True cost** is that of the printed dispatch on the bundled fleet's curves,
  as `basepoint evaluate` gives it.
- A dispatch is **feasible** if it misses no limit and no balance by more than rounding can
  explain: one in the last printed digit of each output.
- Our runs have seeds from 0 up, and default parameters unless the row names one. Each is feasible.
- A printed cost in **bold** is below the optimum, so no schedule that meets demand has that cost.
"""
HEADER = """\
| Fleet | MW | Printed cost | True cost | Feasible as printed? | Our best | Our mean | Optimum |
| --- | ---: | ---: | ---: | --- | ---: | ---: | ---: |"""


class Printed(NamedTuple):
    fleet: str
    demand: Demand
    table: str
    cost_per_h: float
    decimals: int
    mw: Sequence[float]
    parameters: Mapping[str, object] = {}
    note: str = ""

    @property
    def label(self) -> str:
        return ", ".join([f"`{self.fleet}`", *(f"`{k}={v}`" for k, v in self.parameters.items())])

    def appraised(self) -> Appraisal:
        rounding_mw = len(self.mw) * 10**-self.decimals
        problem = Problem.first(load_fleet(self.fleet), self.demand)
        return appraise(problem, self.mw, tolerance_mw=rounding_mw)

    def is_below(self, optimum_per_h: float) -> bool:
        return self.cost_per_h < optimum_per_h - 0.005  # costs are printed to the cent


class Paper(NamedTuple):
    method: str
    credit: str
    runs: int
    results: list[Printed]


def read_papers() -> list[Paper]:
    papers = yaml.safe_load(PRINTED.read_text(encoding="utf-8"))
    return [
        Paper(**paper | {"results": [Printed(**result) for result in paper["results"]]})
        for paper in papers
    ]


def section(paper: Paper) -> Iterator[str]:
    tables = sorted({printed.table.split()[1] for printed in paper.results})
    yield f"## {paper.method}\n"
    yield _wrap(f"{paper.credit}, Tables {', '.join(tables)}. Ours: {paper.runs} runs.") + "\n"
    yield HEADER
    remarks = []
    for printed in paper.results:
        appraisal = printed.appraised()
        yield _row(paper, printed, appraisal)
        if remark := " ".join(filter(None, [_why_below(printed, appraisal), printed.note])):
            place = f"{printed.label} at {appraisal.optimum.demand_mw:g} MW"
            remarks.append(_wrap(f"- {place}: {remark}", indent="  "))
    yield "\n" + "\n".join(remarks) + "\n"
    if paper.method == "hooke-jeeves":
        form = QuadraticForm.of(Problem.first(load_fleet("benasla9"), 315))
        yield _wrap(
            f"For `benasla9` the sin² formulation gives M = {form.m.round(6).tolist()}. "
            "The paper prints [[13392, 8526], [8526, 17450.75]]."
        )
        yield ""


def _row(paper: Paper, printed: Printed, appraisal: Appraisal) -> str:
    comparison = compare(appraisal.problem, {paper.method: printed.parameters}, range(paper.runs))
    optimum, (ours,) = comparison.optimum, comparison.results
    if optimum.status != "optimal" or ours.failures:
        raise SystemExit(f"{printed.fleet}: {optimum}; failures: {ours.failures}")
    bold = "**" * printed.is_below(optimum.objective_per_h)
    cells = [
        printed.label,
        f"{optimum.demand_mw:g}",
        f"{bold}{printed.cost_per_h:.2f}{bold}",
        f"{appraisal.figures.objective_per_h:.2f}",
        "yes" if appraisal.feasible else f"no: {_faults(appraisal)}",
        f"{min(ours.objectives_per_h):.2f}",
        f"{statistics.fmean(ours.objectives_per_h):.2f}",
        f"{optimum.objective_per_h:.2f}",
    ]
    return f"| {' | '.join(cells)} |"


def _faults(appraisal: Appraisal) -> str:
    words = {"shortfall": "short", "surplus": "too much"}
    return "; ".join(
        f"{fault.by_mw:.2f} MW {words[fault.limit]}" if fault.limit in words else fault.message
        for fault in appraisal.violations
    )


def _why_below(printed: Printed, appraisal: Appraisal) -> str:
    if not printed.is_below(appraisal.optimum.objective_per_h):
        return ""
    if any(fault.limit == "shortfall" for fault in appraisal.violations):
        return "The printed cost is below the optimum because its dispatch does not meet demand."
    return "The printed cost is below the optimum, and is not what its dispatch costs."


def _wrap(text: str, indent: str = "") -> str:
    return textwrap.fill(text, 100, subsequent_indent=indent, break_on_hyphens=False)


def main(argv: Sequence[str] = ()) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--output", type=Path, default=PAGE, help="default: docs/published.md")
    output = parser.parse_args(argv).output
    page = "\n".join([INTRODUCTION, *(line for paper in read_papers() for line in section(paper))])
    output.write_text(page, encoding="utf-8")
    print(page)


if __name__ == "__main__":
    main(sys.argv[1:])
