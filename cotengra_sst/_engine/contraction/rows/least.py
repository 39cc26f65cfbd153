"""Rows of costs, where a product adds and a sum takes the least."""

import numpy as np
from llvmlite import ir

from cotengra_sst._engine.contraction.rows.kind import ROW, RowKind, splat

#: Every cost stays below 2^this.
COST_BITS = 62


class Least(RowKind):
    dtype = np.int64
    lanes = ROW.count

    def zeros(self) -> list[ir.Value]:
        return [splat(ROW, 1 << COST_BITS)] * 2

    def multiply_add(self, sums: list[ir.Value], a: ir.Value, b: ir.Value) -> list[ir.Value]:
        return [self.add(sums[0], self.builder.add(a, b), []), sums[1]]

    def add(self, a: ir.Value, b: ir.Value, constants: list[ir.Value]) -> ir.Value:
        return self.builder.select(self.builder.icmp_signed("<", a, b), a, b)
