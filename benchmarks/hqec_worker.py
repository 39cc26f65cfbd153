"""Runs in an environment with lego-hqec: prints a code's legos, and the seconds of one shot."""

import contextlib
import json
import sys
import time

import numpy as np
from LEGO_HQEC.OperatorPush.Presets import HaPPY_code, Holographic_Steane_code
from LEGO_HQEC.QuDec.TN_decoder import tensor_network_decoder

PRESETS = {
    "zero-rate HaPPY": HaPPY_code.setup_zero_rate_happy,
    "zero-rate heptagon": Holographic_Steane_code.setup_heptagon_zero_rate_steane,
}


def main(preset: str, radius: int, p: float) -> dict[str, object]:
    tensors = PRESETS[preset](radius)
    legos = []
    logical_legs = []
    n = 0
    for tensor in tensors:
        names = []
        for number, leg in enumerate(tensor.legs):
            ends = [
                (tensor.tensor_id, number),
                *([tuple(leg.connection)] if leg.connection else []),
            ]
            names.append(str(sorted(ends)))
            if leg.logical:
                logical_legs.append(names[-1])
            n += not leg.logical and not leg.connection
        legos.append((["".join(row) for row in tensor.all_ups], names))

    # Its time does not depend on the shot, and the logical operators only label the answer.
    identity = "I" * n
    arguments = p, 1 / 3, 1 / 3, 1 / 3, identity, np.zeros(2 * n, int), identity, identity
    times = []
    for _ in range(3):
        started = time.perf_counter()
        tensor_network_decoder(tensors, *arguments)
        times.append(time.perf_counter() - started)
    return {"legos": legos, "logical_legs": logical_legs, "seconds": min(times)}


if __name__ == "__main__":
    with contextlib.redirect_stdout(sys.stderr):
        answer = main(sys.argv[1], int(sys.argv[2]), float(sys.argv[3]))
    print(json.dumps(answer))
