"""Pictures. Each function draws on the matplotlib axes ``ax``, or on new ones, and returns them.

They need the extra ``cotengra-sst[plot]``.
"""

from cotengra_sst.plot._budget import budget
from cotengra_sst.plot._charts import error_rates, schedule, searches, weights
from cotengra_sst.plot._network import network

__all__ = ["budget", "error_rates", "network", "schedule", "searches", "weights"]
