"""Tables as Altair charts. Every function is pure, so pages and reports draw alike."""
