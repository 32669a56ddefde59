#!/usr/bin/env python
from ptportal.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
