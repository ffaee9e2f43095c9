"""`python -m qlwe_circuits` is the `qlwe` command."""

from qlwe_circuits.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
