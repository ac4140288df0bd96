import numpy as np
import pandas as pd
import pytest

import fairbandit
from tests import commands

NAMES = ["<script>alert(1)</script>", "=1+1", "Åsa {{ 7 * 7 }}"]


@pytest.fixture(scope="module")
def audited(tmp_path_factory):
    """The first agent is served, the second is not, and the third never replies."""
    folder, world = tmp_path_factory.mktemp("audit"), np.random.default_rng(0)
    arms = 1 * (world.random(3000) < 0.15)
    rewards = 1.0 * (world.random((3000, 3)) < np.array([[0.9, 0.05, 0], [0.1, 0.9, 0]])[arms])
    log = pd.DataFrame(rewards * [1, 1, np.nan], columns=[f"reward_{name}" for name in NAMES])
    log.assign(arm=np.array(["<b>news</b>", "jazz"])[arms]).to_csv(folder / "may.csv", index=False)
    words = "guarantee=0.4", "arms=<b>news</b>,jazz", "distribution=0.5,0.5"
    return folder, commands.fairbandit(folder, "audit", "may.csv", *words)


def test_the_command_says_the_verdict_and_writes_the_numbers_of_the_function(audited):
    folder, outcome = audited
    assert "broken for 1 of 3 participants. It was kept for 1. For 1 it is too" in outcome.stdout
    assert "would have kept it for 2 and broken it for 0" in outcome.stdout
    assert not outcome.stderr
    table = pd.read_csv(folder / "may-audit/audit.csv", index_col="agent")
    assert table.index.tolist() == [NAMES[0], "'=1+1", NAMES[2]]
    frame = fairbandit.audit(folder / "may.csv", guarantee=0.4)
    pd.testing.assert_frame_equal(table[frame.columns].set_axis(frame.index), frame)


@pytest.mark.system
def test_the_page_puts_the_short_first_and_keeps_names_as_text(audited):
    from tests.browser import open_page

    with open_page(width=400) as page:
        page.goto((audited[0] / "may-audit/audit.html").as_uri())
        assert page.locator("#agents tbody th").all_inner_texts() == [*NAMES[1:], NAMES[0]]
        verdicts = page.locator("#agents tbody td:nth-of-type(1)").all_inner_texts()
        assert verdicts == ["Fell short", "Too early to say", "Kept"]
        assert page.locator("#arms tbody th").all_inner_texts() == ["<b>news</b>", "jazz"]
        assert page.evaluate("document.documentElement.scrollWidth") <= 400
        assert (page.locator("script").count(), page.blocked) == (0, [])


def test_what_was_assumed_is_said(audited):
    outcome = commands.fairbandit(audited[0], "audit", "may.csv", "output=bare")
    for text in outcome.stderr, (audited[0] / "bare/audit.html").read_text("utf-8"):
        assert "No promise was stated" in text
        assert "The log shows 2 options" in text


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ("guarantee=0.3", "takes a log first"),
        ("june.csv", "Cannot read june.csv"),
        ("may.csv guarantee=30%", "such as 0.3"),
        ("may.csv garantee=0.3", "cannot use garantee=0.3"),
        ("may-audit/audit.csv output=may-audit", "would replace"),
    ],
)
def test_bad_words_are_refused(audited, words, complaint):
    assert complaint in commands.fairbandit(audited[0], "audit", *words.split(), status=2).stderr
