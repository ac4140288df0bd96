"""The mathematics of fair multi-agent bandits.

The public names are those of `__init__.pyi`. Each is imported when first used, so that importing
this package loads neither Numba nor CVXPY.
"""

import lazy_loader

from bandits.base.version import __version__ as __version__
from bandits.compat import modules as _modules

_modules.keep_old_paths()
__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
