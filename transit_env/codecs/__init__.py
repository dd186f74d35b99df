"""Spaces for learners, with every rule, estimate and feature that helps one."""
