"""Arrays to control charts, signals, capability and gauge studies. Nothing here knows of threads."""

from inspect_app.spc.analysis import Analysis, analyse
from inspect_app.spc.charts import Baseline

__all__ = ["Analysis", "Baseline", "analyse"]
