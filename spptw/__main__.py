from spptw.cli import main

raise SystemExit(main())
