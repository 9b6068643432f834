"""A MkDocs hook that shows each notebook as a page, with the output that is saved in it."""

from collections.abc import Iterator
from typing import Any

import nbformat
from mkdocs.structure.files import File, Files


class _Notebook(File):
    def is_documentation_page(self) -> bool:
        return True


def on_files(files: Files, config: Any) -> Files:
    for file in [file for file in files if file.src_uri.endswith(".ipynb")]:
        files.remove(file)
        files.append(_Notebook(file.src_uri, config.docs_dir, config.site_dir, False))
    return files


def on_page_read_source(page: Any, config: Any) -> str | None:
    if not isinstance(page.file, _Notebook):
        return None
    return "\n\n".join(_blocks(nbformat.read(page.file.abs_src_path, as_version=4)))


def _blocks(notebook: Any) -> Iterator[str]:
    for cell in notebook.cells:
        yield cell.source if cell.cell_type == "markdown" else f"```python\n{cell.source}\n```"
        for output in cell.get("outputs", ()):
            data = output.get("data", {})
            if "image/png" in data:
                yield f"![The chart above](data:image/png;base64,{data['image/png'].strip()})"
            elif "text/html" in data:
                yield data["text/html"].replace('class="dataframe"', 'class="docutils"')
            else:
                yield f"```text\n{data.get('text/plain') or output.get('text', '')}\n```"
