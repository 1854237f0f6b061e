"""Schedules, job tables and Gantt charts."""
