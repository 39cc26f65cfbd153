"""What must happen before the package's other imports."""

from cotengra_sst._base.interrupts import guard_the_imports

guard_the_imports()

from cotengra_sst._base.kernel_cache import tolerant_caches  # noqa: E402

with tolerant_caches():
    import quimb.tensor  # noqa: F401
