"""Who may reach the dashboard: by which host names, and after which login."""
