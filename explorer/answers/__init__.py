"""The answers to the Topics page's questions, which the page and the report share."""
