"""Scopus gives each row as many fields of funding text as its record has, whatever the header."""

from __future__ import annotations

import re

from dltm_core.support.messages import counted


def mend_scopus_rows(
    names: list[str], rows: list[tuple[int, list[str]]], notes: list[str]
) -> list[tuple[int, list[str]]]:
    """Give the header's width to each row whose year and EID show where its fields belong."""
    funding = [place for place, name in enumerate(names) if name.lower().startswith("funding")]
    if not funding or "Year" not in names:
        return rows
    first, last, year, eid = funding[0], funding[-1], names.index("Year"), names.index("EID")
    mended, changed = [], 0
    for line, cells in rows:
        extra = len(cells) - len(names)
        fits = extra and first <= last + extra + 1 and year < first and last < eid
        if fits and re.fullmatch(r"\d{4}", cells[year]) and cells[eid + extra].startswith("2-s2."):
            own = cells[first : last + extra + 1] + [""] * -extra
            own[last - first :] = [" ".join(filter(None, own[last - first :]))]
            cells, changed = [*cells[:first], *own, *cells[last + extra + 1 :]], changed + 1
        mended.append((line, cells))
    if changed:
        notes.append(
            f"Scopus wrote more or fewer funding fields than its header has in "
            f"{counted(changed, 'row')}. They were fitted into {names[last]!r}."
        )
    return mended
