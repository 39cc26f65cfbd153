import itertools
import json
import math
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import optuna
import pytest
from distributed import Client, LocalCluster
from hypothesis import given, settings

import cotengra_sst as sst
from cotengra_sst import codes, families, legos, noise
from cotengra_sst._cli.main import main
from cotengra_sst._questions.search import rankings
from tests import strategies
from tests.executors import Watched

BIASED = noise.pauli(0.0095, 0.0005, 0.0495)
SMALL = [families.bicycle(42), families.stabilizer(7, 1), families.legos([legos.CODE_603], 7, 1)]


def merit(code):
    found = sst.distance(code, count=True)
    return -found.value, found.count


def summary(found):
    return {k: c.distance for k, c in found.best.items()}, found.is_exhaustive, found.tried


def check_candidates(found):
    for k, candidate in found.best.items():
        assert (candidate.code.k, sst.distance(candidate.code).value) == (k, candidate.distance)
        assert eval(candidate.recipe, {"sst": sst}) == candidate.code


@settings(max_examples=15)
@given(rng=strategies.randoms)
def test_it_picks_what_ranking_every_code_would(rng):
    listed = [
        sst.StabilizerCode(strategies.random_generators(rng, 8, rng.randint(6, 8)))
        for _ in range(20)
    ]
    found = sst.search(iter(listed))
    assert (found.is_exhaustive, found.tried) == (True, 20)
    expected = {k: min((c for c in listed if c.k == k), key=merit) for k in {c.k for c in listed}}
    assert {k: candidate.code for k, candidate in found.best.items()} == expected
    check_candidates(found)


@pytest.mark.parametrize("highest_counted", [0, 14])
@pytest.mark.parametrize("n", [42, 54])
def test_the_best_bicycles_have_the_fewest_lightest_logicals(n, highest_counted, monkeypatch):
    family = families.bicycle(n)
    monkeypatch.setattr(type(family), "highest_counted", highest_counted)
    found, merits = (
        sst.search(family),
        sorted(((code.k, merit(code)) for code in family), reverse=True),
    )
    assert {k: merit(c.code) for k, c in found.best.items()} == dict(merits)
    assert (found.is_exhaustive, found.tried) == (True, len(merits))
    check_candidates(found)


def test_the_gross_code_is_the_best_of_its_size():
    assert summary(sst.search(families.bicycle(144, k=range(12, 99))))[:2] == (
        {12: 12, 16: 4},
        True,
    )


def test_a_search_that_is_cut_short_is_not_exhaustive(monkeypatch):
    found = sst.search(families.bicycle(200, (4, 4)), max_seconds=2)
    assert not found.is_exhaustive
    check_candidates(found)
    monkeypatch.setattr(rankings, "_MOST_WAITING", 5)
    assert not sst.search(families.bicycle(72)).is_exhaustive


def test_a_proof_that_is_too_long_does_not_hold_up_a_lesser_code(monkeypatch):
    monkeypatch.setattr(rankings, "_FIRST_TRY", 1e-9)
    found = sst.search([codes.named("bb:144"), codes.named("steane")], target=3)
    assert summary(found) == ({1: 3}, False, 2)


def test_ties_wait_until_every_k_has_its_distance(monkeypatch):
    proved, prove = [], rankings.proof_of
    monkeypatch.setattr(rankings, "proof_of", lambda *a: proved.append(a[0].k) or prove(*a))
    sst.search([codes.toric(2)] * 3 + [codes.named("steane")])
    assert proved == [2, 1, 2, 2]


@pytest.mark.parametrize(
    ("n", "k", "d"), [(5, 1, 3), (8, 3, 3), (12, 0, 6), (14, 6, 4), (16, 2, 6)]
)
def test_it_reaches_the_best_known_distances(n, k, d):
    found = sst.search(families.stabilizer(n, k), target=d, max_seconds=None)
    assert (found.best[k].distance, found.is_exhaustive) == (d, n == 5)
    check_candidates(found)


def test_a_css_code_of_legos(tmp_path):
    (found,) = sst.search(
        families.legos([legos.CODE_603], 13, 1), target=4, max_seconds=None
    ).best.values()
    assert str(sst.analyze(found.network)) == "[[13,1,4]]"
    assert sst.distance(found.code, basis="X").value >= 4
    assert all({*row} <= {"I", "X"} or {*row} <= {"I", "Z"} for row in found.code.stabilizers)
    found.network.save(tmp_path / "saved")
    assert sst.load(tmp_path / "saved").code() == found.code == eval(found.recipe)


