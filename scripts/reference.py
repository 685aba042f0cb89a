"""Writes docs/reference.md from the docstrings of the public names, with griffe2md."""

import re
import subprocess
import sys
from pathlib import Path

import griffe
import griffe2md

ROOT = Path(__file__).resolve().parent.parent
OPENING = """# Reference

This page describes every public name. It is built from the docstrings by
`.venv/bin/python scripts/reference.py`, so make changes there and not here.
"""
RETURNED = (
    "results.result.Stats",
    "results.result.Kept",
    "search.k_best.RankedSolution",
    "assignment.plan.AssignmentPlan",
    "search.branch_and_bound.Outcome",
    "own_model.optimize.Optimized",
    "own_model.report.Presolved",
    "own_model.report.PresolveReport",
    "reasons.reason.Reason",
    "reasons.findings.Repair",
    "study.duals.Duals",
    "study.propagator_report.PropagatorReport",
    "study.propagator_report.Counterexample",
    "results.ranges.RangesResult",
    "certificates.verify.VerifyReport",
    "certificates.ranges.RangesReport",
)
"""What public calls return. Users read these, but never import them."""
STYLE = griffe2md.default_config | {
    "heading_level": 3,
    "line_length": 100,
    "members_order": "source",
    "inherited_members": False,
    "show_bases": False,
    "show_object_full_path": False,
    "show_root_full_path": False,
    "show_root_members_full_path": False,
    "summary": False,
}


def chapter_of(member):
    if member.is_function:
        return "Functions"
    if ".constraints." in member.canonical_path:
        return "Constraints"
    return "Errors" if ".errors." in member.canonical_path else "Classes"


def rendered(member):
    """Values that acpar makes for the user have no constructor worth showing."""
    is_made_by_acpar = "dataclass" in member.labels and member.name != "Variable"
    style = STYLE | {"merge_init_into_class": not (is_made_by_acpar or member.name == "Job")}
    if member.name == "Reason":
        style |= {"inherited_members": True, "merge_init_into_class": False}
    text = griffe2md.render_object_docs(member, style, format_md=False)
    text = re.sub(r"\[([^\]]*)\]\(#[^)]*\)", r"\1", text)  # links to types that have no entry
    text = re.sub(r"(#### .*\n)\s*```python\n\w+(?: = .*|: .*)?\n```\n", r"\1", text)
    return re.sub(r"\n\s*\n", "\n\n", text).strip() + "\n"


def page():
    package = griffe.load("acpar", search_paths=[ROOT], docstring_parser="google")
    chapters = {"Functions": [], "Constraints": [], "Classes": [], "Errors": []}
    for name in package.exports:
        member = package[name].final_target
        chapters[chapter_of(member)].append(member)
    chapters["What calls return"] = [package[path] for path in RETURNED]
    parts = [OPENING]
    for title, members in chapters.items():
        parts += [f"## {title}\n", *map(rendered, members)]
    return "\n".join(parts)


if __name__ == "__main__":
    file = ROOT / "docs" / "reference.md"
    file.write_text(page())
    subprocess.run([sys.executable, "-m", "ruff", "format", "--quiet", file], check=True)
