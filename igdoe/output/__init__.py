"""Schedules to keep and to see."""
