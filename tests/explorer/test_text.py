import io

import pandas as pd
import pytest

from dltm_core.support.messages import counted
from dltm_core.support.tables import to_csv
from explorer.messages import plain


def test_markdown_is_escaped_and_kept_on_one_line():
    assert plain("# a\n\n    *b*") == r"\# a \*b\*"
    assert plain("économie 経済") == "économie 経済"


def test_a_number_agrees_with_its_noun():
    assert [counted(1, "topic"), counted(3958, "term")] == ["1 topic", "3,958 terms"]


@pytest.mark.parametrize("dtype", ["str", "object", "category"])
@pytest.mark.parametrize("cell", ["=1+1", "+1", "-x", "@SUM(A1)", "\t=1", " =1", "＝1"])
def test_a_formula_reaches_a_spreadsheet_as_text(cell, dtype):
    table = pd.DataFrame({cell: pd.Series([cell, "a=b"], dtype=dtype), "change": [-0.5, 2]})
    read = pd.read_csv(io.BytesIO(to_csv(table)))
    assert read.to_dict("list") == {f"'{cell}": [f"'{cell}", "a=b"], "change": [-0.5, 2]}
    assert table.iloc[0, 0] == cell


def test_a_line_break_cannot_start_a_formula_in_a_new_row():
    read = pd.read_csv(io.BytesIO(to_csv(pd.DataFrame({"text": ["a\r=1", "b\n=2"]}))))
    assert read["text"].tolist() == ["a\r=1", "b\n=2"]


def test_only_text_beyond_ascii_gets_a_byte_order_mark():
    assert to_csv(pd.DataFrame({"word": ["tax"]})) == b"word\r\ntax\r\n"
    assert to_csv(pd.DataFrame({"word": ["impôt"]})).startswith(b"\xef\xbb\xbfword")
