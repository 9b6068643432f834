"""The corpora that come with the product. Their names and descriptions load nothing heavy."""

from typing import TYPE_CHECKING, NamedTuple

from dltm_core.support.lazy import lazy_exports

if TYPE_CHECKING:
    from dltm_core.samples.loading import default_settings, load_corpus, load_table, simulation

__all__ = ["default_settings", "load_corpus", "load_table", "simulation"]
__getattr__ = lazy_exports(__name__, dict.fromkeys(__all__, "loading"))

ADDRESSES = "sample:addresses"
SIMULATED = "sample:simulated"


class Sample(NamedTuple):
    title: str
    description: str


SAMPLES = {
    ADDRESSES: Sample(
        "State of the Union addresses",
        "The annual addresses of the United States' presidents since 1790, in passages. "
        "From the American Presidency Project at UC Santa Barbara.",
    ),
    SIMULATED: Sample(
        "Simulated corpus",
        "Drawn from the model itself, so the truth is known. Of its four topics the sky rises, the "
        "sea falls, and farming and music stay about level.",
    ),
}
