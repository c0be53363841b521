"""Another name for `mrtools.io.writing`, which released programs may import."""

import sys
from importlib import import_module

sys.modules[__name__] = import_module("mrtools.io.writing")
