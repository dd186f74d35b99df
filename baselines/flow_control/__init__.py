"""Yang et al. (2017): passenger flow control and bus bridging for commuting metro lines."""

from baselines.flow_control.case import FlowControlCase
from baselines.flow_control.model import Buses, Control, Held, Inflow, choose_buses, control_inflow
from baselines.flow_control.policy import FlowControl

__all__ = [
    "Buses",
    "Control",
    "FlowControl",
    "FlowControlCase",
    "Held",
    "Inflow",
    "choose_buses",
    "control_inflow",
]
