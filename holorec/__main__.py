import sys

from holorec.cli import main

sys.exit(main())
