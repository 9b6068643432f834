"""The joint prior of σ0² and the topics' a², where all are learned.

Distinct topics in mixed documents look much like similar topics in pure ones. The words fix the
product of σ0² and the typical a² well, and their quotient only through the outline of the
documents' mixtures. When the product is small that outline is a blur, and the least departure of β
from a normal curve would decide the quotient. So there the prior holds every a² near twice σ0², and
it lets go as the product passes 0.7. The paper's simulations have 0.13, and real text over 20.

The sampler compiles these functions; naming dltm_core.support.jit here keeps its cache fresh.
"""

import math

# The medians, and the standard deviations of the logarithms at full `freedom`.
PRODUCT, PRODUCT_SPREAD = 4.5, 1.5
QUOTIENT, QUOTIENT_SPREAD = 2.0, 1.5
RATIO_SPREAD = 0.5


def freedom(product: float) -> float:
    """The part of their full spreads that the quotient and the topics' ratios get."""
    return 0.02 + 0.98 / (1 + (0.7 / product) ** 4)


def pair_density(word: float, typical: float, free: float, scatter: float, n_topics: int) -> float:
    """The log prior density of log σ0² and each topic's log a².

    typical: the geometric mean of the a². scatter: the sum of squares of their logarithms about
    that. free: `freedom(word * typical)`.
    """
    product = math.log(word * typical / PRODUCT) / PRODUCT_SPREAD
    quotient = math.log(typical / word / QUOTIENT) / QUOTIENT_SPREAD
    departures = quotient**2 + scatter / RATIO_SPREAD**2
    return -(product**2 + departures / free**2) / 2 - n_topics * math.log(free)
