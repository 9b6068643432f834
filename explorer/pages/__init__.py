"""One script a step. Streamlit runs them through `explorer/app.py`."""
