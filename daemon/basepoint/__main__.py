import sys

from basepoint.cli.main import main

sys.exit(main())
