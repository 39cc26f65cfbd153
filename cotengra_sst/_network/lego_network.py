"""A quimb tensor network that knows its physical qubits."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NoReturn, Self

from quimb.tensor import Tensor, TensorNetwork

from cotengra_sst._backend.array import refuse
from cotengra_sst._backend.lego import conjoin_legos
from cotengra_sst._backend.operations import cost_model, lego_arrays
from cotengra_sst._cost.trees import carrying
from cotengra_sst._cost.wiring import count_uses
from cotengra_sst._errors import InputError
from cotengra_sst._files import FilePath, write_atomically
from cotengra_sst._network import file
from cotengra_sst._network.tensors import Names, arrays_and_wiring, lego, names
from cotengra_sst.codes._stabilizer_code import StabilizerCode


class LegoNetwork(TensorNetwork):  # type: ignore[misc]
    """A `quimb.tensor.TensorNetwork` of legos.

    Its ``contract`` gives the stabilizer weight enumerator, or a tensor of them if legs are open.

    Parameters
    ----------
    ts : iterable of Tensor, or TensorNetwork
        The legos, as made by `lego`.
    **options
        As for `quimb.tensor.TensorNetwork`.
    """

    _EXTRA_PROPS = ("_leg_order",)
    #: The order of the physical and the open legs. Legs that it lacks follow as they appear.
    _leg_order: tuple[str, ...] = ()

    def __init__(self, ts: Iterable[Tensor] | TensorNetwork = (), **options: Any) -> None:
        super().__init__(ts, **options)
        if not isinstance(ts, LegoNetwork):
            lego_arrays(self.arrays)
            count_uses(tensor.inds for tensor in self)

    @classmethod
    def from_legos(cls, legos: Iterable[Sequence[Any]], open_legs: Names = ()) -> Self:
        """Return the network of some legos, joined by the names of their legs.

        Parameters
        ----------
        legos : iterable of (stabilizers, legs) or (stabilizers, legs, tags)
            As for `lego`. A name used twice is a bond, and one used once is a physical qubit.
            Lego ``i`` is tagged "I{i}" unless it brings its own tags.
        open_legs : iterable of str
            Names used once that stay indices of the network.

        Examples
        --------
        >>> from cotengra_sst.legos import CODE_603
        >>> tn = LegoNetwork.from_legos([(CODE_603, list("abcdxy")), (CODE_603, list("efghxy"))])
        >>> tn.code()
        <StabilizerCode [[8,0]]>
        >>> print(tn.contract())
        1 + 42z^4 + 168z^6 + 45z^8
        """
        pieces = [_piece(i, piece) for i, piece in enumerate(legos)]
        if not pieces:
            raise InputError("a network needs at least one lego")
        uses = count_uses(legs for _, legs, _ in pieces)
        open_legs = names("open_legs", open_legs)
        for leg, repeats in Counter(open_legs).items():
            if uses[leg] != 1 or repeats > 1:
                cause = (
                    "is listed twice"
                    if repeats > 1
                    else "is a bond"
                    if uses[leg]
                    else "is on no lego"
                )
                raise InputError(f"the open leg {leg!r} {cause}")
        indices = {*open_legs, *(leg for leg, count in uses.items() if count == 2)}
        tensors = []
        for i, (stabilizers, legs, tags) in enumerate(pieces):
            try:
                physical = [leg for leg in legs if leg not in indices]
                tensors.append(lego(stabilizers, legs, physical, tags or f"I{i}"))
            except InputError as error:
                raise InputError(f"lego {i}: {error}") from None
        network = cls(tensors, virtual=True)
        network._leg_order = (*(leg for leg in uses if leg not in indices), *open_legs)
        return network

    @classmethod
    def from_TN(cls, tn: TensorNetwork, like: Any = None, inplace: bool = False, **kw: Any) -> Any:
        """View a plain network of legos as one of this class, as ``tn.view_as`` does."""
        kw.setdefault("leg_order", getattr(tn if like is None else like, "_leg_order", ()))
        return super().from_TN(tn, like, inplace, **kw)

    @property
    def leg_order(self) -> tuple[str, ...]:
        """The order that `qubits` and `open_legs` follow. quimb hands it on to subnetworks."""
        return self._leg_order

    @property
    def qubits(self) -> tuple[str, ...]:
        """The names of the physical legs, in order."""
        return self._in_order(q for array in lego_arrays(self.arrays) for q in array.physical)

    @property
    def open_legs(self) -> tuple[str, ...]:
        """The names of the indices that are not bonds, in order."""
        uses = count_uses(tensor.inds for tensor in self)
        return self._in_order(leg for leg, count in uses.items() if count == 1)

    def code(self) -> StabilizerCode:
        """Return the code that conjoining the legos gives, on `qubits` and then `open_legs`."""
        arrays, wiring = arrays_and_wiring(self, self.open_legs)
        whole = conjoin_legos([array._lego for array in arrays], wiring)
        physical = (len(whole.axes) + i for i in self._argsort(whole.physical))
        return whole.on_qubits([*physical, *whole.axes])

    def save(self, path: FilePath) -> None:
        """Write the network file that `load` reads."""
        arrays, _ = arrays_and_wiring(self)
        for name, count in Counter(self.qubits).items():
            if count > 1 or name in self.ind_map:
                raise InputError(f"cannot save: the physical leg {name!r} shares its name")
        records = []
        for tensor, array in zip(self, arrays, strict=True):
            indices = iter(names("the indices", tensor.inds))
            legs = tuple(next(indices) if name is None else name for name in array._lego.names)
            stabilizers = array._lego.code.stabilizers or ("I" * len(legs),)
            records.append(file.LegoRecord(stabilizers, legs, names("the tags", tensor.tags)))
        text = file.write(file.NetworkRecord(self.qubits, self.open_legs, tuple(records)))
        write_atomically(path, text.encode())

    def combine(self, other: Any, **options: Any) -> "LegoNetwork":
        """Return the network of both, as ``&`` and ``|`` do."""
        network = LegoNetwork((self, other), **options)
        network._leg_order = self._leg_order + getattr(other, "_leg_order", ())
        return network

    def contract_compressed(self, *_: Any, **__: Any) -> NoReturn:
        """Refuse: an enumerator is exact or useless."""
        refuse("compressed contraction (max_bond=)")

    def get_inputs_output_size_dict(
        self, output_inds: Sequence[str] | None = None
    ) -> tuple[list[str], str, dict[Hashable, int]]:
        """Return the arguments of an optimizer's ``search``, with which "sst" sees the legos."""
        inputs, output, size_dict = super().get_inputs_output_size_dict(output_inds)
        return (
            inputs,
            output,
            carrying(cost_model(*arrays_and_wiring(self, output_inds)), size_dict),
        )

    def _with_qubit_order(self, qubits: Sequence[str]) -> Self:
        surplus = Counter(qubits)
        surplus.subtract(self.qubits)
        for name, count in surplus.items():
            if count < 0:
                raise InputError(
                    f"the leg {name!r} is used once, but is not a qubit or an open leg"
                )
            if count > 0:
                raise InputError(f"the qubit {name!r} is listed twice, or is not a physical leg")
        self._leg_order = (*qubits, *self.open_legs)
        return self

    def _argsort(self, legs: Sequence[str]) -> list[int]:
        position = {leg: i for i, leg in enumerate(self._leg_order)}
        return sorted(range(len(legs)), key=lambda i: position.get(legs[i], len(self._leg_order)))

    def _in_order(self, legs: Iterable[str]) -> tuple[str, ...]:
        legs = tuple(legs)
        return tuple(legs[i] for i in self._argsort(legs))


def _piece(i: int, piece: Sequence[Any]) -> tuple[Any, tuple[str, ...], Names]:
    if not isinstance(piece, list | tuple) or len(piece) not in (2, 3):
        raise InputError(f"lego {i} must be (stabilizers, legs) or (stabilizers, legs, tags)")
    return piece[0], names(f"the legs of lego {i}", piece[1]), piece[2] if len(piece) == 3 else ()
