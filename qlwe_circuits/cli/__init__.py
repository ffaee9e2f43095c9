"""The `qlwe` command: one module a command, each parsing, calling the API and printing."""
