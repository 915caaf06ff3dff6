import os

# The benchmarks stop a slow program by signals that Windows does not have.
collect_ignore_glob = [] if os.name == "posix" else ["*.py"]
