"""The benchmark is a command of its own, so pytest leaves it alone."""

collect_ignore_glob = ["*.py"]