def test_biased_noise():
    surface = sst.detection(codes.rotated_surface(3), BIASED).logical
    found = sst.search(
        families.stabilizer(9, 1), noise=BIASED, target=surface / 10, max_seconds=None
    )
    assert found.best[1].score == sst.detection(found.best[1].code, BIASED).logical < surface / 10
    check_candidates(found)


@pytest.mark.parametrize("family", SMALL, ids=str)
def test_an_objective_and_optuna(family):
    def objective(code):
        return abs(sst.analyze(code).A[2] - 1) if code.n == 7 else -code.k

    found = sst.search(
        family, objective=objective, target=-10 if family.n > 7 else 0, max_seconds=None
    )
    assert all(each.score == objective(each.code) for each in found.best.values())
    check_candidates(found)
    study, suggested = optuna.create_study(sampler=optuna.samplers.RandomSampler(0)), []
    study.optimize(lambda trial: suggested.append(family.suggest(trial)) or 0, n_trials=6)
    assert {code.n for code in suggested} == {family.n}
    assert min(code.k for code in suggested) > 0
    assert len(set(suggested)) > 1
    assert family.suggest(optuna.trial.FixedTrial(study.trials[2].params)) == suggested[2]


def test_a_seed_gives_one_result_on_any_workers():
    jobs = [
        (families.bicycle(72), None),
        (families.stabilizer(10, 4), 3),
        (list(families.bicycle(30)), None),
    ]
    cluster = LocalCluster(n_workers=1, host="127.0.0.1", dashboard_address=None)
    pool = ProcessPoolExecutor(1, get_context("spawn"))
    with pool, cluster, Client(cluster, set_as_default=False) as client:
        for family, target in jobs:
            expected = sst.search(family, target=target, seed=3, threads=1)
            assert sst.search(family, target=target, seed=3, threads=3) == expected
            assert sst.search(family, target=target, seed=3, executor=pool) == expected
            assert sst.search(family, target=target, seed=3, executor=client) == expected


@pytest.mark.parametrize(
    ("make", "has_proved_one"),
    # Proofs follow a round of batches, and the first family is one round.
    [(lambda: families.bicycle(144), False), (lambda: iter(families.bicycle(72)), True)],
)
def test_ctrl_c_gives_the_best_so_far_and_a_checkpoint_resumes(make, has_proved_one, tmp_path):
    expected = sst.search(make(), executor=(whole := Watched()))
    with pytest.raises(sst.Interrupted, match=r"best so far is") as interrupt:
        sst.search(make(), checkpoint=tmp_path / "saved", executor=Watched(whole.tasks))
    first = interrupt.value.result
    assert (bool(first.best), first.status) == (has_proved_one, "interrupted")
    assert (first.is_exhaustive, 0 < first.tried < expected.tried) == (False, True)
    assert (
        sst.search(make(), checkpoint=tmp_path / "saved", executor=(rest := Watched())) == expected
    )
    assert 0 < rest.tasks < whole.tasks
    with pytest.raises(sst.InputError, match="another job"):
        sst.search(iter(families.bicycle(42)), checkpoint=tmp_path / "saved")


def test_progress_shows_each_code_as_it_is_proved(capsys):
    sst.search(families.bicycle(72), progbar=True)
    assert "[[72,12,6]]" in capsys.readouterr().err


def test_a_stored_search_resumes(tmp_path):
    stored = Path(__file__).parents[1] / "data" / "checkpoint-v3-search.json"
    (tmp_path / "saved").write_bytes(stored.read_bytes())
    assert json.loads(stored.read_text())["route"]["waiting"]
    assert sst.search(families.bicycle(72), checkpoint=tmp_path / "saved") == sst.search(
        families.bicycle(72)
    )


@pytest.mark.parametrize(
    ("bad", "message"),
    [
        (lambda: 1 / 0, "raised ZeroDivisionError"),
        (lambda: math.nan, "returned nan"),
        (str, "returned ''"),
    ],
)
def test_a_bad_objective_loses_nothing(bad, message, tmp_path):
    listed, options = list(dict.fromkeys(families.bicycle(30))), {"checkpoint": tmp_path / "saved"}
    with pytest.raises(sst.InputError, match=message) as caught:
        sst.search(
            listed, objective=lambda c: bad() if c == listed[9] else -listed.index(c), **options
        )
    assert min(each.score for each in caught.value.search.best.values()) == -8
    with pytest.raises(sst.InputError, match="other scores"):
        sst.search(listed, objective=lambda _: 1, **options)
    mended = sst.search(listed, objective=lambda code: -listed.index(code), **options)
    assert (min(each.score for each in mended.best.values()), mended.is_exhaustive) == (
        1 - len(listed),
        True,
    )


