"""The app, the charts and the `dltm` command."""
