"""Prioritized inverse kinematics on the dials, after Raunhardt and Boulic. The names here are the public interface."""

from .constraints import Constraint
from .recruiting import RecruitingError
from .result import Result
from .solver import drag, follow, solve
from .tasks.balance import Balance
from .tasks.centre_of_mass import CentreOfMass, centre_of_mass
from .tasks.inequality import Inequality
from .tasks.look_at import LookAt
from .tasks.orientation import Orientation
from .tasks.position import Position
from .tasks.posture import Posture
from .tasks.task import Task

__all__ = [
    "Balance",
    "CentreOfMass",
    "Constraint",
    "Inequality",
    "LookAt",
    "Orientation",
    "Position",
    "Posture",
    "RecruitingError",
    "Result",
    "Task",
    "centre_of_mass",
    "drag",
    "follow",
    "solve",
]
