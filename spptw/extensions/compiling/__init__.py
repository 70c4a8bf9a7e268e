"""Private: from a user's `Extension` to machine code that a search can call."""
