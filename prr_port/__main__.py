from prr_port.cli.main import main

raise SystemExit(main())
