"""`ErrorModel`."""

from __future__ import annotations

import math
from functools import cached_property
from numbers import Real
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from cotengra_sst._algebra.gf2 import Bits, sparse
from cotengra_sst._algebra.gf2.sparse import Sparse
from cotengra_sst._base.arrays import Integers, Reals
from cotengra_sst._base.checks import checked_probabilities
from cotengra_sst._base.errors import InputError, TooExpensiveError, as_input_error
from cotengra_sst._base.extras import require
from cotengra_sst._base.formatting import counted
from cotengra_sst._base.public import public
from cotengra_sst.codes._faults import ROUNDING, Faults
from cotengra_sst.codes._generators import read_fault_columns, read_only

if TYPE_CHECKING:
    import stim


@public
class ErrorModel:
    """Faults that flip detectors and logical observables, as a circuit's do.

    `load` makes one of a Stim circuit or detector error model. Models are immutable, and equal when
    their arrays are.

    Parameters
    ----------
    checks : array_like
        A row for each detector and a column for each fault, dense or sparse.
    observables : array_like
        A row for each observable, with the same columns.
    probabilities : array_like
        The probability of each fault, or one number for all. A fault of probability 0 is in no
        error, so it counts toward no distance or enumerator.
    exclusive : array_like, optional
        For each fault the number of its group. At most one fault of a group happens, and the groups
        are independent. By default each fault is a group by itself.

    Raises
    ------
    InputError
        If the shapes do not agree, a probability is not from 0 to 1, or a group's sum passes 1.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> sst.ErrorModel([[1, 1, 0], [0, 1, 1]], [[1, 0, 0]], 0.01)
    <ErrorModel with 3 faults, 2 detectors and 1 observable>
    """

    def __init__(
        self,
        checks: ArrayLike,
        observables: ArrayLike,
        probabilities: ArrayLike,
        *,
        exclusive: ArrayLike | None = None,
    ) -> None:
        detector_rows = read_fault_columns(checks, "checks")
        if isinstance(observables, list | tuple) and not observables:
            observables = detector_rows[:0]
        observable_rows = read_fault_columns(observables, "observables")
        n = detector_rows.shape[1]
        if observable_rows.shape[1] != n:
            raise InputError(
                f"checks has {n} columns, but observables has {observable_rows.shape[1]}; "
                "each needs one for each fault"
            )
        probabilities = _checked_probabilities(probabilities, n)
        if not observable_rows.shape[0]:
            raise InputError("there is no observable, so no error would be a logical one")
        groups = None if exclusive is None else _checked_groups(exclusive, probabilities)
        self._faults = Faults(detector_rows, observable_rows, probabilities, groups)

    @classmethod
    def _of(cls, faults: Faults) -> ErrorModel:
        """Take faults that are known to be right, with no copy."""
        model = cls.__new__(cls)
        model._faults = faults
        return model

    @property
    def n(self) -> int:
        """The number of faults."""
        return self._faults.n

    @property
    def checks(self) -> Bits:
        """The detectors that each fault flips, as a read-only matrix with a column a fault.

        It is dense, so a long circuit has only `sparse_checks`.
        """
        return read_only(self._dense_checks)

    @property
    def observables(self) -> Bits:
        """The same for the observables."""
        return read_only(self._dense_observables)

    @property
    def sparse_checks(self) -> Sparse:
        """`checks` as a ``scipy.sparse.csc_array``, at any size. Each use makes a copy."""
        return self._faults.checks.copy()

    @property
    def sparse_observables(self) -> Sparse:
        """The same for the observables."""
        return self._faults.observables.copy()

    @property
    def probabilities(self) -> Reals:
        """The probability of each fault."""
        return read_only(self._faults.probabilities)

    @property
    def exclusive(self) -> Integers | None:
        """Each fault's group, numbered from 0, or None if all faults are independent."""
        groups = self._faults.groups
        return None if groups is None else read_only(groups)

    def with_probabilities(self, p: ArrayLike) -> ErrorModel:
        """Return the same faults with other probabilities. They keep their groups and their gates.

        Parameters
        ----------
        p : array_like
            One number for all, or one for each fault in the order of `to_stim`.

        Returns
        -------
        ErrorModel
            A new model.

        Raises
        ------
        InputError
            If a probability is not from 0 to 1, or a group's sum passes 1.

        Examples
        --------
        >>> import cotengra_sst as sst
        >>> sst.ErrorModel([[1, 1]], [[1, 0]], 0.1).with_probabilities([0.2, 0.3]).probabilities
        array([0.2, 0.3])
        """
        probabilities = _checked_probabilities(p, self.n)
        if self._faults.groups is not None:
            _checked_groups(self._faults.groups, probabilities)
        return self._of(self._faults.with_probabilities(probabilities))

    def scaled(self, factor: float) -> ErrorModel:
        """Return the same faults, each with its probability multiplied.

        To first order, that is the model of the circuit with all its noise multiplied.

        Parameters
        ----------
        factor : float
            At least 0.

        Returns
        -------
        ErrorModel
            A new model.

        Raises
        ------
        InputError
            If a probability, or a group's sum, would pass 1.

        Examples
        --------
        >>> import cotengra_sst as sst
        >>> sst.ErrorModel([[1, 1]], [[1, 0]], [0.2, 0.4]).scaled(0.5).probabilities
        array([0.1, 0.2])
        """
        is_number = isinstance(factor, Real) and not isinstance(factor, bool)
        if not is_number or not 0 <= factor < math.inf:
            raise InputError(f"factor must be a finite number of at least 0, not {factor!r}")
        try:
            return self.with_probabilities(float(factor) * self._faults.probabilities)
        except InputError as error:
            raise InputError(f"the factor {factor} is too large: {error}") from None

    def to_stim(self, *, approximate_disjoint_errors: bool = False) -> stim.DetectorErrorModel:
        """Return a Stim error model with one ``error`` for each fault, in the order of the faults.

        That is the order of `probabilities` and of ``priors=``. Stim's own models of a circuit
        have other orders.

        Parameters
        ----------
        approximate_disjoint_errors : bool
            Write faults that exclude each other as independent ones, which is all that Stim's
            models can hold.

        Returns
        -------
        stim.DetectorErrorModel
            It has no loops, and as many detectors and observables as this model.

        Raises
        ------
        InputError
            If faults exclude each other and that was not asked for, or stim is not installed.

        Examples
        --------
        >>> import cotengra_sst as sst
        >>> print(sst.ErrorModel([[1, 1]], [[1, 0]], [0.25, 0.125]).to_stim())
        error(0.25) D0 L0
        error(0.125) D0
        """
        stim = require("stim", "to_stim")
        if self._faults.groups is not None and not approximate_disjoint_errors:
            raise exclusive_faults_refused("a Stim error model")
        return stim.DetectorErrorModel(self._faults.stim_text())

    @cached_property
    def _dense_checks(self) -> Bits:
        return _dense(self._faults.checks, "sparse_checks")

    @cached_property
    def _dense_observables(self) -> Bits:
        return _dense(self._faults.observables, "sparse_observables")

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, ErrorModel):
            return NotImplemented
        ours = self._faults
        theirs = other._faults
        is_alike = ours.are_alike_but_for_probabilities(theirs)
        return is_alike and np.array_equal(ours.probabilities, theirs.probabilities)

    def __hash__(self) -> int:
        return hash((self._faults.checks.shape, self._faults.probabilities.tobytes()))

    def __repr__(self) -> str:
        faults = counted(self.n, "fault")
        detectors = counted(self._faults.detectors, "detector")
        observables = counted(self._faults.observable_count, "observable")
        return f"<ErrorModel with {faults}, {detectors} and {observables}>"


