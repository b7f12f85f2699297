"""The checkout's command line as a process of its own, whatever its folder is called."""

import sys
from pathlib import Path

_PACKAGE = Path(__file__).parents[2] / "__init__.py"
_LAUNCHER = f"""
import importlib.util, sys
spec = importlib.util.spec_from_file_location("quatkey", {str(_PACKAGE)!r})
sys.modules["quatkey"] = importlib.util.module_from_spec(spec)
from quatkey.batch import main
sys.exit(main())
"""
COMMAND = sys.executable, "-c", _LAUNCHER
