"""`fast` with resources or memory."""
