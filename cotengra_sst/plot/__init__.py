"""Pictures. Each function draws on the matplotlib axes ``ax``, or on new ones, and returns them.

They need the extra ``cotengra-sst[plot]``.
"""

from cotengra_sst.plot._charts import schedule, weights
from cotengra_sst.plot._network import network

__all__ = ["network", "schedule", "weights"]
