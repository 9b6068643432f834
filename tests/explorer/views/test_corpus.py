import io
from pathlib import Path

import pytest

from dltm_core.corpus.dates.in_names import date_in_name
from dltm_core.runs.workspace import default_workspace
from dltm_core.samples import load_corpus
from explorer.messages import unescaped
from explorer.views.chooser import store_uploads
from tests.helpers.examples import CSV, DATA, INPUTS
from tests.helpers.pages import latest, open_page

pytestmark = pytest.mark.usefixtures("workspace")


def opened(path):
    app = open_page("corpus").text_input(key="corpus_path").set_value(str(path)).run()
    return app.switch_page("pages/corpus.py").run()


def corpus_of(app):
    assert not app.exception
    return app.session_state["session"].corpus


def press(app, label):
    return (
        next(button for button in app.button if unescaped(button.label).startswith(label))
        .click()
        .run()
    )


def test_the_guess_is_shown_and_can_be_changed():
    app = opened(DATA / "town-news.csv")
    assert app.multiselect(key="corpus_text").value == ["text"]
    app.multiselect(key="corpus_text").select("title").run()
    app.multiselect(key="corpus_covariates").select("district").run()
    app.selectbox(key="corpus_period").select("quarter").run()
    corpus = corpus_of(app)
    assert corpus.origin.text_columns == ("text", "title")
    assert (corpus.periods.unit, list(corpus.covariates)) == ("quarter", ["district"])


def test_an_emptied_box_waits_for_a_choice():
    app = opened(DATA / "town-news.csv").multiselect(key="corpus_text").unselect("text").run()
    assert (app.multiselect(key="corpus_text").value, corpus_of(app)) == ([], None)
    app.multiselect(key="corpus_text").select("title").run()
    assert corpus_of(app).origin.text_columns == ("title",)


def test_another_encoding_keeps_the_chosen_columns(tmp_path):
    table = (DATA / "town-news.csv").read_text().replace("district", "région", 1)
    (tmp_path / "news.csv").write_bytes(table.encode("cp1252"))
    app = opened(tmp_path / "news.csv")
    app.multiselect(key="corpus_text").select("title").run()
    covariates = app.multiselect(key="corpus_covariates")
    covariates.select(next(name for name in covariates.options if "gion" in name)).run()
    app.selectbox(key="corpus_encoding").select("mac_roman").run()
    name = "région".encode("cp1252").decode("mac_roman")
    assert app.session_state["session"].model.covariates == (name,)
    assert app.multiselect(key=latest(app, "corpus_covariates")).value == [name]
    assert corpus_of(app).origin.text_columns == ("text", "title")


def test_the_column_that_names_the_files_can_be_chosen():
    app = opened(INPUTS / "numbered-with-row-numbers.zip")
    note = unescaped(app.info[0].value)
    assert "that the column 'file' of" in note and "“File column”" in note
    app.selectbox(key="corpus_file_column").select("column 1").run()
    assert "that the column 'column 1' of" in unescaped(app.info[0].value)
    assert not app.exception and not app.error


def test_the_page_asks_for_the_date_order(write):
    app = opened(write("a.csv", "date,text\n01/02/2020,war ends\n03/04/2021,tax cut\n"))
    assert corpus_of(app) is None
    assert corpus_of(press(app, "Month first: 2 January 2020")).documents[
        "date"
    ].dt.month.tolist() == [1, 3]


def test_a_file_that_cannot_be_read_leaves_the_cure_at_hand(write):
    app = opened(write("a.csv", "date~text\n2020~war ends\n2021~tax cut\n"))
    assert "“Separator”" in app.error[0].value
    assert corpus_of(app.switch_page("pages/prepare.py").run()) is None
    assert "cannot be read yet" in app.info[0].value


def test_the_prepared_corpus_follows_the_settings_and_can_be_remade():
    app = opened(DATA / "town-news.csv").switch_page("pages/prepare.py").run()
    app.checkbox(key="prepare_stem").uncheck().run()
    app.number_input(key="prepare_min_count").set_value(30).run()
    corpus = corpus_of(app)
    assert corpus.counts.sum(axis=0).min() >= 30
    origin = corpus.origin
    assert not origin.preparation.stem
    again = load_corpus(origin.source, origin.reading, origin.preparation)
    assert (again.counts != corpus.counts).nnz == 0

    app.number_input(key="prepare_min_words").set_value(999).run()
    assert corpus_of(app) is None
    assert "No document has 999 words" in app.error[0].value
    app.number_input(key="prepare_min_words").set_value(None).run()
    assert corpus_of(app).n_documents == corpus.n_documents


def test_the_simulated_corpus_has_a_prepare_page():
    app = press(open_page("corpus"), "Use the simulated").switch_page("pages/prepare.py").run()
    assert corpus_of(app).n_documents == 1200
    assert app.metric[0].value == "1,200"


def test_a_runs_corpus_can_be_prepared_anew():
    corpus = load_corpus(DATA / "town-news.csv", preparation={"exclude": ["pier"]})
    app = press(open_page("prepare", corpus=corpus), "Change its preparation")
    assert app.text_area(key="prepare_exclude").value == "pier"
    assert corpus_of(app).vocabulary == corpus.vocabulary


@pytest.mark.parametrize("name", ["../../a.csv", "..", "C:\\a.csv"])
def test_an_upload_stays_in_the_workspace(workspace, name):
    upload = io.BytesIO(CSV.encode())
    upload.name = name
    path = Path(store_uploads([upload], workspace)).resolve()
    assert path.parent.parent == workspace.resolve() / ".uploads"
    assert path.read_bytes() == CSV.encode()


def uploaded(names):
    files = [io.BytesIO(f"Text {number}".encode()) for number, _ in enumerate(names)]
    for file, name in zip(files, names, strict=True):
        file.name = name
    return store_uploads(files, default_workspace())


@pytest.mark.parametrize("filler", ["minutes " * 20, "会議 " * 60])
def test_uploads_keep_the_dates_in_their_long_names(filler):
    names = [f"2019-03-05 {filler}.txt", f"{filler} 5 May 2020 {filler}.txt", f"{filler}.txt"]
    dates = [date_in_name(path.name) for path in uploaded(names).iterdir()]
    assert sorted(dates) == ["", "2019-03-05", "5 May 2020"]


def test_the_page_asks_which_texts_and_reads_a_list_of_them():
    app = opened(INPUTS / "threads-with-comments.json")
    assert "Tell us what is new in town" in app.text[1].value
    app.button(key="corpus_answer_0").click().run()
    corpus = corpus_of(app)
    assert (corpus.n_documents, corpus.origin.text_columns) == (12, ("body",))


def test_the_page_asks_about_a_code_and_takes_a_column_of_vectors():
    app = opened(INPUTS / "age-minus-999.csv")
    app.multiselect(key=latest(app, "corpus_covariates")).set_value(["age"]).run()
    press(app, "It is no answer")
    assert corpus_of(app).covariates["age"].min() == 21

    app = opened(INPUTS / "with-vectors.parquet")
    app.selectbox(key=latest(app, "corpus_vectors")).set_value("embedding").run()
    assert corpus_of(app).vectors.shape == (12, 8)
    assert not app.switch_page("pages/run.py").run().exception
    assert "Read for meaning" not in [box.label for box in app.checkbox]
