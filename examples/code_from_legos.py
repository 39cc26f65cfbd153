"""Build the Steane code from two copies of the [[4,2,2]] code's encoding tensor."""

import cotengra_sst as sst
from cotengra_sst import legos

# "x" and "y" are named twice, so they are bonds. They join the logical legs of the two legos.
tn = sst.LegoNetwork.from_legos(
    [
        (legos.CODE_603, ["q0", "q1", "q2", "q3", "x", "y"]),
        (legos.CODE_603, ["q4", "q5", "q6", "logical", "x", "y"]),
        # The identity stopper makes a leg a logical qubit.
        (legos.STOPPER_I, ["logical"]),
    ]
)

print("qubits:", *tn.qubits)
print("stabilizers:", *tn.code().stabilizers)
print("A =", tn.contract())
print(sst.analyze(tn))
