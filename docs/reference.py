"""Write library.md from the public docstrings. Run from the checkout: python -m docs.reference"""

import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

from docstring_parser import DocstringStyle, parse

import dltm_core as dltm
from explorer import charts

PAGE = Path(__file__).with_name("library.md")
SECTIONS = {
    "Corpora": "read_corpus Preparation Corpus",
    "Models": "Model Priors suggest_topics TopicRange simulate Simulation",
    "Fitting": "fit start update open_run Run",
    "Results": "Posterior Reliability Convergence Redundancy Lineage Intrusion",
    "Studies": "placebo Placebo backtest Backtest compare Comparison extend_until_converged",
    "The prior laboratory": "Laboratory prior_and_posterior",
    "Errors": "DLTMError InputError RunError",
}
INTRODUCTION = """# The library

<!-- Made from the docstrings by `make docs`. Edit those, and not this file. -->

The names on this page are public, and keep working from release to release. Other modules may
change. The [tutorial](tutorial.ipynb) shows them at work, and `dltm.__version__` is the release.
The examples here follow these lines, run in the checkout:

```python
import pandas as pd
import dltm_core as dltm
from explorer import charts

corpus = dltm.read_corpus("data/town-news.csv", covariates="district", period="year")
run = dltm.start(corpus, dltm.Model(3, covariates="district"), "town", warmup=50, sweeps=100)
posterior = run.wait().posterior()
```"""
_MADE_BY_USERS = (dltm.Model, dltm.Priors, dltm.Preparation)
_MEMBERS = (property, cached_property, classmethod, staticmethod)


def public() -> Iterator[tuple[str, str, Any]]:
    """The section, the name and the object of every public function, class and member."""
    for section, names in SECTIONS.items():
        for name in names.split():
            yield section, name, (found := getattr(dltm, name))
            for own in dir(found) if inspect.isclass(found) else ():
                member = inspect.getattr_static(found, own)
                if own[0] != "_" and (inspect.isfunction(member) or isinstance(member, _MEMBERS)):
                    yield section, f"{name}.{own}", getattr(found, own)
    for name in charts.__all__:
        yield "Charts", f"charts.{name}", getattr(charts, name)


def parameters(thing: Any) -> list[inspect.Parameter]:
    """Those of a function, or of a class that users make themselves."""
    if not (inspect.isfunction(thing) or inspect.ismethod(thing) or thing in _MADE_BY_USERS):
        return []
    return [p for p in inspect.signature(thing).parameters.values() if p.name != "self"]


def _call(name: str, thing: Any) -> str:
    bare = [p.replace(annotation=p.empty) for p in parameters(thing)]
    text = re.sub(r"=<factory>|=<function .*? at \w+>", "=...", str(inspect.Signature(bare)))
    return name + re.sub(r"Priors\(.*?\)", "Priors()", text)


def _entry(name: str, thing: Any) -> Iterator[str]:
    doc = parse(inspect.getdoc(thing) or "", DocstringStyle.NUMPYDOC)
    prose = "\n\n".join(filter(None, [doc.short_description, doc.long_description]))
    if isinstance(thing, property | cached_property):
        yield f"**`{name}`**: {' '.join(prose.split())}"
        return
    yield f"{'####' if '.' in name.removeprefix('charts.') else '###'} {name}"
    if callable(thing) and (parameters(thing) or not inspect.isclass(thing)):
        yield f"`{_call(name, thing)}`"
    yield prose
    rows = [f"- `{p.arg_name}` ({p.type_name or 'keywords'}): {p.description}" for p in doc.params]
    rows += [f"- **Returns** {r.type_name}: {r.description}" for r in doc.many_returns]
    rows += [f"- **Raises** {r.type_name}: {r.description}" for r in doc.raises]
    if rows:
        yield "\n".join(" ".join(row.split()) for row in rows)
    if example := (inspect.getdoc(thing) or "").partition("Examples\n--------\n")[2]:
        yield f"```pycon\n{example}\n```"


def page() -> str:
    blocks, current = [INTRODUCTION], ""
    for section, name, thing in public():
        if section != current:
            blocks.append(f"## {(current := section)}")
        blocks += _entry(name, thing)
    return "\n\n".join(blocks) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
