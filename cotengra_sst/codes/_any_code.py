"""Any of the objects that the package's questions are about."""

from typing import TypeAlias

from cotengra_sst.codes._error_model import ErrorModel
from cotengra_sst.codes._linear_code import LinearCode
from cotengra_sst.codes._stabilizer_code import StabilizerCode
from cotengra_sst.codes._subsystem_code import SubsystemCode

Code: TypeAlias = StabilizerCode | SubsystemCode | LinearCode | ErrorModel
