"""The findings as Markdown for the claims page."""

import re
from collections.abc import Iterable, Sequence

import numpy as np

from gsamp_lib.experiments.claims import verdicts
from gsamp_lib.experiments.claims.readings import PLAIN, READINGS, Trials
from gsamp_lib.experiments.claims.studies import STUDIES
from gsamp_lib.experiments.claims.tables import BY_STUDY
from gsamp_lib.experiments.claims.verdicts import Claim, Finding, Measured
from gsamp_lib.experiments.figures.display import markdown_table
from gsamp_lib.experiments.figures.runner import figure_name

# The theme's "dark" and "light" are left out, since each vanishes against one of its backgrounds.
_COLOURS = {
    verdicts.HOLDS: "success",
    verdicts.CONDITIONAL: "primary",
    verdicts.UNDECIDED: "warning",
    verdicts.FAILS: "danger",
    verdicts.NOT_TESTABLE: "muted",
}


def figure_of(claim: Claim) -> int | str | None:
    """The figure that a claim rests on: one of the paper's by number, one of ours, or none."""
    return STUDIES[claim.study].figure if claim.study else claim.figure


def tally(findings: Sequence[Finding]) -> str:
    """A table of the claims by verdict, each linked to its entry."""
    groups = {verdict: [f for f in findings if f.verdict == verdict] for verdict in _COLOURS}
    rows = [(_badge(verdict), len(group), _links(group)) for verdict, group in groups.items()]
    table = markdown_table(["Verdict", "Count", f"The {len(findings)} claims"], rows, markup=True)
    return f":::{{div}} verdicts\n\n{table}\n:::"


def tally_by_reading(findings: Sequence[Finding]) -> str:
    """A table of how the testable claims come out if one reading is kept throughout."""
    testable = [f for f in findings if not f.claim.untestable]
    outcomes = verdicts.HOLDS, verdicts.UNDECIDED, verdicts.FAILS
    rows = [
        (r.name, *(sum(f.readings[r].verdict == v for f in testable) for v in outcomes))
        for r in READINGS
    ]
    return markdown_table(
        [f"Reading, on {len(testable)} claims", "Hold", "Undecided", "Fail"], rows, markup=True
    )


def rescue(findings: Sequence[Finding]) -> str:
    """Which one reading makes the most conditional claims hold, and which claims it costs."""
    conditional = [f for f in findings if f.verdict == verdicts.CONDITIONAL]
    if not conditional:
        return "No claim needs another reading."
    counts = {r: sum(r in f.rescued_by for f in conditional) for r in READINGS}
    best = max(counts, key=counts.__getitem__)
    if counts[best] < len(conditional):
        return (
            f"None of our readings rescues all {len(conditional)} claims that need another. "
            f"The one called *{best.name}* rescues {counts[best]}, and none rescues more."
        )
    lost = [f for f in findings if f.verdict == verdicts.HOLDS and best not in f.rescued_by]
    text = (
        f"One reading, *{best.name}*, rescues all {len(conditional)} claims that need another, so "
        "it may be what the authors ran. "
    )
    if not lost:
        return text + "Every claim that holds on the plain reading holds under it too."
    return text + (
        f"It is not a perfect fit, since {len(lost)} of the claims that hold on the plain reading "
        f"would then fail or be undecided: {_links(lost)}."
    )


def entries(findings: Sequence[Finding], data: Trials, figure: int | None) -> str:
    """The entries that rest on one of the paper's figures or, for None, all the others."""
    chosen = []
    for finding in sorted(findings, key=lambda f: bool(f.claim.untestable)):
        source = figure_of(finding.claim)
        if figure == (source if isinstance(source, int) else None):
            table = BY_STUDY.get(finding.claim.study or "")
            chosen.append(_entry(finding, table(data) if table else ""))
    return "\n\n".join(chosen)


def _entry(finding: Finding, evidence: str) -> str:
    """The statement, the paper's words and the plain reading's figure, with the rest folded."""
    claim = finding.claim
    sentences = [claim.untestable, _outcome(finding), claim.remark, _source(claim)]
    parts = [
        f"({_anchor(claim)})=\n::::{{div}} claim",
        f"**{claim.statement}** {_badge(finding.verdict)}",
        f"> “{claim.quote}” ({claim.section})",
        " ".join(filter(None, sentences)),
        evidence,
    ]
    if claim.study:
        rows = [
            (reading.name, _figure(claim, m), "" if claim.untestable else m.verdict)
            for reading, m in finding.readings.items()
        ]
        table = markdown_table(["Reading", "Measured", "Verdict"], rows, markup=True)
        parts += [":::{dropdown} Every reading", table, ":::"]
    return "\n\n".join([*filter(None, parts), "::::"])


def _outcome(finding: Finding) -> str:
    claim = finding.claim
    if not claim.measure:
        return ""
    limit = f"≤ {claim.at_most:g}" if np.isfinite(claim.at_most) else f"≥ {claim.at_least:g}"
    text = f"{claim.measure}: **{_figure(claim, finding.readings[PLAIN])}**; the claim needs "
    text += f"{limit.replace('-', '−')}."
    if finding.verdict in (verdicts.CONDITIONAL, verdicts.UNDECIDED):
        outcome = verdicts.HOLDS if finding.rescued_by else verdicts.UNDECIDED
        named = {r.name: m for r, m in finding.readings.items() if m.verdict == outcome}
        if PLAIN.name not in named:
            first = {m: name for name, m in reversed(named.items())}  # of readings that agree
            under = [
                f"*{name}* ({_figure(claim, m).split(' (')[0]})"
                for name, m in named.items()
                if first[m] == name
            ]
            text += f" It {'holds' if finding.rescued_by else 'is undecided'} under "
            text += f"{' and under '.join(under)}."
    if finding.verdict == verdicts.FAILS:
        sign = 1 if np.isfinite(claim.at_most) else -1
        nearest, m = min(finding.readings.items(), key=lambda item: sign * item[1].value)
        if nearest != PLAIN:
            text += f" It comes closest under *{nearest.name}*, with {_figure(claim, m)}."
    return text


def _source(claim: Claim) -> str:
    figure = figure_of(claim)
    if figure is not None:
        words = f"Figure {figure}" if isinstance(figure, int) else f"our figure on {figure}"
        link = f"[{words}](../notebooks/figures/{figure_name(figure)}.ipynb)"
        return f"It rests on {link}." if claim.measure else f"It concerns {link}."
    if claim.chapter:
        return f"[Its chapter](../notebooks/{claim.chapter}.ipynb) derives the formula."
    return "It rests on trials of its own, which have no figure."


def _links(findings: Iterable[Finding]) -> str:
    return " · ".join(f"[{f.claim.name}](#{_anchor(f.claim)})" for f in findings)


def _anchor(claim: Claim) -> str:
    return "claim-" + re.sub(r"\W+", "-", claim.name.lower()).strip("-")


def _badge(verdict: str) -> str:
    return f"{{bdg-{_COLOURS[verdict]}}}`{verdict}`"


def _figure(claim: Claim, measured: Measured) -> str:
    value, low, high = (f"{v:z.{1 if claim.unit == 'iterations' else 2}f}" for v in measured[:3])
    exact = "counted in a run" if claim.count else "from the formula"
    interval = f"{low} to {high}" if claim.study else exact
    return f"{value} {claim.unit} ({interval})".replace("-", "−")
