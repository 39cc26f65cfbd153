"""`sinter_decoders`, which can be imported without sinter."""

from typing import Any


def sinter_decoders(**options: Any) -> dict[str, Any]:
    """Return ``{"sst": ..., "sst-beam": ...}``, for sinter's ``custom_decoders``.

    They are the exact `Decoder` and the beam. The options go to each, but ``optimize`` only to the
    first and ``beam`` only to the second. By default each has one thread, and its worker's share of
    half of the memory. On sinter's command line it is ``--custom_decoders_module_function
    cotengra_sst:sinter_decoders``.
    """
    try:
        from cotengra_sst._questions.decoding.sinter_classes import SinterDecoder
    except ImportError as error:
        raise ImportError(f"{error}; install the extra cotengra-sst[sinter]") from None
    return {"sst": SinterDecoder("exact", options), "sst-beam": SinterDecoder("beam", options)}
