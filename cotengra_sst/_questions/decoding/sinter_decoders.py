"""`sinter_decoders`, which can be imported without sinter."""

from typing import Any

from cotengra_sst._base.extras import require


def sinter_decoders(**options: Any) -> dict[str, Any]:
    """Return the exact `Decoder` and the beam, for sinter's ``custom_decoders``.

    On sinter's command line it is ``--custom_decoders_module_function
    cotengra_sst:sinter_decoders``.

    Parameters
    ----------
    **options
        ``seed``, ``threads``, ``max_memory`` and ``max_seconds`` go to each `Decoder`, ``optimize``
        to the exact one, and ``beam`` and ``max_states`` to the other. By default each has one
        thread, and sinter's workers share half of the memory.

    Returns
    -------
    dict from str to sinter.Decoder
        "sst" is the exact decoder, and "sst-beam" the beam.

    Raises
    ------
    ImportError
        Without the extra ``cotengra-sst[sinter]``.

    Examples
    --------
    >>> import cotengra_sst as sst
    >>> list(sst.sinter_decoders(max_memory=1e9))
    ['sst', 'sst-beam']
    """
    require("sinter", "sinter_decoders", ImportError)
    from cotengra_sst._questions.decoding.sinter_classes import OurSinterDecoder

    return {
        "sst": OurSinterDecoder("exact", options),
        "sst-beam": OurSinterDecoder("beam", options),
    }
