"""An experiment's config: its keys, defaults and checks. See docs/reference/config.md."""
