"""A quimb tensor network that knows its physical qubits."""

from collections import Counter
from collections.abc import Callable, Hashable, Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partialmethod
from itertools import islice
from typing import Any, NoReturn, Self

from cotengra_sst._algebra.enumerators.weights import Weights
from cotengra_sst._base.checks import Names, names
from cotengra_sst._base.errors import InputError
from cotengra_sst._base.files import FilePath, write_atomically
from cotengra_sst._base.public import public
from cotengra_sst._engine.cost.wiring import count_uses, pauli_legs
from cotengra_sst._plugin.array.array import refuse
from cotengra_sst._plugin.array.operations import (
    as_piece,
    cost_model,
    lego_arrays,
    with_open_legs,
    with_pieces,
    without_path,
)
from cotengra_sst._plugin.array.pieces import Piece, common_weights, joined_coset
from cotengra_sst._plugin.array.record import is_minimal
from cotengra_sst._plugin.array.state import NetworkState
from cotengra_sst._plugin.network import file
from cotengra_sst._plugin.network.contents import arrays_and_wiring
from cotengra_sst._plugin.network.encoded import code_of
from cotengra_sst._plugin.network.flow import Flow, push
from cotengra_sst._plugin.network.planqtn import read_planqtn
from cotengra_sst._plugin.network.quimb_tensors import Tensor, TensorNetwork
from cotengra_sst._plugin.network.saving import record_of
from cotengra_sst._plugin.network.tensors import lego
from cotengra_sst._plugin.optimizers.trees import sizes_with_model
from cotengra_sst.codes._paulis import read_pauli
from cotengra_sst.codes._stabilizer_code import StabilizerCode


