"""Our speed beside that of other tools: see docs/performance.md."""
