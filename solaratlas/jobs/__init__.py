"""Work that runs on the workers, or inside a command. See docs/architecture.md."""
