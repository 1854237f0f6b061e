"""The planner for shops whose work has operators, waits or assemblies."""
