"""The former name of `qlwe_circuits.progress`, until its importers have moved."""

import sys

from qlwe_circuits import progress
from qlwe_circuits.progress import progress_bar as progress_bar

sys.modules[__name__] = progress
