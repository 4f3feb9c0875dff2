"""Each release's database still migrates, decrypts, replays and reads as it did."""

import gzip
import json
import os
import subprocess
import sys

import pytest

from tests.compatibility.dumps import load
from tests.compatibility.releases import CHECKOUT, RELEASES, edited_migrations, migration_hashes
from tests.support.spare import VENDOR, empty_database, url_of

each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def test_a_release_is_frozen():
    assert RELEASES


def run_on_its_database(release, module, folder, *arguments):
    key = json.loads((release / "release.json").read_text())["throwaway_fernet_key"]
    with empty_database(folder) as name:
        load(url_of(name), gzip.decompress((release / f"{VENDOR}.sql.gz").read_bytes()).decode())
        settings = {
            "DJANGO_SETTINGS_MODULE": "orchestrator.settings",
            "ORCHESTRATOR_HOME": str(folder),
            "DATABASE_URL": url_of(name),
            "FERNET_KEYS": key,
        }
        command = [sys.executable, "-m", f"tests.compatibility.{module}", *arguments]
        return json.loads(subprocess.check_output(command, cwd=CHECKOUT, env=os.environ | settings))


@pytest.mark.system
@each_release
def test_its_database_migrates_decrypts_replays_and_reads_the_same(release, tmp_path):
    then = json.loads((release / f"{VENDOR}.json").read_text())

    now = run_on_its_database(release, "reading", tmp_path, then["throwaway_api_key"])

    assert now["decisions"] == {decision: [] for decision in then["seen"]["decisions"]}
    assert now["payments"] == then["seen"]["payments"]
    assert now["secrets"] >= then["seen"]["secrets"] > 0


@pytest.mark.system
def test_what_the_first_release_left_pending_ends_with_its_cases(tmp_path):
    after = run_on_its_database(RELEASES[0], "resuming", tmp_path)

    assert after["cases"] == [1, 0]
    assert len(after["endings"]) > 20
    # One is a deposit that PawaPay never acknowledged, and says that it does not have.
    endings = {("failed", "expired", 1), ("failed", "provider_unavailable", 1)}
    assert {tuple(each) for each in after["endings"]} == endings
    assert (after["receipts"] > 0, after["verdicts"]) == (True, 1)


@each_release
def test_no_migration_that_it_applied_has_been_edited(release):
    recorded = json.loads((release / "release.json").read_text())["migrations"]

    assert "payments/migrations/0001_initial.py" in recorded
    assert not edited_migrations(recorded), "Installations have run these. Add a new migration."


def test_an_edited_or_deleted_migration_is_caught_and_a_new_one_is_not(tmp_path):
    folder = tmp_path / "shop/migrations"
    folder.mkdir(parents=True)
    for name in ("0001_kept", "0002_edited", "0003_deleted"):
        (folder / f"{name}.py").write_text("operations = []")
    recorded = migration_hashes(tmp_path)

    (folder / "0002_edited.py").write_text("operations = [AddField()]")
    (folder / "0003_deleted.py").rename(folder / "0004_new.py")

    assert edited_migrations(recorded, tmp_path) == [
        "shop/migrations/0002_edited.py",
        "shop/migrations/0003_deleted.py",
    ]
