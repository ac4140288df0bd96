"""All that decides the key under which a result is stored."""