def exclusive_faults_refused(what: str) -> InputError:
    return InputError(
        f"some of these faults exclude each other, and {what} would take them for independent "
        "ones. To accept that, say `approximate_disjoint_errors=True`"
    )


def _dense(matrix: Sparse, sparse_name: str) -> Bits:
    try:
        return sparse.dense(matrix)
    except TooExpensiveError as error:
        raise TooExpensiveError(f"{error}, or {sparse_name}") from None


def _checked_probabilities(probabilities: ArrayLike, faults: int) -> Reals:
    probabilities = checked_probabilities("probabilities", probabilities)
    if probabilities.shape not in ((), (faults,)):
        raise InputError(f"there are {faults} faults, but {probabilities.size} probabilities")
    return np.full(faults, probabilities)


def _checked_groups(exclusive: ArrayLike, probabilities: Reals) -> Integers | None:
    """Return the groups, numbered in order of first appearance, unless each fault is alone."""
    with as_input_error("exclusive", "cannot be read"):
        numbers = np.asarray(exclusive)
    if numbers.shape != probabilities.shape:
        raise InputError(
            f"exclusive must have a group's number for each of the {len(probabilities)} faults, "
            "but its "
            f"shape is {numbers.shape}"
        )
    if numbers.size and (numbers.dtype.kind not in "iu" or numbers.min() < 0):
        raise InputError(
            "exclusive must hold whole numbers from 0; give an independent fault one of its own"
        )
    names, first, groups = np.unique(numbers, return_index=True, return_inverse=True)
    totals = np.bincount(groups, probabilities)
    if totals.max(initial=0) > 1 + ROUNDING:
        group = totals.argmax()
        raise InputError(
            f"the faults of group {names[group]} exclude each other, but their probabilities add "
            f"up to {totals[group]:.16g}"
        )
    if len(names) == len(groups):
        return None
    return np.argsort(np.argsort(first))[groups]
