"""Whether the bands that count as settled agree with a run ten times as long.

Run from the checkout: python -m benchmarks.settling CORPORA [tuned held_out]
"""

from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.corpora import real_corpus, report, run_parts
from dltm_core.posterior.diagnostics.mixing import MOST_ERROR, is_mixed, worst_periods
from dltm_core.sampler import Chain, Options
from dltm_core.starts.consensus import Consensus
from dltm_core.starts.initialiser import find_start

PARTS, ENDS = 10, [0.025, 0.975]


def short_runs(corpora: Path, name: str) -> pd.DataFrame:
    """A row for each topic in each tenth of a long run, with its band's miss of the other nine.

    The miss is that of the worst end in the worst period, over the width that the rule uses.
    `unnamed` is the same without the periods that the rule names as rough.
    """
    (corpus, model), options = real_corpus(corpora, name), Options(sweeps=10_000)
    start, chains = find_start(Consensus(corpus, model, options.seed)), []
    for index in range(options.chains):
        chain = Chain(corpus, model, options, index, start=start)
        chain.record.draws.limit = options.sweeps
        while chain.sweep < options.warmup + options.sweeps:
            chain.advance()
        chains.append(chain.arrays()["draw_prevalence"])
    shares = np.stack(chains)
    parts, tables = np.split(shares, PARTS, axis=1), []
    for place, own in enumerate(parts):
        rest = np.concatenate(parts[:place] + parts[place + 1 :], axis=1)
        short, long = (np.quantile(one, ENDS, axis=(0, 1)) for one in (own, rest))
        widths = np.maximum(long[1] - long[0], np.mean(long[1] - long[0], axis=0))
        misses, table = (abs(short - long) / widths).max(axis=0), pd.DataFrame(worst_periods(own))
        pairs = zip(misses.T, table["rough"], strict=True)
        unnamed = [np.delete(one, rough).max(initial=0) for one, rough in pairs]
        tables.append(table.assign(miss=misses.max(axis=0), unnamed=unnamed))
    return pd.concat(tables)


def compare(label: str, table: pd.DataFrame) -> None:
    settled, mixed = table["band_error"] <= MOST_ERROR, is_mixed(table)
    rules = {"band error": (settled, "unnamed"), "with its rough periods": (settled, "miss")}
    rules |= {"R-hat and ESS": (mixed, "miss"), "no rule": (table["miss"] >= 0, "miss")}
    for rule, (passed, column) in rules.items():
        misses = table[column][passed]
        figures = {"passed": passed.mean(), "median miss": misses.median()}
        figures |= {"over a quarter": (misses > 0.25).mean(), "largest": misses.max()}
        report(f"{label}, {rule}", figures)


def tuned(corpora: Path) -> None:
    names = "tweets", "abstracts", "captions"
    compare(", ".join(names), pd.concat(short_runs(corpora, name) for name in names))


def held_out(corpora: Path) -> None:
    names = "bills", "recalls"
    compare(", ".join(names), pd.concat(short_runs(corpora, name) for name in names))


if __name__ == "__main__":
    run_parts(tuned, held_out)
