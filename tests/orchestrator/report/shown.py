"""Holds the tables that a browser shows to summary.csv."""

import re

import numpy as np
import pytest

from tests.orchestrator.report.sweeps import make_instance, make_sweep

_READ = """table => {
    const lines = [...table.tHead.rows].map(
        row => [...row.cells].flatMap(cell => Array(cell.colSpan).fill(cell.textContent.trim())));
    const texts = row => [...row.cells].map(cell => cell.textContent.trim());
    return {
        headings: lines[0].map((_, at) => lines.map(line => line[at]).join(" ").trim()),
        groups: [...table.tBodies].map(body => [...body.rows].map(texts)),
    };
}"""
LONG = "a_policy_with_a_very_long_name_that_has_no_space_in_it_" * 2


def awkward_sweep(policies=4, instances=6, horizons=(100, 1000, 10_000)):
    """Long names, a failed policy, negative welfare regret, and intervals that reach below 0."""
    names = ["reward_fair_ucb", "broken", *(f"{n}_{LONG}" for n in range(policies - 2))]

    def each(swept):
        at = swept["instance.seed"]
        own = {"instance": make_instance(seed=at, name=f"{at} " + "a long instance " * 5 + "name")}
        if swept["policy"] == names[0]:
            own |= {"welfare": -np.linspace(500, 560, 8), "fairness": [0] * 7 + [90 + at]}
            own |= {"reported": {"bonus": np.linspace(1, 2, 8)}}
        return own | {"failed": swept["policy"] == "broken"}

    return make_sweep(
        {"policy": names, "instance.seed": range(instances), "horizon": horizons}, each
    )


def assert_shows(text, value):
    """To the last digit that is shown."""
    digits = text.replace(",", "").replace("−", "-")
    reach = 0.5 * 10.0 ** -len(digits.partition(".")[2]) if digits != "0" else 1e-9
    assert float(digits) == pytest.approx(value, abs=reach * (1 + 1e-9))


def checked_numbers(table, row_of, *, derived=False):
    """How many numbers equal summary.csv's. The rest must be marked †, or the table `derived`.

    `row_of(heading of the group, policy)` gives the row of summary.csv.
    """
    read, checked = table.evaluate(_READ), 0
    for rows in read["groups"]:
        group = rows.pop(0)[0] if len(rows[0]) == 1 else ""
        for texts in rows:
            shown = dict(zip(read["headings"], texts, strict=True))
            for heading, text in shown.items():
                numbers = re.findall(r"−?\d[\d,.]*", text)
                if not re.fullmatch(r"[−\d,.]+( ± [\d,.]+| \(.* to .*\))?", text):
                    continue
                if re.search("Fairness regret$|Shortfall$|summed|% ", heading):
                    values = [float(n.replace(",", "").replace("−", "-")) for n in numbers]
                    assert min(values) >= 0
                    assert "±" not in text or values[1] <= 1.05 * values[0]  # each is rounded
                if derived or "†" in heading:
                    continue
                row = row_of(group, shown["Policy"])
                key = shown.get("Number") if heading == "At round T" else heading
                key = key.removesuffix(" measured").lower().replace(" ", "_")
                wanted = [float(row[key])]
                if len(numbers) > 1:
                    low, high = float(row[f"{key}_low"]), float(row[f"{key}_high"])
                    wanted += [high - wanted[0]] if "±" in text else [max(low, 0), high]
                for number, value in zip(numbers, wanted, strict=True):
                    assert_shows(number, value)
                    checked += 1
    return checked
