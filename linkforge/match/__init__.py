"""The matching methods, and the parts that they share. `task.py` defines what a method is."""
