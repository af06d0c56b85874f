"""This package holds instances and schedules of just-in-time scheduling, with files and charts."""

from wmad.errors import InfeasibleError, InputError, InputWarning, NotApplicableError, WmadError
from wmad.files.instances import example, from_lists, read
from wmad.files.schedules import read_schedule
from wmad.files.writing import write_instance, write_schedule
from wmad.instance import Instance
from wmad.job import Job
from wmad.plots import plot_gantt
from wmad.schedule import Schedule
from wmad.setups import Setups
from wmad.solution import best_timing
from wmad.solving.timer import Interrupted

__version__ = "0.5.0"

__all__ = [
    "InfeasibleError",
    "InputError",
    "InputWarning",
    "Instance",
    "Interrupted",
    "Job",
    "NotApplicableError",
    "Schedule",
    "Setups",
    "WmadError",
    "best_timing",
    "example",
    "from_lists",
    "plot_gantt",
    "read",
    "read_schedule",
    "write_instance",
    "write_schedule",
]
