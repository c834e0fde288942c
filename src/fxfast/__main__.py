from fxfast.cli import main

raise SystemExit(main())