@public
class LegoNetwork(TensorNetwork):  # type: ignore[misc]
    """A ``quimb.tensor.TensorNetwork`` of legos.

    Its `contract` gives the stabilizer weight enumerator, or a tensor of them if legs are open.
    Make one with `from_legos`, with a function of `layouts`, or from tensors.

    Parameters
    ----------
    ts : iterable of Tensor, or TensorNetwork
        The legos, as made by `lego`.
    **options
        As for `quimb.tensor.TensorNetwork`.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> sst.LegoNetwork([sst.lego(["XX", "ZZ"], ["a", "b"], physical=["a", "b"])]).qubits
    ('a', 'b')
    """

    _EXTRA_PROPS = ("_leg_order",)
    #: The order of the physical, open and logical legs. Legs that it lacks follow as they appear.
    _leg_order: tuple[str, ...] = ()

    def __init__(self, ts: Iterable[Tensor] | TensorNetwork = (), **options: object) -> None:
        super().__init__(ts, **options)
        if not isinstance(ts, LegoNetwork):
            pauli_legs([t.inds for t in self], [array.shape for array in lego_arrays(self.arrays)])

    @classmethod
    def from_legos(
        cls, legos: Iterable[Sequence[Any]], open_legs: Names = (), logical_legs: Names = ()
    ) -> Self:
        """Return the network of some legos, joined by the names of their legs.

        Parameters
        ----------
        legos : iterable of (stabilizers, legs) or (stabilizers, legs, tags)
            As for `lego`. A name used twice is a bond, and one used once is a physical qubit.
            Lego ``i`` is tagged "I{i}" unless it brings its own tags.
        open_legs : iterable of str
            Names used once that stay indices of the network.
        logical_legs : iterable of str
            Names used once that are the inputs of the encoding map, in the order of the logical
            qubits. `contract` counts the stabilizers, as if identity stoppers closed them.

        Returns
        -------
        LegoNetwork
            Its qubits are in the order in which they are named.

        Raises
        ------
        InputError
            If a lego is malformed, a name is used more than twice, or an open or a logical leg
            is not used once.

        Examples
        --------
        >>> import cotengra_sst as sst
        >>> piece = sst.legos.CODE_603
        >>> tn = sst.LegoNetwork.from_legos([(piece, list("abcdxy")), (piece, list("efghxy"))])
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
        logical_legs = names("logical_legs", logical_legs)
        _require_free("open", open_legs, uses)
        _require_free("logical", logical_legs, uses)
        inputs = set(logical_legs)
        if both := inputs.intersection(open_legs):
            raise InputError(f"the leg {min(both)!r} cannot be both open and logical")
        others = {*open_legs, *inputs, *(leg for leg, count in uses.items() if count == 2)}
        tensors = []
        for i, (stabilizers, legs, tags) in enumerate(pieces):
            try:
                physical = [leg for leg in legs if leg not in others]
                logical = inputs.intersection(legs)
                tensors.append(lego(stabilizers, legs, physical, tags or f"I{i}", logical))
            except InputError as error:
                raise InputError(f"lego {i}: {error}") from None
        network = cls(tensors, virtual=True)
        network._leg_order = (
            *(leg for leg in uses if leg not in others),
            *open_legs,
            *logical_legs,
        )
        return network

    @classmethod
    def from_planqtn(cls, network: Any, open_legs: Iterable[Any] = ()) -> Self:
        """Return the network of a PlanqTN 0.2 ``TensorNetwork``, or of one of its tensors.

        The qubits are "q0", "q1", ... in PlanqTN's order, and its coset is kept. A truncation is
        not part of a network here: pass ``max_weight`` to `analyze`.

        Parameters
        ----------
        network : planqtn.TensorNetwork or planqtn.StabilizerCodeTensorEnumerator
            Only its attributes are read; PlanqTN is not imported.
        open_legs : iterable of (tensor id, leg)
            Legs to leave open, as PlanqTN names them.

        Returns
        -------
        LegoNetwork
            The same legos and bonds.

        Raises
        ------
        InputError
            If it is no such object, or an open leg is not free.

        Examples
        --------
        >>> import cotengra_sst as sst
        >>> from types import SimpleNamespace
        >>> bell = SimpleNamespace(  # With PlanqTN, give its own tensor or network.
        ...     tensor_id=0, h=[[1, 1, 0, 0], [0, 0, 1, 1]], legs=["a", "b"], coset_flipped_legs=[]
        ... )
        >>> print(sst.LegoNetwork.from_planqtn(bell).contract())
        1 + 3z^2
        """
        found = read_planqtn(network, open_legs)
        tn = cls.from_legos(found.legos, found.open_legs)._with_qubit_order(found.qubits)
        return tn if found.coset is None else tn.with_coset(found.coset)

    @classmethod
    def from_TN(
        cls, tn: TensorNetwork, like: TensorNetwork | None = None, inplace: bool = False, **kw: Any
    ) -> Any:
        """View a plain network of legos as one of this class, as ``tn.view_as`` does."""
        kw.setdefault("leg_order", getattr(tn if like is None else like, "_leg_order", ()))
        return super().from_TN(tn, like, inplace, **kw)

    @property
    def leg_order(self) -> tuple[str, ...]:
        """The order that `qubits`, `open_legs` and `logical_legs` follow. Subnetworks keep it."""
        return self._leg_order

    @property
    def qubits(self) -> tuple[str, ...]:
        """The names of the physical legs, in order."""
        return self._in_order(q for array in lego_arrays(self.arrays) for q in array.physical)

    @property
    def open_legs(self) -> tuple[str, ...]:
        """The names of the Pauli indices that are not bonds, in order."""
        uses = pauli_legs([tensor.inds for tensor in self], [tensor.shape for tensor in self])
        return self._in_order(leg for leg, count in uses.items() if count == 1)

    @property
    def logical_legs(self) -> tuple[str, ...]:
        """The names of the inputs of the encoding map, in order."""
        return self._in_order(self._unordered_logical_legs())

    @property
    def coset(self) -> str | None:
        """The Pauli string that was given to `with_coset`, or None."""
        if not (letters := joined_coset(self._pieces())):
            return None
        return "".join(
            letter for _, letter in sorted(zip(self._qubit_places(), letters, strict=True))
        )

    @property
    def weights(self) -> str:
        """The kind of weight that it counts: "hamming", or that given to `with_weights`."""
        return str(common_weights(self._pieces()))

    def code(self) -> StabilizerCode:
        """Return the code that conjoining the legos gives.

        Returns
        -------
        StabilizerCode
            Its qubits are `qubits` and then `open_legs`, and it has the signs of the network's
            state. Its first logical operators are X and Z of each of `logical_legs`.

        Warns
        -----
        InputWarning
            If the network is zero. The code then has no `signs`.

        Raises
        ------
        InputError
            If the logical legs are not independent, so that the network is no encoding map.

        Examples
        --------
        >>> import cotengra_sst as sst
        >>> tn = sst.LegoNetwork.from_legos([(["XX", "ZZ"], ["a", "b"]), (["Z"], ["b"])])
        >>> tn.code().stabilizers
        ('Z',)
        """
        network = without_path(*arrays_and_wiring(self, self.open_legs))
        physical = self._argsort([q for array in lego_arrays(self.arrays) for q in array.physical])
        return code_of(network, physical, self._argsort(self._unordered_logical_legs()))

    def push(
        self, letters: Mapping[str, str], onto: Iterable[str | int] | None = None
    ) -> Flow | None:
        """Push an operator through the legos, to the physical qubits.

        Parameters
        ----------
        letters : dict from str to str
            A letter for some logical, open or physical legs. The other logical and open legs get I.
        onto : iterable of str or int, optional
            The qubits that it may reach, by name or by number. By default all.

        Returns
        -------
        Flow or None
            A light representative, though not always the lightest. None if there is none.

        Raises
        ------
        InputError
            If a leg or a letter is bad, or the network is zero.

        Examples
        --------
        >>> import cotengra_sst as sst
        >>> tn = sst.layouts.happy(1, logical_legs=True)
        >>> print(tn.push({"l0": "X"}, onto=[0, 1, 2]), tn.push({"l0": "X"}, onto=[0, 1]))
        -ZXZII None
        """
        arrays, wiring = arrays_and_wiring(self, self.open_legs)
        state = NetworkState(list(map(as_piece, arrays)), wiring)
        indices = list(dict.fromkeys(leg for tensor in self for leg in tensor.inds))
        return push(state, indices, self.qubits, letters, onto)

    def with_coset(self, pauli: str) -> Self:
        """Return a copy that counts ``pauli`` times each stabilizer, in place of any earlier coset.

        Parameters
        ----------
        pauli : str
            A letter for each of `qubits`.

        Returns
        -------
        LegoNetwork
            The copy.

        Raises
        ------
        InputError
            If it is no Pauli string of that length.

        Examples
        --------
        >>> import cotengra_sst as sst
        >>> tn = sst.LegoNetwork.from_legos([(["XXXX", "ZZZZ"], list("abcd"))])
        >>> print(tn.with_coset("XIII").contract())
        z + z^3 + 2z^4
        """
        places = self._qubit_places()
        letters = map(read_pauli(pauli, len(places), "the coset").__getitem__, places)
        return self._with_pieces(
            lambda piece: replace(piece, coset="".join(islice(letters, len(piece.physical))))
        )

    def with_weights(self, weights: str) -> Self:
        """Return a copy that counts another kind of weight.

        Parameters
        ----------
        weights : {"hamming", "double", "complete"}
            As for `analyze`.

        Returns
        -------
        LegoNetwork
            The copy.

        Raises
        ------
        InputError
            For any other kind.

        Examples
        --------
        >>> import cotengra_sst as sst
        >>> tn = sst.LegoNetwork.from_legos([(["XXXX", "ZZZZ"], list("abcd"))])
        >>> print(tn.with_weights("complete").contract())
        1 + x^4 + y^4 + z^4
        """
        kind = Weights.named(weights)
        return self._with_pieces(lambda piece: replace(piece, weights=kind))

    def with_open_legs(self, legs: Names) -> Self:
        """Return a copy in which some physical legs are open.

        Parameters
        ----------
        legs : str or iterable of str
            Names from `qubits`. They come first in the copy's `open_legs`.

        Returns
        -------
        LegoNetwork
            The copy.

        Raises
        ------
        InputError
            If a name is repeated, or is no free leg.

        Examples
        --------
        >>> import cotengra_sst as sst
        >>> tn = sst.LegoNetwork.from_legos([(["XXXX", "ZZZZ"], list("abcd"))]).with_open_legs("a")
        >>> print(tn.contract().data.to_dict()["X"])
        z^3
        """
        legs = names("the open legs", legs)
        qubits = self.qubits
        already = self.open_legs
        for leg, repeats in Counter(legs).items():
            if (
                repeats > 1
                or qubits.count(leg) + (leg in self.ind_map) != 1
                or leg not in qubits + already
            ):
                raise InputError(f"cannot open {leg!r}: it must be named once, and be one free leg")
        network: Self = self.copy()
        for tensor in network:
            if not set(legs).isdisjoint(tensor.data.physical):
                data, indices = with_open_legs(tensor.data, tensor.inds, legs)
                tensor.modify(data=data, inds=indices)
        others = [leg for leg in already if leg not in legs]
        physical = [qubit for qubit in qubits if qubit not in legs]
        network._leg_order = (*physical, *legs, *others, *self.logical_legs)
        return network

    def save(self, path: FilePath) -> None:
        """Write the network file that `load` reads.

        Parameters
        ----------
        path : str or path
            The file. It is replaced atomically.

        Raises
        ------
        InputError
            If a physical or a logical leg shares its name with another leg.

        Examples
        --------
        >>> import cotengra_sst as sst
        >>> import pathlib, tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     sst.layouts.happy(1).save(path := pathlib.Path(folder, "happy.json"))
        ...     sst.load(path).code()
        <StabilizerCode [[5,1]]>
        """
        write_atomically(path, self._file_text().encode())

    def contract(
        self,
        tags: object = ...,
        output_inds: Sequence[str] | None = None,
        *args: Any,
        **options: Any,
    ) -> Any:
        """Contract the tensors that have any of the tags, or all, as quimb does.

        Parameters
        ----------
        tags : optional
            Which tensors. By default all.
        output_inds : sequence of str, optional
            The legs to leave open. Physical legs may be among them.
        *args, **options
            As for quimb, such as ``optimize="sst"``. ``weights=`` is as in `with_weights`.

        Returns
        -------
        Enumerator, JointEnumerator, Tensor or LegoNetwork
            An enumerator if no leg is open. Else a tensor of them, whose ``data.to_dict()`` has the
            non-zero entries. A network if tensors are left.

        Raises
        ------
        InputError
            For an option that would round, such as ``max_bond``.
        TooExpensiveError
            If no slices let it fit the memory, or it would never end.

        Examples
        --------
        >>> import cotengra_sst as sst
        >>> print(sst.layouts.rotated_surface(3).contract(optimize="sst"))
        1 + 4z^2 + 22z^4 + 100z^6 + 129z^8
        """
        if (weights := options.pop("weights", None)) is not None:
            if options.get("inplace"):
                raise InputError("weights= gives a new network, so it cannot be done in place")
            return self.with_weights(weights).contract(tags, output_inds, *args, **options)
        if output_inds is None and (tags is ... or tags is all):
            output_inds = self.open_legs
        physical = [leg for leg in output_inds or () if leg not in self.ind_map]
        if physical and not options.get("inplace"):
            return self.with_open_legs(physical).contract(tags, output_inds, *args, **options)
        return super().contract(tags, output_inds, *args, **options)

    def contract_tags(
        self,
        tags: object,
        which: str = "any",
        output_inds: Sequence[str] | None = None,
        *args: Any,
        **options: Any,
    ) -> Any:
        """Contract some tensors as quimb does, keeping the indices that other tensors have too."""
        if output_inds is None and self._is_minimal():
            tensors = self._get_tids_from_tags(tags, which)
            output_inds = self.compute_contracted_inds(*tensors, output_inds=self.open_legs)
        return super().contract_tags(tags, which, output_inds, *args, **options)

    def reindex(self, index_map: Mapping[str, str], inplace: bool = False) -> Self:
        """Rename indices as quimb does, and logical legs too."""
        indices = {leg: index_map[leg] for leg in self.open_legs if leg in index_map}
        network: Self = super().reindex(index_map, inplace)
        logical = (leg for tensor in network for leg in getattr(tensor.data, "logical", ()))
        renamed = {leg: index_map[leg] for leg in logical if leg in index_map}
        for tensor in network if renamed else ():
            if not renamed.keys().isdisjoint(tensor.data.logical):
                tensor.modify(data=with_pieces(tensor.data, lambda piece: piece.renamed(renamed)))
        new_names = indices | renamed
        # The order may still hold a new name, from a leg that the network no longer has.
        stale = set(new_names.values()).difference(new_names, network.qubits) if new_names else ()
        order = (leg for leg in network._leg_order if leg not in stale)
        network._leg_order = tuple(new_names.get(leg, leg) for leg in order)
        return network

    reindex_ = partialmethod(reindex, inplace=True)
    contract_ = partialmethod(contract, inplace=True)
    contract_tags_ = partialmethod(contract_tags, inplace=True)

    def combine(self, other: Tensor | TensorNetwork, **options: object) -> "LegoNetwork":
        """Return the network of both, as ``&`` and ``|`` do."""
        network = LegoNetwork((self, other), **options)
        network._leg_order = self._leg_order + getattr(other, "_leg_order", ())
        return network

    def contract_compressed(self, *_: object, **__: object) -> NoReturn:
        """Refuse: an enumerator is exact or useless."""
        refuse("compressed contraction (max_bond=)")

    def get_inputs_output_size_dict(
        self, output_inds: Sequence[str] | None = None
    ) -> tuple[list[str], str, dict[Hashable, int]]:
        """Return the arguments of an optimizer's ``search``, with which "sst" sees the legos."""
        output_inds = self.open_legs if output_inds is None else output_inds
        inputs, output, size_dict = super().get_inputs_output_size_dict(output_inds)
        return (
            inputs,
            output,
            sizes_with_model(cost_model(*arrays_and_wiring(self, output_inds)), size_dict),
        )

    def _file_text(self) -> str:
        return file.write(record_of(self))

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
        self._leg_order = (*qubits, *self.open_legs, *self.logical_legs)
        return self

    def _unordered_logical_legs(self) -> list[str]:
        return [leg for array in lego_arrays(self.arrays) for leg in array.logical]

    def _pieces(self) -> list[Piece]:
        return [piece for array in lego_arrays(self.arrays) for piece in array._pieces]

    def _with_pieces(self, change: Callable[[Piece], Piece]) -> Self:
        network: Self = self.copy()
        for tensor in network:
            tensor.modify(data=with_pieces(tensor.data, change))
        return network

    def _is_minimal(self) -> bool:
        return any(is_minimal(array._source) for array in lego_arrays(self.arrays))

    def _qubit_places(self) -> list[int]:
        """Return the position in `qubits` of each physical leg, as the tensors hold them."""
        order = self._argsort([q for array in lego_arrays(self.arrays) for q in array.physical])
        return sorted(range(len(order)), key=order.__getitem__)

    def _qubits_of_tensors(self) -> list[list[int]]:
        """Return which qubits of `code` each tensor holds."""
        places = self._qubit_places()
        last = {leg: len(places) + i for i, leg in enumerate(self.open_legs)}
        remaining = iter(places)
        return [
            [
                *islice(remaining, len(t.data.physical)),
                *(last[leg] for leg in t.inds if leg in last),
            ]
            for t in self
        ]

    def _argsort(self, legs: Sequence[str]) -> list[int]:
        position = {leg: i for i, leg in enumerate(self._leg_order)}
        return sorted(range(len(legs)), key=lambda i: position.get(legs[i], len(self._leg_order)))

    def _in_order(self, legs: Iterable[str]) -> tuple[str, ...]:
        legs = tuple(legs)
        return tuple(legs[i] for i in self._argsort(legs))


def _require_free(kind: str, legs: tuple[str, ...], uses: Mapping[str, int]) -> None:
    for leg, repeats in Counter(legs).items():
        if repeats > 1:
            raise InputError(f"the {kind} leg {leg!r} is listed twice")
        if uses[leg] != 1:
            raise InputError(f"the {kind} leg {leg!r} is {'a bond' if uses[leg] else 'on no lego'}")


def _piece(i: int, piece: Sequence[Any]) -> tuple[Any, tuple[str, ...], Names]:
    if not isinstance(piece, list | tuple) or len(piece) not in (2, 3):
        raise InputError(f"lego {i} must be (stabilizers, legs) or (stabilizers, legs, tags)")
    return piece[0], names(f"the legs of lego {i}", piece[1]), piece[2] if len(piece) == 3 else ()
