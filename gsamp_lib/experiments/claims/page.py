"""The findings as Markdown for the claims page."""

from collections import Counter
from collections.abc import Mapping, Sequence

import numpy as np
import xarray as xr

from gsamp_lib.experiments.claims import verdicts
from gsamp_lib.experiments.claims.readings import PLAIN, READINGS, Reading
from gsamp_lib.experiments.claims.verdicts import Claim, Finding, Measured, Sample
from gsamp_lib.experiments.figures.display import markdown_table

_COLOURS = {
    verdicts.HOLDS: "success",
    verdicts.CONDITIONAL: "primary",
    verdicts.UNDECIDED: "warning",
    verdicts.FAILS: "danger",
    verdicts.NOT_TESTABLE: "dark",
}


def tally(findings: Sequence[Finding]) -> str:
    """How many claims got each verdict."""
    count = Counter(finding.verdict for finding in findings)
    parts = (f"{_badge(verdict)} {count[verdict]}" for verdict in _COLOURS)
    return f"Of {len(findings)} claims: {', '.join(parts)}."


def entry(finding: Finding) -> str:
    """The statement, the plain reading's figure and the verdict, with every reading folded."""
    claim, verdict = finding.claim, finding.verdict
    rows = [
        (reading.name, _figure(claim, m), "" if claim.reconstructed else m.verdict)
        for reading, m in finding.readings.items()
    ]
    rescue = ""
    if verdict in (verdicts.CONDITIONAL, verdicts.UNDECIDED):
        outcome = verdicts.HOLDS if finding.rescued_by else verdicts.UNDECIDED
        names = [reading.name for reading, m in finding.readings.items() if m.verdict == outcome]
        rescue = "" if PLAIN.name in names else f" {outcome.capitalize()} with: {'; '.join(names)}."
    limit = f"≤ {claim.at_most:g}" if np.isfinite(claim.at_most) else f"≥ {claim.at_least:g}"
    return "\n\n".join(
        [
            "::::{div} claim",
            f"**{claim.statement}** {_badge(verdict)}",
            f"{claim.measure}: **{_figure(claim, finding.readings[PLAIN])}**; the claim needs "
            f"{limit.replace('-', '−')}.{rescue} {claim.remark}".strip(),
            ":::{dropdown} Every reading",
            markdown_table(["Reading", "Measured", "Verdict"], rows),
            ":::\n::::",
        ]
    )


def best_case(data: Mapping[tuple[str, Reading], xr.Dataset]) -> str:
    """Algorithm 2's decibels above Bound II in Figure 1, by reading and SNR."""
    gaps = {
        reading.name: Sample(data["comparison", reading])
        .gap("gs-em-amp", "bound-2")
        .isel(resample=0)
        for reading in READINGS
        if not reading.per_column
    }
    header = ["SNR (dB)", *map(str, gaps[PLAIN.name]["snr_db"].values.astype(int))]
    return markdown_table(header, [(name, *gap.values) for name, gap in gaps.items()])


def _badge(verdict: str) -> str:
    return f"{{bdg-{_COLOURS[verdict]}}}`{verdict}`"


def _figure(claim: Claim, measured: Measured) -> str:
    value, low, high = (f"{v:z.{1 if claim.unit == 'iterations' else 2}f}" for v in measured[:3])
    interval = "from the formula" if claim.study is None else f"{low} to {high}"
    return f"{value} {claim.unit} ({interval})".replace("-", "−")
