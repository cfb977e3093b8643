"""Tables, figures and pandas frames from the results of atpomdp experiments."""

from atpomdp._errors import InputError
from atpomdp._frames import compare, summarise
from atpomdp._report import write_report
from atpomdp._results import Results, load

__all__ = ["InputError", "Results", "compare", "load", "summarise", "write_report"]
