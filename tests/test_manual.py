import re

import pytest

from tests.bandits.built_ins import NAMES, configured
from tests.manual import PAGES, ROOT, blocks


def test_the_python_examples_run_and_find_the_fair_policy():
    simulating, stepping = {}, {}
    exec("import fairbandit\n" + blocks("docs/python.md", "python")[1], simulating)
    exec(blocks("docs/deploying.md", "python")[0], stepping)
    assert simulating["trace"].arm_shares[:, -1, 0].mean() == pytest.approx(0.625, abs=0.05)
    assert stepping["learner"].distribution() == pytest.approx([0.625, 0.375], abs=0.06)
    assert set(stepping["learner"].audit().verdict) == {"met"}


@pytest.mark.parametrize("name", NAMES)
def test_each_policy_and_option_is_described(name):
    page = (ROOT / "docs" / "policies.md").read_text(encoding="utf-8")
    for word in name, *(set(vars(configured(name))) - {"distribution"}):
        assert f"`{word}`" in page


@pytest.mark.parametrize("name", PAGES)
def test_links_lead_somewhere(name):
    page = ROOT / name
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8"))
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings]


def test_the_examples_of_the_wider_settings_run():
    found = {}
    for page in "welfare", "changing-means", "contexts":
        (code,) = blocks(f"docs/{page}.md", "python")
        exec(code, found.setdefault(page, {}))
    assert found["welfare"]["optimum"].policy.max() < 1
    assert found["changing-means"]["trace"].plans.shape == (10, 2, 1, 3)
    assert found["contexts"]["learner"].seen.pulls[2:].sum() == 1
