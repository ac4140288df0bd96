"""`fairbandit store list` and `prune`."""

import json
import re
import shutil
from concurrent.futures import ThreadPoolExecutor, wait
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bandits.base.errors import InputError
from orchestrator.cli.commands.store import main
from orchestrator.report import read_sweep
from orchestrator.store import Store
from orchestrator.store.cleaning import prune
from orchestrator.store.sweeps import SweepRecord
from tests import commands
from tests.orchestrator.store.test_store import SPANS, trace
from tests.release import cases


@pytest.fixture
def old(tmp_path, monkeypatch):
    """A store of release 0.1.0, whose sweeps list no keys."""
    monkeypatch.chdir(cases.stored_project(tmp_path))
    return Store(tmp_path / "fairbandit-store")


def files(store):
    return {file for file in store.folder.rglob("*.*") if file.suffix != ".lock"}


def sweep_of(store, word):
    (found,) = (r.id for r in store.sweeps.records() if word in " ".join(r.request))
    return found


def test_list_shows_each_sweep_with_its_date_and_size(old, capsys):
    before = files(old)
    main(["list"])
    text = capsys.readouterr().out
    assert len(re.findall(r"\d{4}-\d\d-\d\d \d\d:\d\d +finished +\w+ +[\d.]+ kB", text)) == 5
    assert re.search(rf"{sweep_of(old, 'optimist')[:8]} +own .* 3 ", text)
    assert "no sweep uses 0 bytes" in text
    assert files(old) == before


def test_list_shows_a_sweeps_name_folder_and_progress(old, capsys):
    old.sweeps.begin(SweepRecord("halfway", None, [], [("cell", 0, 10)]))
    old.sweeps.note_latest("halfway", "alpha sweep", Path("/data/out"))
    old.sweeps.use("halfway", [("key", range(6)), ("key", range(4, 10))])
    for seeds in ([0], [1, 5], [5, 6], [9, 10, 11]):
        old.seeds.save("key", trace(seeds), "node")
    main(["list"])
    row = r"halfway +alpha sweep .* stopped, 5 of 10 seeds .* /data/out"
    assert re.search(row, capsys.readouterr().out)
    main(["prune", "alpha sweep"])
    assert "Would remove 1 sweep" in capsys.readouterr().out


def test_prune_shows_first_and_removes_only_when_told(old, capsys):
    before = files(old)
    old.seeds.save("orphan", trace([0, 1]), "node")
    main(["prune"])
    assert "Would remove 1 file of seeds" in capsys.readouterr().out
    assert files(old) > before
    main(["prune", "--yes"])
    assert files(old) == before
    assert "orphan" not in old.seeds.stored_keys()


@pytest.mark.parametrize(("word", "keys"), [("optimist", 3), ("optuna", 3), ("votes.csv", 1)])
def test_an_old_sweep_is_removed_with_its_own_seeds(old, word, keys):
    before, sweep = old.seeds.stored_keys(), sweep_of(old, word)
    main(["prune", "own" if word == "optimist" else sweep[:8], "--yes"])
    assert len(before - old.seeds.stored_keys()) == keys
    assert len(old.sweeps.ids()) == 4
    for other in old.sweeps.ids():
        for cell in read_sweep(old.sweeps.folder(other)).cells:
            held = (t for key in old.seeds.stored_keys() for t in old.seeds.traces(key))
            last = cell.summary.finals["welfare_regret"][-1]
            assert any(last in t.welfare_regret[:, -1] for t in held)


@pytest.mark.parametrize("damage", ["unfinished", "results", "record", "notes"])
def test_a_sweep_that_does_not_say_what_it_uses_loses_nothing(old, capsys, damage):
    folder = old.sweeps.folder(sweep_of(old, "optimist"))
    (folder / "results.npz").write_bytes(b"PK")
    if damage == "unfinished":
        (folder / "results.npz").unlink()
        record = json.loads((folder / "sweep.json").read_text())
        (folder / "sweep.json").write_text(json.dumps({**record, "finished": 0.0}))
    if damage in ("record", "notes"):
        (folder / ("sweep.json" if damage == "record" else "seeds.txt")).write_text("key 0 2\n\0")
    before = files(old)
    main(["list"])
    main(["prune", "--yes"])
    assert files(old) == before
    assert f"prune {folder.name[:8]}" in capsys.readouterr().err
    main(["prune", folder.name[:8], "--yes"])
    main(["prune", "--yes"])
    assert len([file for file in before - files(old) if file.suffix == ".npy"]) >= 3


@pytest.mark.parametrize("name", ["nothing", "", "..", "../seeds", "*"])
def test_an_unknown_name_removes_nothing(old, name):
    before = files(old)
    with pytest.raises(InputError, match=r"No sweep is named .*store list"):
        main(["prune", "own", name, "--yes"])
    assert files(old) == before


def test_the_store_is_chosen_as_for_any_command(old, capsys):
    shutil.move(old.folder, "my store")
    with pytest.raises(InputError, match="There is no store"):
        main(["list"])
    main(["list", "store=my store"])
    assert "own" in capsys.readouterr().out


USES = st.lists(st.tuples(st.sampled_from("ab"), SPANS), min_size=1, max_size=3)


@settings(max_examples=40)
@given(saved=USES, kept=USES, removed=USES)
def test_pruning_takes_no_seed_from_a_sweep_that_stays(tmp_path_factory, saved, kept, removed):
    store = Store(tmp_path_factory.mktemp("store"))
    for key, seeds in saved:
        store.seeds.save(key, trace(seeds), "node")
    for name, uses in {"kept": kept, "removed": removed}.items():
        store.sweeps.begin(SweepRecord(name, name, [], [("cell", 0, 1)]))
        store.sweeps.use(name, uses)
    before = [store.seeds.load(key, seeds).missing(seeds) for key, seeds in kept]
    for names in (["removed"], []):
        prune(store, read_sweep, names, really=True)
    assert [store.seeds.load(key, seeds).missing(seeds) for key, seeds in kept] == before
    for key in store.seeds.stored_keys():
        for shard in store.seeds.traces(key):
            assert any(k == key and set(seeds) & set(shard.seeds) for k, seeds in kept)


def test_pruning_beside_a_running_sweep_takes_nothing_from_it(lab):
    lab.allow(30)
    process, store = lab.start("seeds=60", "tracking.name=busy"), Store(lab.store)
    commands.wait_until(lambda: lab.begun > 30 and store.seeds.stored_keys(), process)
    store.seeds.save("orphan", trace([0]), "node")
    refused = commands.fairbandit(lab.folder, "store", "prune", "busy", "--yes", status=2)
    assert "is running" in refused.stderr
    lab.allow(10**9)
    with ThreadPoolExecutor() as thread:
        ending = thread.submit(commands.finish, process)
        while True:
            prune(store, read_sweep, [], really=True)
            if wait([ending], timeout=0.05).done:
                break
    assert ending.result().computed == lab.begun == 60
    (key,) = store.seeds.stored_keys()
    assert not store.seeds.load(key, range(60)).missing(range(60))
