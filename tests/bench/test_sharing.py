"""A store of optima that several accounts write."""

import os
import tempfile
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path

import pytest

import wmad
from tests.samples import two_groups
from wmad.suites.case import Case
from wmad_bench.sharing import locked
from wmad_bench.store import FILE_NAME, Optimum, Stores

pytestmark = pytest.mark.skipif(
    os.name != "posix" or os.geteuid() != 0, reason="only root can act as other accounts"
)
ANN, BOB, TEAM = 60_001, 60_002, 60_000


@contextmanager
def acting_as(account, umask=0o022):
    groups, group, mask = os.getgroups(), os.getgid(), os.umask(umask)
    os.setgroups([TEAM])
    os.setresgid(account, account, group)
    os.setresuid(account, account, 0)
    try:
        yield
    finally:
        os.setresuid(0, 0, 0)
        os.setresgid(group, group, group)
        os.setgroups(groups)
        os.umask(mask)


@pytest.fixture
def folder():
    """Not below pytest's own folder, which other accounts cannot enter."""
    with tempfile.TemporaryDirectory() as name:
        # Nor may they be able to read this Python, so root's own turns import what is needed.
        Path(name, "first").mkdir()
        Path(name, "first").chmod(0o1777)
        for jobs in (2, 3):
            store_as(0, Path(name, "first"), jobs)
        os.chown(name, 0, TEAM)
        yield Path(name)


def store_as(account, folder, jobs, umask=0o022):
    case = Case(str(jobs), two_groups(jobs), folder / "jobs.csv")
    optimum = Optimum(wmad.best_timing(case.instance, range(jobs)), Fraction(0), ())
    with acting_as(account, umask):
        Stores(None).check_writable([case])
        Stores(None).put(case, optimum)
    return case


@pytest.mark.parametrize(
    ("mode", "store_mode"), [(0o777, 0o666), (0o775, 0o664), (0o2775, 0o664)], ids=oct
)
def test_accounts_that_share_a_folder_take_turns(mode, store_mode, folder):
    folder.chmod(mode)
    cases = [store_as(account, folder, 2 + turn) for turn, account in enumerate([ANN, BOB, ANN])]
    assert len(Stores(folder / FILE_NAME).by_name(cases)) == 3
    assert (folder / FILE_NAME).stat().st_mode & 0o777 == store_mode


def test_a_lock_file_that_only_its_owner_may_write_still_locks(folder):
    folder.chmod(0o777)
    (folder / f".{FILE_NAME}.lock").touch(0o644)
    assert Stores(folder / FILE_NAME).get(store_as(BOB, folder, 2))
    with (
        acting_as(BOB),
        locked(folder / FILE_NAME),
        pytest.raises(wmad.InputError, match="another"),
    ):
        locked(folder / FILE_NAME, wait=False).__enter__()


@pytest.mark.parametrize(("mode", "umask"), [(0o1777, 0o022), (0o777, 0o077)], ids=oct)
def test_a_sticky_folder_or_a_private_umask_keeps_a_store_private(mode, umask, folder, monkeypatch):
    folder.chmod(mode)
    store_as(ANN, folder, 2, umask)
    assert (folder / FILE_NAME).stat().st_mode & 0o777 == 0o666 & ~umask
    (folder / "bob").mkdir()
    os.chown(folder / "bob", BOB, BOB)
    monkeypatch.chdir(folder / "bob")
    case = store_as(BOB, folder, 3)
    assert Stores(folder / "bob" / FILE_NAME).get(case)
