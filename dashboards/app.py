"""Streamlit's entry point, which it runs anew for every interaction."""

from dashboards import shell

shell.run()
