"""A label stays text in a plot, a CSV file and a table, unless it is meant as maths."""

import csv
import html
import io

import matplotlib as mpl
import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

from gsamp_lib._figure import Figure
from gsamp_lib.experiments import summary_table, sweep
from gsamp_lib.experiments.figures.display import markdown_table
from gsamp_lib.experiments.figures.winners import plot_winners
from gsamp_lib.experiments.labels import for_plot
from gsamp_lib.experiments.plots import plot_sweep

TEXT = ["run_$a_$b", "$5 and $6", "$5-$6", "$A or $B", "100$", r"$\nosuch$", "a|<b>c</b>", "{x}"]
MATHS = [r"$\ell_1$", "$N$ = 2", r"$\times$2", r"$ \alpha $"]


def written(figure):
    """The pieces of text in a figure's SVG file. Maths is set a sign at a time, so it is none."""
    with mpl.rc_context({"svg.fonttype": "none"}):
        figure.savefig(image := io.StringIO(), format="svg")
    return [html.unescape(p.rpartition(">")[2]) for p in image.getvalue().split("</text>")]


@pytest.mark.parametrize("label", TEXT)
def test_text_is_drawn_as_it_was_typed_wherever_it_stands(small, label):
    axes = {label: {label: {}, "other": {}}, "second": {label: {}}}
    results = sweep(small, {label: "somp-ls"}, axes, trials=1, bounds=None)
    assert written(plot_sweep(results, label)).count(label) == 4  # tick, axis, title and legend
    assert written(plot_winners(results, label, "second")).count(label) == 5


@pytest.mark.parametrize("label", MATHS)
def test_maths_is_left_to_be_typeset(label):
    assert for_plot(label) == label
    assert markdown_table(["m"], [[label]]).endswith(f"| {label} |")


def test_a_label_that_begins_with_an_underscore_is_in_the_legend(small):
    figure = plot_sweep(sweep(small, {"_mine": "somp-ls"}, {"n_paths": 1}, trials=1), "n_paths")
    assert figure.legends[0].get_texts()[0].get_text() == r"$\_$mine"


@given(st.text("$\\_^{}a1 |\n", max_size=12))
def test_any_label_can_be_drawn(label):
    (figure := Figure((1, 1))).text(0, 0, for_plot(label))
    figure.savefig(io.BytesIO(), format="png", dpi=20)


def rendered(label):
    page = MarkdownIt().enable(["table", "strikethrough"]).render(markdown_table(["m"], [[label]]))
    (cell,) = (part.partition("</td>")[0] for part in page.split("<td>")[1:])
    assert "<" not in cell
    return html.unescape(cell)


@given(st.text("\\`*_[]()<>|&~#!;:ab", min_size=1, max_size=14))
def test_any_label_is_one_cell_of_plain_text(label):
    assert rendered(label) == label


@pytest.mark.parametrize("label", TEXT)
def test_a_cell_keeps_its_dollar_signs(label):
    assert rendered(label) == label


@pytest.mark.parametrize("label", ["=1+1", "+ jump", "-x", "@A1", " =1"])
def test_a_spreadsheet_finds_no_formula_and_python_finds_the_label(small, label):
    table = summary_table(sweep(small, {label: "somp-ls"}, {label: {label: {}}}, trials=2))
    own = table[(table["curve"] == label) & (table["metric"] == "nmse")]
    header, row = csv.reader(io.StringIO(own.to_csv(index=False)))
    assert header[0] == row[0] == row[1] == f"'{label}"
    assert float(row[header.index("mean")]) == own["mean"].item() < 0
