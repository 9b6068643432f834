"""The app's pages, in the order of the work."""

from typing import NamedTuple


class Step(NamedTuple):
    name: str
    section: str
    icon: str

    @property
    def title(self) -> str:
        return self.name.capitalize()

    @property
    def script(self) -> str:
        """The page's file, as `st.page_link` and `st.switch_page` name it."""
        return f"pages/{self.name}.py"


STEPS = {
    name: Step(name, section, f":material/{icon}:")
    for name, section, icon in [
        ("corpus", "Set up", "description"),
        ("prepare", "Set up", "filter_alt"),
        ("priors", "Set up", "tune"),
        ("run", "Set up", "play_circle"),
        ("topics", "Results", "show_chart"),
        ("checks", "Results", "fact_check"),
        ("forecast", "Results", "trending_up"),
        ("compare", "More", "compare_arrows"),
        ("lessons", "More", "school"),
        ("runs", "More", "folder_open"),
    ]
}
