"""The former name of `qlwe_circuits.progress`, until its importers have moved."""

import sys

from qlwe_circuits.progress import progress_bar as progress_bar

sys.modules[__name__] = sys.modules["qlwe_circuits.progress"]
