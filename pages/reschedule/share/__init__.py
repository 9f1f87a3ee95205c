"""The open plan as a file or a link, and earlier work and shared plans to open."""
