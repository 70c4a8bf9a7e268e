"""Route enumeration and arc elimination, on the completion bounds of `fast`'s passes."""
