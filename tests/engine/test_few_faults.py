from itertools import combinations

import numpy as np
import pytest
import scipy.sparse
from hypothesis import given

import cotengra_sst as sst
from cotengra_sst._base.deadline import OutOfTime
from cotengra_sst._engine.beam.few_faults import MOST_FAULTS, FaultIndex, likelier_errors
from tests import reference, strategies


def likelier(model, errors, log_odds, stop=0):
    faults = model._faults
    columns = scipy.sparse.csc_array(np.array(errors, np.uint8).T)
    found = likelier_errors(faults, FaultIndex.of(faults), columns, log_odds, np.array([stop]))
    return [np.flatnonzero(column) for column in found.T.toarray()]


@pytest.mark.parametrize("has_groups", [False, True])
@given(rng=strategies.randoms)
def test_it_finds_what_trying_all_errors_of_few_faults_finds(has_groups, rng):
    model = strategies.random_model(rng, has_groups, most=12)
    groups = model._faults.group_labels
    candidates = [
        list(faults)
        for weight in range(1, MOST_FAULTS + 1)
        for faults in combinations(range(model.n), weight)
        if len(set(groups[list(faults)])) == weight
    ]
    errors = strategies.random_bits(rng, 6, model.n)
    rows = range(rng.choice([1, len(errors)]))
    log_odds = np.array([[-rng.uniform(1, 9) for _ in range(model.n)] for _ in rows])

    for shot, found in enumerate(likelier(model, errors, log_odds)):
        own_odds = log_odds[min(shot, len(log_odds) - 1)]
        given_faults = np.flatnonzero(errors[shot])
        syndrome, _ = reference.symptom(model, given_faults)
        rivals = [each for each in candidates if reference.symptom(model, each)[0] == syndrome]
        best = max(rivals, key=lambda faults: own_odds[faults].sum(), default=given_faults)
        is_beaten = any(syndrome) and own_odds[best].sum() > own_odds[given_faults].sum()
        assert list(found) == (best if is_beaten else [])


def test_it_stops_when_told():
    model = sst.ErrorModel([[1, 1]], [[1, 0]], [0.1, 0.1])
    with pytest.raises(OutOfTime):
        likelier(model, [[1, 0]], np.array([[-2.0, -1.0]]), stop=1)
