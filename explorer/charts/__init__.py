"""Charts: a DataFrame in, an Altair chart out. The app, the report and notebooks share them."""
