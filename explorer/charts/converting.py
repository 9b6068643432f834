"""The script that `printing.convert` runs. It reads a request, and prints each result as hex."""

import json
import re
import sys
from typing import Any

import vl_convert

# A figure is 16 cm wide on paper, whatever it is in pixels.
POINTS, DOTS_PER_INCH = 454, 300


def draw(specification: dict[str, Any], version: str, kind: str) -> bytes:
    svg = vl_convert.vegalite_to_svg(specification, vl_version=version, allowed_base_urls=[])
    size = re.search(r'width="([\d.]+)" height="([\d.]+)"', svg)
    assert size is not None
    # PDF and PNG count a pixel as a point, and SVG has to be told.
    unit, height = "pt" if kind == "svg" else "", POINTS * float(size[2]) / float(size[1])
    svg = svg.replace(size[0], f'width="{POINTS}{unit}" height="{height:.1f}{unit}"', 1)
    if kind == "svg":
        return svg.encode()
    if kind == "pdf":
        return vl_convert.svg_to_pdf(svg)
    return vl_convert.svg_to_png(svg, ppi=DOTS_PER_INCH)


def draw_letter(letter: str) -> bytes:
    return vl_convert.svg_to_png(
        '<svg xmlns="http://www.w3.org/2000/svg" width="40" height="40">'
        f'<text x="5" y="30" font-size="24" font-family="sans-serif">&#{ord(letter)};</text></svg>'
    )


def main() -> None:
    wanted, kind, specifications = json.load(sys.stdin.buffer)
    held = vl_convert.get_vegalite_versions()
    version = next((one for one in held if wanted.startswith(f"{one}.")), held[-1])
    if kind == "script":
        print(vl_convert.javascript_bundle(vl_version=version).encode().hex())  # type: ignore[call-arg]
    for specification in specifications:
        if kind == "letter":
            print(draw_letter(specification["letter"]).hex())
        else:
            print(draw(specification, version, kind).hex())


if __name__ == "__main__":
    main()
