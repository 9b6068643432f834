"""Fill the kernel cache, so that no fit or page has to wait: python -m dltm_core.fitting.warm_up

The paper's kernel is left until a run or a lesson asks for it.
"""

from dltm_core.fitting.api import fit
from dltm_core.model import Model, simulate
from dltm_core.sampler import Options
from dltm_core.sampler.compiling import tiny_fit


def main() -> None:
    corpus = simulate(Model(2), n_periods=2, n_terms=20, documents_per_period=4).corpus
    fit(corpus, Model(2), chains=1, warmup=0, sweeps=1, progress=False).transform(corpus.counts[:1])
    tiny_fit(Options().kernel, pure=True)


if __name__ == "__main__":
    main()
