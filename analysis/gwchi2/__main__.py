"""Makes `python3 -m gwchi2` the same as `gwchi2-analysis`."""

import sys

from gwchi2._cli import main

sys.exit(main())
