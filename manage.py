#!/usr/bin/env python
"""The same as the `solaratlas` command."""

from solaratlas.cli import main

if __name__ == "__main__":
    main()
