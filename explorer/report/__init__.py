"""A fit as one HTML file that needs no network."""

import secrets
import warnings
from dataclasses import replace
from datetime import date
from functools import cache
from pathlib import Path

import jinja2

from dltm_core.corpus.meaning.record import SHORT_TEXTS
from dltm_core.posterior import Posterior
from dltm_core.posterior.bands import tails
from dltm_core.posterior.diagnostics.judgement import KINDS
from dltm_core.posterior.diagnostics.reliability import mark_key
from dltm_core.posterior.diagnostics.verdict import with_labels
from dltm_core.posterior.export import shared_setup
from dltm_core.posterior.notes import Caution
from dltm_core.samples import SAMPLES
from dltm_core.support.messages import counted
from dltm_core.support.outputs import write_file
from explorer.charts.notes import as_checked
from explorer.charts.printing import convert
from explorer.messages import unescaped
from explorer.referee import fit_figure
from explorer.report.sections import Sections
from explorer.report.template import TEMPLATE
from explorer.results import FEWEST_DOCUMENTS, reason_lines, theme_rows


def render(posterior: Posterior, title: str, level: float = 0.95, *, texts: bool = False) -> bytes:
    """The whole report, as UTF-8. Only with `texts` does it quote documents or reading notes."""
    tails(level)  # It refuses a level that is no probability.
    with warnings.catch_warnings(action="ignore", category=Caution):  # The captions say it.
        return _rendered(posterior, title, level, texts)


def _rendered(posterior: Posterior, title: str, level: float, texts: bool) -> bytes:
    sections, corpus = Sections(posterior, level, texts), posterior.corpus
    checked, periods = as_checked(posterior).labels, sections.periods
    sample = SAMPLES.get(corpus.origin.source)
    studied, verdict = posterior.reliability().studies, posterior.reliability().verdict
    notes = [note for note in corpus.origin.notes if not note.startswith(SHORT_TEXTS)]
    labels = {k: label for k, label in checked.items() if k in sections.checked}
    verdicts = posterior.convergence().verdict, posterior.redundancy().verdict
    fit = posterior.fit_verdict()
    parts = {
        "report": sections,
        "nonce": secrets.token_urlsafe(12),
        "title": title,
        "subtitle": f"{counted(len(sections.whole.fitted.labels), 'topic')} in "
        f"{counted(corpus.n_documents, 'document')}, {periods[0]} to {periods[-1]}. "
        f"{sections.edits_note()}{sections.branches_note()}"
        f"Written by DLTM Explorer on {date.today().isoformat()}.",
        "provisional": "" if posterior.finished else sections.progress(),
        "verdict": verdict,
        "reasons": reason_lines(verdict.reason, labels),
        "fine_verdict": sections.whole.reliability().verdict if posterior.branches else None,
        "key": mark_key(sections.labels),
        "themes": theme_rows(posterior, sections.checked),
        "verdicts": [replace(one, reason=with_labels(one.reason, labels)) for one in verdicts],
        "studies": [finding.verdict for finding in studied.findings],
        "fit": replace(fit, reason=with_labels(fit.reason, labels)),
        "fit_figure": fit_figure(posterior),
        "unexplained": counted(len(posterior.unexplained()), "document"),
        "backtest": studied.backtest,
        "jumps": sections.jump_rows(sections.labels),
        "topics": [sections.topic(topic) for topic in sections.labels],
        "answers": sections.added_answers(),
        "groups": sections.groups(),
        "fewest_documents": FEWEST_DOCUMENTS,
        "events": sections.tested_events(),
        "effects": sections.effects(),
        "variances": sections.variances(),
        "limits": posterior.reliability().limits,
        "intrusion": [score for kind in KINDS if (score := posterior.intrusion(kind).last_score)],
        "methods": posterior.methods(level=level),
        "notes": [*([sample.description] if sample else []), *(notes if texts else [])],
        "withheld": counted(len(notes), "note") if notes and not texts else "",
        "settings": shared_setup(posterior),
        "vega": _vega(),
    }
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    environment.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    environment.filters["unescaped"] = unescaped
    return environment.from_string(TEMPLATE).render(parts).encode(errors="replace")


def write_report(
    posterior: Posterior,
    title: str,
    path: Path,
    level: float = 0.95,
    *,
    texts: bool = False,
    overwrite: bool = False,
) -> None:
    """Write what `render` gives to `path`."""
    write_file(path, render(posterior, title, level, texts=texts), overwrite=overwrite)


@cache
def _vega() -> str:
    """Vega, Vega-Lite and Vega-Embed in one script."""
    return convert([], "script")[0].decode()
