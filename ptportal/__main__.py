from ptportal.cli import main

raise SystemExit(main())
