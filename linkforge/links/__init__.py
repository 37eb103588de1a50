"""Links and the files that hold them, a module for each format. `table.py` defines links in memory."""
