import sys

from oatcore.cli.main import main

sys.exit(main())
