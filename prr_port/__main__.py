"""Starts the `prr` command."""


def main() -> int:
    try:
        from prr_port.cli.main import main as run  # loads NumPy and SciPy, which takes a moment
    except KeyboardInterrupt:
        return 130
    return run()


if __name__ == "__main__":
    raise SystemExit(main())