def test_an_endless_iterable_stops_at_its_target():
    found = sst.search(map(codes.rotated_surface, itertools.count(2)), target=5)
    assert found.best[1].distance >= 5
    assert not found.is_exhaustive


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sst.search([]), "empty"),
        (lambda: sst.search(families.bicycle(32)), "empty: .* 32 qubits has any logical"),
        (lambda: families.bicycle(72, k=5), "empty"),
        (lambda: families.bicycle(71), "must be even"),
        (lambda: families.bicycle(72, (3,)), "two numbers"),
        (lambda: families.bicycle(2000), "up to n = 1,000"),
        (lambda: families.bicycle(400, (3, 6)), "the limit is 4,000,000"),
        (lambda: families.stabilizer(5, 5), "empty"),
        (lambda: families.stabilizer(40, 30), "up to n = 32"),
        (lambda: families.legos([], 5, 1), "empty"),
        (lambda: sst.search("bicycle"), "family must be"),
        (lambda: sst.search([["XX"], ["XX", "ZI"]]), "code 1 of the family"),
        (lambda: sst.search(SMALL[0], noise=BIASED, objective=len), "not both"),
        (lambda: sst.search(SMALL[1], noise=noise.bit_flip([0.1, 0.2])), "for 2 qubits"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises((sst.InputError, sst.TooExpensiveError), match=message):
        call()


def test_the_command(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    assert (
        main(
            [
                "search",
                "bicycle",
                "--n",
                "29-32,72",
                "--k",
                "8-12",
                "--json",
                "--save",
                "codes",
                "--plot",
                "plot.png",
            ]
        )
        == 0
    )
    rows = json.loads(capsys.readouterr().out)["codes"]
    assert [(row["n"], row["k"], row["distance"]) for row in rows] == [
        (30, 8, 4),
        (72, 8, 8),
        (72, 12, 6),
    ]
    assert sst.load("codes/72-12-6.txt") == eval(rows[2]["recipe"])
    assert Path("plot.png").read_bytes().startswith(b"\x89PNG")
    assert (
        main(
            [
                "search",
                "legos",
                "--pieces",
                "CODE_603",
                "-n",
                "7",
                "-k",
                "1",
                "--target",
                "3",
                "--csv",
                "--save",
                ".",
            ]
        )
        == 0
    )
    assert "\n7,1,3," in capsys.readouterr().out
    assert str(sst.analyze("7-1-3.json")) == "[[7,1,3]]"
    for wrong in (
        ["bicycle", "-n", "71"],
        ["bicycle", "-n", "32,64"],
        ["stabilizer", "-n", "5"],
        ["bicycle", "-n", "30", "--css"],
    ):
        assert main(["search", *wrong]) == 2


def test_prefixes_keep_several_codes_of_one_trial_apart():
    trial = optuna.create_study(sampler=optuna.samplers.RandomSampler(0)).ask()
    first, second = (SMALL[1].suggest(trial, prefix=name) for name in ("a_", "b_"))
    assert first != second
    assert SMALL[2].suggest(trial, prefix="c_").n == 7
    assert {"a_steps", "b_steps", "c_steps"} <= trial.params.keys()
    with pytest.warns(sst.InputWarning, match="prefix="):
        families.stabilizer(7, 2).suggest(trial, prefix="a_")


@pytest.mark.parametrize(("n", "target"), [(60, None), (126, 10)])
def test_a_slow_clock_changes_no_result(n, target, ticking_clock):
    expected = sst.search(families.bicycle(n), target=target, max_seconds=None)
    ticking_clock(0.05)
    assert sst.search(families.bicycle(n), target=target, max_seconds=None) == expected


def test_saving_leaves_another_code_of_that_name_alone(tmp_path):
    (tmp_path / "30-8-4.txt").write_text("mine")
    for _ in range(2):
        assert main(["search", "bicycle", "-n", "30", "-k", "8", "--save", str(tmp_path)]) == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["30-8-4-2.txt", "30-8-4.txt"]
    assert (tmp_path / "30-8-4.txt").read_text() == "mine"
