"""The `prr` command."""

import sys
from collections.abc import Sequence

from prr_port.cli.arguments import build_parser
from prr_port.cli.endings import BAD_INPUT, STOPPED_SHORT, guarded
from prr_port.cli.signals import sigterm_as_ctrl_c


def main(arguments: Sequence[str] | None = None) -> int:
    def run() -> int:
        parser = build_parser()
        options, unknown = parser.parse_known_args(arguments)
        if unknown:  # argparse would send the user to the help that lists no options
            parser.prog += f" {options.command}"
            parser.error(f"unrecognized arguments: {' '.join(unknown)}")
        from prr_port.cli import commands  # Rich is not needed for --help

        with sigterm_as_ctrl_c():
            return commands.run(options)

    verifies = "verify" in (sys.argv[1:] if arguments is None else arguments)[:1]
    return guarded("prr", run, BAD_INPUT if verifies else STOPPED_SHORT)  # its 1 refutes a proof


if __name__ == "__main__":
    raise SystemExit(main())
